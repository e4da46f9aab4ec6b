package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// confirm tests a claim of convergence on the cost itself. Near overflow or underflow a few rows take
// all the weight, and the surrogate can promise nothing where the cost still falls. Such points lie
// far out, so the test is to shrink or grow all values together. If that gains, the iteration goes on
// from there.
func (d *descent) confirm(ctx context.Context) error {
	const (
		nudge        = 1e-3 // small enough to stay in the basin of a true minimum
		relativeGain = 1e-6 // far above the cost's rounding error
		mostRestarts = 10
	)
	// A straight line would leave a constraint.
	if d.model.constrained() {
		return nil
	}
	cost, err := d.Cost(ctx, d.Values)
	if err != nil {
		return err
	}
	// The tolerance leaves about its square to gain in each parameter, and more if convergence is slow.
	allowed := max(nudge, 100*d.tolerance*d.tolerance*float64(len(d.Values)))
	variance := min(d.law.variance(), math.Abs(cost)/float64(d.model.Mean.Observations()))
	least := cost - max(allowed*variance, relativeGain*math.Abs(cost))
	for _, change := range []float64{-nudge, nudge} {
		lower, err := d.rescaled(ctx, change, least)
		if err != nil {
			return err
		}
		if lower == nil {
			continue
		}
		d.Values = lower
		d.restarts++
		if d.restarts > mostRestarts {
			d.Status = solver.Stalled
			return nil
		}
		d.restart()
		return d.fallBack(ctx)
	}
	return nil
}

// rescaled changes all values by a share of themselves, which it doubles for as long as the cost falls.
// It returns the best point whose cost is below least, or nil.
func (d *descent) rescaled(ctx context.Context, change, least float64) (best []float64, err error) {
	for ; math.Abs(change) < 1; change *= 2 {
		point := make([]float64, len(d.Values))
		for q, p := range d.model.Mean.Parameters {
			point[q] = max(p.Min, min(d.Values[q]*(1+change), p.Max))
		}
		cost, err := d.Cost(ctx, point)
		if err != nil || !(cost < least) {
			return best, err
		}
		best = point
		least = cost
	}
	return best, nil
}

// restart forgets what the rounds so far have shown.
func (d *descent) restart() {
	d.Status = 0
	d.stiffness = 1
	d.distance = math.Inf(1)
	d.least = math.Inf(1)
	d.idle = 0
	d.forget()
}
