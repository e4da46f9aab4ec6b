package paths

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/shooting"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Anchored returns the same model with its trajectories described by anchors, as [shooting.Anchored]
// does, near the nodes that each has at some values. The anchors are further unknowns, and equality
// constraints make each trajectory begin at its initial values, so that the fit is the same problem.
// It starts from those values.
func Anchored(m *model.Model, nodes []shooting.Nodes, values []float64) *model.Model {
	a := m.Copy()
	a.Datasets = nil
	a.Responses = nil
	a.Start = slices.Clone(values)
	iterateInputs(a)
	for _, old := range m.Datasets {
		ds := *old
		with := make(map[*symbolic.Node]*symbolic.Node)
		if slices.ContainsFunc(old.Responses, func(r *model.Response) bool { return r.Equations != nil }) {
			k := *old.Kinetics
			k.States = anchor(a, old, nodes)
			ds.Kinetics = &k
			for j, state := range old.Kinetics.States {
				with[m.Graph.Var(ds.Scheme.States[j])] = k.States[j]
				with[state] = k.States[j]
			}
		}
		ds.Responses = nil
		for _, r := range old.Responses {
			own := *r
			own.Dataset = &ds
			own.Kinetics = ds.Kinetics
			if r.Equations != nil {
				own.Formula = m.Graph.Substitute(r.Outline(), with)
				own.IsAnchored = true
			}
			if r.SigmaFormula != nil {
				with[r.Formula] = own.Formula
				own.SigmaFormula = m.Graph.Substitute(r.SigmaFormula, with)
			}
			ds.Responses = append(ds.Responses, &own)
		}
		a.Datasets = append(a.Datasets, &ds)
		a.Responses = append(a.Responses, ds.Responses...)
	}
	return a
}

// iterateInputs gives up projecting what only a closed form is linear in.
func iterateInputs(m *model.Model) {
	for i, p := range m.Parameters {
		takesIt := func(t *model.Trajectory) bool { return slices.Contains(t.Inputs, p.Node) }
		if p.IsLinearUnconstrained && slices.ContainsFunc(m.Trajectories, takesIt) {
			own := *p
			own.IsLinear = false
			own.IsLinearUnconstrained = false
			m.Parameters[i] = &own
			m.ByNode[p.Node] = &own
			m.ByName[p.Node.Name()] = &own
		}
	}
}

// anchor adds the anchors and the constraints of a dataset's trajectories, and returns its states.
func anchor(m *model.Model, ds *model.Dataset, nodes []shooting.Nodes) []*symbolic.Node {
	e := ds.Kinetics.Equations
	g := m.Graph
	source := &shooting.Anchored{System: e.System}
	levels := trajectoryLevels(m, ds)
	var anchors [][]float64
	number := m.HiddenParameter("the trajectory in "+ds.Name, levels)
	number.Fixed = true
	number.Values = make([]float64, levels.Len())
	for i, t := range m.Trajectories {
		if t.Equations != e {
			continue
		}
		for _, o := range t.Observers {
			number.Values[o.LevelOf(levels, o.Segment)] = float64(len(anchors))
		}
		anchors = append(anchors, source.Add(nodes[i], t.InputsAt(m.Start)))
	}
	family := &trajectory.Family{
		Equations: e.Equations,
		Source:    source,
		Label:     "the anchored equations in " + ds.Name,
		Horizon:   ds.Kinetics.Horizon,
	}
	family.Inputs = slices.Clone(e.Inputs[:e.Free])
	for j := range e.States {
		p := m.HiddenParameter(fmt.Sprint("anchor ", j+1, " in ", ds.Name), levels)
		p.First = len(m.Start)
		m.AnchorParameters = append(m.AnchorParameters, p)
		family.Inputs = append(family.Inputs, p.Node)
		for _, trajectory := range number.Values {
			m.Start = append(m.Start, anchors[int(trajectory)][j])
		}
	}
	family.Free = len(family.Inputs)
	family.Inputs = append(append(family.Inputs, e.Inputs[e.Free:]...), number.Node)
	family.Reserve(2 * len(anchors))
	for j, state := range family.Nodes(g.Const(0)) {
		name := diag.Text{Value: "the initial value of " + ds.Scheme.States[j], Pos: ds.Scheme.StateText(j).Pos}
		continuity := model.Derived{Name: name, Node: g.Sub(state, e.Initial[j]), Grouping: levels}
		m.Conditions = append(
			m.Conditions,
			&model.Condition{Derived: continuity, Kind: solver.Equality, IsInitial: true},
		)
	}
	return e.Along(family.Nodes)
}

// trajectoryLevels returns the levels, in one dataset, of the columns that tell its trajectories apart.
func trajectoryLevels(m *model.Model, ds *model.Dataset) *model.Grouping {
	e := ds.Kinetics.Equations
	g := &model.Grouping{Columns: model.Names(ds.Kinetics.Steady), Index: make(map[string]int)}
	for _, v := range e.Inputs {
		if p := m.ByNode[v]; p != nil {
			g.Columns = append(g.Columns, p.PerNames...)
		}
	}
	g.Columns = slices.Compact(slices.Sorted(slices.Values(g.Columns)))
	if len(g.Columns) == 0 {
		return nil
	}
	for _, t := range m.Trajectories {
		for _, o := range t.Observers {
			if t.Equations != e || o.LevelOf(g, o.Segment) >= 0 {
				continue
			}
			var key []byte
			var level []float64
			for _, c := range g.Columns {
				v := ds.Per[c].Values.At(o.Segment.At, o.Segment.Line)
				key = model.AppendKey(key, v)
				level = append(level, v)
			}
			g.Index[string(key)] = len(g.Levels)
			g.Levels = append(g.Levels, level)
		}
	}
	return g
}
