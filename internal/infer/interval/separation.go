package interval

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/profile"
)

// allowForSeparation fits the target of an unknown to a fit that lies at infinity. There the standard
// error is no measure of a step, and a refit from saturated means has no gradient to follow.
func (p *profiler) allowForSeparation(t *profile.Target, unknown int) {
	const (
		// The finite end is mostly nearer 0 than the value at which the iteration stopped.
		stepsToZero = 4
		// So far beyond that value, a profile that is still flat stays so.
		horizon = 100
		// A rise below this is none, so no other start can do better.
		flat = 1e-6
	)
	t.Error = math.Abs(t.Estimate.Value) / stepsToZero
	if stderr := p.fit.Separation.DesignError(unknown); stderr > t.Error {
		t.Error = stderr
	}
	if t.Error == 0 {
		t.Error = 1
	}
	t.Horizon = horizon * stepsToZero
	hold := t.Hold
	t.Hold = func(value float64, from []float64) (profile.Point, error) {
		starts, err := p.separatedStarts(unknown, value, from)
		best := profile.Point{Value: value, Rise: math.Inf(1)}
		for i := 0; i < len(starts) && err == nil && best.Rise > flat; i++ {
			var point profile.Point
			point, err = hold(value, starts[i])
			if point.Rise < best.Rise-flat || point.Converged && point.Rise < best.Rise+flat {
				best = point
			}
		}
		return best, err
	}
}

// separatedStarts returns the starts of a refit with an unknown held at a value: the nearest point, the
// same scaled so that the separating plane stays in place, and one at which no mean is saturated.
func (p *profiler) separatedStarts(unknown int, value float64, from []float64) ([][]float64, error) {
	s := p.fit.Separation
	starts := [][]float64{from}
	if ratio := value / p.fit.Estimate.Values[unknown]; ratio > 0 && !math.IsInf(ratio, 0) {
		scaled := slices.Clone(p.fit.Estimate.Values)
		for _, q := range s.Unknowns {
			scaled[q] *= ratio
		}
		starts = append(starts, scaled)
	}
	fresh, err := s.UnsaturatedStart(p.ctx, unknown, value)
	if fresh != nil {
		starts = append(starts, fresh)
	}
	return starts, err
}
