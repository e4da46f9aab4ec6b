package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// R's BOD data, for which nls gives 19.1426 ± 2.4959 and 0.5311 ± 0.2031.
func ExampleCurve() {
	days := []float64{1, 2, 3, 4, 5, 7}
	curve := solver.Curve{
		Y: []float64{8.3, 10.3, 19, 16, 15.6, 19.8},
		Model: func(dst, p []float64) {
			for i, t := range days {
				dst[i] = p[0] * (1 - math.Exp(-p[1]*t))
			}
		},
	}
	fit, err := curve.Fit(context.Background(), []float64{20, 0.35}, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.4f ± %.4f\n", fit.Status.Converged(), fit.Values, fit.Stderr)
	// Output: true [19.1426 0.5311] ± [2.4959 0.2031]
}

// With the offset held at its bound of 0, the slope is Σwxy/Σwx², with the variance 1/Σwx².
func TestCurveWithSlopesSigmaAndBounds(t *testing.T) {
	x := []float64{1, 2, 3}
	curve := solver.Curve{
		Y: []float64{1, 3, 5}, Sigma: []float64{1, 1, 0.5}, Min: []float64{0, math.Inf(-1)},
		Model: func(dst, p []float64) {
			for i := range dst {
				dst[i] = p[0] + p[1]*x[i]
			}
		},
		Slopes: func(dst [][]float64, _ []float64) {
			copy(dst[0], []float64{1, 1, 1})
			copy(dst[1], x)
		},
	}
	fit, err := curve.Fit(t.Context(), []float64{1, 1}, solver.Settings{})
	if err != nil || fit.Values[0] != 0 || !math.IsNaN(fit.Stderr[0]) || fit.DOF != 2 ||
		math.Abs(fit.Values[1]-67.0/41) > 1e-9 || math.Abs(fit.Stderr[1]-1/math.Sqrt(41)) > 1e-12 {
		t.Errorf("got %+v, %v", fit, err)
	}
	for _, bad := range []solver.Curve{{}, {Y: x, Model: curve.Model, Sigma: x[:1]}, {Y: x, Model: curve.Model, Sigma: []float64{1, 0, 1}}, {Y: x, Model: curve.Model, Min: x}} {
		if _, err := bad.Fit(t.Context(), []float64{1, 1}, solver.Settings{}); err == nil {
			t.Errorf("%+v is accepted", bad)
		}
	}
}
