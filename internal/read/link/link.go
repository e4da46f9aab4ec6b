// Package link makes one level of the values of a column that lie near each other in different datasets.
//
// The datasets are taken in order. A value joins the nearest level of those before it, if one is near enough, and
// otherwise becomes a level itself. Levels never move, so a chain of near values cannot carry a value further than
// the tolerance, and the values of one dataset always stay apart.
package link

import (
	"cmp"
	"math"
	"slices"
)

// arithmetic is the relative slack in a tolerance, so that 400.1 lies within 0.1 of 400.
const arithmetic = 1e-9

// Linker finds the levels of one column. Its zero value links values that differ only as rounding does.
type Linker struct {
	// Tolerance, if set, is the greatest distance from a value to its level.
	Tolerance *float64
	levels    []point
	moved     Moves
}

// Moves gives the level of each value that is not its own.
type Moves map[float64]float64

// Level returns that of a value.
func (m Moves) Level(x float64) float64 {
	if level, ok := m[x]; ok {
		return level
	}
	return x
}

// Levels returns that of each value.
func (m Moves) Levels(values []float64) []float64 {
	levels := make([]float64, len(values))
	for i, x := range values {
		levels[i] = m.Level(x)
	}
	return levels
}

// Clash is two values of one dataset that would have one level.
type Clash struct{ First, Second, Level float64 }

// Add links the values of a further dataset. They may repeat, in any order.
func (l *Linker) Add(values []float64) (Moves, *Clash) {
	moves := make(Moves)
	taken := make(map[float64]float64)
	var added []point
	for _, p := range pointsOf(values, l.Tolerance == nil) {
		level, found := l.find(p)
		if !found {
			added = append(added, p)
			continue
		}
		if other, isTaken := taken[level]; isTaken {
			return nil, &Clash{other, p.value, level}
		}
		taken[level] = p.value
		if level != p.value {
			moves[p.value] = level
		}
	}
	l.levels = append(l.levels, added...)
	slices.SortFunc(l.levels, func(a, b point) int { return cmp.Compare(a.value, b.value) })
	if l.moved == nil {
		l.moved = make(Moves)
	}
	for x, level := range moves {
		if _, known := l.moved[x]; !known {
			l.moved[x] = level
		}
	}
	return moves, nil
}

// Level returns the level that a value from elsewhere means, or else the value. The linker may be nil.
func (l *Linker) Level(x float64) float64 {
	if l == nil {
		return x
	}
	if level, ok := l.moved[x]; ok {
		return level
	}
	if level, ok := l.find(point{value: x, spacing: math.Inf(1)}); ok {
		return level
	}
	return x
}

func (l *Linker) find(p point) (level float64, found bool) {
	if len(l.levels) == 0 {
		return 0, false
	}
	other := nearest(l.levels, p.value)
	if l.Tolerance == nil {
		return other.value, differByRounding(p, other)
	}
	return other.value, math.Abs(p.value-other.value) <= *l.Tolerance*(1+arithmetic)
}

// point is a distinct value of a dataset.
type point struct {
	value float64
	// spacing is the distance to its nearest neighbour, and rounding the most that printing may have moved it.
	spacing, rounding float64
}

// pointsOf returns the distinct finite values in order.
func pointsOf(values []float64, withRounding bool) []point {
	values = slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	slices.Sort(values)
	values = slices.Compact(values)
	points := make([]point, len(values))
	for i, x := range values {
		points[i] = point{value: x, spacing: math.Inf(1)}
		if i > 0 {
			points[i].spacing = x - values[i-1]
			points[i-1].spacing = min(points[i-1].spacing, points[i].spacing)
		}
	}
	if withRounding {
		setRounding(points)
	}
	return points
}

// nearest returns the lower of two that are equally near. There must be a point.
func nearest(points []point, x float64) point {
	at, _ := slices.BinarySearchFunc(points, x, func(p point, x float64) int { return cmp.Compare(p.value, x) })
	if at == len(points) || at > 0 && x-points[at-1].value <= points[at].value-x {
		at--
	}
	return points[at]
}
