package symbolic_test

import (
	"fmt"

	"github.com/fitscript/fitscript/symbolic"
)

func Example() {
	var g symbolic.Graph
	a, k, t := g.Var("a"), g.Var("k"), g.Var("t")
	model := g.Mul(a, g.Call("exp", g.Neg(g.Mul(k, t))))

	slope := g.Derivative(model, k)
	fmt.Println(model)
	fmt.Println(slope)
	fmt.Printf("%.4f\n", slope.Eval(map[string]float64{"a": 2, "k": 1, "t": 1}))
	// Output:
	// a*exp(-k*t)
	// -a*t*exp(-k*t)
	// -0.7358
}

func ExampleLinear() {
	var g symbolic.Graph
	a, c, x := g.Var("a"), g.Var("c"), g.Var("x")
	model := g.Mul(a, g.Add(x, c))

	// The model is affine in a and in c, but not in both at once.
	linear := symbolic.Linear([]*symbolic.Node{model}, []*symbolic.Node{a, c})
	fmt.Println(linear[a], linear[c])
	// Output: true false
}
