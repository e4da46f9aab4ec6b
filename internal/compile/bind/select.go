package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Candidates returns the parameters that select may leave out.
func (m *Model) Candidates() (candidates []*Parameter) {
	for _, name := range m.Job.Select.Among {
		candidates = append(candidates, m.byName[dsl.Normalize(name.Value)])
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

// bindSelection checks the job's selection or, if that has been made, applies it.
func (m *Model) bindSelection() {
	switch s := m.Job.Select; {
	case s == nil:
	case s.Dropped != nil:
		for _, p := range m.Parameters {
			copy(p.Values, s.Dropped[p.Name.Value])
		}
	default:
		m.checkCandidates()
		if len(m.faults) > 0 {
			return
		}
		if s.IsLasso() {
			m.checkLasso()
		} else if part := m.Noise.LacksAIC(); part != "" {
			m.faults.Add(s.Pos, "stepwise selection needs an AIC, which "+part+" does not have",
				"choose the terms under normal noise, a family or loss: absolute")
		}
	}
}

func (m *Model) checkCandidates() {
	var names []string
	for _, p := range m.Parameters {
		names = append(names, p.Name.Value)
	}
	for i, p := range m.Candidates() {
		name := m.Job.Select.Among[i]
		refuse := func(cause, hint string) { m.faults.Add(name.Pos, name.Value+" "+cause, hint) }
		switch {
		case p == nil && m.isColumn(dsl.Normalize(name.Value)):
			refuse("is a column", "name the parameter that multiplies it")
		case p == nil:
			refuse("is not a parameter", diag.Suggest(name.Value, "parameters", names))
		case p.Fixed:
			refuse("is fixed, so it cannot be selected", "remove it from among, or free it")
		case p.IsRandom():
			refuse("is a random effect, so it cannot be selected",
				"fit the model with it and without, and compare the two")
		case p.Prior != nil:
			refuse("has a prior, so it cannot be selected", "remove it from among, or remove the prior")
		case p.Min.Or(0) > 0 || p.Max.Or(0) < 0:
			refuse("cannot be left out, as its bounds exclude 0", "remove it from among, or widen them")
		case !m.canVanish(p):
			refuse("is not a linear parameter, so it cannot be selected",
				"name the amplitude of its term; fitscript explain says which parameters are linear")
		}
	}
}

// canVanish allows a family's parameters inside its link, and those of a log-likelihood,
// none of which is projected out.
func (m *Model) canVanish(p *Parameter) bool {
	return p.IsLinear || !p.Log && !p.InNoise && (m.Noise.IsFamily() || m.Noise.Has(noise.NoResponse))
}

func (m *Model) checkLasso() {
	const instead = "use method: stepwise"
	at := m.Job.Select.Pos
	candidates := m.Candidates()
	if !m.Noise.IsPlain() {
		m.faults.Add(at, "the lasso needs independent normal errors, with a weight or a known sigma if any",
			"remove the noise model, or "+instead)
		return
	}
	unpenalised := 0
	for _, p := range m.Parameters {
		switch lower, upper := p.Bounds(); {
		case p.Fixed:
		case !p.IsLinear:
			m.faults.Add(p.Name.Pos, "the lasso needs a linear model, but "+p.Name.Value+" is nonlinear",
				"hold it with fixed: true, or "+instead)
		case !math.IsInf(lower, -1) || !math.IsInf(upper, 1) || p.Prior != nil:
			m.faults.Add(p.Name.Pos, "the lasso cannot keep to the min, max or prior of "+p.Name.Value,
				"remove that, or "+instead)
		case !slices.Contains(candidates, p):
			for level := range p.Count() {
				if m.Reaches(p, level) {
					unpenalised++
				}
			}
		}
	}
	if unpenalised > m.Observations {
		m.faults.Add(at,
			fmt.Sprintf("there are more parameters outside among (%d) than observations (%d)",
				unpenalised, m.Observations), "add data, or add some of them to among")
	}
	if len(m.Start) > mostCoupled {
		m.faults.Add(at,
			fmt.Sprintf("the lasso would have to solve for %d parameter values together; the limit is %d",
				len(m.Start), mostCoupled), "merge levels, or fit them one by one with each")
	}
}

// Orphans returns the free parameters that matter only through the terms of some candidates.
// It adds to the graph.
func (m *Model) Orphans(dropped []*Parameter) (orphans []*Parameter) {
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	for _, p := range dropped {
		zeros[p.Node] = m.Graph.Const(0)
	}
	whole := m.conditioned()
	for _, r := range m.Responses {
		whole = append(slices.Clip(whole), r.fitted()...)
	}
	var left []*symbolic.Node
	for _, n := range whole {
		left = append(left, m.Graph.Substitute(n, zeros))
	}
	left = symbolic.Vars(left...)
	for _, v := range symbolic.Vars(whole...) {
		p := m.byNode[v]
		if p != nil && !p.Fixed && !p.IsRandom() && p.Prior == nil && zeros[v] == nil && !slices.Contains(left, v) {
			orphans = append(orphans, p)
		}
	}
	return orphans
}

// Without binds the job anew with some candidates held at 0, and their orphans where
// values has them. It leaves m as it is.
func (m *Model) Without(dropped, orphans []*Parameter, values []float64) (*Model, error) {
	job := *m.Job
	chosen := *m.Job.Select
	job.Select = &chosen
	job.Parameters = slices.Clone(job.Parameters)
	chosen.Dropped = make(map[string][]float64)
	for _, p := range slices.Concat(dropped, orphans) {
		chosen.Dropped[p.Name.Value] = make([]float64, p.Count())
		if slices.Contains(orphans, p) {
			copy(chosen.Dropped[p.Name.Value], values[p.First:])
		}
		// Held at an expression it stays a variable, so the formulas keep their columns and
		// every choice has the same observations.
		job.Parameters[slices.Index(m.Parameters, p)] = spec.Parameter{
			Name: p.Name, Per: p.Per, Unit: p.Unit, Fixed: true, StartExpr: &diag.Text{Value: "0", Pos: p.Name.Pos},
		}
		job.Intervals.Of = slices.DeleteFunc(slices.Clone(job.Intervals.Of), func(name diag.Text) bool {
			return m.byName[dsl.Normalize(name.Value)] == p
		})
	}
	var sources []*frame.Source
	for _, ds := range m.datasets {
		sources = append(sources, ds.frame.Source())
	}
	return Bind(&job, sources)
}
