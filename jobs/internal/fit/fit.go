// Package fit takes a bound model to its estimates. It iterates from the job's
// start, searches further where that is missing or leads nowhere good, picks among
// equivalent solutions, and examines the minimum and its residuals.
package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/search"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/solver"
)

// Options say how to run a fit; what to fit is in the model.
type Options struct {
	Threads int
	// Progress, if set, receives a few words whenever the fit moves on.
	Progress func(activity string)
}

// Solution is where one iteration ended.
type Solution struct {
	Minimum  solver.Minimum
	Estimate *solver.Estimate
	// sound says that it converged with every parameter determined.
	sound bool
}

// Squares returns the sum of squared residuals, without the penalties.
func (s Solution) Squares() float64 { return max(0, s.Estimate.RSS-s.Estimate.Penalty) }

// Fit is a finished fit.
type Fit struct {
	Model   *bind.Model
	Problem *bind.Problem
	Solution
	// Starts counts the starting points tried.
	Starts int
	// Rivals are the other minima found within the 95% region of this one.
	Rivals []Solution
	// Left is the sound minimum to which the job's starts led, if the job has penalties
	// or constraints and a search found a better one. It is not among the Rivals, and
	// LeftIsRival says whether it could be.
	Left        *Solution
	LeftIsRival bool

	options  Options
	solver   *solver.Solver
	settings solver.Settings
	// projected is Problem, unless the job turns projection off.
	projected *bind.Problem
	// plain is nil without penalties and constraints.
	plain  *search.Plain
	labels *labeller
	// found says that the solution is not the one that the job's start led to.
	found bool
}

func prepare(m *bind.Model, opts Options) (f *Fit, err error) {
	job := &m.Job.Fit
	f = &Fit{Model: m, Starts: 1, options: opts}
	f.settings = solver.Settings{MaxIterations: job.MaxIterations.Or(0), Tolerance: job.Tolerance.Or(0)}
	if job.Method == spec.GaussNewton {
		f.settings.Method = solver.GaussNewton
	}
	if opts.Progress != nil {
		f.settings.Progress = func(iteration int, rss float64) {
			opts.Progress(fmt.Sprintf("fitting: iteration %d, sum of squares %.8g", iteration, rss))
		}
	}
	if f.projected, err = m.Compile(true); err != nil {
		return nil, err
	}
	if f.Problem = f.projected; !job.Separate.Or(true) {
		if f.Problem, err = m.Compile(false); err != nil {
			return nil, err
		}
	}
	f.solver, err = solver.New(&f.Problem.Problem, opts.Threads)
	return f, err
}

// preparePlain sets f.plain, if the job has penalties or constraints.
func (f *Fit) preparePlain() error {
	if f.plain != nil || f.Model.Conditions == nil {
		return nil
	}
	problem, err := f.Model.CompilePlain(0)
	if err == nil {
		f.plain, err = search.NewPlain(f.Model, problem, f.options.Threads)
	}
	return err
}

// start returns the job's start, in which bent parameters that have none stand at
// their projection.
func (f *Fit) start(ctx context.Context) ([]float64, error) {
	if !search.HasBent(f.Model) {
		return f.Model.Start, nil
	}
	if err := f.preparePlain(); err != nil {
		return nil, err
	}
	start := slices.Clone(f.Model.Start)
	return start, f.plain.Start(ctx, start, func(_ *bind.Parameter, q int) bool { return math.IsNaN(f.Model.Start[q]) })
}

// nonlinear calls visit with each nonlinear unknown and its parameter.
func (f *Fit) nonlinear(yield func(int, *bind.Parameter) bool) {
	for _, p := range f.Model.Parameters {
		for level := 0; level < p.Count() && !p.Fixed && !p.IsLinear; level++ {
			if !yield(p.First+level, p) {
				return
			}
		}
	}
}

// countNonlinear returns the number of nonlinear unknowns, and of those that only a
// search can start.
func (f *Fit) countNonlinear() (all, lacking int) {
	for q, p := range f.nonlinear {
		if all++; math.IsNaN(f.Model.Start[q]) && !p.IsBent() {
			lacking++
		}
	}
	return all, lacking
}

// projecting returns a solver that projects the linear parameters.
func (f *Fit) projecting() (*solver.Solver, error) {
	if f.Problem == f.projected {
		return f.solver, nil
	}
	return solver.New(&f.projected.Problem, f.options.Threads)
}

// completed returns a start in which, if projection is off, each linear
// parameter that has no value stands at its projection.
func (f *Fit) completed(ctx context.Context, start []float64) ([]float64, error) {
	if f.Problem == f.projected {
		return start, nil
	}
	s, err := f.projecting()
	if err != nil {
		return nil, err
	}
	complete := slices.Clone(start)
	_, err = s.Project(ctx, complete)
	for q, given := range start {
		if !math.IsNaN(given) {
			complete[q] = given
		}
	}
	return complete, err
}

// descend iterates from a start.
func (f *Fit) descend(ctx context.Context, start []float64) (s Solution, err error) {
	if start, err = f.completed(ctx, start); err != nil {
		return s, err
	}
	if s.Minimum, err = f.solver.Minimise(ctx, start, f.settings); err != nil {
		return s, err
	}
	if s.Estimate, err = f.solver.Estimate(ctx, s.Minimum.Values); err == nil && s.Minimum.Status.Converged() {
		s.sound, err = search.Sound(ctx, f.Model, f.solver, s.Estimate)
	}
	return s, err
}

// maySearch reports whether the job allows a search, and has anything to search for.
func (f *Fit) maySearch() bool {
	all, _ := f.countNonlinear()
	return all > 0 && f.Model.Job.Fit.Starts.Or(0) != 1
}

// mayDraw reports whether a start at which the model is undefined can be left
// behind, as one that is a projection, and not the job's own, always can.
func (f *Fit) mayDraw() bool {
	for q, p := range f.nonlinear {
		if p.IsBent() && math.IsNaN(f.Model.Start[q]) {
			return true
		}
	}
	return f.maySearch()
}

// Check finds the faults that Run would, without fitting.
func Check(ctx context.Context, m *bind.Model, opts Options) error {
	f, err := prepare(m, opts)
	if err != nil {
		return err
	}
	if _, lacking := f.countNonlinear(); lacking == 0 {
		start, err := f.start(ctx)
		if err == nil {
			start, err = f.completed(ctx, start)
		}
		if err == nil {
			_, err = f.solver.Estimate(ctx, start)
		}
		if !errors.Is(err, solver.ErrNotFinite) {
			return err
		}
		if !f.mayDraw() {
			return f.projected.WhyUndefined(m.Start)
		}
	}
	s, err := f.newSearch()
	if err != nil {
		return err
	}
	undefined, err := s.Undefined(ctx)
	if undefined != nil {
		return f.undefinedEverywhere(undefined)
	}
	return err
}

// Run fits the model.
func Run(ctx context.Context, m *bind.Model, opts Options) (*Fit, error) {
	f, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	if _, lacking := f.countNonlinear(); lacking == 0 {
		start, err := f.start(ctx)
		if err == nil {
			f.Solution, err = f.descend(ctx, start)
		}
		switch {
		case !errors.Is(err, solver.ErrNotFinite):
		case f.mayDraw():
			f.Solution, err = Solution{}, nil
		default:
			err = f.projected.WhyUndefined(m.Start)
		}
		if err != nil {
			return nil, err
		}
	}
	wanted, err := f.wantsSearch(ctx)
	if wanted {
		err = f.search(ctx)
	}
	if err != nil {
		return nil, err
	}
	if err := f.relabel(ctx); err != nil {
		return nil, err
	}
	return f, f.settle(ctx)
}

// AtStart returns the errors that the model would have if its start were the estimate.
func AtStart(ctx context.Context, m *bind.Model, opts Options) (*Fit, error) {
	f, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	if f.Estimate, err = f.solver.Estimate(ctx, m.Start); errors.Is(err, solver.ErrNotFinite) {
		err = f.projected.WhyUndefined(m.Start)
	}
	return f, err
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
	return math.Sqrt(f.variance(f.Solution))
}

// ScaleDOF returns the degrees of freedom of Scale.
func (f *Fit) ScaleDOF() float64 {
	if f.Model.KnownSigma {
		return math.Inf(1)
	}
	return float64(f.DOF())
}

// variance returns the mean square of a solution's residuals.
func (f *Fit) variance(s Solution) float64 {
	return s.Squares() / float64(max(1, f.Model.Observations-s.Estimate.Rank))
}

// Exact reports whether the residuals are no more than rounding error, in which
// no pattern means anything.
func (f *Fit) Exact() bool { return f.Squares() <= 1e3*f.Minimum.Rounding }
