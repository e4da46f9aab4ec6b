package noise

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/solver"
)

// With errors in the predictors a row's weight falls as the slope grows. So the cost levels off at an
// infinite slope, and even a line can have minima at slopes of either sign, and of very different sizes.
// Least squares sees none of that, so the starts here are to be judged by the cost itself.

// SlopeScan returns points on the line through an estimate along which one unknown changes and the others
// follow as least squares would have them. It takes both signs and many sizes, in rising order. Unknowns that
// do not follow keep their values in others.
func SlopeScan(at *solver.Estimate, others []float64, parameters []solver.Parameter, unknown int) (points [][]float64) {
	// A basin spans more than a factor of 2, and further out than this the cost has levelled off.
	const octaves = 6
	stderr := at.Errors[unknown]
	if !(stderr > 0) {
		return nil
	}
	follows := make([]float64, len(at.Values))
	for q, size := range at.Errors {
		if size > 0 {
			follows[q] = at.Correlation([]int{q, unknown})[0][1] * size / stderr
		}
	}
	follows[unknown] = 1
	scale := max(math.Abs(at.Values[unknown]), stderr)
	var targets []float64
	for octave := -octaves; octave <= octaves; octave++ {
		targets = append(targets, math.Ldexp(scale, octave), -math.Ldexp(scale, octave))
	}
	slices.Sort(targets)
	for _, target := range targets {
		point := slices.Clone(others)
		for q, p := range parameters {
			v := max(p.Min, min(at.Values[q]+follows[q]*(target-at.Values[unknown]), p.Max))
			if follows[q] != 0 && (v > 0 || !p.Log) {
				point[q] = v
			}
		}
		points = append(points, point)
	}
	return points
}

// ElementalFit returns the least-squares fit, from a start, to about as many random observations as there are
// unknowns, with their predictors moved at random within their errors. It is nil if that fit fails. Such fits
// point in all directions that part of the data support (Rousseeuw and Leroy, Robust Regression and Outlier
// Detection, 1987).
func (z *Minimiser) ElementalFit(ctx context.Context, rng *rand.Rand, start []float64) ([]float64, error) {
	// The other observations keep just enough weight to settle what the chosen ones leave open.
	const faint, roughIterations = 1e-4, 8
	l, isOrthogonal := z.law.(*orthogonal)
	if !isOrthogonal {
		return nil, nil
	}
	for p, predictor := range l.Predictors {
		for i, x := range predictor.Values {
			l.x[p][i] = x + predictor.Sigmas[i]*rng.NormFloat64()/2
		}
	}
	weights := make([]float64, len(l.y))
	for i, multiplier := range l.multipliers {
		weights[i] = faint * multiplier
	}
	for range len(start) + rng.IntN(2) {
		i := rng.IntN(len(weights))
		weights[i] = l.multipliers[i]
	}
	subset := recast.New(l.moved.Problem)
	for r := range l.moved.Traces {
		subset.AddTrace(l.moved, r, l.moved.Of(r, l.y), l.moved.Of(r, weights))
	}
	s, err := z.solverOf(&subset.Problem, z.priorWeight)
	if err != nil {
		return nil, err
	}
	m, err := s.Minimise(ctx, start, solver.Settings{Tolerance: 0.1, MaxIterations: roughIterations})
	if errors.Is(blameThePoint(err), solver.ErrNotFinite) {
		return nil, nil
	}
	return m.Values, err
}

// LeastScatter returns the χ² of the predictors about their means, for the one whose errors come nearest to
// its spread. That is about what it costs to explain a response by a vertical line.
func (m *Model) LeastScatter() float64 {
	least := math.Inf(1)
	for _, p := range m.Predictors {
		for r := range m.Mean.Traces {
			var sum, weights, squares float64
			x := m.Mean.Of(r, p.Values)
			sigmas := m.Mean.Of(r, p.Sigmas)
			for i, sigma := range sigmas {
				sum += x[i] / sigma / sigma
				weights += 1 / sigma / sigma
			}
			for i, sigma := range sigmas {
				squares += square((x[i] - sum/weights) / sigma)
			}
			// An exact predictor gives NaN, and rules out a vertical line.
			if squares < least {
				least = squares
			}
		}
	}
	return least
}

// HasEvenRatios reports whether the sigmas of the predictors are the same multiples of the response's in every row.
func (m *Model) HasEvenRatios() bool {
	const same = 1e-9
	_, multipliers := m.Mean.Observed()
	for _, p := range m.Predictors {
		first := p.Sigmas[0] * multipliers[0]
		for i, sigma := range p.Sigmas {
			if math.Abs(sigma*multipliers[i]-first) > same*first {
				return false
			}
		}
	}
	return true
}

// RowsEvaluated returns the work done so far on a cost with errors in the predictors, and 0 for any other.
func (z *Minimiser) RowsEvaluated() float64 {
	// Setting out on a trace costs as much as several of its rows.
	const rowsEachTrace = 8
	l, isOrthogonal := z.law.(*orthogonal)
	if !isOrthogonal {
		return 0
	}
	return float64(l.passes) * float64(len(l.y)+rowsEachTrace*len(l.first))
}
