package panels

import (
	"slices"

	"github.com/fitscript/fitscript/solver"

	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// stateSum is a formula seen as a weighted sum of a first-order scheme's coupled states, and a rest.
// Its terms then come from [kinetics.Model.Expand], whose cost does not grow with the scheme's steps.
type stateSum struct {
	scheme *kinetics.Model
	// weights has one for each state, which is 0 unless that is coupled.
	weights []*symbolic.Node
	rest    *symbolic.Node
}

// asStateSum returns nil unless a response's formula is such a sum.
func asStateSum(m *model.Model, r *model.Response) *stateSum {
	k := r.Kinetics
	if k == nil || k.Equations != nil || r.Axis != nil || r.Moving != nil || m.Job.Fit.NumericJacobian {
		return nil
	}
	g := m.Graph
	whole := make(map[*symbolic.Node]*symbolic.Node)
	without := make(map[*symbolic.Node]*symbolic.Node)
	isCoupled := make(map[*symbolic.Node]bool)
	states := k.Scheme.Variables(g)
	for i, coupled := range k.Coupled() {
		whole[states[i]] = k.States[i]
		without[states[i]] = k.States[i]
		if coupled {
			without[states[i]] = g.Const(0)
			isCoupled[states[i]] = true
		}
	}
	// A variant of a response, such as its sigma, has another formula than its outline.
	outline := r.Outline()
	if len(isCoupled) == 0 || g.Substitute(outline, whole) != r.Formula || !symbolic.Affine(outline, isCoupled) {
		return nil
	}
	scheme := k.Model
	scheme.Rates = stableForms(m, scheme.Rates)
	scheme.Initial = stableForms(m, scheme.Initial)
	s := &stateSum{scheme: &scheme, rest: g.Substitute(outline, without)}
	for _, state := range states {
		weight := g.Const(0)
		if isCoupled[state] {
			weight = g.Substitute(g.Derivative(outline, state), without)
		}
		s.weights = append(s.weights, weight)
	}
	// The whole scheme is solved, so it may need nothing that the formula does without.
	if len(symbolic.Vars(append(s.roots(), r.Formula)...)) > len(symbolic.Vars(r.Formula)) {
		return nil
	}
	s.weights = hoistTests(g, r, stableForms(m, s.weights))
	return s
}

func stableForms(m *model.Model, nodes []*symbolic.Node) []*symbolic.Node {
	forms := make([]*symbolic.Node, len(nodes))
	for i, n := range nodes {
		forms[i] = m.Stable(n)
	}
	return forms
}

// hoistTests replaces each test of a matrix's line, such as wl < 650, by a column of its results.
// Lines with the same results are then seen to have the same coefficients.
func hoistTests(g *symbolic.Graph, r *model.Response, nodes []*symbolic.Node) []*symbolic.Node {
	isUnknown := symbolic.Depends(func(v *symbolic.Node) bool { return !r.Frame.Has(v) })
	stored := make(map[*symbolic.Node]*symbolic.Node)
	for _, n := range symbolic.Walk(nodes...) {
		if n.Op() != symbolic.If {
			continue
		}
		if test := n.Operands()[0]; stored[test] == nil && !isUnknown(test) && r.Frame.Domain(test) == frame.AlongLines {
			stored[test] = r.Frame.Store(test)
		}
	}
	return symbolic.Items(g.Substitute(g.List(nodes...), stored))
}

// roots returns expressions that have all the variables of the sum but for its rest.
func (s *stateSum) roots() []*symbolic.Node {
	roots := slices.Concat(s.weights, s.scheme.Rates, s.scheme.Initial)
	for _, p := range s.scheme.Pulses {
		roots = append(roots, p.Time, p.Sigma, p.Share)
		if p.Period != nil {
			roots = append(roots, p.Period)
		}
	}
	return roots
}

// schemeTerms is the expansion of a sum. Its sums are the bases of the slots in linear, and its variables
// the parameters of those in by.
type schemeTerms struct {
	*kinetics.Expansion
	linear, by []int
}

// expand returns nil if something varies by row that may not, or if an initial amount is projected out.
func (s *stateSum) expand(g *symbolic.Graph, f *form, projected func(*model.Parameter) bool) *schemeTerms {
	t := new(schemeTerms)
	var by []*symbolic.Node
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	all := g.List(s.weights...)
	var weights [][]*symbolic.Node
	add := func(list *symbolic.Node, slot int) {
		own := slices.Repeat([]*symbolic.Node{g.Const(0)}, len(s.weights))
		copy(own, symbolic.Items(list))
		weights = append(weights, own)
		t.linear = append(t.linear, slot)
	}
	for slot, p := range f.parameters {
		if projected(p) {
			zeros[p.Node] = g.Const(0)
			add(g.Derivative(all, p.Node), slot)
		} else {
			by = append(by, p.Node)
			t.by = append(t.by, slot)
		}
	}
	add(g.Substitute(all, zeros), solver.None)
	varies := symbolic.Depends(func(v *symbolic.Node) bool { return slices.Contains(f.vectors, v) })
	isLinear := symbolic.Depends(func(v *symbolic.Node) bool { return zeros[v] != nil })
	scalars := append(s.scheme.Scalars(g, by), all)
	if slices.ContainsFunc(scalars, varies) || slices.ContainsFunc(s.scheme.Initial, isLinear) {
		return nil
	}
	t.Expansion = s.scheme.Expand(g, weights, by)
	return t
}

func (t *schemeTerms) addValues(b *formBuilder) {
	if t == nil {
		return
	}
	for sum, linear := range t.linear {
		for _, p := range t.Values[sum] {
			b.Values = append(b.Values, b.term(p, linear, solver.None))
		}
	}
	b.ValueColumns = len(b.columns)
}

func (t *schemeTerms) addDerivatives(b *formBuilder) {
	if t == nil {
		return
	}
	for sum, linear := range t.linear {
		for k, by := range t.by {
			for _, p := range t.Derivatives[sum][k] {
				b.Slopes = append(b.Slopes, b.term(p, linear, by))
			}
		}
	}
	b.Columns = len(b.columns)
}
