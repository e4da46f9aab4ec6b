package model

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Parameter is a declared parameter.
type Parameter struct {
	*spec.Parameter
	// Node is a variable or, for a fixed parameter with one value, a constant.
	Node *symbolic.Node
	// Grouping is nil without per.
	Grouping *Grouping
	// Margins has, if there are several per columns, the levels of each alone.
	Margins []*Grouping
	// First is the unknown of the first level. Fixed parameters have Values instead.
	First  int
	Values []float64
	// IsLinear says that the model is affine in it, jointly with the others so marked.
	IsLinear bool
	// InNoise says that only the noise depends on it.
	InNoise bool
	// IsLinearUnconstrained is what IsLinear would be without the penalties and constraints.
	IsLinearUnconstrained bool
	// IsHidden marks an anchor, or the number of its trajectory.
	IsHidden bool

	PerNames []string
	// reached is filled in when first asked for.
	reached []bool
}

// HiddenParameter returns one that no report lists.
func (m *Model) HiddenParameter(name string, levels *Grouping) *Parameter {
	p := &Parameter{
		Parameter: &spec.Parameter{Name: diag.Text{Value: name}},
		Node:      m.Graph.Var(name),
		Grouping:  levels,
		IsHidden:  true,
	}
	m.ByNode[p.Node] = p
	if levels != nil {
		p.PerNames = levels.Columns
	}
	p.reached = slices.Repeat([]bool{true}, p.Count())
	return p
}

// Anchors counts the unknowns, last of all, that are no parameters of the job.
func (m *Model) Anchors() (count int) {
	for _, p := range m.AnchorParameters {
		count += p.Count()
	}
	return count
}

// IsPerName reports whether some parameter is per that column.
func (m *Model) IsPerName(name string) bool {
	return slices.ContainsFunc(m.Parameters, func(p *Parameter) bool { return slices.Contains(p.PerNames, name) })
}

// NonlinearWhenHeld returns the linear parameters that cannot be projected out while a derived value is held.
func (m *Model) NonlinearWhenHeld(d *Derived) []*symbolic.Node {
	n := m.Inlined(d.Node)
	linear := make(map[*symbolic.Node]bool)
	used := slices.DeleteFunc(symbolic.Vars(n), func(v *symbolic.Node) bool {
		return m.ByNode[v] == nil || !m.ByNode[v].IsLinear
	})
	for _, v := range used {
		linear[v] = true
	}
	if symbolic.Affine(n, linear) {
		return nil
	}
	return used
}

// ParameterOf returns the parameter that a variable stands for, or nil.
func (m *Model) ParameterOf(variable *symbolic.Node) *Parameter { return m.ByNode[variable] }

// ParameterAt returns the parameter that an unknown is a level of.
func (m *Model) ParameterAt(unknown int) *Parameter {
	all := m.WithHidden()
	return all[slices.IndexFunc(all, func(p *Parameter) bool { return !p.Fixed && unknown < p.First+p.Count() })]
}

// WithHidden returns the job's parameters, and then those that no report lists.
func (m *Model) WithHidden() []*Parameter {
	if m.Variance != nil {
		return append(slices.Clip(m.Parameters), m.Variance)
	}
	return append(slices.Clip(m.Parameters), m.AnchorParameters...)
}

// Candidates returns the parameters that select may leave out.
func (m *Model) Candidates() (candidates []*Parameter) {
	for _, name := range m.Job.Select.Among {
		candidates = append(candidates, m.ByName[dsl.Normalize(name.Value)])
	}
	return candidates
}

// IsDropped reports whether a selection has left a parameter out.
func (m *Model) IsDropped(p *Parameter) bool {
	return m.Job.Select != nil && m.Job.Select.Dropped[p.Name.Value] != nil
}

// IsOrphan reports whether a parameter was dropped only because the terms that use it were.
func (m *Model) IsOrphan(p *Parameter) bool {
	return m.IsDropped(p) && !slices.Contains(m.Candidates(), p)
}

// Orphans returns the free parameters that matter only through the terms of some candidates.
// It adds to the graph.
func (m *Model) Orphans(dropped []*Parameter) (orphans []*Parameter) {
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	for _, p := range dropped {
		zeros[p.Node] = m.Graph.Const(0)
	}
	whole := m.Conditioned()
	for _, r := range m.Responses {
		whole = append(slices.Clip(whole), r.FittedFormulas()...)
	}
	var left []*symbolic.Node
	for _, n := range whole {
		left = append(left, m.Graph.Substitute(n, zeros))
	}
	left = symbolic.Vars(left...)
	for _, v := range symbolic.Vars(whole...) {
		p := m.ByNode[v]
		if p != nil && !p.Fixed && !p.IsRandom() && p.Prior == nil && zeros[v] == nil && !slices.Contains(left, v) {
			orphans = append(orphans, p)
		}
	}
	return orphans
}

// IsNonlinearByConditions reports whether only a penalty or a constraint makes the parameter
// nonlinear, so that a projection without them can start it.
func (p *Parameter) IsNonlinearByConditions() bool { return p.IsLinearUnconstrained && !p.IsLinear }

// HasStart reports whether the job gives a start, for any level.
func (p *Parameter) HasStart() bool {
	return p.Start != nil || p.StartExpr != nil || p.StartLevels != nil
}

// Bounds returns the parameter's bounds, infinite where it has none.
func (p *Parameter) Bounds() (lower, upper float64) {
	return p.Min.Or(math.Inf(-1)), p.Max.Or(math.Inf(1))
}

// IsIterated reports whether the parameter is free and not projected out. It may be nil.
func (p *Parameter) IsIterated() bool { return p != nil && !p.Fixed && !p.IsLinear }

// Count returns the number of values that the parameter has.
func (p *Parameter) Count() int { return p.Grouping.Len() }
