package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// split finds the linear parameters. Where not all can be linear together, those
// that would cost the user or the iteration most as nonlinear ones come first.
func (b jobBinder) split() {
	rank := func(p *model.Parameter) int {
		rank := 0
		for _, ahead := range []bool{p.IsRandom(), p.Linear.Or(false), p.Per != nil, !p.HasStart()} {
			rank *= 2
			if !ahead {
				rank++
			}
		}
		return rank
	}
	order := slices.DeleteFunc(slices.Clone(b.Parameters), func(p *model.Parameter) bool {
		return p.Fixed || p.Log || !p.Linear.Or(true)
	})
	slices.SortStableFunc(order, func(a, b *model.Parameter) int { return rank(a) - rank(b) })
	candidates := make([]*symbolic.Node, len(order))
	for i, p := range order {
		candidates[i] = p.Node
	}
	candidates = slices.DeleteFunc(candidates, func(n *symbolic.Node) bool {
		return b.ByNode[n].InNoise || b.Noise.Has(noise.NoResponse) || b.ShapesVariance(b.ByNode[n])
	})
	linear := symbolic.Linear(b.Conditioned(), candidates)
	plain := linear
	if b.Conditions != nil {
		plain = symbolic.Linear(b.Formulas(), candidates)
	}
	for _, p := range order {
		p.IsLinearUnconstrained = plain[p.Node]
		p.IsLinear = linear[p.Node]
		if !p.IsLinear && p.Linear.Or(false) {
			b.faults.Add(p.Linear.Pos, "the model is not linear in "+p.Name.Value,
				"remove linear: true; linear parameters are found without it")
		} else if !p.IsLinear && p.IsRandom() {
			b.faults.Add(p.Random.Pos,
				"the model is not linear in the random effect "+p.Name.Value+", together with any others",
				"only then is the likelihood exact: let it add to an amplitude or an offset, "+
					"or remove random and fit a value for each level")
		}
	}
}
