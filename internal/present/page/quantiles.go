package page

import (
	"iter"
	"math"
	"slices"
)

// Quantiles is a normal quantile plot.
type Quantiles struct {
	// Count is that of the residuals, of which only some may be shown.
	Count            int
	Normal, Observed Numbers
}

// NewQuantiles plots residuals of about unit variance. Of more than a thousand it
// keeps the least, and the greatest in each narrow class of size: each is at its
// exact rank, and nothing is sorted or stored.
func NewQuantiles(residuals iter.Seq[float64]) Quantiles {
	const (
		mostSorted = 1000
		classes    = 1024
		// Classes are about equally wide up to this size, and widen beyond it.
		bend = 8
	)
	var (
		q        Quantiles
		first    []float64
		counts   [classes]int
		greatest [classes]float64
	)
	all := emptyInterval()
	for z := range residuals {
		if !finite(z) {
			continue
		}
		q.Count++
		if q.Count <= mostSorted {
			first = append(first, z)
		}
		class := min(int((1+z/(bend+math.Abs(z)))*classes/2), classes-1)
		counts[class]++
		if counts[class] == 1 || z > greatest[class] {
			greatest[class] = z
		}
		all.include(z)
	}
	if q.Count <= mostSorted {
		slices.Sort(first)
		for i, z := range first {
			q.add(i+1, z)
		}
		return q
	}
	q.add(1, all.low)
	rank := 0
	for class, n := range &counts {
		rank += n
		if n > 0 && rank > 1 {
			q.add(rank, greatest[class])
		}
	}
	return q
}

// add plots the residual of a rank, counted from 1, at Blom's position.
func (q *Quantiles) add(rank int, z float64) {
	p := (float64(rank) - 0.375) / (float64(q.Count) + 0.25)
	q.Normal = append(q.Normal, math.Sqrt2*math.Erfinv(2*p-1))
	q.Observed = append(q.Observed, z)
}
