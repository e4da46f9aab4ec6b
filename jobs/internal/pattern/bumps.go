package pattern

import (
	"cmp"
	"math"
	"slices"
)

// Bump is a stretch of neighbouring residuals whose sum is beyond chance.
type Bump struct {
	// Around numbers the residuals of the stretch and of half its length on either side, in order of the predictor.
	Around []int
	// Squares is by how much a constant over the stretch would lower the sum of squares.
	Squares float64
}

// stretch is the residuals from from up to to, in order of the predictor.
type stretch struct {
	from, to int
	squares  float64
}

// Bumps returns at most so many that do not overlap, the greatest first. It is a scan statistic over
// stretches of 1, 2, 4, … residuals, which allows for there being total residuals in all traces.
func Bumps(t Trace, total, most int) (bumps []Bump) {
	// The largest of n normal values is about √(2 log n). Noise exceeds that by this margin once in some hundred times.
	const margin, fewest = 1.1, 8
	n := len(t.Residuals)
	if n < fewest {
		return nil
	}
	order := t.order()
	sums := make([]float64, n+1)
	for i := range n {
		sums[i+1] = sums[i] + t.Residuals[order.at(i)]
	}
	limit := noiseOf(t.Residuals, order) * (math.Sqrt(2*math.Log(float64(total))) + margin)
	var found []stretch
	for length := 1; length <= n/2; length *= 2 {
		for from := 0; from+length <= n; from += max(1, length/4) {
			sum := sums[from+length] - sums[from]
			if sum*sum > limit*limit*float64(length) {
				found = append(found, stretch{from, from + length, sum * sum / float64(length)})
			}
		}
	}
	for len(found) > 0 && len(bumps) < most {
		best := slices.MaxFunc(found, func(a, b stretch) int { return cmp.Compare(a.squares, b.squares) })
		found = slices.DeleteFunc(found, func(s stretch) bool { return s.from < best.to && s.to > best.from })
		half := (best.to - best.from + 1) / 2
		b := Bump{Squares: best.squares}
		for i := max(0, best.from-half); i < min(n, best.to+half); i++ {
			b.Around = append(b.Around, order.at(i))
		}
		bumps = append(bumps, b)
	}
	return bumps
}

// permutation is an order of a trace's residuals. Nil leaves them as they are.
type permutation []int

func (p permutation) at(i int) int {
	if p == nil {
		return i
	}
	return p[i]
}

// order returns that of the predictor.
func (t Trace) order() permutation {
	if slices.IsSorted(t.Predictor) {
		return nil
	}
	order := make(permutation, len(t.Predictor))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(t.Predictor[a], t.Predictor[b]), a-b) })
	return order
}

// noiseOf estimates the standard deviation of the noise from the differences between neighbours,
// which a smooth misfit hardly changes.
func noiseOf(residuals []float64, order permutation) float64 {
	sum := 0.0
	for i := range len(residuals) - 1 {
		sum += math.Abs(residuals[order.at(i+1)] - residuals[order.at(i)])
	}
	// The mean size of the difference of two normal values is 2σ/√π.
	return sum / float64(len(residuals)-1) * math.SqrtPi / 2
}
