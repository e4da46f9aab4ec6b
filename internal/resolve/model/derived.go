package model

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Reading is something that only a finished fit has: a statistic or, if Of is set,
// the standard error of that.
type Reading struct {
	Variable  *symbolic.Node
	Statistic string
	Of        *Derived
}

// Aggregate is a sum or mean over the levels of an expression. Each may use
// those before it.
type Aggregate struct {
	Variable *symbolic.Node
	Of       Derived
	Mean     bool
}

// Derived is a function of the parameters. Its variables are parameters, per
// columns and the variables of aggregates.
type Derived struct {
	Name diag.Text
	Node *symbolic.Node
	// Grouping is nil if it has one value.
	Grouping *Grouping
}

// Condition is a penalty, or a constraint written as "Node = 0" or "Node ≥ 0". It
// holds at each of its levels, and its Name is its source.
type Condition struct {
	Derived
	Kind solver.ConditionKind
	// IsPrior marks the penalty (θ − mean)/sd of a prior.
	IsPrior bool
	// IsInitial marks the constraint that an anchored trajectory begin at its initial value.
	IsInitial bool
}

// Inlined returns an expression with each sum or mean replaced by what it runs
// over, which is linear and symmetric in just the same parameters.
func (m *Model) Inlined(n *symbolic.Node) *symbolic.Node {
	if m.Aggregates == nil {
		return n
	}
	variables := symbolic.Vars(n)
	for _, a := range slices.Backward(m.Aggregates) {
		if slices.Contains(variables, a.Variable) {
			weight := m.Graph.Var(fmt.Sprint("share of ", m.PerColumnsOf(a.Of.Node), a.Mean))
			n = m.Graph.Substitute(n, map[*symbolic.Node]*symbolic.Node{a.Variable: m.Graph.Mul(weight, a.Of.Node)})
			variables = symbolic.Vars(n)
		}
	}
	return n
}

// PerColumnsOf returns the columns over whose levels an expression varies.
func (m *Model) PerColumnsOf(n *symbolic.Node) []string {
	var lists [][]string
	for _, v := range symbolic.Vars(n) {
		if p := m.ByNode[v]; p != nil {
			lists = append(lists, p.PerNames)
		} else if r := m.ReadingOf(v); r != nil && r.Of != nil {
			lists = append(lists, m.PerColumnsOf(r.Of.Node))
		} else if m.IsPerName(v.Name()) {
			lists = append(lists, []string{v.Name()})
		}
	}
	// The longest list leads, so that a parameter's own grouping is reused.
	slices.SortStableFunc(lists, func(a, b []string) int { return len(b) - len(a) })
	var columns []string
	for _, c := range slices.Concat(lists...) {
		if !slices.Contains(columns, c) {
			columns = append(columns, c)
		}
	}
	return columns
}

// ReadingOf returns the reading that a variable stands for, or nil.
func (m *Model) ReadingOf(variable *symbolic.Node) *Reading {
	if at := slices.IndexFunc(m.Readings, func(r *Reading) bool { return r.Variable == variable }); at >= 0 {
		return m.Readings[at]
	}
	return nil
}

// IsCondition reports whether an expression is 1 or 0 by its form.
func IsCondition(n *symbolic.Node) bool {
	switch n.Op() {
	case symbolic.Less, symbolic.LessEqual, symbolic.Equal:
		return true
	case symbolic.If:
		return IsCondition(n.Operands()[1]) && IsCondition(n.Operands()[2])
	default:
		return n.Is(0) || n.Is(1)
	}
}

// Compared returns the numbers that an expectation compares, each named by its
// formula and at the expectation's levels. Constants are left out.
func (m *Model) Compared(e *Derived) (sides []*Derived) {
	names := make(map[*symbolic.Node]*symbolic.Node)
	spell := func(n *symbolic.Node) string { return m.Graph.Substitute(n, names).String() }
	for _, d := range m.Derived {
		if d.Node.Op() != symbolic.Const && m.ByNode[d.Node] == nil {
			names[d.Node] = m.Graph.Var(d.Name.Value)
		}
	}
	for _, r := range m.Readings {
		if r.Of != nil {
			names[r.Variable] = m.Graph.Var("stderr(" + spell(r.Of.Node) + ")")
		}
	}
	for _, a := range m.Aggregates {
		if names[a.Variable] == nil {
			function := "sum"
			if a.Mean {
				function = "mean"
			}
			names[a.Variable] = m.Graph.Var(function + "(" + spell(a.Of.Node) + ")")
		}
	}
	var visit func(*symbolic.Node)
	visit = func(n *symbolic.Node) {
		switch {
		case n.Op() == symbolic.Const, m.Textual[n.Name()],
			slices.ContainsFunc(sides, func(side *Derived) bool { return side.Node == n }):
		case IsCondition(n):
			for _, operand := range n.Operands() {
				visit(operand)
			}
		default:
			sides = append(sides, &Derived{Name: diag.Text{Value: spell(n)}, Node: n, Grouping: e.Grouping})
		}
	}
	visit(e.Node)
	return sides
}

// AggregateOf returns the sum or mean that a variable stands for, or nil.
func (m *Model) AggregateOf(variable *symbolic.Node) *Aggregate {
	if at := slices.IndexFunc(m.Aggregates, func(a *Aggregate) bool { return a.Variable == variable }); at >= 0 {
		return m.Aggregates[at]
	}
	return nil
}
