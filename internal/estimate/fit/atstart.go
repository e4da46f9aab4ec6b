package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
)

// requireStarts refuses a job that stays at its starts and lacks one, or asks for what needs a minimum.
func requireStarts(t *task) error {
	if job := t.Model.Job; job.Select != nil {
		return diag.New(job.Fit.MaxIterations.Pos,
			"max_iterations: 0 shows the model at its starts, so it cannot go with select", "remove one of them")
	}
	if job := t.Model.Job; job.Intervals.Method != spec.Linear {
		return diag.New(job.Fit.MaxIterations.Pos,
			"max_iterations: 0 shows the model at its starts, and "+string(job.Intervals.Method)+
				" intervals need a minimum",
			"remove max_iterations, or else the intervals key")
	}
	for q, p := range t.nonlinear {
		if math.IsNaN(t.Model.Start[q]) && !p.IsNonlinearByConditions() || t.criterion.guesses(q) {
			return diag.New(p.Name.Pos, p.Name.Value+" needs a start, since max_iterations is 0",
				"give it one, or remove fit.max_iterations")
		}
	}
	return nil
}

// atStart makes the job's starts the solution. Only linear parameters that have none are projected.
type atStart struct{}

func (atStart) run(ctx context.Context, t *task) (*Fit, error) {
	f := newFit(t)
	values, err := t.start(ctx)
	if err == nil {
		values, err = projectMissing(ctx, t, values)
	}
	if err == nil {
		start := solver.Minimum{Values: values, Status: solver.IterationLimit, Evaluations: 1}
		f.Solution, err = t.criterion.examine(ctx, start)
	}
	if err != nil {
		return nil, t.whyUndefined(err, t.Model.Start)
	}
	f.Minimum.RSS = f.Estimate.RSS
	return f, nil
}

// projectMissing returns a start with the best values of the linear parameters that it lacks.
func projectMissing(ctx context.Context, t *task, start []float64) ([]float64, error) {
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
	whole, err := t.criterion.whole()
	if err != nil {
		return nil, err
	}
	held := whole.Holding(start, given...)
	pilot, err := solver.New(held.Pilot.Problem, t.options.Threads)
	if err != nil {
		return nil, err
	}
	if _, err := pilot.Project(ctx, values); err != nil {
		return nil, err
	}
	return t.criterion.refineProjection(ctx, held, values)
}
