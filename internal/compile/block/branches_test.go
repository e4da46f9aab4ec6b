package block

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/symbolic"
)

func TestBranchNotTakenIsSkipped(t *testing.T) {
	var g symbolic.Graph
	x, k := g.Var("x"), g.Var("k")
	shared := g.Call("exp", x)
	sine, cosine := g.Call("sin", shared), g.Call("cos", shared)
	p := Compile(Source{
		Graph: &g, Columns: []*symbolic.Node{x}, Scalars: []*symbolic.Node{k},
		Values: []*symbolic.Node{g.If(k, sine, cosine)},
	})
	var ran []*symbolic.Node
	for i, s := range p.steps {
		p.steps[i].run = func(m *Machine, own *step) {
			ran = append(ran, own.node)
			s.run(m, own)
		}
	}
	m := p.NewMachine()
	for _, c := range []struct {
		k, want float64
		skipped *symbolic.Node
	}{{2, math.Sin(1), cosine}, {0, math.Cos(1), sine}, {math.NaN(), math.Sin(1), nil}} {
		ran = nil
		got := make([]float64, 1)
		m.Run(got, 1, 1, [][]float64{{0}}, []float64{c.k}, false)
		if got[0] != c.want || slices.Contains(ran, c.skipped) {
			t.Errorf("k = %v: got %v by %v, want %v", c.k, got[0], ran, c.want)
		}
	}
}
