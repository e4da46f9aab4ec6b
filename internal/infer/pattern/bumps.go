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
	const margin = 1.1
	const fewest = 8 // residuals, to estimate the noise from
	n := len(t.Residuals)
	if n < fewest {
		return nil
	}
	order := permutation(sortedRows(t.Predictor))
	sums := make([]float64, n)
	for i := range sums {
		sums[i] = t.Residuals[order.at(i)]
	}
	found := stretchesAbove(sums, noiseSD(sums)*(math.Sqrt(2*math.Log(float64(total)))+margin))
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

// stretchesAbove returns those whose sum is over limit times the root of their length. Stretches of one length
// overlap by half. It overwrites the residuals with the sums of ever longer blocks.
func stretchesAbove(sums []float64, limit float64) (found []stretch) {
	for i, r := range sums {
		if math.Abs(r) > limit {
			found = append(found, stretch{i, i + 1, r * r})
		}
	}
	for block := 1; len(sums) >= 4; block *= 2 {
		length := float64(2 * block)
		least := limit * math.Sqrt(length)
		for i, next := range sums[1:] {
			if sum := sums[i] + next; math.Abs(sum) > least {
				found = append(found, stretch{i * block, (i + 2) * block, sum * sum / length})
			}
		}
		for i := range len(sums) / 2 {
			sums[i] = sums[2*i] + sums[2*i+1]
		}
		sums = sums[:len(sums)/2]
	}
	return found
}

// noiseSD estimates the standard deviation of the noise from the differences between neighbours,
// which a smooth misfit hardly changes.
func noiseSD(residuals []float64) float64 {
	sum := 0.0
	for i, next := range residuals[1:] {
		sum += math.Abs(next - residuals[i])
	}
	// The mean size of the difference of two normal values is 2σ/√π.
	return sum / float64(len(residuals)-1) * math.SqrtPi / 2
}

// permutation is an order of a trace's residuals. Nil leaves them as they are.
type permutation []int

func (p permutation) at(i int) int {
	if p == nil {
		return i
	}
	return p[i]
}
