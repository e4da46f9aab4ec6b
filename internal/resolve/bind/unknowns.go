package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// findLevels numbers the unknowns, and checks that the observations suffice.
func (b levelBinder) findLevels() {
	unknowns := 0
	for _, p := range b.Parameters {
		p.Grouping = b.grouping(p.PerNames)
		for i := 0; len(p.PerNames) > 1 && i < len(p.PerNames); i++ {
			p.Margins = append(p.Margins, b.grouping(p.PerNames[i:i+1]))
		}
		if !p.Fixed {
			p.First = unknowns
			unknowns += p.Count()
		}
	}
	b.Start = make([]float64, unknowns)
	if b.Observations < unknowns && !b.Job.Select.IsLasso() {
		b.requireObservations()
	}
	noiseBinder(b).checkLevelsOfEffects()
	b.groupDerived()
	b.groupOver()
}

func (b levelBinder) requireObservations() {
	free := 0
	for _, p := range b.Parameters {
		for level := range p.Count() {
			if p.IsRandom() && level == 0 || !p.IsRandom() && !p.Fixed && (p.Grouping == nil || b.Reaches(p, level)) {
				free++
			}
		}
	}
	for _, c := range b.Conditions {
		if c.Kind != solver.Inequality {
			free -= b.grouping(b.PerColumnsOf(c.Node)).Len()
		}
	}
	if b.Observations < free {
		there := fmt.Sprintf("there are %d observations", b.Observations)
		if b.Observations == 1 {
			there = "there is 1 observation"
		}
		hint := "add data, or hold some parameters with fixed: true"
		if at := slices.IndexFunc(b.Responses, func(r *model.Response) bool { return r.Dropped > 0 }); at >= 0 {
			hint += fmt.Sprintf("; a missing cell left out %d more, the first in %s",
				b.Responses[at].Dropped, b.Responses[at].FirstDropped[0])
		}
		b.faults.Add(b.Responses[0].Text.Pos, fmt.Sprintf("%s for %d free parameters", there, free), hint)
	}
}
