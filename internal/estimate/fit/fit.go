// Package fit takes a bound model to its estimates.
//
// A model is first compiled into a task, which has an objective: plain least squares, or a likelihood that
// is minimised through least-squares surrogates. A method takes the task and returns a [Fit]. The methods
// are chosen in method.go, and each has a file:
//
//   - local iterates from the job's start (Bates and Watts, Nonlinear Regression Analysis, 1988).
//   - globalSearch adds a multistart search, as long as the evidence of a false minimum warrants.
//   - multipleShooting breaks the trajectories of differential equations into legs.
//   - alternating solves for each side of a bilinear model in turn.
//   - linkStart starts a generalised linear model from a linear fit to the links of its observations.
//   - stepwise and lasso choose terms, and levelByLevel is successive estimation.
//   - atStart fits nothing.
//
// A solution is called determined if it converged with every parameter identifiable. Among equivalent
// solutions, such as two exponentials exchanged, the one nearest the job's start is reported.
package fit

import (
	"context"
	"errors"
	"slices"

	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Options say how to run a fit; what to fit is in the model.
type Options struct {
	Threads int
	// Progress, if set, receives a few words whenever the fit moves on.
	Progress func(activity string)
}

// Fit is a finished fit.
type Fit struct {
	*task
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
	// Degenerate says that the components of a bilinear model were growing and cancelling without end.
	Degenerate bool
	// Succession is nil unless the fit went level by level.
	Succession *Succession
	// Separation is nil unless the best fit lies at infinity for that reason.
	Separation *Separation
	// Selection is nil unless terms were chosen. Model is then the chosen one.
	Selection *Selection

	// found says that the solution is not the one that the job's start led to.
	found bool
}

// newFit returns one that has no solution yet.
func newFit(t *task) *Fit { return &Fit{task: t, Starts: 1} }

// at returns the same fit with another solution.
func (f *Fit) at(s Solution) *Fit {
	other := *f
	other.Solution = s
	return &other
}

// ranOut reports whether the job's own limit on iterations ended the fit.
func (f *Fit) ranOut() bool {
	return f.Minimum.Status == solver.IterationLimit && f.Model.Job.Fit.MaxIterations != nil
}

// Run fits the model.
func Run(ctx context.Context, m *model.Model, opts Options) (*Fit, error) {
	t, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	return methodFor(t).run(ctx, t)
}

// AtStart returns the errors that the model would have if its start were the estimate.
func AtStart(ctx context.Context, m *model.Model, opts Options) (*Fit, error) {
	t, err := prepare(m, opts)
	if err != nil {
		return nil, err
	}
	f := newFit(t)
	f.Minimum.Values = slices.Clone(m.Start)
	return f, t.whyUndefined(t.assess(ctx, &f.Solution), m.Start)
}

// Check finds the faults that Run would, without fitting.
func Check(ctx context.Context, m *model.Model, opts Options) error {
	t, err := prepare(m, opts)
	if err != nil {
		return err
	}
	if m.Over != nil {
		if _, _, err := t.Problem.Succession(); err != nil {
			return err
		}
	}
	if _, lacking := t.countNonlinear(); lacking == 0 {
		start, err := t.start(ctx)
		if err == nil {
			start, err = t.completed(ctx, start)
		}
		if err == nil {
			_, err = t.solver.Estimate(ctx, start)
		}
		if !errors.Is(err, solver.ErrNotFinite) {
			return err
		}
		if m.Job.Fit.Shooting == spec.MultipleShooting || t.mayDraw() && mayShoot(m) {
			if _, err := closeGaps(ctx, t, start); !isUndefined(err) {
				return err
			}
		}
		if !t.mayDraw() {
			return t.projected.WhyUndefined(m.Start)
		}
	}
	g := globalSearch{fit: newFit(t)}
	return g.check(ctx)
}
