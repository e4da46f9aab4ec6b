package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// conditionLevel is one of a problem's conditions.
type conditionLevel struct {
	*model.Condition
	level int
}

// Condition returns the source and level of one of the solver's conditions.
func (p *Problem) Condition(index int) (c *model.Condition, level int) {
	return p.conditions[index].Condition, p.conditions[index].level
}

// anyPoint returns a point at which only the levels that nothing reaches are unused.
func anyPoint(m *model.Model) linearise.Point {
	idle := make(map[*model.Parameter][]bool)
	for _, q := range m.Parameters {
		idle[q] = make([]bool, q.Count())
		for level := range q.Count() {
			idle[q][level] = q.Grouping != nil && m.IsIdle(q, level)
		}
	}
	values := slices.Repeat([]float64{1}, len(m.Start))
	if m.AnchorParameters != nil {
		values = m.Start // trajectories are slow to seek far from there
	}
	return linearise.Point{
		Values: values,
		Unused: func(q *model.Parameter, level int) bool { return idle[q] != nil && idle[q][level] },
	}
}

// listed returns the unknowns of a linearised value, in order and once each.
func listed(l *linearise.Linearised) (unknowns []int32) {
	for _, q := range slices.Compact(slices.Sorted(slices.Values(l.Unknowns))) {
		unknowns = append(unknowns, int32(q))
	}
	return unknowns
}

// gatherDerivatives sets dst to the derivatives by the listed unknowns.
func gatherDerivatives(dst []float64, unknowns []int32, l *linearise.Linearised) {
	clear(dst)
	for k, q := range l.Unknowns {
		if at, found := slices.BinarySearch(unknowns, int32(q)); found {
			dst[at] += l.Derivatives[k]
		}
	}
}

// AddConditions gives the solver each condition at each level that has a value.
func (p *Problem) AddConditions() {
	m := p.model
	if m.Conditions == nil {
		return
	}
	at := anyPoint(m)
	z := linearise.New(m, at)
	z.Structural = true
	for _, c := range m.Conditions {
		for level := range c.Grouping.Len() {
			l := z.Level(&c.Derived, level)
			if l.Unused {
				continue
			}
			own := solver.Condition{Kind: c.Kind, Parameters: listed(l)}
			p.Conditions = append(p.Conditions, own)
			p.conditions = append(p.conditions, conditionLevel{c, level})
		}
	}
	p.NewConditioner = func() solver.Conditioner { return &conditioner{p, linearise.New(m, at)} }
}

type conditioner struct {
	problem *Problem
	*linearise.Lineariser
}

func (c *conditioner) Evaluate(dst []float64, derivatives [][]float64, values []float64) {
	c.MoveTo(values)
	for i, own := range c.problem.conditions {
		l := c.Level(&own.Derived, own.level)
		dst[i] = l.Value
		gatherDerivatives(derivatives[i], c.problem.Conditions[i].Parameters, l)
		if factor := c.problem.priorFactor; own.IsPrior && factor != 0 {
			dst[i] *= factor
			kernel.MulScalar(derivatives[i], derivatives[i], factor)
		}
	}
}
