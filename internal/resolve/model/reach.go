package model

import (
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Reaches reports whether some observation can depend on a level of a parameter,
// judging by the data and the formulas, whatever the parameters' values.
func (m *Model) Reaches(p *Parameter, level int) bool {
	if p.reached == nil {
		p.reached = make([]bool, p.Count())
		for _, r := range m.Responses {
			for _, formula := range r.FittedFormulas() {
				if slices.Contains(symbolic.Vars(formula), p.Node) {
					r.markReached(p, r.Frame.Eval(m.influence(p, formula)))
				}
			}
		}
	}
	return p.reached[level]
}

// IsIdle reports whether observations reach some level of a parameter, but not this one.
func (m *Model) IsIdle(p *Parameter, level int) bool {
	return !m.Reaches(p, level) && slices.Contains(p.reached, true)
}

func (r *Response) markReached(p *Parameter, influence *frame.Values) {
	for _, s := range r.Segments {
		level := r.LevelOf(p.Grouping, s)
		for i := 0; i < s.Rows.Len() && !p.reached[level]; i++ {
			p.reached[level] = influence.At(s.Rows.At(i), s.Line) != 0
		}
	}
}

// influence returns an expression of columns that is 0 where a formula cannot
// depend on p: where p is in a branch not taken, or has a factor of 0.
func (m *Model) influence(p *Parameter, formula *symbolic.Node) *symbolic.Node {
	g := m.Graph
	never, always := g.Const(0), g.Const(1)
	// For each node, live is 0 where it must be 0, and moves is 0 where p cannot move it.
	live := make(map[*symbolic.Node]*symbolic.Node)
	moves := make(map[*symbolic.Node]*symbolic.Node)
	isData := make(map[*symbolic.Node]bool)
	for _, n := range symbolic.Walk(formula) {
		a := n.Operands()
		isData[n] = m.ByNode[n] == nil && n.IsPointwise()
		live[n] = always
		moves[n] = never
		for _, operand := range a {
			isData[n] = isData[n] && isData[operand]
			moves[n] = g.If(moves[n], always, moves[operand])
		}
		switch {
		case n == p.Node, n.IsSeries() && !moves[n].Is(0):
			moves[n] = always
		case isData[n]:
			live[n] = g.If(g.Equal(n, never), never, always)
		case n.Op() == symbolic.If && isData[a[0]]:
			live[n] = g.If(a[0], live[a[1]], live[a[2]])
			moves[n] = g.If(a[0], moves[a[1]], moves[a[2]])
		case n.Op() == symbolic.Mul:
			live[n] = g.If(live[a[0]], live[a[1]], never)
		case n.Op() == symbolic.Div, n.Op() == symbolic.Neg:
			live[n] = live[a[0]]
		}
		moves[n] = g.If(moves[n], live[n], never)
	}
	return moves[formula]
}
