package bordered

import "math"

// change compares the present point with the start of the border's step. It is
// summed row by row, because the difference of two sums of squares would lose a
// small gain beside a large b.
type change struct {
	gain float64
	// derivative is half the rate at which the step gains here, and firstDerivative at its start.
	derivative, firstDerivative float64
	// moved is the squared distance between the two fits, and size the squared norm
	// that the first would have if its terms did not cancel.
	moved, size float64
}

// add takes a row's residual at the start, how far its fit has moved, how far the
// border's whole step alone would move it, and its size.
func (c *change) add(residual, moved, step, size float64) {
	c.gain += moved * (2*residual - moved)
	c.derivative += step * (residual - moved)
	c.firstDerivative += step * residual
	c.moved += moved * moved
	c.size += size * size
}

func (c *change) lostInRounding() bool { return !(c.moved > rounding*rounding*c.size) }

func (s *System) change() change {
	var c change
	x := s.all.x
	border := s.border.first
	aim := func(j int) float64 {
		if j < border {
			return 0
		}
		return s.to[j-border] - s.from[j]
	}
	add := func(t trapezoid, first int) {
		for i := range t.n {
			row := t.row(i)
			residual := row[t.width-1]
			moved := 0.0
			step := 0.0
			size := 0.0
			for k := i; k < t.width-1; k++ {
				j := first + k
				if k >= t.n {
					j = border + k - t.n
				}
				residual -= row[k] * s.from[j]
				moved += row[k] * (x[j] - s.from[j])
				step += row[k] * aim(j)
				size += math.Abs(row[k] * s.from[j])
			}
			c.add(residual, moved, step, size)
		}
	}
	for i := range s.groups {
		add(s.top(s.built, &s.groups[i]), s.groups[i].first)
	}
	add(s.base(s.built), border)
	for _, link := range s.Links {
		residual := link[len(x)]
		moved := 0.0
		size := 0.0
		for j, from := range s.from {
			residual -= link[j] * from
			moved += link[j] * (x[j] - from)
			size += math.Abs(link[j] * from)
		}
		c.add(residual, moved, 0, size)
	}
	for j, d := range s.all.damping {
		c.add(-d*s.from[j], d*(x[j]-s.from[j]), d*aim(j), d*s.from[j])
	}
	return c
}
