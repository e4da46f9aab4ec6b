package damped

import (
	"math"
	"testing"
)

// hyperbola is Newton's method on √(1 + x²). The full step takes x to −x³, so it diverges from |x| > 1.
func hyperbola() Iteration {
	cost := func(x []float64) float64 { return math.Hypot(1, x[0]) }
	return Iteration{
		Propose: func(x, step []float64) (float64, bool) {
			step[0] = -x[0] * (1 + x[0]*x[0])
			return cost(x), math.Abs(step[0]) > 1e-6
		},
		Cost: cost, Shrink: 0.5, MaxSteps: 20, MaxTrials: 10,
	}
}

func TestRun(t *testing.T) {
	// From 2 the step is −10, and the trials are −8, −3 and −0.5.
	for name, c := range map[string]struct {
		change func(*Iteration)
		status Status
		want   float64
	}{
		"converges":       {func(*Iteration) {}, Stopped, 0},
		"one step":        {func(it *Iteration) { it.MaxSteps = 1 }, Exhausted, -0.5},
		"few trials":      {func(it *Iteration) { it.MaxTrials = 2 }, Stalled, 2},
		"few evaluations": {func(it *Iteration) { it.MaxEvaluations = 4 }, Exhausted, 0.125},
		"bound":           {func(it *Iteration) { it.Confine = func(x []float64) { x[0] = max(1, x[0]) } }, Stalled, 1},
		"undefined":       {func(it *Iteration) { it.Cost = func([]float64) float64 { return math.NaN() } }, Stalled, 2},
	} {
		it := hyperbola()
		c.change(&it)
		x := []float64{2}
		if status := it.Run(x); status != c.status || math.Abs(x[0]-c.want) > 1e-6 {
			t.Errorf("%s: status %d at %g, want %d at %g", name, status, x[0], c.status, c.want)
		}
	}
}
