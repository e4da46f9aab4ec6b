package fit

import (
	"context"

	"github.com/fitscript/fitscript/internal/estimate/successive"
	"github.com/fitscript/fitscript/solver"
)

// Succession is the course of a successive fit.
type Succession struct {
	*successive.Result
	// Order has the level of each step, and Common the unknowns that the steps report.
	Order  []int
	Common []int32
	// Shortfall is by how much a fit to all levels at once lowers the objective.
	Shortfall float64
}

// levelByLevel is successive estimation.
type levelByLevel struct{}

func (l levelByLevel) run(ctx context.Context, t *task) (*Fit, error) {
	plan, order, err := t.Problem.Succession()
	if err != nil {
		return nil, err
	}
	f, start, err := l.begin(ctx, t)
	if err != nil {
		return nil, err
	}
	result, err := plan.Run(ctx, start, f.settings, f.options.Threads)
	if err != nil {
		return nil, f.whyUndefined(err, start)
	}
	// The shortfall matters only if it is a good part of a variance, which a rough fit shows.
	rough := solver.Settings{Tolerance: 0.1, MaxIterations: 20}
	atOnce, err := f.solver.Minimise(ctx, result.Values, rough)
	f.Solution = Solution{Minimum: result.Minimum, Estimate: result.Estimate, determined: true, successive: true}
	f.Succession = &Succession{
		Result: result, Order: order, Common: plan.Common, Shortfall: result.Refit.RSS - atOnce.RSS,
	}
	return f, err
}

// begin returns the job's start or, where that is incomplete or a search is asked for, the fit to all the data.
func (levelByLevel) begin(ctx context.Context, t *task) (f *Fit, start []float64, err error) {
	if _, lacking := t.countNonlinear(); lacking == 0 && t.Model.Job.Fit.Starts.Or(1) <= 1 {
		start, err = t.start(ctx)
		if err == nil {
			start, err = t.completed(ctx, start)
		}
		return newFit(t), start, t.whyUndefined(err, start)
	}
	f, err = minimise(ctx, t)
	if err != nil {
		return nil, nil, err
	}
	f.Rivals = nil
	f.Left = nil
	f.Better = nil
	return f, f.Estimate.Values, nil
}
