package solver_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// The mean is 5, but the model is undefined above 3.
func TestAWallIsNoMinimum(t *testing.T) {
	for wall, want := range map[float64]solver.Status{3: solver.AtWall, 5.5: solver.WithinTolerance} {
		curve := solver.Curve{
			Y: []float64{4, 5, 6},
			Model: func(dst, p []float64) {
				for i := range dst {
					dst[i] = p[0] + 0*math.Sqrt(wall-p[0])
				}
			},
			Slopes: func(dst [][]float64, _ []float64) { copy(dst[0], []float64{1, 1, 1}) },
		}
		fit, err := curve.Fit(t.Context(), []float64{1}, solver.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if fit.Status != want || math.Abs(fit.Values[0]-min(wall, 5)) > 1e-6 {
			t.Errorf("with a wall at %g: %v at %v", wall, fit.Status, fit.Values)
		}
		if isBeyond := fit.Beyond != nil && fit.Beyond[0] > wall; isBeyond != (want == solver.AtWall) {
			t.Errorf("with a wall at %g: Beyond is %v", wall, fit.Beyond)
		}
	}
}

func TestMaxEvaluationsEndsTheIteration(t *testing.T) {
	curve := solver.Curve{Y: []float64{1, 1}, Model: func(dst, p []float64) {
		dst[0] = math.Exp(p[0])
		dst[1] = math.Exp(2 * p[0])
	}}
	fit, err := curve.Fit(t.Context(), []float64{30}, solver.Settings{MaxEvaluations: 5})
	if err != nil || fit.Status != solver.IterationLimit || fit.Evaluations > 6 {
		t.Errorf("%+v, %v", fit, err)
	}
}
