package solver_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// inTwoGroups gives a curve's trace to two groups, which doubles the sum of squares. Secants and changes of
// scale are only for parameters that groups share.
func inTwoGroups(p *solver.Problem) *solver.Problem {
	second := p.Panels[0].Traces[0]
	second.Group = 1
	p.Panels[0].Traces = append(p.Panels[0].Traces, second)
	return p
}

// brownDennis and jennrichSampson are the problems of those names of Moré, Garbow and Hillstrom.
// Both leave large residuals.
func brownDennis() *solver.Problem {
	x := make([]float64, 20)
	for i := range x {
		x[i] = float64(i+1) / 5
	}
	return inTwoGroups(newCurve(x, make([]float64, len(x)), func(x float64, p []float64) []float64 {
		u := p[0] + x*p[1] - math.Exp(x)
		v := p[2] + p[3]*math.Sin(x) - math.Cos(x)
		return []float64{u*u + v*v, 2 * u, 2 * u * x, 2 * v, 2 * v * math.Sin(x)}
	}, role{none, none}, role{none, 0}, role{none, 1}, role{none, 2}, role{none, 3}))
}

var brownDennisStart = []float64{25, 5, -5, -1}

// brownDennisRSS is SciPy's, as are the other minima here: least_squares, and then root on the gradient.
const brownDennisRSS = 2 * 85822.2016263563

func jennrichSampson() *solver.Problem {
	var x, y []float64
	for i := 1.0; i <= 10; i++ {
		x = append(x, i)
		y = append(y, 2+2*i)
	}
	return inTwoGroups(newCurve(x, y, func(x float64, p []float64) []float64 {
		first := math.Exp(p[0] * x)
		second := math.Exp(p[1] * x)
		return []float64{first + second, x * first, x * second}
	}, role{none, none}, role{none, 0}, role{none, 1}))
}

func TestSecantsReachAMinimumWithLargeResiduals(t *testing.T) {
	minimum, _ := converge(t, newSolver(t, brownDennis(), 1), brownDennisStart, solver.Settings{})
	want := []float64{-11.5944399048, 13.2036300512, -0.403439488177, 0.236778774456}
	checkAll(t, "value", minimum.Values, want, 1e-6)
	if !near(minimum.RSS, brownDennisRSS, 1e-7) || minimum.Iterations > 40 {
		t.Errorf("got %+v", minimum)
	}
}

// The two rates meet, so that the Jacobian is singular at the minimum.
func TestSecantsReachASingularMinimum(t *testing.T) {
	for _, log := range []bool{false, true} {
		p := jennrichSampson()
		p.Parameters[0].Log = log
		p.Parameters[1].Log = log
		minimum, _ := converge(t, newSolver(t, p, 1), []float64{0.3, 0.4}, solver.Settings{})
		checkAll(t, "value", minimum.Values, []float64{0.25782521367, 0.25782521367}, 1e-5)
		if !near(minimum.RSS, 2*124.362182355615, 1e-7) || minimum.Iterations > 40 {
			t.Errorf("log %t: got %+v", log, minimum)
		}
	}
}

// The errors are those of the Jacobian, whatever curvature the descent has learnt.
func TestSecantsLeaveTheErrorsAlone(t *testing.T) {
	minimum, got := converge(t, newSolver(t, brownDennis(), 1), brownDennisStart, solver.Settings{})
	want, err := newSolver(t, brownDennis(), 1).Estimate(t.Context(), minimum.Values)
	if err != nil {
		t.Fatal(err)
	}
	checkAll(t, "error", got.Errors, want.Errors, 1e-14)
}

func TestCeilingEndsOnlyADescentThatCannotReachIt(t *testing.T) {
	whole, _ := converge(t, newSolver(t, brownDennis(), 1), brownDennisStart, solver.Settings{})
	settings := solver.Settings{Ceiling: brownDennisRSS + 1}
	above, _ := converge(t, newSolver(t, brownDennis(), 1), brownDennisStart, settings)
	if !sameBits(above.Values, whole.Values) {
		t.Errorf("under its ceiling the fit is %+v, want %+v", above, whole)
	}
	settings.Ceiling = brownDennisRSS / 2
	below, err := newSolver(t, brownDennis(), 1).Minimise(t.Context(), brownDennisStart, settings)
	if err != nil {
		t.Fatal(err)
	}
	endedEarly := below.Status == solver.IterationLimit && below.Iterations < whole.Iterations
	if !endedEarly || below.RSS > 1.02*brownDennisRSS {
		t.Errorf("over its ceiling the fit is %+v, and without one %+v", below, whole)
	}
}
