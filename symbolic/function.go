package symbolic

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/special"
)

// Parity says how a function answers a change of sign in its first argument.
type Parity uint8

// The parities.
const (
	Neither Parity = iota
	Even
	Odd
)

// Function is a primitive that a Call node applies. Callers must not change it.
type Function struct {
	Arity  int
	Parity Parity
	// Family is set for functions that are computed together. This one is
	// result number Member.
	Family *Family
	Member int
	// Series is set for a function that maps whole series, not single points.
	// It does not allow dst to overlap an argument.
	Series func(dst []float64, args [][]float64)

	value func(Args) float64
	// chain returns the derivative of a call given those of its arguments. It is
	// nil for a function that only stands for another's derivative.
	chain func(g *Graph, call *Node, derivatives []*Node) *Node
	// linear marks a function that is linear in its first argument.
	linear bool
}

// Family computes several functions of the same arguments at once.
type Family struct {
	Values func(Args) Args
}

func (f *Function) apply(a Args) float64 {
	switch {
	case f.Family != nil:
		return f.Family.Values(a)[f.Member]
	case f.value != nil:
		return f.value(a)
	}
	return math.NaN()
}

// Lookup returns the primitive of that name, or nil. These are for formulas:
//
//	exp expm1 log log1p log10 log2 sqrt abs sign floor ceil pow min max
//	sin cos tan asin acos atan atan2 sinh cosh tanh
//	erf erfc erfcx gamma lgamma logistic
//
// The others are the parts from which package dsl builds its functions, and the
// forms in which formulas are evaluated without overflow.
func Lookup(name string) *Function { return functions[name] }

var functions = make(map[string]*Function)

// partial returns the derivative of a call by its argument number i.
type partial func(g *Graph, call *Node, i int) *Node

func (p partial) chain(g *Graph, call *Node, derivatives []*Node) *Node {
	sum := g.Const(0)
	for i, derivative := range derivatives {
		if !derivative.Is(0) {
			sum = g.Add(sum, g.Mul(p(g, call, i), derivative))
		}
	}
	return sum
}

// unary defines y = f(x), given a builder of its derivative, or nil.
func unary(name string, parity Parity, f func(float64) float64, derivative func(g *Graph, x, y *Node) *Node) {
	fn := &Function{Arity: 1, Parity: parity, value: func(a Args) float64 { return f(a[0]) }}
	if derivative != nil {
		fn.chain = partial(func(g *Graph, call *Node, _ int) *Node { return derivative(g, call.args[0], call) }).chain
	}
	functions[name] = fn
}

func binary(name string, f func(x, y float64) float64, chain func(*Graph, *Node, []*Node) *Node) {
	functions[name] = &Function{Arity: 2, value: func(a Args) float64 { return f(a[0], a[1]) }, chain: chain}
}

func derivativeIs(name string) func(g *Graph, x, y *Node) *Node {
	return func(g *Graph, x, _ *Node) *Node { return g.Call(name, x) }
}

func zeroDerivative(g *Graph, _, _ *Node) *Node { return g.Const(0) }

func init() {
	defineElementary()
	defineTrigonometric()
	defineSpecial()
	defineShapes()
	defineSeries()
	defineStable()
}

func defineElementary() {
	unary("exp", Neither, math.Exp, func(_ *Graph, _, y *Node) *Node { return y })
	unary("expm1", Neither, math.Expm1, derivativeIs("exp"))
	unary("log", Neither, math.Log, func(g *Graph, x, _ *Node) *Node { return g.inverse(x) })
	unary("log1p", Neither, math.Log1p, func(g *Graph, x, _ *Node) *Node { return g.inverse(g.Add(g.Const(1), x)) })
	unary("log10", Neither, log10, func(g *Graph, x, _ *Node) *Node { return g.Div(g.Const(math.Log10E), x) })
	unary("log2", Neither, log2, func(g *Graph, x, _ *Node) *Node { return g.Div(g.Const(math.Log2E), x) })
	unary("sqrt", Neither, math.Sqrt, func(g *Graph, _, y *Node) *Node { return g.Div(g.Const(0.5), y) })
	unary("abs", Even, math.Abs, derivativeIs("sign"))
	// A width is |x| with the derivative 1 at 0, so that it can leave a bound there.
	unary("width", Even, math.Abs, func(g *Graph, x, _ *Node) *Node {
		return g.If(g.Less(x, g.Const(0)), g.Const(-1), g.Const(1))
	})
	unary("sign", Odd, sign, zeroDerivative)
	unary("floor", Neither, math.Floor, zeroDerivative)
	unary("ceil", Neither, math.Ceil, zeroDerivative)
	binary("pow", math.Pow, partial(func(g *Graph, call *Node, i int) *Node {
		x, b := call.args[0], call.args[1]
		if i == 0 {
			return g.Mul(b, g.Call("pow", x, g.Sub(b, g.Const(1))))
		}
		if x.Is(0) {
			return x
		}
		return g.Mul(call, g.Call("log", x))
	}).chain)
	binary("min", math.Min, func(g *Graph, call *Node, d []*Node) *Node {
		return g.If(g.LessEqual(call.args[0], call.args[1]), d[0], d[1])
	})
	binary("max", math.Max, func(g *Graph, call *Node, d []*Node) *Node {
		return g.If(g.LessEqual(call.args[1], call.args[0]), d[0], d[1])
	})
}

func defineTrigonometric() {
	asinDerivative := func(g *Graph, x, _ *Node) *Node {
		one := g.Const(1)
		return g.inverse(g.Call("sqrt", g.Mul(g.Sub(one, x), g.Add(one, x))))
	}
	unary("sin", Odd, math.Sin, derivativeIs("cos"))
	unary("cos", Even, math.Cos, func(g *Graph, x, _ *Node) *Node { return g.Neg(g.Call("sin", x)) })
	unary("tan", Odd, math.Tan, func(g *Graph, _, y *Node) *Node { return g.Add(g.Const(1), g.square(y)) })
	unary("asin", Odd, asin, asinDerivative)
	unary("acos", Neither, acos, func(g *Graph, x, y *Node) *Node { return g.Neg(asinDerivative(g, x, y)) })
	unary("atan", Odd, math.Atan, func(g *Graph, x, _ *Node) *Node { return g.inverse(g.Add(g.Const(1), g.square(x))) })
	unary("sinh", Odd, math.Sinh, derivativeIs("cosh"))
	unary("cosh", Even, math.Cosh, derivativeIs("sinh"))
	unary("tanh", Odd, math.Tanh, func(g *Graph, x, _ *Node) *Node { return g.square(g.inverse(g.Call("cosh", x))) })
	binary("atan2", math.Atan2, func(g *Graph, call *Node, d []*Node) *Node {
		y, x := call.args[0], call.args[1]
		return g.Div(g.Sub(g.times(x, d[0]), g.times(y, d[1])), g.Add(g.square(x), g.square(y)))
	})
}

func defineSpecial() {
	erfDerivative := func(g *Graph, x, _ *Node) *Node {
		return g.scale(2/math.SqrtPi, g.Call("exp", g.Neg(g.square(x))))
	}
	unary("erf", Odd, math.Erf, erfDerivative)
	unary("erfc", Neither, math.Erfc, func(g *Graph, x, y *Node) *Node { return g.Neg(erfDerivative(g, x, y)) })
	unary("erfcx", Neither, special.Erfcx, derivativeIs("erfcx_slope"))
	unary("erfcx_slope", Neither, special.ErfcxSlope, nil)
	unary("gamma", Neither, math.Gamma, func(g *Graph, x, y *Node) *Node { return g.Mul(y, g.Call("digamma", x)) })
	unary("lgamma", Neither, lgamma, derivativeIs("digamma"))
	unary("digamma", Neither, special.Digamma, nil)
	unary("logistic", Neither, special.Logistic, func(g *Graph, x, y *Node) *Node {
		return g.Mul(y, g.Call("logistic", g.Neg(x)))
	})
	unary("log1p_ratio", Neither, special.Log1pRatio, derivativeIs("log1p_ratio_slope"))
	unary("log1p_ratio_slope", Neither, special.Log1pRatioSlope, nil)
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// asin and acos keep their digits near ±1, where those of package math cancel.
func asin(x float64) float64 { return math.Atan2(x, math.Sqrt((1-x)*(1+x))) }

func acos(x float64) float64 { return math.Atan2(math.Sqrt((1-x)*(1+x)), x) }

func lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// log10 is exact at powers of ten, where math.Log10 is not and floor(log10(x))
// would show it.
func log10(x float64) float64 {
	y := math.Log(x) * math.Log10E
	// Pow10 is itself rounded, but no more than the logarithm must be.
	const (
		nearInteger = 1e-12 // spares all other arguments the call of Pow10
		oneRounding = 3e-16
	)
	n := math.Round(y)
	if n != 0 && math.Abs(y-n) < nearInteger && math.Abs(x/math.Pow10(int(n))-1) < oneRounding {
		return n
	}
	return y
}

// log2 keeps its digits near 1, where math.Log2 cancels.
func log2(x float64) float64 {
	if x > 0.5 && x < 2 {
		return math.Log(x) * math.Log2E
	}
	return math.Log2(x)
}
