package model

import (
	"cmp"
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
				if influence := m.influences(formula)[p.Node]; influence != nil {
					r.markReached(p, r.Frame.Eval(influence))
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

// influences returns, for each parameter in a formula, an expression of columns that is 0 where the formula cannot
// depend on it: where it is in a branch not taken, or has a factor of 0. One pass from the root serves them all.
func (m *Model) influences(formula *symbolic.Node) map[*symbolic.Node]*symbolic.Node {
	if known := m.influenceIn[formula]; known != nil {
		return known
	}
	g := m.Graph
	never, always := g.Const(0), g.Const(1)
	nodes := symbolic.Walk(formula)
	live, isData := m.liveness(nodes)
	// A node matters where its gate is not 0. What a series gathers from other rows matters wherever the series does.
	gate := map[*symbolic.Node]*symbolic.Node{formula: always}
	gathered := make(map[*symbolic.Node]*symbolic.Node)
	open := func(gates map[*symbolic.Node]*symbolic.Node, n, where *symbolic.Node) {
		switch was := gates[n]; {
		case where == nil || where.Is(0) || was == where:
		case was == nil || where == always:
			gates[n] = where
		default:
			gates[n] = g.If(was, always, where)
		}
	}
	found := make(map[*symbolic.Node]*symbolic.Node)
	for _, n := range slices.Backward(nodes) {
		if isData[n] || live[n].Is(0) {
			continue
		}
		where := g.If(live[n], cmp.Or(gate[n], never), never)
		if m.ByNode[n] != nil {
			open(found, n, where)
			open(found, n, gathered[n])
		}
		for i, operand := range n.Operands() {
			open(gathered, operand, gathered[n])
			switch condition := n.Operands()[0]; {
			case isData[operand]:
			case n.IsSeries():
				open(gathered, operand, where)
			case n.Op() != symbolic.If || !isData[condition]:
				open(gate, operand, where)
			case i == 1:
				open(gate, operand, g.If(condition, where, never))
			default:
				open(gate, operand, g.If(condition, never, where))
			}
		}
	}
	m.influenceIn[formula] = found
	return found
}

// liveness returns for each node an expression of columns that is 0 where the node must be 0, and whether the
// node is itself such an expression. Operands come before their users.
func (m *Model) liveness(nodes []*symbolic.Node) (map[*symbolic.Node]*symbolic.Node, map[*symbolic.Node]bool) {
	g := m.Graph
	never, always := g.Const(0), g.Const(1)
	live := make(map[*symbolic.Node]*symbolic.Node, len(nodes))
	isData := make(map[*symbolic.Node]bool)
	for _, n := range nodes {
		a := n.Operands()
		live[n] = always
		switch {
		case m.ByNode[n] == nil && n.IsPointwise() &&
			!slices.ContainsFunc(a, func(operand *symbolic.Node) bool { return !isData[operand] }):
			isData[n] = true
			live[n] = g.If(g.Equal(n, never), never, always)
		case n.Op() == symbolic.If && isData[a[0]]:
			live[n] = g.If(a[0], live[a[1]], live[a[2]])
		case n.Op() == symbolic.Mul:
			live[n] = g.If(live[a[0]], live[a[1]], never)
		case n.Op() == symbolic.Div, n.Op() == symbolic.Neg:
			live[n] = live[a[0]]
		}
	}
	return live, isData
}
