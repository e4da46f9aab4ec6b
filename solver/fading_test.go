package solver_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/fitscript/fitscript/solver"
)

// The model p₀ + p₁·g(x, p₂) becomes a straight line in a limit of p₂. The data bend the other way than
// it can, so the line is the best fit.
func TestARateRunsOffToItsLimit(t *testing.T) {
	var x, y []float64
	for i := range 30 {
		own := float64(i) / 10
		x = append(x, own)
		y = append(y, 1+2*own+0.05*own*own+0.02*math.Sin(float64(i*i)))
	}
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	rss := 0.0
	for i := range x {
		residual := y[i] - intercept - slope*x[i]
		rss += 2 * residual * residual // in each of two groups
	}
	toInfinity := func(x float64, p []float64) []float64 {
		return []float64{1, x * p[2] / (p[2] + x), x * x / (p[2] + x) / (p[2] + x)}
	}
	toZero := func(x float64, p []float64) []float64 {
		return []float64{1, x / (1 + p[2]*x), -x * x / (1 + p[2]*x) / (1 + p[2]*x)}
	}
	for _, test := range []struct {
		name  string
		terms func(x float64, p []float64) []float64
		log   bool
		most  int // steps
	}{
		{"to infinity", toInfinity, false, 20},
		{"to infinity in its logarithm", toInfinity, true, 15},
		{"to 0 in its logarithm", toZero, true, 15},
	} {
		p := inTwoGroups(newCurve(x, y, test.terms, role{0, none}, role{1, none}, role{1, 2}))
		p.Parameters[2].Log = test.log
		minimum, _ := converge(t, newSolver(t, p, 1), []float64{0, 0, 1}, solver.Settings{})
		checkAll(t, test.name+": value", minimum.Values, []float64{intercept, slope}, 1e-6)
		if !near(minimum.RSS, rss, 1e-7*rss) || minimum.Iterations > test.most || minimum.Status == solver.AtKink {
			t.Errorf("%s: got %+v, want the sum of squares %v", test.name, minimum, rss)
		}
	}
}

// From far out the column grows as a power of the parameter, as that of one which runs off does.
func TestAFadedRateComesBack(t *testing.T) {
	x := []float64{0.5, 1, 2, 4, 8, 16}
	var y []float64
	for _, own := range x {
		y = append(y, 3*own*2/(2+own))
	}
	for _, log := range []bool{false, true} {
		p := inTwoGroups(newCurve(x, y, func(x float64, p []float64) []float64 {
			return []float64{x * p[1] / (p[1] + x), x * x / (p[1] + x) / (p[1] + x)}
		}, role{0, none}, role{0, 1}))
		p.Parameters[1].Log = log
		minimum, _ := converge(t, newSolver(t, p, 1), []float64{0, 1e6}, solver.Settings{})
		checkAll(t, "value", minimum.Values, []float64{3, 2}, 1e-10)
	}
}
