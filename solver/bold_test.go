package solver_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// Exact data for a decay of rate 1.9, from a start at 1.
func TestBoldStepsReachTheSameMinimumSooner(t *testing.T) {
	model := func(dst, p []float64) {
		for i := range dst {
			dst[i] = math.Exp(-p[0] * float64(i) / 20)
		}
	}
	curve := solver.Curve{Y: make([]float64, 20), Model: model}
	model(curve.Y, []float64{1.9})
	iterations := make(map[bool]int)
	for _, bold := range []bool{false, true} {
		fit, err := curve.Fit(t.Context(), []float64{1}, solver.Settings{Bold: bold})
		if err != nil || !fit.Status.Converged() || math.Abs(fit.Values[0]-1.9) > 1e-9 {
			t.Fatalf("bold %t: got %v, %v, want 1.9", bold, fit, err)
		}
		iterations[bold] = fit.Iterations
	}
	if iterations[true] >= iterations[false] {
		t.Errorf("%d bold iterations against %d cautious ones", iterations[true], iterations[false])
	}
}
