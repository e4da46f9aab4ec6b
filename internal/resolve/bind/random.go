package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/symbolic"
)

// checkEffects refuses what the exact likelihood of random effects cannot be had with.
func (b noiseBinder) checkEffects() {
	effects := b.Effects()
	if len(effects) == 0 {
		// An inherited effect may have gone with its term.
		if given := (diag.Text{Pos: b.Job.Fit.CriterionPos}); given.Pos != (diag.Pos{}) && !b.Job.Inherits(given) {
			b.faults.Add(given.Pos, `"criterion" needs a random effect, and no model uses one`, "remove it")
		}
		return
	}
	if noise.Random.Conflicts(b.Noise) {
		given := b.Datasets[0].Noise
		b.faults.Add(effects[0].Random.Pos, "random effects cannot be used together with "+
			cmp.Or(string(given.Kind), "a sigma that is fitted or is that of a predictor"), noise.Random.Remedy())
	}
	b.Noise = b.Noise.With(noise.Random)
	for _, p := range effects {
		if !slices.Contains(symbolic.Vars(b.Formulas()...), p.Node) && !b.Job.Inherits(p.Name) {
			b.faults.Add(p.Random.Pos, "no model uses the random effect "+p.Name.Value,
				"add it to a model, as in y ~ mu + "+p.Name.Value)
		}
		for _, c := range b.Conditions {
			if slices.Contains(symbolic.Vars(b.Inlined(c.Node)), p.Node) {
				b.faults.Add(c.Name.Pos, "a constraint or penalty cannot use the random effect "+p.Name.Value,
					"it already has a mean of 0; or remove random")
			}
		}
	}
}

// checkLevelsOfEffects refuses an effect whose variance no data could show.
func (b noiseBinder) checkLevelsOfEffects() {
	for _, p := range b.Effects() {
		observed := 0
		for level := range p.Count() {
			if b.Reaches(p, level) {
				observed++
			}
		}
		if observed < 2 {
			b.faults.Add(p.Random.Pos,
				"the random effect "+p.Name.Value+
					" has observations at fewer than two levels, which cannot show how levels vary",
				"check per and where")
		}
	}
}
