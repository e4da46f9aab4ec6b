package bordered

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// dependent reports whether column j differs from a combination of the earlier
// columns by no more than the rounding error of that combination. Comparing the
// diagonal, d, with the column alone would miss a combination with large weights.
func (t trapezoid) dependent(j int, d float64, u *unknowns, weights []float64) bool {
	// So far above its own noise, a column is spared the cost of finding the combination.
	const clearlyIndependent = 1e8
	if d > clearlyIndependent*u.noise[j] {
		return false
	}
	u.slack[j] = u.noise[j] + t.combine(weights[:j], j, nil, u.noise)
	if u.borderOf != nil {
		u.slack[j] += u.borderOf.groupNoise(weights[:j])
	}
	return !(d > u.slack[j])
}

// combine finds the weights with which t's first columns come nearest to a later
// one, given those of the border's columns before it, and returns the rounding
// error that they bring.
func (t trapezoid) combine(weights []float64, column int, border, noise []float64) float64 {
	n := len(weights)
	sum := 0.0
	for i := n - 1; i >= 0; i-- {
		weights[i] = 0
		if row := t.row(i); row[i] != 0 {
			weights[i] = (row[column] - kernel.ShortDot(row[i+1:n],
				weights[i+1:]) - kernel.ShortDot(row[n:column], border)) / row[i]
			sum += math.Abs(weights[i]) * noise[i]
		}
	}
	return sum
}

// groupNoise returns the rounding error that the groups' columns bring to the
// combination nearest a border column, given the weights of those before it.
func (s *System) groupNoise(border []float64) float64 {
	weights := s.worker(0).small
	norm := 0.0
	if s.Links != nil {
		weights = make([]float64, s.border.first)
		s.backSolveLinked(weights, border)
		for j, weight := range weights {
			norm = kernel.Hypot(norm, weight*s.Noise[j])
		}
		return norm
	}
	for i := range s.groups {
		g := &s.groups[i]
		norm = kernel.Hypot(norm, s.top(s.work, g).combine(weights[:g.Size], g.Size+len(border), border,
			s.Noise[g.first:]))
	}
	return norm
}
