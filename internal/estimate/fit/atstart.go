package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
)

// StaysAtStart reports whether the job asks for the model at its starts, and for no fit.
func (f *Fit) StaysAtStart() bool { return f.Model.Job.Fit.MaxIterations.Or(1) == 0 }

// requireStarts refuses a job that stays at its starts and lacks one, or asks for what needs a minimum.
func (f *Fit) requireStarts() error {
	if job := f.Model.Job; job.Select != nil {
		return diag.New(job.Fit.MaxIterations.Pos,
			"max_iterations: 0 shows the model at its starts, so it cannot go with select", "remove one of them")
	}
	if job := f.Model.Job; job.Intervals.Method != spec.Linear {
		return diag.New(job.Fit.MaxIterations.Pos,
			"max_iterations: 0 shows the model at its starts, and "+string(job.Intervals.Method)+" intervals need a minimum",
			"remove max_iterations, or else the intervals key")
	}
	for q, p := range f.nonlinear {
		if math.IsNaN(f.Model.Start[q]) && !p.IsBent() || slices.Contains(f.guessed, q) {
			return diag.New(p.Name.Pos, p.Name.Value+" needs a start, since max_iterations is 0",
				"give it one, or remove fit.max_iterations")
		}
	}
	return nil
}

// stayAtStart makes the job's starts the solution. Only linear parameters that have none are projected.
func (f *Fit) stayAtStart(ctx context.Context) error {
	values, err := f.start(ctx)
	if err == nil {
		values, err = f.projectMissing(ctx, values)
	}
	if err == nil {
		start := solver.Minimum{Values: values, Status: solver.IterationLimit, Evaluations: 1}
		f.Solution, err = f.objective().examine(ctx, start)
	}
	if errors.Is(err, solver.ErrNotFinite) {
		return f.projected.WhyUndefined(f.Model.Start)
	}
	if err == nil {
		f.Minimum.RSS = f.Estimate.RSS
	}
	return err
}

// projectMissing returns a start with the best values of the linear parameters that it lacks.
func (f *Fit) projectMissing(ctx context.Context, start []float64) ([]float64, error) {
	values := slices.Clone(start)
	var given []int
	for q, v := range start {
		if !math.IsNaN(v) {
			given = append(given, q)
		}
	}
	if len(given) == len(start) {
		return values, nil
	}
	whole, err := f.objective().whole()
	if err != nil {
		return nil, err
	}
	held := whole.Holding(start, given...)
	pilot, err := solver.New(held.Pilot.Problem, f.options.Threads)
	if err != nil {
		return nil, err
	}
	if _, err := pilot.Project(ctx, values); err != nil || f.NoiseModel == nil {
		return values, err
	}
	m, err := noise.NewMinimiser(held, f.options.Threads).Minimise(ctx, values, solver.Settings{})
	return m.Values, err
}
