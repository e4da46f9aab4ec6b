package oscillation

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// sineOf names the sine that belongs to each kind of cosine.
var sineOf = map[string]string{"cos": "sin", "decay_cos": "decay_sin"}

func isCosine(n *symbolic.Node) bool { return n.Op() == symbolic.Call && sineOf[n.Name()] != "" }

func isSine(n *symbolic.Node) bool {
	return n.Op() == symbolic.Call && (n.Name() == "sin" || n.Name() == "decay_sin")
}

// carriers returns the cosines and sines in an expression.
func carriers(n *symbolic.Node) []*symbolic.Node {
	return slices.DeleteFunc(symbolic.Walk(n), func(n *symbolic.Node) bool { return !isCosine(n) && !isSine(n) })
}

// pair is the parameters that multiply the cosine and the sine of one oscillation.
type pair struct{ cosine, sine *model.Parameter }

// term is a parameter in which an expression is linear, with what it multiplies there.
type term struct {
	parameter *model.Parameter
	column    *symbolic.Node
	carriers  []*symbolic.Node
}

// findPairs returns those of all responses. A parameter belongs to the first that is found.
func findPairs(m *model.Model) (pairs []pair) {
	taken := make(map[*model.Parameter]bool)
	for _, sum := range sums(m) {
		terms := termsOf(m, sum)
		for _, c := range terms {
			for _, s := range terms {
				if taken[c.parameter] || taken[s.parameter] || !isPair(m.Graph, c, s) {
					continue
				}
				taken[c.parameter] = true
				taken[s.parameter] = true
				pairs = append(pairs, pair{c.parameter, s.parameter})
			}
		}
	}
	return pairs
}

// sums returns the expressions that may hold a pair: each formula, and the argument of any function in one, such as
// the linear predictor under a link.
func sums(m *model.Model) (found []*symbolic.Node) {
	var formulas []*symbolic.Node
	for _, r := range m.Responses {
		formulas = append(formulas, r.Outline())
	}
	hasCosine := make(map[*symbolic.Node]bool)
	hasSine := make(map[*symbolic.Node]bool)
	var arguments []*symbolic.Node
	for _, n := range symbolic.Walk(formulas...) {
		if isCosine(n) || slices.ContainsFunc(n.Operands(), func(a *symbolic.Node) bool { return hasCosine[a] }) {
			hasCosine[n] = true
		}
		if isSine(n) || slices.ContainsFunc(n.Operands(), func(a *symbolic.Node) bool { return hasSine[a] }) {
			hasSine[n] = true
		}
		if n.Op() == symbolic.Call {
			arguments = append(arguments, n.Operands()...)
		}
	}
	for _, n := range slices.Concat(formulas, arguments) {
		if hasCosine[n] && hasSine[n] && !slices.Contains(found, n) {
			found = append(found, n)
		}
	}
	return found
}

// termsOf leaves out random effects, which are deviations from an oscillation and not one themselves.
func termsOf(m *model.Model, sum *symbolic.Node) (terms []term) {
	variables := symbolic.Vars(sum)
	for _, p := range m.Parameters {
		if p.Fixed || p.IsRandom() || !slices.Contains(variables, p.Node) ||
			!symbolic.Affine(sum, map[*symbolic.Node]bool{p.Node: true}) {
			continue
		}
		column := m.Graph.Derivative(sum, p.Node)
		if found := carriers(column); len(found) > 0 {
			terms = append(terms, term{p, column, found})
		}
	}
	return terms
}

// isPair reports whether the second column is the first with sines for its cosines, whatever their signs. There are
// several of each under an if, or with several pulses. A carrier that is in both columns is part of the envelope.
func isPair(g *symbolic.Graph, c, s term) bool {
	cosines := without(c.carriers, s.carriers)
	sines := without(s.carriers, c.carriers)
	if len(cosines) == 0 || len(cosines) != len(sines) || !slices.Equal(c.parameter.PerNames, s.parameter.PerNames) {
		return false
	}
	// Each cosine and its sine give way to one variable, which no job can name.
	with := make(map[*symbolic.Node]*symbolic.Node)
	variables := make(map[*symbolic.Node]bool)
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	var inOrder []*symbolic.Node
	name := "carrier"
	for _, cosine := range cosines {
		at := slices.IndexFunc(sines, func(sine *symbolic.Node) bool {
			return sine.Name() == sineOf[cosine.Name()] && slices.Equal(sine.Operands(), cosine.Operands())
		})
		if at < 0 {
			return false
		}
		name += " "
		v := g.Var(name)
		with[cosine] = v
		with[sines[at]] = v
		variables[v] = true
		zeros[v] = g.Const(0)
		inOrder = append(inOrder, v)
	}
	first := g.Substitute(c.column, with)
	second := g.Substitute(s.column, with)
	if !symbolic.Affine(first, variables) || !symbolic.Affine(second, variables) {
		return false
	}
	for _, v := range inOrder {
		if !sameSize(g.Derivative(first, v), g.Derivative(second, v)) {
			return false
		}
	}
	return sameSize(g.Substitute(first, zeros), g.Substitute(second, zeros))
}

func without(all, others []*symbolic.Node) (rest []*symbolic.Node) {
	for _, n := range all {
		if !slices.Contains(others, n) {
			rest = append(rest, n)
		}
	}
	return rest
}

// sameSize reports whether two expressions are the same but for signs and the order of factors.
func sameSize(a, b *symbolic.Node) bool {
	const rounding = 1e-14 // of constants that are multiplied in another order
	first := product{constant: 1}
	second := product{constant: 1}
	first.multiply(a, false)
	second.multiply(b, false)
	if math.Abs(first.constant-second.constant) > rounding*first.constant {
		return false
	}
	for _, f := range first.factors {
		at := slices.IndexFunc(second.factors, f.matches)
		if at < 0 {
			return false
		}
		second.factors = slices.Delete(second.factors, at, at+1)
	}
	return len(second.factors) == 0
}

// product is an expression without its sign.
type product struct {
	constant float64
	factors  []factor
}

type factor struct {
	node    *symbolic.Node
	divides bool
}

func (p *product) multiply(n *symbolic.Node, divides bool) {
	a := n.Operands()
	switch op := n.Op(); {
	case op == symbolic.Neg:
		p.multiply(a[0], divides)
	case op == symbolic.Mul, op == symbolic.Div:
		p.multiply(a[0], divides)
		p.multiply(a[1], divides != (op == symbolic.Div))
	case op != symbolic.Const:
		p.factors = append(p.factors, factor{n, divides})
	case divides:
		p.constant /= math.Abs(n.Value())
	default:
		p.constant *= math.Abs(n.Value())
	}
}

func (f factor) matches(other factor) bool {
	a, b := f.node.Operands(), other.node.Operands()
	switch {
	case f.divides != other.divides:
		return false
	case f.node.Op() == symbolic.If && other.node.Op() == symbolic.If:
		return a[0] == b[0] && sameSize(a[1], b[1]) && sameSize(a[2], b[2])
	}
	return f.node == other.node
}
