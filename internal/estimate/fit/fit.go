// Package fit takes a bound model to its estimates. It iterates from the job's
// start, searches further where that is missing or leads nowhere good, picks among
// equivalent solutions, and examines the minimum and its residuals.
package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/read/spec"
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
	// Noise is nil for plain least squares.
	Noise *noise.Assessment
	// sound says that it converged with every parameter determined.
	sound bool
}

// IsDetermined reports whether the iteration converged with every parameter determined.
func (s Solution) IsDetermined() bool { return s.sound }

// Squares returns the sum of squared residuals, without the penalties.
func (s Solution) Squares() float64 {
	if s.Noise != nil {
		return s.Noise.Squares
	}
	return max(0, s.Estimate.RSS-s.Estimate.Penalty)
}

// Fit is a finished fit.
type Fit struct {
	Model   *bind.Model
	Problem *bind.Problem
	Solution
	// Starts counts the starting points tried.
	Starts int
	// Nodes counts those of multiple shooting, if that found the solution.
	Nodes int
	// Rivals are the other minima found within the 95% region of this one.
	Rivals []Solution
	// Left is the determined minimum to which the job's starts led, if another is reported.
	// Better is a lower minimum than the reported one, which the starts mean.
	Left, Better *Solution
	// Searched says that a search was made, and Unfinished that it was still finding better minima when it ended.
	Searched, Unfinished bool
	// NoiseModel is nil for plain least squares. With it, Problem is only the pilot.
	NoiseModel *bind.NoiseModel
	Succession *Succession
	// Separation is nil unless the best fit lies at infinity for that reason.
	Separation *Separation
	// glm is nil unless the model is a generalised linear one.
	glm *bind.GLM
	// Selection is nil unless terms were chosen. Model is then the chosen one.
	Selection *Selection

	options    Options
	solver     *solver.Solver
	settings   solver.Settings
	minimiser  *noise.Minimiser // of the NoiseModel
	plainModel *noise.Model     // stands for that once a plain fit is refitted
	// guessed lists the unknowns of the noise to which the job gives no start.
	guessed []int
	// projected is Problem, unless the job turns projection off.
	projected *bind.Problem
	// plain is nil without penalties and constraints.
	plain  *search.Plain
	labels *labeller
	// described is the fit to each response as of the estimate describing.
	described  []*Fitted
	describing *solver.Estimate
	roughly    bool
	// tests are those of the residuals as of the estimate tested.
	tests  residualTests
	tested *solver.Estimate
	// analysed is nil until the structure is asked for.
	analysed *search.Structure
	arrays   map[int][]float64
	// periodic says that a parameter stands in a periodic function.
	periodic bool
	// found says that the solution is not the one that the job's start led to.
	found bool
	// outside says why the last start that failed did.
	outside error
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
		all++
		if math.IsNaN(f.Model.Start[q]) && !p.IsBent() {
			lacking++
		}
	}
	return all, lacking
}

// descend iterates from a start.
func (f *Fit) descend(ctx context.Context, start []float64) (Solution, error) {
	return f.objective().descend(ctx, start)
}

// assess finds the errors at a solution's minimum.
func (f *Fit) assess(ctx context.Context, s *Solution) error {
	assessed, err := f.objective().assess(ctx, s.Minimum)
	if err == nil {
		s.Estimate = assessed.Estimate
		s.Noise = assessed.Noise
	}
	return err
}

// judge assesses a solution, and finds whether it is sound.
func (f *Fit) judge(ctx context.Context, s *Solution) (err error) {
	err = f.assess(ctx, s)
	if err == nil && s.Minimum.Status.Converged() {
		s.sound, err = f.objective().basin(*s).Identifiable(ctx, f.structure())
		s.sound = s.sound && f.saturated(*s) == nil
	}
	return err
}

// maySearch reports whether the job allows a search, and has anything to search for.
func (f *Fit) maySearch() bool {
	searched := slices.ContainsFunc(f.Model.Parameters, func(p *bind.Parameter) bool {
		return !p.Fixed && !p.IsLinear && !p.InNoise
	})
	return searched && f.Model.Job.Fit.Starts.Or(0) != 1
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

// Run fits the model.
func Run(ctx context.Context, m *bind.Model, opts Options) (*Fit, error) {
	f, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	return f, f.complete(ctx)
}

// complete runs a fit that has been prepared.
func (f *Fit) complete(ctx context.Context) error {
	switch s := f.Model.Job.Select; {
	case f.StaysAtStart():
		return f.stayAtStart(ctx)
	case f.Model.Over != nil:
		return f.succeed(ctx)
	case s.IsLasso():
		return f.shrink(ctx)
	case s != nil:
		if err := f.chooseStepwise(ctx); err != nil {
			return err
		}
	}
	err := f.run(ctx)
	if err == nil {
		err = f.checkShares(ctx)
	}
	if err == nil && f.Model.Job.Intervals.Method == spec.Sandwich {
		err = f.sandwich(ctx)
	}
	return f.objective().explain(err)
}

// runFormulas iterates from the job's start, and searches if that is missing or in doubt.
func (f *Fit) runFormulas(ctx context.Context) error {
	if _, lacking := f.countNonlinear(); lacking == 0 {
		if err := f.descendFromStart(ctx); err != nil {
			return err
		}
	}
	wanted, err := f.wantsSearch(ctx)
	if wanted {
		err = f.search(ctx)
	}
	return err
}

// descendFromStart leaves no solution if the model is undefined there and other starts may be drawn.
func (f *Fit) descendFromStart(ctx context.Context) error {
	start, err := f.start(ctx)
	if err == nil {
		f.Solution, err = f.descend(ctx, start)
	}
	switch {
	case isUndefined(err) && f.mayDraw():
		f.Solution = Solution{}
		f.outside = err
		err = nil
	case errors.Is(err, solver.ErrNotFinite):
		err = f.projected.WhyUndefined(f.Model.Start)
	}
	return err
}

// AtStart returns the errors that the model would have if its start were the estimate.
func AtStart(ctx context.Context, m *bind.Model, opts Options) (*Fit, error) {
	f, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	f.Minimum.Values = slices.Clone(m.Start)
	err = f.assess(ctx, &f.Solution)
	if errors.Is(err, solver.ErrNotFinite) {
		err = f.projected.WhyUndefined(m.Start)
	}
	return f, err
}
