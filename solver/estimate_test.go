package solver_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// Here x̄ = 2, ȳ = 4, Σ(x − x̄)² = 10 and Σ(x − x̄)y = 12.
var lineX, lineY = []float64{0, 1, 2, 3, 4}, []float64{1, 4, 3, 6, 6}

func TestStraightLine(t *testing.T) {
	p := newCurve(lineX, lineY, func(x float64, _ []float64) []float64 { return []float64{1, x} }, role{0, none}, role{1, none})
	minimum, e := converge(t, newSolver(t, p, 1), []float64{inf, math.NaN()}, solver.Settings{})
	if minimum.Iterations != 0 || e.Rank != 2 {
		t.Errorf("%d steps, rank %d", minimum.Iterations, e.Rank)
	}
	checkAll(t, "value", e.Values, []float64{1.6, 1.2}, 1e-14)
	checkAll(t, "error", e.Errors, []float64{math.Sqrt(0.6), math.Sqrt(0.1)}, 1e-14)
	checkAll(t, "result", []float64{e.RSS, e.Correlation([]int{1, 0})[0][1], e.Propagate([]int{0, 1}, []float64{1, 2})},
		[]float64{3.6, -2 / math.Sqrt(6), math.Sqrt(0.2)}, 1e-14)
}

// In p₀·exp(p₂) + p₁x only the product is determined, as the line's intercept.
func TestFunctionOfRedundantParameters(t *testing.T) {
	for _, slopeError := range []float64{0, 1e-7} {
		p := newCurve(lineX, lineY, func(x float64, p []float64) []float64 {
			return []float64{math.Exp(p[2]), x, math.Exp(p[2]) * (1 + 0.1*slopeError*math.Sin(x))}
		}, role{0, none}, role{1, none}, role{0, 2})
		p.SlopeError = slopeError
		_, e := converge(t, newSolver(t, p, 1), []float64{0, 0, 0.7}, solver.Settings{})
		if want := []solver.State{solver.Redundant, solver.Determined, solver.Redundant}; e.Rank != 2 || !slices.Equal(e.States, want) {
			t.Errorf("slope error %g: rank %d, states %v", slopeError, e.Rank, e.States)
		}
		factor := math.Exp(e.Values[2])
		got := []float64{
			e.Values[0] * factor, e.Errors[1],
			e.Propagate([]int{0, 2}, []float64{factor, e.Values[0] * factor}), e.Propagate([]int{0, 2}, []float64{1, 1}),
		}
		checkAll(t, "result", got, []float64{1.6, math.Sqrt(0.1), math.Sqrt(0.6), math.NaN()}, 1e-13)
	}
}

func TestRateOfVanishedTermIsInert(t *testing.T) {
	p := boxBOD(1, -1)
	p.Parameters[0].Min = 0
	_, e := converge(t, newSolver(t, p, 1), []float64{0, 1}, solver.Settings{})
	if !slices.Equal(e.Values, []float64{0, 1}) || !slices.Equal(e.States, []solver.State{solver.AtBound, solver.Inert}) || e.Rank != 0 {
		t.Errorf("got %+v", e)
	}
}

func TestNothingToFit(t *testing.T) {
	for name, test := range map[string]struct {
		problem *solver.Problem
		rss     float64
	}{
		"no parameters": {newCurve(lineX, lineY, func(x float64, _ []float64) []float64 { return []float64{x} }, role{none, none}), 24},
		"no terms":      {newCurve(lineX, lineY, func(float64, []float64) []float64 { return nil }), 98},
		"no signal":     {boxBOD(1, 0), 0},
	} {
		panel := &test.problem.Panels[0]
		for traces := 1.0; traces < 30; traces *= 2 {
			s := newSolver(t, test.problem, 1)
			_, e := converge(t, s, slices.Repeat([]float64{1}, len(test.problem.Parameters)), solver.Settings{})
			if !near(e.RSS, traces*test.rss, 1e-11) {
				t.Errorf("%s, %v traces: RSS is %v, want %v", name, traces, e.RSS, traces*test.rss)
			}
			if err := e.Fitted(t.Context(), true, func(solver.Span) {}); err != nil {
				t.Error(err)
			}
			panel.Traces, panel.Uniform = slices.Repeat(panel.Traces, 2), true
		}
	}
}
