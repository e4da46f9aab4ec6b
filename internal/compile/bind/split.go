package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/symbolic"
)

// split finds the linear parameters. Where not all can be linear together, those
// that would cost the user or the iteration most as nonlinear ones come first.
func (m *Model) split() {
	rank := func(p *Parameter) int {
		rank := 0
		for _, ahead := range []bool{p.IsRandom(), p.Linear.Or(false), p.Per != nil, !p.hasStart()} {
			rank *= 2
			if !ahead {
				rank++
			}
		}
		return rank
	}
	order := slices.DeleteFunc(slices.Clone(m.Parameters), func(p *Parameter) bool {
		return p.Fixed || p.Log || !p.Linear.Or(true)
	})
	slices.SortStableFunc(order, func(a, b *Parameter) int { return rank(a) - rank(b) })
	candidates := make([]*symbolic.Node, len(order))
	for i, p := range order {
		candidates[i] = p.Node
	}
	candidates = slices.DeleteFunc(candidates, func(n *symbolic.Node) bool {
		return m.byNode[n].InNoise || m.Noise.Has(noise.NoResponse) || m.ShapesVariance(m.byNode[n])
	})
	linear := symbolic.Linear(m.conditioned(), candidates)
	plain := linear
	if m.Conditions != nil {
		plain = symbolic.Linear(m.Formulas(), candidates)
	}
	for _, p := range order {
		p.linearIfPlain = plain[p.Node]
		p.IsLinear = linear[p.Node]
		if !p.IsLinear && p.Linear.Or(false) {
			m.faults.Add(p.Linear.Pos, "the model is not linear in "+p.Name.Value,
				"remove linear: true; linear parameters are found without it")
		} else if !p.IsLinear && p.IsRandom() {
			m.faults.Add(p.Random.Pos,
				"the model is not linear in the random effect "+p.Name.Value+", together with any others",
				"only then is the likelihood exact: let it add to an amplitude or an offset, "+
					"or remove random and fit a value for each level")
		}
	}
}

// IsBent reports whether only a penalty or a constraint makes the parameter
// nonlinear, so that a projection without them can start it.
func (p *Parameter) IsBent() bool { return p.linearIfPlain && !p.IsLinear }

func (p *Parameter) hasStart() bool {
	return p.Start != nil || p.StartExpr != nil || p.StartLevels != nil
}
