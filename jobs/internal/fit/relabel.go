package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// relabel moves the fit to the equivalent solution nearest the start.
func (f *Fit) relabel(ctx context.Context) error {
	values := slices.Clone(f.Estimate.Values)
	if !f.labeller().approach(values, f.Model.Start, f.Estimate.Errors) {
		return nil
	}
	settings := f.settings
	if !f.Minimum.Status.Converged() {
		settings.Tolerance = math.Inf(1) // stay where the iteration ended
	}
	moved, err := f.solver.Minimise(ctx, values, settings)
	// Bounds that differ between two terms can make their exchange a worse fit.
	if errors.Is(err, solver.ErrNotFinite) || err == nil && !f.asGood(moved) {
		return nil
	}
	if err != nil {
		return err
	}
	f.Minimum.Values, f.Minimum.RSS = moved.Values, moved.RSS
	f.Minimum.Iterations += moved.Iterations
	f.Minimum.Evaluations += moved.Evaluations
	f.Estimate, err = f.solver.Estimate(ctx, moved.Values)
	return err
}

func (f *Fit) asGood(other solver.Minimum) bool {
	return other.RSS <= f.Minimum.RSS*(1+1e-9)+f.Minimum.Rounding+other.Rounding && other.Status.Converged()
}

// Aligned returns another solution's values, labelled as nearly like the fit's as
// the model's symmetries allow.
func (f *Fit) Aligned(other *solver.Estimate) []float64 {
	values := slices.Clone(other.Values)
	f.labeller().approach(values, f.Estimate.Values, f.Estimate.Errors)
	return values
}
