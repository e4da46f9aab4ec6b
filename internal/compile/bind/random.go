package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Effects returns the random parameters.
func (m *Model) Effects() []*Parameter {
	return slices.DeleteFunc(slices.Clone(m.Parameters), func(p *Parameter) bool { return !p.IsRandom() })
}

// checkEffects refuses what the exact likelihood of random effects cannot be had with.
func (m *Model) checkEffects() {
	effects := m.Effects()
	if len(effects) == 0 {
		// An inherited effect may have gone with its term.
		if given := (diag.Text{Pos: m.Job.Fit.CriterionPos}); given.Pos != (diag.Pos{}) && !m.Job.Inherits(given) {
			m.faults.Add(given.Pos, `"criterion" needs a random effect, and no model uses one`, "remove it")
		}
		return
	}
	if noise.Random.Conflicts(m.Noise) {
		given := m.datasets[0].noise
		m.faults.Add(effects[0].Random.Pos, "random effects cannot be used together with "+
			cmp.Or(string(given.Kind), "a sigma that is fitted or is that of a predictor"), noise.Random.Remedy())
	}
	m.Noise = m.Noise.With(noise.Random)
	for _, p := range effects {
		if !slices.Contains(symbolic.Vars(m.Formulas()...), p.Node) && !m.Job.Inherits(p.Name) {
			m.faults.Add(p.Random.Pos, "no model uses the random effect "+p.Name.Value,
				"add it to a model, as in y ~ mu + "+p.Name.Value)
		}
		for _, c := range m.Conditions {
			if slices.Contains(symbolic.Vars(m.inlined(c.Node)), p.Node) {
				m.faults.Add(c.Name.Pos, "a constraint or penalty cannot use the random effect "+p.Name.Value,
					"it already has a mean of 0; or remove random")
			}
		}
	}
}

// checkLevelsOfEffects refuses an effect whose variance no data could show.
func (m *Model) checkLevelsOfEffects() {
	for _, p := range m.Effects() {
		observed := 0
		for level := range p.Count() {
			if m.Reaches(p, level) {
				observed++
			}
		}
		if observed < 2 {
			m.faults.Add(p.Random.Pos,
				"the random effect "+p.Name.Value+
					" has observations at fewer than two levels, which cannot show how levels vary",
				"check per and where")
		}
	}
}

// holdEffects makes a pilot the fit to the population, which needs no more observations than a level has.
func (p *Problem) holdEffects() {
	for _, e := range p.model.Effects() {
		for q := e.First; q < e.First+e.Count(); q++ {
			p.Parameters[q].Min = 0
			p.Parameters[q].Max = 0
		}
	}
}

func (n *NoiseModel) addEffects() {
	n.Restricted = n.model.Job.Fit.Criterion == spec.REML
	for _, p := range n.model.Effects() {
		n.Effects = append(n.Effects, noise.Effect{First: p.First, Count: p.Count()})
	}
}
