package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/solver"
)

var methods = []solver.Method{solver.LevenbergMarquardt, solver.GaussNewton}

func TestCertifiedValuesInAnyUnits(t *testing.T) {
	// NIST's values, their standard deviations, and the sum of squares.
	certified := []float64{2.1380940889e+02, 5.4723748542e-01, 1.2354515176e+01, 1.0455993237e-01, 1.1680088766e+03}
	for _, xUnit := range []float64{1, 1e-100, 1e100} {
		for _, yUnit := range []float64{1, 1e-100, 1e100} {
			for variant := range 4 {
				p := boxBOD(xUnit, yUnit)
				p.Parameters[1].Log = variant/2 == 1
				minimum, e := converge(t, newSolver(t, p, 1), []float64{math.NaN(), 1 / xUnit}, solver.Settings{Method: methods[variant%2]})
				sigma := math.Sqrt(minimum.RSS / 4)
				got := []float64{e.Values[0] / yUnit, e.Values[1] * xUnit, e.Errors[0] * sigma / yUnit, e.Errors[1] * sigma * xUnit, e.RSS / yUnit / yUnit}
				if !floats.EqualApprox(got, certified, 1e-9) {
					t.Errorf("units %g and %g, variant %d: got %v, want %v", xUnit, yUnit, variant, got, certified)
				}
			}
		}
	}
}

// Rosenbrock's residuals are 10(p₁ − p₀²) and 1 − p₀: no parameter is projected.
func rosenbrock() *solver.Problem {
	return newCurve([]float64{0, 1}, []float64{0, 1}, func(row float64, p []float64) []float64 {
		if row == 0 {
			return []float64{10 * (p[0]*p[0] - p[1]), 20 * p[0], -10}
		}
		return []float64{p[0], 1, 0}
	}, role{none, none}, role{none, 0}, role{none, 1})
}

func TestCurvedValley(t *testing.T) {
	for _, method := range methods {
		for _, limit := range []float64{inf, 1, 0.5} {
			p := rosenbrock()
			p.Parameters[0].Max = limit
			minimum, _ := converge(t, newSolver(t, p, 1), []float64{-1.2, 1}, solver.Settings{Method: method})
			best := min(limit, 1)
			checkAll(t, "value", minimum.Values, []float64{best, best * best}, 1e-9)
		}
	}
}

func TestIterationLimitAndProgress(t *testing.T) {
	var history []float64
	minimum, err := newSolver(t, rosenbrock(), 1).Minimise(t.Context(), []float64{-1.2, 1}, solver.Settings{
		MaxIterations: 3,
		Progress: func(iteration int, rss float64) {
			if history = append(history, -rss); iteration != len(history) {
				t.Errorf("call %d reports step %d", len(history), iteration)
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	if minimum.Status != solver.IterationLimit || minimum.Status.Converged() || minimum.Iterations != 3 || minimum.Evaluations < 4 {
		t.Errorf("got %+v", minimum)
	}
	if len(history) != 3 || !slices.IsSorted(history) || -history[2] != minimum.RSS {
		t.Errorf("progress was %v, ending at %v", history, minimum.RSS)
	}
}

func TestToleranceIsInStandardErrors(t *testing.T) {
	s, start := newSolver(t, boxBOD(1, 1), 1), []float64{0, 1}
	best, e := converge(t, s, start, solver.Settings{})
	for _, tolerance := range []float64{inf, 1e-1, 1e-4} {
		rough, _ := converge(t, s, start, solver.Settings{Tolerance: tolerance})
		distance := math.Abs(rough.Values[1]-best.Values[1]) / e.Errors[1] / math.Sqrt(best.RSS/4)
		if distance > 2*tolerance || rough.Iterations >= best.Iterations || rough.Status != solver.WithinTolerance {
			t.Errorf("tolerance %g: %+v is %g standard errors away", tolerance, rough, distance)
		}
	}
}

// From p = 100, a whole step for √p·x or log(p)·x leads to a negative p.
func TestNonFiniteTrialsAreRejected(t *testing.T) {
	for name, test := range map[string]struct {
		terms func(x, p float64) []float64
		want  float64
	}{
		"NaN":        {func(x, p float64) []float64 { return []float64{math.Sqrt(p) * x, x / 2 / math.Sqrt(p)} }, 0.01},
		"infinite":   {func(x, p float64) []float64 { return []float64{math.Log(max(p, 0)) * x, x / p} }, math.Exp(0.1)},
		"only slope": {func(x, p float64) []float64 { return []float64{math.Sqrt(max(p, 0)) * x, x / 2 / math.Sqrt(p)} }, 0.01},
	} {
		for _, method := range methods {
			for _, x := range [][]float64{{1}, {1, 2, 3, 4}} {
				outside := 0
				p := newCurve(x, floats.ScaleTo(make([]float64, len(x)), 0.1, x), func(x float64, p []float64) []float64 {
					if p[0] <= 0 {
						outside++
					}
					return test.terms(x, p[0])
				}, role{none, none}, role{none, 0})
				minimum, _ := converge(t, newSolver(t, p, 1), []float64{100}, solver.Settings{Method: method})
				if !near(minimum.Values[0], test.want, 1e-13) || method == solver.GaussNewton && outside == 0 {
					t.Errorf("%s, method %d: got %v after %d rows outside the domain", name, method, minimum.Values, outside)
				}
			}
		}
	}
}

func TestKinkConverges(t *testing.T) {
	p := newCurve([]float64{1, 2, 3}, []float64{-1, -2, -3}, func(x float64, p []float64) []float64 {
		return []float64{math.Abs(p[0]-1) * x, math.Copysign(x, p[0]-1)}
	}, role{none, none}, role{none, 0})
	for _, method := range methods {
		minimum, err := newSolver(t, p, 1).Minimise(t.Context(), []float64{3.3}, solver.Settings{Method: method})
		if err != nil || minimum.Status != solver.AtKink || !near(minimum.Values[0], 1, 1e-9) {
			t.Errorf("method %d: got %+v, %v", method, minimum, err)
		}
	}
}

// A slope of the wrong sign stops every step, but that is no kink.
func TestWrongSlopeStalls(t *testing.T) {
	p := newCurve([]float64{1, 2, 3}, []float64{-1, -2, -3}, func(x float64, p []float64) []float64 {
		return []float64{p[0] * x, -x}
	}, role{none, none}, role{none, 0})
	minimum, err := newSolver(t, p, 1).Minimise(t.Context(), []float64{3.3}, solver.Settings{})
	if err != nil || minimum.Status != solver.Stalled {
		t.Errorf("got %+v, %v", minimum, err)
	}
}

// The residuals p + 1 and λp² + p − 1 are least at p = 0, which Gauss-Newton steps
// approach by the factor λ.
func TestLargeResidualsConvergeQuickly(t *testing.T) {
	for _, lambda := range []float64{0.9, -0.9, -2} {
		p := newCurve([]float64{0, lambda}, []float64{-1, 1}, func(x float64, p []float64) []float64 {
			return []float64{x*p[0]*p[0] + p[0], 2*x*p[0] + 1}
		}, role{none, none}, role{none, 0})
		minimum, _ := converge(t, newSolver(t, p, 1), []float64{0.5}, solver.Settings{})
		if !near(minimum.Values[0], 0, 1e-7) || minimum.Iterations > 40 {
			t.Errorf("λ = %v: got %+v", lambda, minimum)
		}
	}
}

func TestStatusesReadDifferently(t *testing.T) {
	seen := make(map[string]bool)
	for status := range solver.IterationLimit + 1 {
		if seen[status.String()] {
			t.Errorf("status %d repeats %q", status, status)
		}
		seen[status.String()] = true
	}
}
