package bind

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/shooting"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Anchored returns the same model with its trajectories described by anchors, as [shooting.Anchored]
// does, near the nodes that each has at some values. The anchors are further unknowns, and equality
// constraints make each trajectory begin at its initial values, so that the fit is the same problem.
// It starts from those values.
func (m *Model) Anchored(nodes []shooting.Nodes, values []float64) *Model {
	a := *m
	a.byNode = maps.Clone(m.byNode)
	a.gradients = make(map[*symbolic.Node]*gradient)
	a.pilots = nil
	a.datasets = nil
	a.Responses = nil
	a.Conditions = slices.Clip(m.Conditions)
	a.Start = slices.Clone(values)
	a.iterateInputs()
	for _, old := range m.datasets {
		ds := *old
		with := make(map[*symbolic.Node]*symbolic.Node)
		if slices.ContainsFunc(old.responses, func(r *Response) bool { return r.equations != nil }) {
			k := *old.kinetics
			k.States = a.anchor(old, nodes)
			ds.kinetics = &k
			for j, state := range old.kinetics.States {
				with[m.Graph.Var(m.States[j])] = k.States[j]
				with[state] = k.States[j]
			}
		}
		ds.responses = nil
		for _, r := range old.responses {
			own := *r
			own.dataset = &ds
			own.Kinetics = ds.kinetics
			if r.equations != nil {
				own.Formula = m.Graph.Substitute(m.Outline(r), with)
				own.anchored = true
			}
			if r.spread != nil {
				with[r.Formula] = own.Formula
				own.spread = m.Graph.Substitute(r.spread, with)
			}
			ds.responses = append(ds.responses, &own)
		}
		a.datasets = append(a.datasets, &ds)
		a.Responses = append(a.Responses, ds.responses...)
	}
	return &a
}

// iterateInputs gives up projecting what only a closed form is linear in.
func (m *Model) iterateInputs() {
	m.Parameters = slices.Clone(m.Parameters)
	m.byName = maps.Clone(m.byName)
	for i, p := range m.Parameters {
		takesIt := func(t *Trajectory) bool { return slices.Contains(t.Inputs, p.Node) }
		if p.linearIfPlain && slices.ContainsFunc(m.Trajectories, takesIt) {
			own := *p
			own.IsLinear = false
			own.linearIfPlain = false
			m.Parameters[i] = &own
			m.byNode[p.Node] = &own
			m.byName[p.Node.Name()] = &own
		}
	}
}

// anchor adds the anchors and the constraints of a dataset's trajectories, and returns its states.
func (m *Model) anchor(ds *dataset, nodes []shooting.Nodes) []*symbolic.Node {
	e := ds.kinetics.Equations
	g := m.Graph
	source := &shooting.Anchored{System: e.System}
	levels := m.trajectoryLevels(ds)
	var anchors [][]float64
	number := m.hiddenParameter("the trajectory in "+ds.name, levels)
	number.Fixed = true
	number.Values = make([]float64, levels.Len())
	for i, t := range m.Trajectories {
		if t.Equations != e {
			continue
		}
		for _, o := range t.observers {
			number.Values[o.levelOf(levels, o.segment)] = float64(len(anchors))
		}
		anchors = append(anchors, source.Add(nodes[i], t.inputs(m.Start)))
	}
	family := &trajectory.Family{
		Equations: e.Equations,
		Source:    source,
		Label:     "the anchored equations in " + ds.name,
		Horizon:   ds.kinetics.Horizon,
	}
	family.Inputs = slices.Clone(e.Inputs[:e.Free])
	for j := range e.States {
		p := m.hiddenParameter(fmt.Sprint("anchor ", j+1, " in ", ds.name), levels)
		p.First = len(m.Start)
		m.anchors = append(m.anchors, p)
		family.Inputs = append(family.Inputs, p.Node)
		for _, trajectory := range number.Values {
			m.Start = append(m.Start, anchors[int(trajectory)][j])
		}
	}
	family.Free = len(family.Inputs)
	family.Inputs = append(append(family.Inputs, e.Inputs[e.Free:]...), number.Node)
	family.Reserve(2 * len(anchors))
	for j, state := range family.Nodes(g.Const(0)) {
		name := diag.Text{Value: "the initial value of " + m.States[j], Pos: m.stateText(j).Pos}
		continuity := Derived{name, g.Sub(state, e.Initial[j]), levels}
		m.Conditions = append(m.Conditions, &Condition{Derived: continuity, Kind: solver.Equality, IsInitial: true})
	}
	return e.along(family.Nodes)
}

// hiddenParameter returns one that no report lists.
func (m *Model) hiddenParameter(name string, levels *Grouping) *Parameter {
	p := &Parameter{
		Parameter: &spec.Parameter{Name: diag.Text{Value: name}},
		Node:      m.Graph.Var(name),
		Grouping:  levels,
		hidden:    true,
	}
	m.byNode[p.Node] = p
	if levels != nil {
		p.per = levels.Columns
	}
	p.reached = slices.Repeat([]bool{true}, p.Count())
	return p
}

// trajectoryLevels returns the levels, in one dataset, of the columns that tell its trajectories apart.
func (m *Model) trajectoryLevels(ds *dataset) *Grouping {
	e := ds.kinetics.Equations
	g := &Grouping{Columns: names(ds.kinetics.steady), index: make(map[string]int)}
	for _, v := range e.Inputs {
		if p := m.byNode[v]; p != nil {
			g.Columns = append(g.Columns, p.per...)
		}
	}
	g.Columns = slices.Compact(slices.Sorted(slices.Values(g.Columns)))
	if len(g.Columns) == 0 {
		return nil
	}
	for _, t := range m.Trajectories {
		for _, o := range t.observers {
			if t.Equations != e || o.levelOf(g, o.segment) >= 0 {
				continue
			}
			var key []byte
			var level []float64
			for _, c := range g.Columns {
				v := ds.per[c].values.At(o.segment.at, o.segment.Line)
				key = appendKey(key, v)
				level = append(level, v)
			}
			g.index[string(key)] = len(g.Levels)
			g.Levels = append(g.Levels, level)
		}
	}
	return g
}

// Anchors counts the unknowns, last of all, that are no parameters of the job.
func (m *Model) Anchors() (count int) {
	for _, p := range m.anchors {
		count += p.Count()
	}
	return count
}
