// Package fit takes a bound model to its estimates: it chooses the start, calls
// the solver, and picks among equivalent solutions.
package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/solver"
)

// Options say how to run a fit; what to fit is in the model.
type Options struct {
	Threads  int
	Progress func(iteration int, rss float64)
}

// Fit is a finished fit.
type Fit struct {
	Model    *bind.Model
	Problem  *bind.Problem
	Minimum  solver.Minimum
	Estimate *solver.Estimate
	// Starts counts the starting points tried.
	Starts int

	solver   *solver.Solver
	settings solver.Settings
	labels   *labeller
}

func prepare(m *bind.Model, separate bool, opts Options) (*Fit, error) {
	problem, err := m.Compile(separate)
	if err != nil {
		return nil, err
	}
	f := &Fit{Model: m, Problem: problem, Starts: 1}
	f.settings = solver.Settings{MaxIterations: m.Job.Fit.MaxIterations.Or(0), Tolerance: m.Job.Fit.Tolerance.Or(0), Progress: opts.Progress}
	if m.Job.Fit.Method == spec.GaussNewton {
		f.settings.Method = solver.GaussNewton
	}
	f.solver, err = solver.New(&problem.Problem, opts.Threads)
	return f, err
}

// begin returns a fit that is ready to iterate, and its start.
func begin(ctx context.Context, m *bind.Model, opts Options) (*Fit, []float64, error) {
	if err := requireStarts(m); err != nil {
		return nil, nil, err
	}
	f, err := prepare(m, true, opts)
	start := slices.Clone(m.Start)
	if err != nil || m.Job.Fit.Separate.Or(true) {
		return f, start, err
	}
	if start, err = f.completeStart(ctx, start); err != nil {
		return nil, nil, f.explain(err, m.Start)
	}
	f, err = prepare(m, false, opts)
	return f, start, err
}

// Check finds the faults that Run would, without fitting.
func Check(ctx context.Context, m *bind.Model, opts Options) error {
	f, start, err := begin(ctx, m, opts)
	if err != nil {
		return err
	}
	_, err = f.solver.Estimate(ctx, start)
	return f.explain(err, start)
}

func (f *Fit) explain(err error, start []float64) error {
	if errors.Is(err, solver.ErrNotFinite) {
		return f.Problem.WhyUndefined(start)
	}
	return err
}

func requireStarts(m *bind.Model) error {
	var faults diag.List
	if starts := m.Job.Fit.Starts; starts.Or(1) > 1 {
		faults.Add(starts.Pos, "a search from several starts is not available in this version", "remove starts")
	}
	if seed := m.Job.Fit.Seed; seed != nil {
		faults.Add(seed.Pos, "seed is not available in this version", "remove it")
	}
	for _, p := range m.Parameters {
		if !p.Fixed && !p.IsLinear && slices.ContainsFunc(m.Start[p.First:][:p.Count()], math.IsNaN) {
			faults.Add(p.Name.Pos, p.Name.Value+" is nonlinear, and needs a start value", "write one after the colon")
		}
	}
	return faults.Err()
}

// Run fits the model.
func Run(ctx context.Context, m *bind.Model, opts Options) (*Fit, error) {
	f, start, err := begin(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	if f.Minimum, err = f.solver.Minimise(ctx, start, f.settings); err != nil {
		return nil, f.explain(err, start)
	}
	if f.Estimate, err = f.solver.Estimate(ctx, f.Minimum.Values); err != nil {
		return nil, err
	}
	return f, f.relabel(ctx)
}

// completeStart starts each linear parameter that has no start at its projection.
func (f *Fit) completeStart(ctx context.Context, start []float64) ([]float64, error) {
	projected := slices.Clone(start)
	_, err := f.solver.Project(ctx, projected)
	for q, given := range f.Model.Start {
		if !math.IsNaN(given) && f.Problem.Parameters[q].Linear {
			projected[q] = given
		}
	}
	return projected, err
}

// DOF returns the degrees of freedom of the residuals.
func (f *Fit) DOF() int { return f.Model.Observations - f.Estimate.Rank }

// Scale returns the standard deviation of a weighted residual: 1 if the job
// gives sigma, and otherwise its estimate, which is NaN without degrees of freedom.
func (f *Fit) Scale() float64 {
	switch {
	case f.Model.KnownSigma:
		return 1
	case f.DOF() == 0:
		return math.NaN()
	}
	return math.Sqrt(f.Estimate.RSS / float64(f.DOF()))
}

// ScaleDOF returns the degrees of freedom of Scale.
func (f *Fit) ScaleDOF() float64 {
	if f.Model.KnownSigma {
		return math.Inf(1)
	}
	return float64(f.DOF())
}
