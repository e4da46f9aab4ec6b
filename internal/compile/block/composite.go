package block

import (
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// composite computes a function that has no kernel from those that have. It reports false if it knows no way.
func (c *compiler) composite(n *symbolic.Node) (operand, bool) {
	g := c.Graph
	a := n.Operands()
	one := g.Const(1)
	switch n.Name() {
	case "held":
		return c.operand(a[0]), true
	case "logistic":
		return c.operand(g.Div(one, g.Add(one, c.timesExp(one, g.Neg(a[0]))))), true
	case "logistic_ratio":
		if a[0] == g.Neg(a[1]) {
			return c.withFallback(n, g.Div(one, g.Mul(a[1], g.Call("expm1", a[2])))), true
		}
		return c.withFallback(n, g.Div(one, g.Add(a[0], c.timesExp(a[1], a[2])))), true
	case "exp_erfc":
		tail := g.Mul(g.Call("exp", g.Sub(a[0], g.Mul(a[1], a[1]))), g.Call("erfcx", g.Call("abs", a[1])))
		body := g.Sub(g.Mul(g.Const(2), g.Call("exp", a[0])), tail)
		return c.withFallback(n, g.If(g.Less(a[1], g.Const(0)), body, tail)), true
	case "log1p_exp":
		if !a[0].Is(-1) { // 1 − exp(u) would cancel
			return c.withFallback(n, g.Call("log1p", c.timesExp(a[0], a[1]))), true
		}
	case "pow1p_exp":
		return c.withFallback(n, g.Call("exp", g.Mul(a[2], g.Call("log1p_exp", a[0], a[1])))), true
	case "pow1p":
		if !c.Exact {
			return c.withFallback(n, g.Call("exp", g.Mul(a[1], g.Call("log1p", a[0])))), true
		}
	case "log1p":
		if !c.Exact {
			return c.emit(runKernel(kernel.Log1p), n, c.vector(a[0])), true
		}
	case "expm1":
		if !c.Exact {
			return c.emit(runExpm1, n, c.vectors(a[0], g.Call("exp", a[0]))...), true
		}
	}
	return operand{}, false
}

// withFallback computes a call by a fast form, which must be right wherever it is finite.
func (c *compiler) withFallback(n, fast *symbolic.Node) operand {
	return c.emit(runWithFallback, n, append(c.operands(n.Operands()...), c.vector(fast))...)
}

// timesExp returns d·exp(u), by way of exp(−u) if that has been computed.
func (c *compiler) timesExp(d, u *symbolic.Node) *symbolic.Node {
	g := c.Graph
	inverse := g.Call("exp", g.Neg(u))
	if _, computed := c.places[inverse]; computed && !c.Exact {
		return g.Div(d, inverse)
	}
	return g.Mul(d, g.Call("exp", u))
}
