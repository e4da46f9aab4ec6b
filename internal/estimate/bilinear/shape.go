// Package bilinear fits models whose parameters are per two different columns and multiply one another, as
// in multivariate curve resolution, by alternating least squares (Tauler, Chemom. Intell. Lab. Syst. 30, 1995).
//
// The parameters per one column are the factors of a side. Given one side the model is linear in the
// other, whose levels are then small problems of their own. With a factor of 1 on each side it is
//
//	f = Σ gₐᵦ·uₐ·vᵦ
//
// where g may depend on any columns, and on other parameters, which the alternation holds.
package bilinear

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Shape is the way in which a model is bilinear.
type Shape struct {
	model *model.Model
	sides [2]side
	// terms has those of each response.
	terms [][]term
	// Others are the free parameters of the means that are no factors.
	Others []*model.Parameter
	// Components are the pairs of factors that multiply only one another, so that their scales trade off.
	Components []Component
}

// side is the factors that are per one grouping.
type side struct {
	*model.Grouping
	factors []*model.Parameter
}

// term is g times a factor of each side. Factors are numbered from 1, and 0 stands for none.
type term struct {
	factor [2]int
	g      *symbolic.Node
}

func (t term) isProduct() bool { return t.factor[0] > 0 && t.factor[1] > 0 }

// Component is a factor of each side.
type Component struct {
	Factors [2]*model.Parameter
	number  [2]int
}

// Find returns the shape of a model, or nil if it is not bilinear. It adds to the graph.
func Find(m *model.Model) *Shape {
	var groupings []*model.Grouping
	for _, p := range m.Parameters {
		if isCandidate(p) && !slices.Contains(groupings, p.Grouping) {
			groupings = append(groupings, p.Grouping)
		}
	}
	if len(groupings) < 2 || !isPointwise(m) {
		return nil
	}
	for i, first := range groupings {
		for _, second := range groupings[i+1:] {
			if s := shapeOver(m, first, second); s != nil {
				return s
			}
		}
	}
	return nil
}

// isCandidate reports whether a parameter could be a factor. One with a few levels, such as the scale of
// each dataset, is iterated well enough as any other.
func isCandidate(p *model.Parameter) bool {
	const fewestLevels = 8
	isOfDatasets := slices.Equal(p.PerNames, []string{"dataset"})
	return p.Count() >= fewestLevels && !isOfDatasets && !p.Fixed && !p.Log && !p.InNoise && !p.IsRandom()
}

// isPointwise reports whether the model's value at an observation needs no other row.
func isPointwise(m *model.Model) bool {
	for _, r := range m.Responses {
		if r.Moving != nil || r.Equations != nil {
			return false
		}
	}
	needsMore := func(n *symbolic.Node) bool { return !n.IsPointwise() }
	return !slices.ContainsFunc(symbolic.Walk(m.Formulas()...), needsMore)
}

// shapeOver returns the shape whose sides are per two groupings, or nil.
func shapeOver(m *model.Model, first, second *model.Grouping) *Shape {
	// The tables have a cell for each pair of levels. Where most are empty, the general method is the quicker.
	const mostCellsEach = 32
	cells := first.Len() * second.Len() * len(m.Responses)
	if first.Covers(second) || second.Covers(first) || cells > mostCellsEach*m.Observations {
		return nil
	}
	s := &Shape{model: m, sides: [2]side{sideOf(m, first), sideOf(m, second)}}
	for _, r := range m.Responses {
		s.terms = append(s.terms, s.expand(r.Formula))
	}
	if !slices.ContainsFunc(slices.Concat(s.terms...), term.isProduct) {
		return nil
	}
	for _, p := range m.Parameters {
		if !p.Fixed && !p.InNoise && !s.IsFactor(p) {
			s.Others = append(s.Others, p)
		}
	}
	s.findComponents()
	return s
}

func sideOf(m *model.Model, g *model.Grouping) side {
	var candidates []*symbolic.Node
	for _, p := range m.Parameters {
		if isCandidate(p) && p.Grouping == g {
			candidates = append(candidates, p.Node)
		}
	}
	linear := symbolic.Linear(m.Formulas(), candidates)
	used := symbolic.Vars(m.Formulas()...)
	s := side{Grouping: g}
	for _, n := range candidates {
		if linear[n] && slices.Contains(used, n) {
			s.factors = append(s.factors, m.ByNode[n])
		}
	}
	return s
}

// IsFactor reports whether a parameter belongs to a side. The shape may be nil.
func (s *Shape) IsFactor(p *model.Parameter) bool {
	return s != nil && (slices.Contains(s.sides[0].factors, p) || slices.Contains(s.sides[1].factors, p))
}

// expand returns the terms of a formula that are not 0.
func (s *Shape) expand(formula *symbolic.Node) (terms []term) {
	for a, outer := range s.sides[0].coefficients(s.model.Graph, formula) {
		for b, g := range s.sides[1].coefficients(s.model.Graph, outer) {
			if !g.Is(0) {
				terms = append(terms, term{[2]int{a, b}, g})
			}
		}
	}
	return terms
}

// coefficients returns what is left of an expression without the side's factors, and what multiplies each.
func (s side) coefficients(g *symbolic.Graph, n *symbolic.Node) []*symbolic.Node {
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	for _, p := range s.factors {
		zeros[p.Node] = g.Const(0)
	}
	all := []*symbolic.Node{g.Substitute(n, zeros)}
	for _, p := range s.factors {
		all = append(all, g.Substitute(g.Derivative(n, p.Node), zeros))
	}
	return all
}

func (s *Shape) findComponents() {
	all := slices.Concat(s.terms...)
	for _, t := range all {
		sharesOne := func(other term) bool {
			return (other.factor[0] == t.factor[0]) != (other.factor[1] == t.factor[1])
		}
		if !t.isProduct() || slices.ContainsFunc(all, sharesOne) {
			continue
		}
		c := Component{number: t.factor}
		for i, side := range s.sides {
			c.Factors[i] = side.factors[t.factor[i]-1]
		}
		if !slices.Contains(s.Components, c) {
			s.Components = append(s.Components, c)
		}
	}
}

// AreAlike reports whether two components are multiplied by the same, so that only bounds and constraints
// can keep them from being mixed.
func (s *Shape) AreAlike(c, d Component) bool {
	multiplier := func(terms []term, c Component) *symbolic.Node {
		at := slices.IndexFunc(terms, func(t term) bool { return t.factor == c.number })
		if at < 0 {
			return nil
		}
		return terms[at].g
	}
	return !slices.ContainsFunc(s.terms, func(terms []term) bool {
		return multiplier(terms, c) != multiplier(terms, d)
	})
}

// IsNonlinear reports whether the model is so in a parameter, with all others held.
func (s *Shape) IsNonlinear(p *model.Parameter) bool {
	return p.Log || !symbolic.Linear(s.model.Formulas(), []*symbolic.Node{p.Node})[p.Node]
}

// Start returns the job's start, with 0 or 1 for the other parameters that have none. It also returns the
// unknowns that lack a better start than that, being nonlinear.
func (s *Shape) Start() (values []float64, lacking []int) {
	values = slices.Clone(s.model.Start)
	var multipliers []*symbolic.Node
	for _, t := range slices.Concat(s.terms...) {
		if t.isProduct() {
			multipliers = append(multipliers, symbolic.Vars(t.g)...)
		}
	}
	for _, p := range s.Others {
		isLinear := !s.IsNonlinear(p)
		guess := 0.0
		if !isLinear || slices.Contains(multipliers, p.Node) {
			guess = 1
		}
		lower, upper := p.Bounds()
		for q := p.First; q < p.First+p.Count(); q++ {
			if !math.IsNaN(values[q]) {
				continue
			}
			values[q] = max(lower, min(guess, upper))
			if !isLinear {
				lacking = append(lacking, q)
			}
		}
	}
	return values, lacking
}
