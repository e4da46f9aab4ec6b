package symbolic_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/symbolic"
)

// The graphs are both smaller and larger than those that a walk searches without its bits.
func TestWalkIsDepthFirstAndVisitsOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := range 200 {
		g := new(symbolic.Graph)
		var nodes []*symbolic.Node
		for i := range 4 {
			nodes = append(nodes, g.Var(fmt.Sprint("x", i)))
		}
		recent := func() *symbolic.Node { return nodes[len(nodes)-1-random.IntN(min(len(nodes), 6))] }
		for range size {
			nodes = append(nodes, g.Call("atan2", recent(), recent()))
		}
		roots := []*symbolic.Node{nodes[len(nodes)/2], recent(), nodes[0], recent()}
		var want []*symbolic.Node
		var visit func(nodes []*symbolic.Node)
		visit = func(nodes []*symbolic.Node) {
			for _, n := range nodes {
				if !slices.Contains(want, n) {
					visit(n.Operands())
					want = append(want, n)
				}
			}
		}
		visit(roots)
		if got := symbolic.Walk(roots...); !slices.Equal(got, want) {
			t.Errorf("size %d: got %d nodes, want %d in the order of a plain recursion", size, len(got), len(want))
		}
	}
}
