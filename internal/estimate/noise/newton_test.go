package noise

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestDescendNewton(t *testing.T) {
	for name, c := range map[string]struct {
		f    func([]float64) float64
		want []float64
	}{
		"curved valley": {func(x []float64) float64 { return 10*square(x[1]-x[0]*x[0]) + square(x[0]-2) }, []float64{2, 4}},
		"lower bound":   {func(x []float64) float64 { return square(x[0]+1) + square(x[1]-x[0]-3) }, []float64{0, 3}},
		"limit":         {func(x []float64) float64 { return math.Cosh(x[1]-2) - x[0] }, []float64{20, 2}},
		"concave start": {func(x []float64) float64 { return math.Cos(x[0]) + math.Cos(x[1]/2) }, []float64{math.Pi, 2 * math.Pi}},
	} {
		x := []float64{1, 1}
		if descendNewton(c.f, x, 20); !floats.EqualApprox(x, c.want, 1e-5) {
			t.Errorf("%s: got %v, want %v", name, x, c.want)
		}
	}
}
