package symbolic

import "math"

// Derivative returns ∂n/∂variable. Steps and comparisons have the derivative 0.
//
// The result is written so that, where a part of it is 0·∞ or 0/0, reading that
// part as 0 gives the limit: the derivative of x^b in b at x = 0, say.
//
// Derivatives of gamma, lgamma, erfcx and some shapes call functions that have
// none themselves, so that a second derivative through those is NaN.
func (g *Graph) Derivative(n, variable *Node) *Node {
	zero := g.Const(0)
	derivatives := map[*Node]*Node{variable: g.Const(1)}
	var derivative func(*Node) *Node
	derivative = func(n *Node) *Node {
		d, ok := derivatives[n]
		if ok {
			return d
		}
		var operands [len(Args{})]*Node
		d = zero
		varies := false
		for i, a := range n.args {
			operands[i] = derivative(a)
			varies = varies || operands[i] != zero
		}
		if varies {
			d = g.chain(n, operands[:len(n.args)])
		}
		derivatives[n] = d
		return d
	}
	return derivative(n)
}

// chain returns the derivative of n given d, those of its operands.
func (g *Graph) chain(n *Node, d []*Node) *Node {
	a := n.args
	switch n.op {
	case Neg, Add, Sub:
		return g.remake(n, d)
	case Mul:
		if a[0] == a[1] {
			return g.times(g.scale(2, a[0]), d[0])
		}
		return g.Add(g.times(a[1], d[0]), g.times(a[0], d[1]))
	case Div:
		top := g.Sub(d[0], g.times(n, d[1]))
		if top.Is(0) {
			return top
		}
		return g.Div(top, a[1])
	case If:
		return g.If(a[0], d[1], d[2])
	case Call:
		if n.fn.chain == nil {
			return g.Const(math.NaN())
		}
		return n.fn.chain(g, n, d)
	case External:
		return n.foreign.Slope(g, n, d)
	case List:
		return g.link(d[0], d[1])
	default:
		return g.Const(0)
	}
}

// times returns partial·derivative, which is 0 if derivative is, whatever partial is.
func (g *Graph) times(partial, derivative *Node) *Node {
	if derivative.Is(0) {
		return derivative
	}
	return g.Mul(partial, derivative)
}
