package trajectory

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/symbolic"
)

// secondOrder compiles x at the time u, where ẋ = −kx² from a·dose, and its slopes by k, a, dose and u.
// The dose is a column, and so not free.
func secondOrder() func(k, a, dose, u float64) []float64 {
	g := new(symbolic.Graph)
	x, variables := g.Var("x"), []*symbolic.Node{g.Var("k"), g.Var("a"), g.Var("dose"), g.Var("u")}
	equations := ode.Equations{
		Graph: g, Time: g.Var("t"), States: []*symbolic.Node{x}, Rates: []*symbolic.Node{g.Sub(g.Const(0), g.Mul(variables[0], g.Mul(x, x)))},
		Inputs: variables[:3], Free: 2,
	}
	system := &System{Equations: equations, Initial: []*symbolic.Node{g.Mul(variables[1], variables[2])}, Horizon: 2, Tolerance: 1e-9}
	outputs := (&Family{Equations: equations, Source: system, Label: "second order", Horizon: 2}).Nodes(variables[3])
	for _, v := range variables {
		outputs = append(outputs, g.Derivative(outputs[0], v))
	}
	program := block.CompileScalars(variables, outputs)
	frame := program.NewFrame()
	return func(k, a, dose, u float64) []float64 {
		results := make([]float64, len(outputs))
		program.Run(results, []float64{k, a, dose, u}, frame, 1)
		return results
	}
}

func TestSlopesAgreeWithTheClosedForm(t *testing.T) {
	at := secondOrder()
	for _, c := range []struct{ k, a, dose, u float64 }{{0.7, 2, 1, 0}, {0.7, 2, 1, 1.3}, {0.7, 2, 3, 2}, {0.1, 5, 3, 2}, {0.7, 2, 1, 100}, {-0.2, 1, 1, 1}} {
		first := c.a * c.dose
		x := first / (1 + c.k*first*c.u)
		byFirst := x * x / (first * first)
		got := at(c.k, c.a, c.dose, c.u)
		for i, want := range []float64{x, -c.u * x * x, c.dose * byFirst, c.a * byFirst, -c.k * x * x} {
			if !(math.Abs(got[i]-want) <= 1e-6*math.Abs(want)) {
				t.Errorf("%+v: output %d is %.10g, want %.10g", c, i, got[i], want)
			}
		}
	}
}

func TestNoValueOffTheTrajectory(t *testing.T) {
	at := secondOrder()
	// With k = −1 the state blows up at time 1.
	for _, u := range []float64{-0.1, 1.5, math.NaN(), math.Inf(1)} {
		if got := at(-1, 1, 1, u)[0]; !math.IsNaN(got) {
			t.Errorf("at %g the state is %g", u, got)
		}
	}
	if got := at(-1, 1, 1, 0.5)[0]; !(math.Abs(got-2) < 1e-7) {
		t.Errorf("before the blow-up the state is %g, want 2", got)
	}
}

func TestValuesDoNotDependOnEarlierOnes(t *testing.T) {
	used := secondOrder()
	for i := range 50 {
		used(0.7, 2, float64(i%40), float64(i))
	}
	if got, want := used(0.7, 2, 1, 1.3)[0], secondOrder()(0.7, 2, 1, 1.3)[0]; got != want {
		t.Errorf("got %v, and %v afresh", got, want)
	}
}
