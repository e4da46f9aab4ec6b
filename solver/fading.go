package solver

import "math"

// A rate that runs off to infinity acts through its reciprocal, and one that runs to 0 on a logarithmic
// scale through its value. Its column fades, and Gauss-Newton asks for ever longer steps that gain ever
// less. Such a parameter is stepped on the scale through which it acts. There the limit is a bound, and
// the gain that a step promises is what is really left to gain.

// scale is a function of a parameter, in which steps are straight.
type scale uint8

const (
	natural scale = iota
	logarithmic
	reciprocal
)

func (p *Parameter) scale() scale {
	if p.Log {
		return logarithmic
	}
	return natural
}

// derivative returns that of a value by its function.
func (c scale) derivative(value float64) float64 {
	switch c {
	case logarithmic:
		return value
	case reciprocal:
		return value * value
	}
	return 1
}

// resetScales gives each nonlinear unknown the scale that the problem does.
func (s *Solver) resetScales() {
	for i, j := range s.nonlinear {
		s.scales[i] = s.problem.Parameters[s.layout.parameter[j]].scale()
	}
	clear(s.sightings)
}

// sighting is a parameter's value and the norm of its column, when its scale was last judged.
type sighting struct{ value, norm float64 }

// findFading changes the scales of the parameters whose columns have begun or ceased to fade since they last
// moved far.
// It reports whether there are any.
func (s *Solver) findFading(from, to *point) (changed bool) {
	const (
		// leastMove is the change in a logarithm over which others' steps do not hide a column's own change.
		leastMove = 0.5
		// A column fades as the first power of the parameter, or faster. Half of that tells it from none.
		leastPower = 0.5
	)
	for i, j := range s.nonlinear {
		q := s.layout.parameter[j]
		p := &s.problem.Parameters[q]
		last := &s.sightings[i]
		if !(last.value*from.values[q] > 0) {
			*last = sighting{from.values[q], from.norms[j]}
		}
		factor := to.values[q] / last.value
		moved := math.Log(factor)
		if !(math.Abs(moved) > leastMove) || math.IsInf(moved, 0) {
			continue
		}
		growth := to.norms[j] / last.norm
		*last = sighting{to.values[q], to.norms[j]}
		if !p.Log {
			growth *= factor
		}
		chosen := p.scale()
		switch power := math.Log(growth) / moved; {
		case power < -leastPower:
			chosen = reciprocal
		case power > leastPower:
			chosen = natural
		}
		if chosen == s.scales[i] {
			continue
		}
		s.secants = nil
		s.scales[i] = chosen
		changed = true
	}
	return changed
}

// isFading reports whether the i-th nonlinear unknown is stepped on another scale than the problem's.
func (s *Solver) isFading(i int) bool {
	return s.scales[i] != s.problem.Parameters[s.layout.parameter[s.nonlinear[i]]].scale()
}

// fadingRange returns the least and greatest value that one step from a point may give a fading parameter.
func (s *Solver) fadingRange(pt *point, i int) (least, greatest float64) {
	j := s.nonlinear[i]
	p := &s.problem.Parameters[s.layout.parameter[j]]
	value := pt.values[s.layout.parameter[j]]
	outward := math.Exp(longestLogStep)
	if s.scales[i] == natural {
		outward = 1 / outward
	}
	back := value / outward
	effect := pt.norms[j]
	if !p.Log {
		effect *= math.Abs(value)
	}
	// Going on would gain nothing that counts, and would in the end leave only rounding error in its column.
	if 2*effect*math.Sqrt(pt.rss) < s.leastGain(pt) {
		outward = 1
	}
	return max(p.Min, min(back, value*outward)), min(p.Max, max(back, value*outward))
}

// stepTo returns the step that takes a fading parameter from one value to another.
func (c scale) stepTo(p *Parameter, from, to float64) float64 {
	relative := to/from - 1
	if c == reciprocal {
		relative = 1 - from/to
	}
	if p.Log {
		return relative
	}
	return relative * from
}

// after returns the value to which a step takes a fading parameter.
func (c scale) after(p *Parameter, value, step float64) float64 {
	if !p.Log {
		step /= value
	}
	if c == reciprocal {
		return value / (1 - step)
	}
	return value * (1 + step)
}

// leastGain returns the fall in the sum of squares below which a fading parameter has reached its limit.
func (s *Solver) leastGain(pt *point) float64 {
	const share = 0.1 // of the gain at which Bates and Watts stop
	return share * negligibleOffset * negligibleOffset * s.varianceAt(pt)
}
