package symbolic

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/special"
)

// defineStable defines the functions to which package stable rewrites formulas. Each derivative is
// a product of such functions, so that derivatives of any order overflow only where they must.
//
//	logistic_ratio(c, d, u)   1/(c + d·exp(u))
//	log1p_exp(d, u)           log(1 + d·exp(u))
//	pow1p(x, a)               (1 + x)^a
//	pow1p_exp(d, u, a)        (1 + d·exp(u))^a
//	log_erfc(x)               log(erfc(x))
//	log_half_erfc(x)          log(erfc(x)/2)
//	exp_erfc(a, b)            exp(a)·erfc(b)
//	held(x)                   x, with the derivative 0
func defineStable() {
	ternary("logistic_ratio", special.LogisticRatio, logisticRatioPartial)
	binary("log1p_exp", special.Log1pExp, partial(log1pExpPartial).chain)
	binary("pow1p", special.Pow1p, partial(pow1pPartial).chain)
	ternary("pow1p_exp", special.Pow1pExp, pow1pExpPartial)
	unary("log_erfc", Neither, special.LogErfc, logErfcDerivative)
	unary("log_half_erfc", Neither, special.LogHalfErfc, logErfcDerivative)
	binary("exp_erfc", special.ExpErfc, partial(expErfcPartial).chain)
	unary("held", Neither, func(x float64) float64 { return x }, zeroDerivative)
}

func ternary(name string, f func(x, y, z float64) float64, p partial) {
	functions[name] = &Function{Arity: 3, value: func(a Args) float64 { return f(a[0], a[1], a[2]) }, chain: p.chain}
}

// expShare returns exp(u)/(c + d·exp(u)).
func (g *Graph) expShare(c, d, u *Node) *Node { return g.Call("logistic_ratio", d, c, g.Neg(u)) }

func logisticRatioPartial(g *Graph, call *Node, i int) *Node {
	c, d := call.args[0], call.args[1]
	u := call.args[2]
	switch i {
	case 0:
		return g.Neg(g.square(call))
	case 1:
		return g.Neg(g.Mul(call, g.expShare(c, d, u)))
	}
	return g.Neg(g.Mul(d, g.Mul(call, g.expShare(c, d, u))))
}

// log1pExpPartial serves any call whose first arguments are d and u.
func log1pExpPartial(g *Graph, call *Node, i int) *Node {
	d, u := call.args[0], call.args[1]
	share := g.expShare(g.Const(1), d, u)
	if i == 0 {
		return share
	}
	return g.Mul(d, share)
}

func pow1pPartial(g *Graph, call *Node, i int) *Node {
	x, a := call.args[0], call.args[1]
	if i == 0 {
		return g.Mul(a, g.Call("pow1p", x, g.Sub(a, g.Const(1))))
	}
	return g.Mul(call, g.Call("log1p", x))
}

func pow1pExpPartial(g *Graph, call *Node, i int) *Node {
	d, u := call.args[0], call.args[1]
	a := call.args[2]
	if i == 2 {
		return g.Mul(call, g.Call("log1p_exp", d, u))
	}
	return g.Mul(a, g.Mul(call, log1pExpPartial(g, call, i)))
}

func logErfcDerivative(g *Graph, x, _ *Node) *Node {
	return g.Div(g.Const(-2/math.SqrtPi), g.Call("erfcx", x))
}

func expErfcPartial(g *Graph, call *Node, i int) *Node {
	if i == 0 {
		return call
	}
	a, b := call.args[0], call.args[1]
	return g.scale(-2/math.SqrtPi, g.Call("exp", g.Sub(a, g.square(b))))
}
