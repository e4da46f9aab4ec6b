package noise

import (
	"math"
	"slices"
)

// normalQuartile is the median size of a standard normal error, to the digits that MASS uses.
const normalQuartile = 0.6745

// spread returns the standard deviation that normal residuals of their median size have.
func (b *base) spread() float64 {
	if b.knownSpread == 0 {
		b.sizes = b.sizes[:0]
		for i := range b.y {
			b.sizes = append(b.sizes, math.Abs(b.residual(i)))
		}
		b.knownSpread = max(median(b.sizes)/normalQuartile, b.resolution(0, len(b.y)))
	}
	return b.knownSpread
}

// median reorders its values, in linear time on average: Hoare, Comm. ACM 4 (1961).
func median(v []float64) float64 {
	if slices.ContainsFunc(v, math.IsNaN) {
		return math.NaN()
	}
	middle := len(v) / 2
	for low, high := 0, len(v)-1; low < high; {
		a, b := v[low], v[middle]
		pivot := max(min(a, b), min(max(a, b), v[high]))
		i, j := low, high
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i++
				j--
			}
		}
		if j < middle {
			low = i
		}
		if i > middle {
			high = j
		}
	}
	if len(v)%2 == 1 {
		return v[middle]
	}
	return slices.Max(v[:middle])/2 + v[middle]/2
}
