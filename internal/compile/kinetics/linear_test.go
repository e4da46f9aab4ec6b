package kinetics

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// term is an entry of [A b], and a parameter.
type term struct {
	row, column int
	value       float64
}

type system struct {
	name    string
	terms   []term
	initial []float64
	horizon float64
}

func evaluate(g *symbolic.Graph, values, parameters []*symbolic.Node, at, times []float64) [][][]float64 {
	time, lead := g.Var("t"), g.Var("lead")
	source := block.Source{Graph: g, Columns: []*symbolic.Node{time}, Scalars: append(slices.Clone(parameters), lead), Values: values}
	for _, v := range source.Scalars {
		for _, value := range values {
			source.Slopes = append(source.Slopes, g.Derivative(value, v))
		}
	}
	dst := make([]float64, (len(values)+len(source.Slopes))*len(times))
	block.Compile(source).NewMachine().Run(dst, len(times), len(times), [][]float64{times}, append(slices.Clone(at), 0), true)
	return slices.Collect(slices.Chunk(slices.Collect(slices.Chunk(dst, len(times))), len(values)))
}

// solved is indexed like the reference, with time 0 added at the end.
func (s system) solved() [][][]float64 {
	g, n := new(symbolic.Graph), len(s.initial)
	var states, initial, parameters []*symbolic.Node
	for i, x := range s.initial {
		states, initial = append(states, g.Var(fmt.Sprint("x", i))), append(initial, g.Const(x))
	}
	factors, rates := append(slices.Clone(states), g.Const(1)), slices.Repeat([]*symbolic.Node{g.Const(0)}, n)
	var at []float64
	for i, term := range s.terms {
		parameters, at = append(parameters, g.Var(fmt.Sprint("p", i))), append(at, term.value)
		rates[term.row] = g.Add(rates[term.row], g.Mul(parameters[i], factors[term.column]))
	}
	times := make([]float64, halvings+1)
	for i := range halvings {
		times[i] = math.Ldexp(s.horizon, i+1-halvings)
	}
	time := g.Var("t")
	return evaluate(g, Linear(g, time, states, rates, initial, g.Add(time, g.Var("lead")), s.horizon), parameters, at, times)
}

// check holds each state and each derivative to a part in 10⁹ of its own peak.
func (s system) check(t *testing.T) {
	t.Helper()
	got := s.solved()
	for state, x := range s.initial {
		if start := got[0][state][halvings]; start != x {
			t.Errorf("%s: state %d starts at %g, not %g", s.name, state, start, x)
		}
	}
	for output, table := range s.reference() {
		for state, want := range table {
			peak, worst := 0.0, 0.0
			for i, x := range want {
				peak, worst = max(peak, math.Abs(x)), max(worst, math.Abs(got[output][state][i]-x))
			}
			if !(worst <= 1e-9*peak) {
				t.Errorf("%s: output %d of state %d is off by %.2g beside a peak of %.2g", s.name, output, state, worst, peak)
			}
		}
	}
}

func oscillator(stiffness, damping, horizon float64, initial ...float64) system {
	return system{
		fmt.Sprint("oscillator ", stiffness, damping, initial),
		[]term{{0, 1, 1}, {1, 0, -stiffness}, {1, 1, -damping}, {1, 2, 0.3 * stiffness}}, initial, horizon,
	}
}

func pendulums(coupling, horizon float64) system {
	return system{
		fmt.Sprint("pendulums ", coupling, horizon),
		[]term{{0, 1, 1}, {1, 0, -1 - coupling}, {1, 2, coupling}, {2, 3, 1}, {3, 2, -1 - coupling}, {3, 0, coupling}},
		[]float64{1, 0, 0, 0}, horizon,
	}
}

func TestLinearHardCases(t *testing.T) {
	all := []system{
		{"fall", []term{{0, 1, 1}, {1, 2, -9.8}}, []float64{100, 3}, 5},
		{"ramp", []term{{0, 0, 0}, {0, 1, 2}}, []float64{0}, 5},
		{"growth", []term{{0, 0, 2}}, []float64{1}, 50},
		{"nearly equal growth", []term{{0, 0, 2}, {1, 0, 1}, {1, 1, 2.03}}, []float64{1, 0}, 100},
		{"resonance", []term{{0, 1, 1}, {1, 0, -4}, {1, 2, 1}, {2, 3, 2}, {3, 2, -2}}, []float64{0, 0, 1, 0}, 200},
		{"slow loop", []term{{1, 0, 1}, {2, 1, 1}, {3, 2, 1}, {0, 3, 1e-6}, {1, 1, -0.1}, {2, 2, -0.2}, {3, 3, -0.3}}, []float64{1, 0, 0, 0}, 1},
	}
	for _, omega := range []float64{1e-6, 1, 1e6} {
		for _, zeta := range []float64{-0.2, 0, 0.05, 1 - 1e-9, 1, 1.001, 100, 1e5} {
			all = append(all, oscillator(omega*omega, 2*zeta*omega, 20/omega, 1, 0))
		}
	}
	for _, stiffness := range []float64{-1e-3, -1e-12, 0, 1e-40, 1e-8, 1e-4, 1e-3} {
		all = append(all, oscillator(stiffness, 0, 3, 1, 0), oscillator(stiffness, 1, 3, 1, 0), oscillator(stiffness, 0, 3, 0, 1))
	}
	for _, coupling := range []float64{0, 1e-20, 1e-9, 1e-4, 1e-3, 0.05} {
		all = append(all, pendulums(coupling, 100), pendulums(coupling, 1e4))
	}
	for _, s := range all {
		s.check(t)
	}
}

func TestLinearInRandomUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	decades := func(d float64) float64 { return math.Pow(10, d*(2*rng.Float64()-1)) }
	for trial := range 40 {
		n, speed := 2+rng.IntN(4), decades(6)
		s := system{name: fmt.Sprint("random ", trial), initial: make([]float64, n), horizon: 2 * decades(1) / speed}
		units := make([]float64, n+1)
		for i := range units {
			units[i] = decades(9)
		}
		for row := range n {
			if row == 0 || rng.IntN(3) == 0 {
				s.initial[row] = rng.NormFloat64() * units[row]
			}
			for column := range n + 1 {
				// Whole numbers make equal eigenvalues, and the rest weak couplings.
				v := rng.NormFloat64()
				if v = [...]float64{v, v, math.Round(v), v * decades(8) * 1e-8}[rng.IntN(4)]; rng.IntN(2) == 0 {
					s.terms = append(s.terms, term{row, column, v * speed * units[row] / units[min(column, n)]})
				}
			}
		}
		s.check(t)
	}
}

// x′ = b − kx has x = b/k + (x₀ − b/k)·exp(−kt).
func TestLinearWithBranchesAndLinearParameters(t *testing.T) {
	g := new(symbolic.Graph)
	time, x, k, b, x0 := g.Var("t"), g.Var("x"), g.Var("k"), g.Var("b"), g.Var("x0")
	rate := g.If(g.Less(k, g.Const(1)), g.Sub(b, g.Mul(k, x)), g.Sub(b, x))
	states := Linear(g, time, []*symbolic.Node{x}, []*symbolic.Node{rate}, []*symbolic.Node{x0}, time, 2)
	parameters := []*symbolic.Node{k, b, x0}
	if linear := symbolic.Linear(states, parameters); linear[k] || !linear[b] || !linear[x0] {
		t.Errorf("the linear parameters are %v", linear)
	}
	for _, given := range []float64{0.5, 3} {
		acting := min(given, 1)
		want := 4/acting + (7-4/acting)*math.Exp(-2*acting)
		agree(t, fmt.Sprint("k = ", given), evaluate(g, states, parameters, []float64{given, 4, 7}, []float64{2})[0], 0, []float64{want}, 1e-14)
	}
}

func TestLinearDeclinesOtherSystems(t *testing.T) {
	g := new(symbolic.Graph)
	time, x, y := g.Var("t"), g.Var("x"), g.Var("y")
	for _, rate := range []*symbolic.Node{g.Mul(x, y), g.Call("sin", x), g.Mul(time, x), g.Add(x, time), g.If(g.Less(x, y), x, y)} {
		if states := Linear(g, time, []*symbolic.Node{x, y}, []*symbolic.Node{rate, x}, []*symbolic.Node{g.Const(1), g.Const(1)}, time, 1); states != nil {
			t.Errorf("x′ = %v has the solution %v", rate, states)
		}
	}
}

// The values are from mpmath at 40 digits, with a central difference of
// expm(matrix([[0, 1, 0], [-k, -2e5, 3e11], [0, 0, 0]])*2e-5)*matrix([1, 0, 1]) at k = 1e12.
func TestLinearAgainstMpmath(t *testing.T) {
	got := oscillator(1e12, 2e5, 2e-5, 1, 0).solved()
	agree(t, "values", got[0], halvings-1, []float64{0.3553812165332736, -82598.193689508728}, 1e-12)
	for state, byStiffness := range []float64{-1.05882138488026e-12, -5.5225486884782785e-7} {
		if slope := -got[2][state][halvings-1]; !(math.Abs(slope/byStiffness-1) < 1e-12) {
			t.Errorf("state %d has the slope %g, want %g", state, slope, byStiffness)
		}
	}
}
