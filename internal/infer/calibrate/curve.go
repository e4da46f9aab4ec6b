// Package calibrate estimates predictors from new responses. It knows numbers only.
//
// A [Curve] inverts one response in one unknown, a [Reading] any number of each by
// generalised least squares, and [Standards] give the linear estimators that need no fit.
//
// A curve is first tabulated on a grid that is dense over the fitted range and reaches out towards 0
// and infinity, with its turning points, poles and the edges of its domain located by bisection. Each
// solution, and each end of an inversion interval such as Fieller's, then lies between two neighbours
// in the table. A reading is solved by Gauss-Newton from many starts, and its errors come from the
// delta method.
package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Relative differences between responses.
const (
	rounding   = 1e-15 // a few units in the last place
	negligible = 1e-12 // what a formula's rounding errors may add up to
)

// Range is the values that an unknown had in the fitted data. It sets the scale of a search.
type Range struct{ Low, High float64 }

func (r Range) width() float64 { return cmp.Or(r.High-r.Low, math.Abs(r.High), 1) }

// beyond returns how far x lies outside the range, in its widths.
func (r Range) beyond(x float64) float64 { return max(0, r.Low-x, x-r.High) / r.width() }

// grid returns points in order that cover the range closely, and ever more sparsely the way
// to 0 and to either infinity.
func (r Range) grid() []float64 {
	const inside, octaves = 256, 50
	points := []float64{0, r.High}
	for i := range inside {
		points = append(points, r.Low+(r.High-r.Low)*float64(i)/inside)
	}
	// Both progressions begin finely and coarsen to a factor of 4, so that few points reach far.
	for step := 1.0 / inside; step < 1<<octaves; step *= min(1.1+step/16, 4) {
		points = append(points, r.Low-step*r.width(), r.High+step*r.width())
	}
	for _, end := range []float64{min(r.Low, 0), max(r.High, 0)} {
		for share := 0.8; share > 1.0/(1<<octaves) && end != 0; share *= max(0.25, min(0.8, 1e6*share)) {
			points = append(points, end*share)
		}
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// Curve is a response as a function of one unknown.
type Curve struct {
	Range
	at     func(x float64) (value, derivative float64)
	points []point
}

type point struct{ x, value, derivative float64 }

// NewCurve surveys a function, which is NaN where it is not defined. Outside the range it
// stops at a pole, beyond which lies another branch than the one that was fitted.
func NewCurve(r Range, at func(x float64) (value, derivative float64)) *Curve {
	c := &Curve{Range: r, at: at}
	for _, x := range r.grid() {
		p := c.point(x)
		if len(c.points) == 0 {
			c.points = append(c.points, p)
			continue
		}
		last := c.points[len(c.points)-1]
		rise := p.value - last.value
		isPole := last.derivative*p.derivative > 0 && rise*p.derivative < 0 && c.hasPole(last, p)
		switch {
		case isPole && last.x >= r.High:
			return c
		case isPole && p.x <= r.Low:
			c.points = c.points[:0]
		case kernel.Finite(last.value) && math.IsNaN(p.value):
			c.points = append(c.points, c.point(c.edge(last.x, x, c.isDefined)))
		case math.IsNaN(last.value) && kernel.Finite(p.value):
			c.points = append(c.points, c.point(c.edge(x, last.x, c.isDefined)))
		case last.derivative*p.derivative < 0:
			// A turning point may hide two solutions.
			sameWay := func(x float64) bool { return c.point(x).derivative*last.derivative > 0 }
			c.points = append(c.points, c.point(c.edge(last.x, x, sameWay)))
		}
		c.points = append(c.points, p)
	}
	return c
}

func (c *Curve) point(x float64) point {
	value, derivative := c.at(x)
	return point{x, value, derivative}
}

func (c *Curve) isDefined(x float64) bool { return kernel.Finite(c.point(x).value) }

// hasPole tells a pole from a wave, between points where the curve has moved against its derivatives.
func (c *Curve) hasPole(a, b point) bool {
	x := c.edge(a.x, b.x, func(x float64) bool { return (c.point(x).value-a.value)*a.derivative > 0 })
	const highestWave = 1e4 // over the values at the two points
	return !(math.Abs(c.point(x).value) < highestWave*(math.Abs(a.value)+math.Abs(b.value)))
}

// edge returns where a condition that holds at one point, and not at another, ends.
func (c *Curve) edge(in, out float64, holds func(x float64) bool) float64 {
	const halvings = 48
	limit := out
	for range halvings {
		middle := in + (out-in)/2
		if holds(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	if limit == 0 && out == 0 && c.isDefined(0) {
		return 0
	}
	return in
}

// hasRounded reports whether a point has the value of an asymptote only by rounding.
func (c *Curve) hasRounded(i int) bool {
	p := c.points[i]
	size := math.Abs(p.value)
	for _, q := range c.points {
		if c.beyond(q.x) == 0 && kernel.Finite(q.value) {
			size = max(size, math.Abs(q.value))
		}
	}
	return slices.ContainsFunc(c.points[max(i-1, 0):min(i+2, len(c.points))], func(q point) bool {
		return q.x != p.x && q.value == p.value && !(math.Abs(p.derivative*(q.x-p.x)) > negligible*size)
	})
}

// Solve returns where the curve has a value, the nearest to the range first. It leaves out
// solutions that lie more than the range's width further off than that one.
func (c *Curve) Solve(y float64) []float64 {
	var roots []float64
	miss := func(x float64) float64 { return c.point(x).value - y }
	for i, p := range c.points {
		if p.value == y && p.derivative != 0 && !c.hasRounded(i) {
			roots = append(roots, p.x)
		}
		if i == 0 {
			continue
		}
		from := c.points[i-1].x
		before := c.points[i-1].value - y
		after := p.value - y
		crosses := before < 0 && after > 0 || before > 0 && after < 0
		larger := max(math.Abs(before), math.Abs(after))
		if !crosses || larger < rounding*math.Abs(y) {
			continue
		}
		x := c.edge(from, p.x, func(x float64) bool { return miss(x)*math.Copysign(1, before) > 0 })
		// The sign changes at a step or a pole too.
		const (
			shrunk   = 1e-6  // bisection shrinks the miss by far more at a root
			resolved = 1e-10 // or else leaves what so small a relative change of x explains
		)
		at := c.point(x)
		left := math.Abs(at.value - y)
		hasShrunk := left <= shrunk*min(math.Abs(before), math.Abs(after))+negligible*math.Abs(y)
		isSteep := left <= larger && left <= resolved*math.Abs(at.derivative)*(p.x-from+math.Abs(x))
		if hasShrunk || isSteep {
			roots = append(roots, x)
		}
	}
	roots = slices.CompactFunc(roots, func(a, b float64) bool { return math.Abs(a-b) <= negligible*math.Abs(a) })
	slices.SortStableFunc(roots, func(a, b float64) int { return cmp.Compare(c.beyond(a), c.beyond(b)) })
	if far := slices.IndexFunc(roots, func(x float64) bool { return c.beyond(x) > c.beyond(roots[0])+1 }); far >= 0 {
		return roots[:far]
	}
	return roots
}

// Interval returns the stretch around an estimate in which margin is not negative. An end
// that is never reached is infinite. If the stretch returns from the other infinity, as
// Fieller's may, both are.
func (c *Curve) Interval(estimate float64, margin func(x float64) float64) [2]float64 {
	// Far from the data, a margin that is not a number has overflowed.
	const far = 10
	holds := func(x float64) bool { return margin(x) >= 0 }
	next, _ := slices.BinarySearchFunc(c.points, estimate, func(p point, x float64) int { return cmp.Compare(p.x, x) })
	ends := [2]float64{math.Inf(-1), math.Inf(1)}
	for side, step := range []int{-1, 1} {
		in := estimate
		for i := next - 1 + side; i >= 0 && i < len(c.points); i += step {
			x := c.points[i].x
			m := margin(x)
			if math.IsNaN(m) && c.beyond(in) > far {
				break
			}
			if !(m >= 0) {
				ends[side] = c.edge(in, x, holds)
				break
			}
			in = x
		}
	}
	first := c.points[0].x
	last := c.points[len(c.points)-1].x
	const infinite = 1e9 // widths of the range
	spansAll := min(c.beyond(first), c.beyond(last)) > infinite
	if kernel.Finite(ends[0]) != kernel.Finite(ends[1]) && spansAll && holds(first) && holds(last) {
		return [2]float64{math.Inf(-1), math.Inf(1)}
	}
	return ends
}
