package solver

import (
	"context"
	"math"
)

// Where the best fit lies at infinity, the parameters run on until the model loses its digits, and
// steps then lower the sum of squares by fitting rounding error. Finding that error at every trial
// point would slow all fits. So it is found once, at the end; if it is material, the descent is made
// again, and now charges each point for its rounding error.

const (
	// materialError is the share of the residuals' norm from which rounding error is material. Below it
	// the sum of squares is true to seven digits.
	materialError = 3e-8
	// ordinaryError is the share of the data's norm that a well-written model may lose. Exact data are
	// fitted to that, and to no share of their residuals.
	ordinaryError = 1e3 * epsilon
	// roundingCharge multiplies the rounding error of the sum of squares where points are compared, so
	// that a gain counts only if it is many times that error.
	roundingCharge = 10
)

// measureRounding allows, at a point of the full view, for the digits that the model loses within its columns.
func (s *Solver) measureRounding(pt *point) {
	if s.problem.RoundingError == nil {
		return
	}
	within := s.problem.RoundingError(pt.values[:s.count]) * math.Sqrt(pt.data)
	if within > pt.rounding {
		pt.rssError += roundingOfSquares(pt.rss, within) - roundingOfSquares(pt.rss, pt.rounding)
		pt.rounding = within
		pt.floor = max(pt.floor, within)
	}
}

// roundingOfSquares returns the most that an error of some norm in the residuals changes their sum of squares.
func roundingOfSquares(rss, norm float64) float64 { return 2 * norm * (math.Sqrt(rss) + norm) }

// lostDigits reports whether rounding error is material at a point.
func (pt *point) lostDigits() bool {
	return pt.rounding > materialError*math.Sqrt(pt.rss) && pt.rounding > ordinaryError*math.Sqrt(pt.data)
}

// charge returns what a point pays for its rounding error in a guarded descent.
func (pt *point) charge() float64 { return roundingCharge * roundingOfSquares(pt.rss, pt.rounding) }

// descendGuarded repeats a descent that has lost digits, and returns the better of the two ends.
func (s *Solver) descendGuarded(
	ctx context.Context, start []float64, settings Settings, first Minimum,
) (Minimum, error) {
	// A minimum that is merely ill-conditioned is reached again, with about the same rounding error.
	const clearlyLess = 0.25
	firstRounding := s.current.rounding
	firstCharge := s.current.charge()
	settings.Progress = nil
	second, err := s.descend(ctx, start, settings, true)
	if err != nil {
		return Minimum{}, err
	}
	evaluations := first.Evaluations + second.Evaluations
	if s.current.rounding < clearlyLess*firstRounding && second.RSS+s.current.charge() < first.RSS+firstCharge {
		first = second
	}
	first.Evaluations = evaluations
	return first, nil
}
