// Package glm recognises a generalised linear model in any spelling of its formula, and starts it as
// R's glm does. Such a model has one minimum, so it needs no search.
package glm

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// GLM is a model seen as a generalised linear one (McCullagh and Nelder, Generalized Linear Models, 1989).
type GLM struct {
	model *model.Model
	// means has one for each response.
	means []linkedMean
	// amplitudes are the parameters that multiply a mean. The predictors have their logarithms.
	amplitudes []*model.Parameter
}

// linkedMean is a mean for which link(mean/exposure) is the predictor, which is affine in the free parameters.
type linkedMean struct {
	*linkFunction
	exposure, predictor *symbolic.Node
}

// recogniser reads formulas as linked means.
type recogniser struct {
	*model.Model
	free map[*symbolic.Node]bool
	// isAmplitude says of each parameter met so far whether it multiplies a mean, or stands in a predictor.
	isAmplitude map[*symbolic.Node]bool
}

// Recognise returns nil unless the model is a generalised linear one, with conditions that are affine.
func Recognise(m *model.Model) *GLM {
	if slices.ContainsFunc(m.Responses, func(r *model.Response) bool { return !r.Noise.Has(noise.Exponential) }) {
		return nil
	}
	z := recogniser{Model: m, free: make(map[*symbolic.Node]bool), isAmplitude: make(map[*symbolic.Node]bool)}
	for _, p := range m.Parameters {
		if !p.Fixed {
			z.free[p.Node] = true
		}
	}
	glm := &GLM{model: m}
	for _, r := range m.Responses {
		mean, is := z.read(r.Formula)
		if !is {
			return nil
		}
		glm.means = append(glm.means, mean)
	}
	for _, condition := range m.Conditioned()[len(m.Responses):] {
		if !symbolic.Affine(condition, z.free) {
			return nil
		}
	}
	for _, p := range m.Parameters {
		if z.isAmplitude[p.Node] {
			glm.amplitudes = append(glm.amplitudes, p)
		}
	}
	return glm
}

// IsAsymptotic reports whether the means reach the ends of their range only at infinite predictors.
func (glm *GLM) IsAsymptotic() bool {
	return !slices.ContainsFunc(glm.means, func(mean linkedMean) bool { return !mean.isAsymptotic })
}

// IsEdgeless reports whether, besides, no amplitude can take a mean to 0.
func (glm *GLM) IsEdgeless() bool { return glm.IsAsymptotic() && glm.amplitudes == nil }

// factor is a part of a product.
type factor struct {
	node    *symbolic.Node
	divides bool
}

func factorsOf(n *symbolic.Node, divides bool) []factor {
	if n.Op() != symbolic.Mul && n.Op() != symbolic.Div {
		return []factor{{n, divides}}
	}
	a := n.Operands()
	return append(factorsOf(a[0], divides), factorsOf(a[1], divides != (n.Op() == symbolic.Div))...)
}

func (z recogniser) product(factors []factor) *symbolic.Node {
	product := z.Graph.Const(1)
	for _, f := range factors {
		if f.divides {
			product = z.Graph.Div(product, f.node)
		} else {
			product = z.Graph.Mul(product, f.node)
		}
	}
	return product
}

func (z recogniser) read(formula *symbolic.Node) (mean linkedMean, is bool) {
	if slices.ContainsFunc(symbolic.Walk(formula), func(n *symbolic.Node) bool { return !n.IsPointwise() }) {
		return mean, false
	}
	if symbolic.Affine(formula, z.free) {
		return linkedMean{identityLink, z.Graph.Const(1), formula}, z.assign(formula, false)
	}
	// Constants stay with the link, as the half in erfc(…)/2 must.
	var exposure, rest []factor
	for _, f := range factorsOf(formula, false) {
		if f.node.Op() != symbolic.Const && z.IsData(f.node) {
			exposure = append(exposure, f)
		} else {
			rest = append(rest, f)
		}
	}
	mean.exposure = z.product(exposure)
	mean.linkFunction, mean.predictor = z.readLink(z.product(rest))
	if mean.linkFunction != nil {
		return mean, z.assign(mean.predictor, false)
	}
	mean.linkFunction = logLink
	mean.predictor = z.readProduct(rest)
	return mean, mean.predictor != nil
}

// readLink returns a nil link unless n is an inverse link of one affine expression.
func (z recogniser) readLink(n *symbolic.Node) (*linkFunction, *symbolic.Node) {
	g := z.Graph
	variable := g.Var("linear predictor")
	// The predictor is the outermost affine part through which alone the parameters act.
	for _, part := range slices.Backward(symbolic.Walk(n)) {
		if z.IsData(part) || !symbolic.Affine(part, z.free) {
			continue
		}
		outer := g.Substitute(n, map[*symbolic.Node]*symbolic.Node{part: variable})
		if len(symbolic.Vars(outer)) != 1 {
			continue
		}
		l, slope, intercept := identifyLink(outer, variable)
		return l, g.Add(g.Mul(g.Const(slope), part), g.Const(intercept))
	}
	return nil, nil
}

// readProduct returns the logarithm of a product of exponentials, powers of columns and at most one
// amplitude, which there stands for its own logarithm. It is nil for any other product.
func (z recogniser) readProduct(factors []factor) *symbolic.Node {
	g := z.Graph
	sum := g.Const(0)
	amplitudes := 0
	for _, f := range factors {
		term := z.logarithm(f.node)
		switch {
		case z.free[f.node] && amplitudes == 0 && z.assign(f.node, true):
			amplitudes++
			term = f.node
		case term == nil || !symbolic.Affine(term, z.free) || !z.assign(term, false):
			return nil
		}
		if f.divides {
			term = g.Neg(term)
		}
		sum = g.Add(sum, term)
	}
	return sum
}

// logarithm returns that of an exponential, a power, a constant or a fixed parameter, and otherwise nil.
func (z recogniser) logarithm(n *symbolic.Node) *symbolic.Node {
	g := z.Graph
	a := n.Operands()
	switch {
	case n.Op() == symbolic.Const, n.Op() == symbolic.Var && !z.free[n]:
		return g.Call("log", n)
	case n.Op() == symbolic.Call && n.Name() == "exp":
		return a[0]
	case n.Op() == symbolic.Call && n.Name() == "pow":
		return g.Mul(a[1], g.Call("log", a[0]))
	}
	return nil
}

// assign gives the free parameters of an expression their role, and reports whether none had the other.
func (z recogniser) assign(n *symbolic.Node, isAmplitude bool) bool {
	for _, v := range symbolic.Vars(n) {
		if !z.free[v] {
			continue
		}
		if was, met := z.isAmplitude[v]; met && was != isAmplitude {
			return false
		}
		z.isAmplitude[v] = isAmplitude
	}
	return true
}
