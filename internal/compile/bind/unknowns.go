package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// findLevels numbers the unknowns, and checks that the observations suffice.
func (m *Model) findLevels() {
	unknowns := 0
	for _, p := range m.Parameters {
		p.Grouping = m.grouping(p.per)
		if !p.Fixed {
			p.First = unknowns
			unknowns += p.Count()
		}
	}
	m.Start = make([]float64, unknowns)
	if m.Observations < unknowns && !m.Job.Select.IsLasso() {
		m.requireObservations()
	}
	m.checkLevelsOfEffects()
	m.groupDerived()
	m.groupOver()
}

func (m *Model) requireObservations() {
	free := 0
	for _, p := range m.Parameters {
		for level := range p.Count() {
			if p.IsRandom() && level == 0 || !p.IsRandom() && !p.Fixed && (p.Grouping == nil || m.Reaches(p, level)) {
				free++
			}
		}
	}
	for _, c := range m.Conditions {
		if c.Kind != solver.Inequality {
			free -= m.grouping(m.perColumnsOf(c.Node)).Len()
		}
	}
	if m.Observations < free {
		there := fmt.Sprintf("there are %d observations", m.Observations)
		if m.Observations == 1 {
			there = "there is 1 observation"
		}
		hint := "add data, or hold some parameters with fixed: true"
		if at := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.Dropped > 0 }); at >= 0 {
			hint += fmt.Sprintf("; a missing cell left out %d more, the first in %s",
				m.Responses[at].Dropped, m.Responses[at].FirstDropped[0])
		}
		m.faults.Add(m.Responses[0].Text.Pos, fmt.Sprintf("%s for %d free parameters", there, free), hint)
	}
}
