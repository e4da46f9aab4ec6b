package filter

import (
	"math"
	"slices"
)

// Roughness returns about the variance of the observations if all that changes from one to the
// next were noise, for unit weight.
func (f *Filters) Roughness() float64 {
	var sum, count float64
	for _, p := range f.panels {
		y := f.solution.At(f.traces[p.Segment]).Y
		rows := make([]int, len(p.Places))
		for i := range rows {
			rows[i] = i
		}
		slices.SortFunc(rows, func(a, b int) int { return p.Places[a] - p.Places[b] })
		for k, i := range rows[1:] {
			change := (y[i] - y[rows[k]]) * p.Multiplier(p.Segment.Rows.At(i), p.Segment.Line)
			sum += change * change
			count += 2
		}
	}
	if !(sum > 0) {
		return 1
	}
	return sum / count
}

// Pace returns the speed of the first series at some values, over one whose time scale lies midway
// between the gaps and the length of that series.
func (f *Filters) Pace(values []float64) float64 {
	for _, c := range f.chains {
		if length := c.Times[len(c.Times)-1] - c.Times[0]; length > 0 {
			return c.systemAt(values).Speed() * length / math.Sqrt(float64(len(c.Times)))
		}
	}
	return 0
}
