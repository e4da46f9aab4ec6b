package bilinear

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// conditions is a problem's penalties and constraints at some point.
type conditions struct {
	list        []solver.Condition
	conditioner solver.Conditioner
	values      []float64
	derivatives [][]float64
}

func newConditions(p *solver.Problem) *conditions {
	c := &conditions{list: p.Conditions, values: make([]float64, len(p.Conditions))}
	for _, one := range p.Conditions {
		c.derivatives = append(c.derivatives, make([]float64, len(one.Parameters)))
	}
	if c.list != nil {
		c.conditioner = p.NewConditioner()
	}
	return c
}

func (c *conditions) evaluate(point []float64) {
	if c.list != nil {
		c.conditioner.Evaluate(c.values, c.derivatives, point)
	}
}

// equality is what a constraint asks of the factors.
type equality struct {
	condition int
	// factors lists those that it has on each side, and hasOthers says that it has other parameters.
	factors   [2][]int
	hasOthers bool
	// vector is nil unless it is affine in the values of one level of one side.
	vector      []float64
	side, level int
}

// normalisation is a constraint that only sets the scale of a component, by its factor on one side.
type normalisation struct {
	condition, side int
	Component
}

// equalities describes those of a problem, from their derivatives at two arbitrary points.
func (s *Shape) equalities(p *solver.Problem) (all []equality) {
	var at [2]*conditions
	for i := range at {
		point := make([]float64, len(p.Parameters))
		for q := range point {
			point[q] = 1 + math.Sin(float64(2*q+i))/2
		}
		at[i] = newConditions(p)
		at[i].evaluate(point)
	}
	origin := newConditions(p)
	origin.evaluate(make([]float64, len(p.Parameters)))
	for i, c := range p.Conditions {
		if c.Kind != solver.Equality {
			continue
		}
		e := s.describe(c, at[0].derivatives[i], origin.values[i])
		e.condition = i
		isAffine := slices.Equal(at[0].derivatives[i], at[1].derivatives[i]) &&
			slices.Equal(at[0].derivatives[i], origin.derivatives[i])
		if !isAffine {
			e.vector = nil
		}
		if e.hasOthers || !isAffine || e.factors[0] != nil || e.factors[1] != nil {
			all = append(all, e)
		}
	}
	return all
}

// describe takes a constraint to be affine.
func (s *Shape) describe(c solver.Condition, derivatives []float64, constant float64) (e equality) {
	isLocal := true
	for k, q := range c.Parameters {
		if derivatives[k] == 0 {
			continue
		}
		side := slices.IndexFunc(s.sides[:], func(s side) bool {
			factor, _ := s.find(int(q))
			return factor > 0
		})
		if side < 0 {
			e.hasOthers = true
			continue
		}
		factor, level := s.sides[side].find(int(q))
		if !slices.Contains(e.factors[side], factor) {
			e.factors[side] = append(e.factors[side], factor)
		}
		if e.vector == nil {
			e.vector = make([]float64, 1+len(s.sides[side].factors))
			e.vector[0] = constant
			e.side = side
			e.level = level
		}
		isLocal = isLocal && side == e.side && level == e.level
		if isLocal {
			e.vector[factor] = derivatives[k]
		}
	}
	if !isLocal || e.hasOthers {
		e.vector = nil
	}
	return e
}

// isOfOneFactor reports whether the equality has nothing else.
func (e equality) isOfOneFactor() bool {
	return !e.hasOthers && len(e.factors[0])+len(e.factors[1]) == 1
}

func (e equality) isKnownZero() bool { return e.isOfOneFactor() && e.vector != nil && e.vector[0] == 0 }

// boundsScale reports whether the equality may cease to hold when a component's scale changes.
func (e equality) boundsScale(c Component) bool {
	hasFactor := slices.Contains(e.factors[0], c.number[0]) || slices.Contains(e.factors[1], c.number[1])
	return hasFactor && !e.isKnownZero()
}

// Unscaled returns the components whose scale none of a problem's equalities sets.
func (s *Shape) Unscaled(p *solver.Problem) []Component { return s.unscaledBy(s.equalities(p)) }

func (s *Shape) unscaledBy(all []equality) []Component {
	return slices.DeleteFunc(slices.Clone(s.Components), func(c Component) bool {
		return slices.ContainsFunc(all, func(e equality) bool { return e.boundsScale(c) })
	})
}

// impose hands each equality to the level that it is of, or keeps it for rescaling.
func (a *Alternation) impose(p *solver.Problem) {
	isPenalty := func(c solver.Condition) bool { return c.Kind == solver.Penalty }
	a.Complete = !slices.ContainsFunc(p.Conditions, isPenalty)
	all := a.equalities(p)
	a.unscaled = a.unscaledBy(all)
	for _, c := range a.Components {
		own := slices.DeleteFunc(slices.Clone(all), func(e equality) bool { return !e.boundsScale(c) })
		if len(own) == 1 && own[0].isOfOneFactor() {
			a.normalisations = append(a.normalisations, normalisation{own[0].condition, own[0].side, c})
			all = slices.DeleteFunc(all, func(e equality) bool { return e.condition == own[0].condition })
		}
	}
	for _, e := range all {
		if e.vector == nil {
			a.Complete = false
		} else {
			a.factors[e.side].impose(e)
		}
	}
}

func (f *factors) impose(e equality) {
	if !e.isOfOneFactor() {
		f.equalities[e.level] = append(f.equalities[e.level], e.vector)
		return
	}
	factor := e.factors[e.side][0]
	at := factor*f.levels + e.level
	value := max(f.lower[at], min(0-e.vector[0]/e.vector[factor], f.upper[at]))
	f.lower[at] = value
	f.upper[at] = value
}

// Meets reports whether some values meet every inequality.
func (a *Alternation) Meets(values []float64) bool {
	a.conditions.evaluate(values)
	for i, c := range a.conditions.list {
		if c.Kind == solver.Inequality && a.conditions.values[i] < 0 {
			return false
		}
	}
	return true
}

// normalise rescales a component in a point until its constraint holds, by Newton's method.
func (a *Alternation) normalise(point []float64, n normalisation) {
	const mostSteps = 200 // a sum of squares takes one for each factor of 2
	const settled = 1e-15
	c := a.conditions
	for range mostSteps {
		c.evaluate(point)
		derivative := 0.0 // by the logarithm of the scale
		for k, q := range c.list[n.condition].Parameters {
			derivative += c.derivatives[n.condition][k] * point[q]
		}
		change := -c.values[n.condition] / derivative
		if !(math.Abs(change) > settled) || !n.rescale(point, n.side, 1+change) {
			return
		}
	}
}

// rescale multiplies the factor on one side and divides the other, unless that would cross a bound.
func (c Component) rescale(point []float64, side int, scale float64) bool {
	scales := [2]float64{1 / scale, 1 / scale}
	scales[side] = scale
	for i, p := range c.Factors {
		lower, upper := p.Bounds()
		for _, value := range point[p.First:][:p.Count()] {
			if value *= scales[i]; !(value >= lower && value <= upper) || math.IsInf(value, 0) {
				return false
			}
		}
	}
	for i, p := range c.Factors {
		for q := p.First; q < p.First+p.Count(); q++ {
			point[q] = point[q]*scales[i] + 0 // one zero, not two
		}
	}
	return true
}

// MayRotate reports whether nothing but bounds keeps some of one component from being added to another.
// Adding the second's first factor to the first's takes the first's second factor from the second's, and
// so a known value of either that changes rules it out.
func (s *Shape) MayRotate(p *solver.Problem, values []float64) bool {
	known := slices.DeleteFunc(s.equalities(p), func(e equality) bool { return e.vector == nil || !e.isOfOneFactor() })
	for _, c := range s.Components {
		for _, d := range s.Components {
			changes := [2]Component{c, d}
			rulesOut := func(e equality) bool {
				added := changes[1-e.side].Factors[e.side]
				return e.factors[e.side][0] == changes[e.side].number[e.side] && values[added.First+e.level] != 0
			}
			if c != d && s.AreAlike(c, d) && !slices.ContainsFunc(known, rulesOut) {
				return true
			}
		}
	}
	return false
}
