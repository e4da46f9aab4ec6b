package shooting

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/symbolic"
)

// saddle returns ẋ = kx, ẏ = −ky, and 40 legs of its trajectory with x(1) = y(0) = 1.
func saddle(k float64) (*trajectory.System, Nodes) {
	g := new(symbolic.Graph)
	x, y, rate := g.Var("x"), g.Var("y"), g.Var("k")
	s := &trajectory.System{
		Horizon:   1,
		Tolerance: 1e-9,
		Initial:   []*symbolic.Node{g.Const(0), g.Const(1)},
		Equations: ode.Equations{
			Graph: g, Time: g.Var("t"), States: []*symbolic.Node{x, y}, Rates: []*symbolic.Node{g.Mul(rate, x), g.Sub(g.Const(0), g.Mul(rate, y))},
			Inputs: []*symbolic.Node{rate}, Free: 1,
		},
	}
	s.Prepare(1)
	nodes := Nodes{Scales: []float64{1, 1}}
	for i := range 41 {
		time := float64(i) / 40
		nodes.Times, nodes.States = append(
			nodes.Times,
			time,
		), append(
			nodes.States,
			math.Exp(k*(time-1)),
			math.Exp(-k*time),
		)
	}
	return s, nodes
}

func TestAnchoredFollowsASaddle(t *testing.T) {
	system, nodes := saddle(60)
	source := &Anchored{System: system}
	source.Add(nodes, []float64{60})
	if got, want := source.references[0].anchors, []int{1, len(nodes.States) - 2}; !slices.Equal(got, want) {
		t.Fatalf("the anchors are at %v, want y first and x last, %v", got, want)
	}
	const k, first, last = 61, 1.2, 0.7
	curve := source.NewTracer().Trace([]float64{k, first, last, 0}, 1.05, 3, 0)
	for _, time := range []float64{0, 0.01, 0.025, 0.5, 0.96, 1, 1.05} {
		up, down := math.Exp(k*(time-1)), math.Exp(-k*time)
		want := []float64{last * up, first * down, last * (time - 1) * up, -first * time * down, 0, down, up, 0}
		got := make([]float64, len(want))
		if !curve.At(time, got[:2], got[2:]) {
			t.Fatalf("no value at %g", time)
		}
		for i := range want {
			if !(math.Abs(got[i]-want[i]) < 1e-7*max(1, up)) {
				t.Errorf("at %g the states and slopes are %g, want %g", time, got, want)
				break
			}
		}
	}
}

func TestAnchoredHasNoValueFarFromAReference(t *testing.T) {
	system, nodes := saddle(60)
	source := &Anchored{System: system}
	source.Add(nodes, []float64{60})
	for _, inputs := range [][]float64{{60, 1, 1, 1}, {60, 1, 1, math.NaN()}, {60, math.NaN(), 1, 0}, {60, 1, 1e6, 0}} {
		if source.NewTracer().Trace(inputs, 1, 0, 0).At(0.5, make([]float64, 2), nil) {
			t.Errorf("%g gives a value", inputs)
		}
	}
}

func TestNodeTimes(t *testing.T) {
	if got, want := nodeTimes([]float64{0, 0, 1, 1, 2.5}), []float64{0, 1, 2.5}; !slices.Equal(got, want) {
		t.Errorf("got %g, want %g", got, want)
	}
	many := make([]float64, 1000)
	for i := range many {
		many[i] = float64(i + 1)
	}
	if got := nodeTimes(many); len(got) > 300 || got[0] != 0 || got[len(got)-1] != 1000 {
		t.Errorf("%d nodes run from %g to %g", len(got), got[0], got[len(got)-1])
	}
}
