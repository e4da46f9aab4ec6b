package fit

import (
	"context"
	"errors"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/solver"
)

// refit minimises a variant of the fit's model, from a start that it first moves within the
// bounds. If frozen, the objective compares with the fit's. Where the model is not defined,
// the objective is +Inf. Several goroutines may call it.
func (f *Fit) refit(
	ctx context.Context, m *noise.Model, from []float64, settings solver.Settings, frozen bool, threads int,
) (solver.Minimum, error) {
	start := make([]float64, len(from))
	for q, p := range m.Mean.Parameters {
		start[q] = from[q]
		if p.Log && !(start[q] > 0) {
			start[q] = f.Estimate.Values[q]
		}
		start[q] = max(p.Min, min(start[q], p.Max))
	}
	settings.Method = f.settings.Method
	minimum, err := f.objective().minimiseVariant(ctx, variant{m, frozen, threads}, start, settings)
	if isUndefined(err) || errors.Is(err, noise.ErrSingular) || errors.Is(err, solver.ErrStart) {
		return solver.Minimum{RSS: math.Inf(1)}, nil
	}
	return minimum, err
}

// rise returns by how many variances a frozen refit is worse than the fit.
func (f *Fit) rise(m solver.Minimum, variance float64) float64 {
	least := f.objective().cost(f.Solution)
	if math.Abs(m.RSS-least) <= m.Rounding+f.Minimum.Rounding {
		return 0
	}
	return (m.RSS - least) / variance
}
