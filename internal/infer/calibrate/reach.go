package calibrate

import (
	"cmp"
	"math"
	"slices"
)

// Side returns 1 if the curve never exceeds y, −1 if it never falls below, and otherwise 0.
func (c *Curve) Side(y float64) int {
	exceeds := slices.ContainsFunc(c.points, func(p point) bool { return p.value-y > rounding*math.Abs(y) })
	fallsBelow := slices.ContainsFunc(c.points, func(p point) bool { return y-p.value > rounding*math.Abs(y) })
	switch {
	case exceeds == fallsBelow:
		return 0
	case fallsBelow:
		return 1
	}
	return -1
}

// Approach is [Curve.Interval] for a y that has no solution. It returns the stretch nearest
// the range, if there is one. Where the curve is further from y than it comes within the
// range, only its growing uncertainty could admit y, so no stretch starts there.
func (c *Curve) Approach(y float64, margin func(x float64) float64) (ends [2]float64, found bool) {
	least := math.Inf(1)
	for _, p := range c.points {
		if miss := math.Abs(p.value - y); c.beyond(p.x) == 0 && miss < least {
			least = miss
		}
	}
	near := slices.DeleteFunc(slices.Clone(c.points), func(p point) bool { return !(math.Abs(p.value-y) <= least) })
	slices.SortStableFunc(near, func(a, b point) int { return cmp.Compare(c.beyond(a.x), c.beyond(b.x)) })
	for _, p := range near {
		if margin(p.x) >= 0 {
			return c.Interval(p.x, margin), true
		}
	}
	return ends, false
}
