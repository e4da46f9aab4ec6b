package solver

import (
	"cmp"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// stiff is a constraint's full weight over its natural one. An update of its
// multiplier then gains eight digits, and its row costs the data four.
const stiff = 1e4

// conditionError is the relative rounding error allowed for in a constraint and its
// derivatives. It is less than in a column of data, lest a stiff row hide the data.
const conditionError = 1e-14

// Violations are measured in units of a constraint's rounding error. Up to nearlyMet
// ends an iteration that cannot do better, and up to met counts as none.
const nearlyMet, met = 1e4, 1e5

// multiplier is a constraint's state in the method of multipliers.
type multiplier struct {
	weight, shift float64
	// least is a weight that slow progress has shown to be needed.
	least float64
	// last is the violation at the last update, if it was not nearly met.
	last float64

	// natural is the weight with which the row counts as much as the data do against
	// the cheapest way to change it, and strongest against the dearest parameter.
	natural, strongest float64
	// strongestLinear is strongest among the linear parameters, if there are any: the derivatives by
	// the others may have a vanishing one as a factor.
	strongestLinear float64
}

// relax takes all weight off the constraints.
func (c *conditions) relax() {
	for _, r := range c.constraints {
		r.multiplier = multiplier{}
	}
}

// findNaturalWeights finds the constraints' natural weights from the last assembly. A parameter
// that the data do not see takes its size from a constraint that has its weight.
func (c *conditions) findNaturalWeights(skipBounds bool) {
	const mostLayers = 8
	pending := c.constraints
	for layer := 0; len(pending) > 0; layer++ {
		var left []*condition
		for _, r := range pending {
			found := skipBounds && c.findNaturalWeight(r, true) || c.findNaturalWeight(r, false)
			if !found {
				left = append(left, r)
			}
		}
		if len(left) == len(pending) || layer == mostLayers {
			for _, r := range left {
				r.natural = c.defaultWeight(r)
				r.strongest = r.natural
				r.strongestLinear = r.natural
			}
			left = nil
		}
		for _, r := range pending {
			for k, q := range r.Parameters {
				if c.sizes[q] == 0 {
					c.sizes[q] = r.natural * math.Abs(r.derivatives[k])
				}
			}
		}
		pending = left
	}
}

// findNaturalWeight reports whether any parameter with a size moves the constraint.
func (c *conditions) findNaturalWeight(r *condition, skipBounds bool) bool {
	spread := 0.0
	r.natural = 0
	r.strongest = 0
	r.strongestLinear = 0
	for k, q := range r.Parameters {
		p := &c.parameters[q]
		v := c.at[q]
		if p.Min == p.Max || skipBounds && (v == p.Min || v == p.Max) {
			continue
		}
		if ratio := math.Abs(r.derivatives[k]) / c.sizes[q]; kernel.Finite(ratio) && kernel.Finite(1/ratio) {
			spread = kernel.Hypot(spread, ratio)
			r.strongest = max(r.strongest, 1/ratio)
			if p.Linear {
				r.strongestLinear = max(r.strongestLinear, 1/ratio)
			}
		}
	}
	if spread > 0 {
		r.natural = 1 / spread
		r.strongestLinear = cmp.Or(r.strongestLinear, r.strongest)
	}
	return spread > 0
}

// defaultWeight is the natural weight of a constraint that the data say nothing of.
func (c *conditions) defaultWeight(r *condition) float64 {
	if weight := c.norm / c.magnitude(r); kernel.Finite(weight * stiff * stiff) {
		return weight
	}
	return c.norm
}

// setWeight sets the weight to a multiple of the natural one, and keeps the multiplier.
func (r *condition) setWeight(multiple float64) {
	weight := max(multiple*r.natural, r.least)
	if weight > 0 {
		r.shift *= r.weight / weight * (r.weight / weight)
	}
	r.weight = weight
}

// scale returns the size against which a constraint's value is rounded. Where its
// terms may all be 0, that is not theirs but the one that the data lend them.
func (c *conditions) scale(r *condition) float64 {
	const (
		lent        = 16    // the data's size over the part of it that they lend
		homogeneous = 1e-12 // a constant term that small is rounding error
	)
	own := c.magnitude(r)
	ofAll := *r.value
	ofLinear := *r.value
	for k, q := range r.Parameters {
		ofAll -= r.derivatives[k] * c.at[q]
		if c.parameters[q].Linear {
			ofLinear -= r.derivatives[k] * c.at[q]
		}
	}
	switch {
	case r.natural == 0:
	case math.Abs(*r.value) <= 4*epsilon:
		// Either terms near 1 have cancelled, as in exp(k) − 1, or all are vanishing.
		return own + c.norm/r.natural/lent
	case min(math.Abs(ofAll), math.Abs(ofLinear)) <= homogeneous*own:
		return own + c.norm/r.strongestLinear/lent
	}
	return own
}

// excess returns a violation in units of the constraint's rounding error.
func (c *conditions) excess(r *condition, violation float64) float64 {
	if violation == 0 {
		return 0
	}
	return math.Abs(violation) / (conditionError * max(c.scale(r), math.Abs(violation)))
}

// violation returns how far the constraint is from being met, or, for an inequality
// that is met and has a multiplier, from the one or the other being 0.
func (r *condition) violation() float64 {
	if r.Kind == Inequality {
		return min(*r.value, -r.shift)
	}
	return *r.value
}

// worst returns the largest excess among the constraints that have weight.
func (c *conditions) worst() float64 {
	worst := 0.0
	for _, r := range c.constraints {
		if r.weight > 0 {
			worst = max(worst, c.excess(r, r.violation()))
		}
	}
	return worst
}

// update improves the multipliers. Unless patient, it raises the weight of each
// constraint whose violation falls slowly, and reports whether there was one.
func (c *conditions) update(patient bool) (slow bool) {
	const (
		leastFall = 16 // a stiff constraint's violation falls by far more
		growth    = 30 // its square, by which the rate improves, is about a thousand
	)
	for _, r := range c.constraints {
		if r.weight == 0 {
			continue
		}
		violation := r.violation()
		r.shift += violation
		if c.excess(r, violation) <= nearlyMet {
			r.last = 0
			continue
		}
		violation = math.Abs(violation)
		if !patient && r.last > 0 && violation > r.last/leastFall {
			r.least = max(growth*r.weight, c.norm/max(c.scale(r), violation))
			slow = true
		}
		r.last = violation
	}
	return slow
}

// active says of each condition whether it is a constraint that holds as an
// equality, or does not hold.
func (c *conditions) active() []bool {
	active := make([]bool, len(c.list))
	for i := range c.list {
		active[i] = c.isActive(&c.list[i])
	}
	return active
}

func (c *conditions) isActive(r *condition) bool {
	return r.Kind == Equality || r.Kind == Inequality && c.excess(r, max(*r.value, 0)) <= met
}

func (c *conditions) unmet() []bool {
	unmet := make([]bool, len(c.list))
	for i := range c.list {
		unmet[i] = c.isUnmet(&c.list[i])
	}
	return unmet
}

func (c *conditions) isUnmet(r *condition) bool {
	return (r.Kind == Equality || r.Kind == Inequality && *r.value < 0) && c.excess(r, *r.value) > met
}

// charge returns what the constraints that are not met would cost at their natural
// weights, and whether there are none.
func (c *conditions) charge() (charge float64, allMet bool) {
	allMet = true
	for _, r := range c.constraints {
		if c.isUnmet(r) {
			residual := r.natural * *r.value
			charge += residual * residual
			allMet = false
		}
	}
	return charge, allMet
}
