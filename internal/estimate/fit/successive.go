package fit

import (
	"context"
	"errors"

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

// succeed fits level by level. Where starts are missing or asked for, a search on all the
// data supplies them.
func (f *Fit) succeed(ctx context.Context) error {
	plan, order, err := f.Problem.Succession()
	if err != nil {
		return err
	}
	var start []float64
	if _, lacking := f.countNonlinear(); lacking > 0 || f.Model.Job.Fit.Starts.Or(1) > 1 {
		if err := f.run(ctx); err != nil {
			return err
		}
		start = f.Estimate.Values
		f.Rivals = nil
		f.Left = nil
		f.Better = nil
	} else if start, err = f.start(ctx); err == nil {
		start, err = f.completed(ctx, start)
	}
	var result *successive.Result
	if err == nil {
		result, err = plan.Run(ctx, start, f.settings, f.options.Threads)
	}
	if errors.Is(err, solver.ErrNotFinite) {
		return f.projected.WhyUndefined(start)
	}
	if err != nil {
		return err
	}
	f.Succession = &Succession{Result: result, Order: order, Common: plan.Common}
	f.Solution = Solution{Minimum: result.Minimum, Estimate: result.Estimate, sound: true}
	atOnce, err := f.solver.Minimise(ctx, result.Values, solver.Settings{Tolerance: 0.1, MaxIterations: 20})
	f.Succession.Shortfall = result.Refit.RSS - atOnce.RSS
	return err
}
