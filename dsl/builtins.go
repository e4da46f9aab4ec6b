package dsl

import (
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// builtin is one form of a function that users may call.
type builtin struct {
	name   string
	params string // ending in "…" if more may follow
	build  builder
}

type builder func(s *Scope, args []*symbolic.Node) (*symbolic.Node, error)

func (b builtin) accepts(count int) bool {
	named := strings.Count(b.params, ",") + 1
	if strings.HasSuffix(b.params, "…") {
		return count >= named-1
	}
	return count == named
}

var builtins = sync.OnceValue(func() []builtin {
	all := []builtin{
		{"ln", "x", primitive("log")},
		{"pow", "x, b", primitive("pow")},
		{"atan2", "y, x", primitive("atan2")},
		{"min", "a, b, …", extreme("min")},
		{"max", "a, b, …", extreme("max")},
		{"normcdf", "x", formula(normcdf)},
		{"normpdf", "x", formula(normpdf)},
		{"gaussian", "x, center, sigma", formula(gaussian)},
		{"lorentzian", "x, center, gamma", formula(lorentzian)},
		{"voigt", "x, center, sigma, gamma", formula(voigt)},
		{"skewed_gaussian", "x, center, fwhm, b", formula(skewedGaussian)},
		{"decay", "t, k", formula(stepDecay)},
		{"decay", "t, k, center, sigma", formula(decay)},
		{"decay_cos", "t, k, omega, center, sigma", formula(wave("cos"))},
		{"decay_sin", "t, k, omega, center, sigma", formula(wave("sin"))},
		{"convolve", "f, g, t", convolve},
		{"convolve", "f, g, t, shift", convolve},
		{"sum", "x", aggregate("sum")},
		{"mean", "x", aggregate("mean")},
	}
	for name := range strings.FieldsSeq(`exp expm1 log log1p log10 log2 sqrt abs sign floor ceil
		sin cos tan asin acos atan sinh cosh tanh erf erfc erfcx gamma lgamma logistic`) {
		all = append(all, builtin{name, "x", primitive(name)})
	}
	return all
})

func isBuiltin(name string) bool {
	return slices.ContainsFunc(builtins(), func(b builtin) bool { return b.name == name })
}

type shape func(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node

func formula(f shape) builder {
	return func(s *Scope, args []*symbolic.Node) (*symbolic.Node, error) { return f(s.graph, args), nil }
}

func primitive(name string) builder {
	return formula(func(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node { return g.Call(name, a...) })
}

func extreme(name string) builder {
	return formula(func(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
		result := a[0]
		for _, next := range a[1:] {
			result = g.Call(name, result, next)
		}
		return result
	})
}

func normcdf(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	return g.Mul(g.Const(0.5), g.Call("erfc", g.Div(g.Neg(a[0]), g.Const(math.Sqrt2))))
}

func normpdf(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	return g.Mul(g.Const(1/(math.Sqrt2*math.SqrtPi)), g.Bell(a[0], g.Const(1)))
}

func gaussian(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	return g.Bell(g.Sub(a[0], a[1]), a[2])
}

func lorentzian(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	z := g.Div(g.Sub(a[0], a[1]), a[2])
	one := g.Const(1)
	return g.Div(one, g.Add(one, g.Mul(z, z)))
}

func width(g *symbolic.Graph, w *symbolic.Node) *symbolic.Node { return g.Call("width", w) }

func voigt(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	return g.Call("voigt", g.Sub(a[0], a[1]), width(g, a[2]), width(g, a[3]))
}

func skewedGaussian(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	z := g.Mul(g.Div(g.Const(2), a[2]), g.Sub(a[0], a[1]))
	skew := g.Mul(a[3], z)
	stretched := g.Mul(z, g.Call("log1p_ratio", skew))
	inside := g.Call("exp", g.Mul(g.Const(-math.Ln2), g.Mul(stretched, stretched)))
	return g.If(g.LessEqual(skew, g.Const(-1)), g.Const(0), inside)
}

// fromZero returns f where t ≥ 0, and 0 before.
func fromZero(g *symbolic.Graph, t, f *symbolic.Node) *symbolic.Node {
	return g.If(g.Less(t, g.Const(0)), g.Const(0), f)
}

func stepDecay(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	return fromZero(g, a[0], g.Call("exp", g.Neg(g.Mul(a[1], a[0]))))
}

func decay(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
	u := g.Sub(a[0], a[2])
	if a[3].Is(0) {
		return stepDecay(g, []*symbolic.Node{u, a[1]})
	}
	return g.Call("decay", u, a[1], width(g, a[3]))
}

func wave(carrier string) shape {
	return func(g *symbolic.Graph, a []*symbolic.Node) *symbolic.Node {
		u := g.Sub(a[0], a[3])
		if a[4].Is(0) {
			return g.Mul(stepDecay(g, []*symbolic.Node{u, a[1]}), g.Call(carrier, g.Mul(a[2], u)))
		}
		return g.Call("decay_"+carrier, u, a[1], a[2], width(g, a[4]))
	}
}

func aggregate(function string) builder {
	return func(s *Scope, args []*symbolic.Node) (*symbolic.Node, error) {
		if s.names.Aggregate == nil {
			return nil, diag.New(diag.Pos{}, function+" runs over the levels of per parameters, and cannot be used here",
				"use it under derived, on a parameter with per; for the "+function+" of a column, write the number")
		}
		return s.names.Aggregate(function, args[0])
	}
}
