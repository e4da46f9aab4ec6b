package pyglotaran

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// interval includes both its ends.
type interval struct {
	from, to float64
	pos      diag.Pos
	// reversed says that the upper end was written first.
	reversed bool
}

func (v interval) holds(x float64) bool { return v.from <= x && x <= v.to }

func inAny(intervals []interval, x float64) bool {
	return slices.ContainsFunc(intervals, func(v interval) bool { return v.holds(x) })
}

// condition says that an axis lies in the interval, unless its points all do or none does.
func (v interval) condition(a axis, points []float64) string {
	switch {
	case !slices.ContainsFunc(points, v.holds):
		return never
	case v.holds(slices.Min(points)) && v.holds(slices.Max(points)):
		return always
	case v.from == v.to:
		return fmt.Sprintf("%s == %s", a, number(v.from))
	case math.IsInf(v.to, 0):
		return fmt.Sprintf("%s >= %s", a, number(v.from))
	case math.IsInf(v.from, 0):
		return fmt.Sprintf("%s <= %s", a, number(v.to))
	}
	return fmt.Sprintf("%s <= %s <= %s", number(v.from), a, number(v.to))
}

// inside says that an axis lies in one of the intervals.
func inside(intervals []interval, a axis, points []float64) string {
	if !slices.ContainsFunc(points, func(x float64) bool { return !inAny(intervals, x) }) {
		return always
	}
	var conditions []string
	for _, v := range intervals {
		conditions = append(conditions, v.condition(a, points))
	}
	return anyOf(conditions...)
}

// snap returns an interval with the points that pyglotaran takes for a weight or an
// area: from the one nearest the lower end to the one nearest the upper, or to the
// last but one if that end is infinite. An end that needs no moving stays as written.
func (t *translator) snap(v interval, points []float64) interval {
	if !slices.IsSorted(points) {
		t.faults.Add(v.pos, "this interval lies on an axis that does not ascend, where pyglotaran does not take the "+
			"points between its ends",
			"sort the axis in the data file, or remove the item and write it in the job")
		return v
	}
	nearest := func(x float64) (at int) {
		for i, p := range points {
			if math.Abs(p-x) < math.Abs(points[at]-x) {
				at = i
			}
		}
		return at
	}
	first, last := nearest(v.from), nearest(v.to)
	if math.IsInf(v.to, 0) {
		last = len(points) - 2
	}
	if last < first {
		return interval{from: math.Inf(1), to: math.Inf(-1)}
	}
	if points[first] < v.from {
		v.from = points[first]
	}
	if points[last] > v.to || math.IsInf(v.to, 0) {
		v.to = points[last]
	}
	return v
}

// runs returns the fewest intervals that hold just some of the points, which ascend.
func runs(points []float64, holds func(float64) bool) (intervals []interval) {
	for i, x := range points {
		switch {
		case !holds(x):
		case i > 0 && holds(points[i-1]):
			intervals[len(intervals)-1].to = x
		default:
			intervals = append(intervals, interval{from: x, to: x})
		}
	}
	return intervals
}
