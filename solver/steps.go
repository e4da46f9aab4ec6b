package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// longestLogStep keeps one step from changing a logarithmic parameter by more
// than a factor of about 20, past which its derivative says nothing.
const longestLogStep = 3

// logExcess returns the largest logarithmic step over the longest allowed.
func (s *Solver) logExcess(step []float64) float64 {
	longest := 0.0
	for i, j := range s.nonlinear {
		if s.scales[i] == logarithmic {
			longest = max(longest, math.Abs(step[j]))
		}
	}
	return longest / longestLogStep
}

// norms sets dst to the norm of each nonlinear column at the current point. Stiff
// constraints do not count in full, or no step along them would seem short.
func (s *Solver) norms(dst []float64) {
	copy(dst, s.current.norms)
	if !s.constrained() {
		return
	}
	s.conditions.findNaturalWeights(false)
	for _, j := range s.nonlinear {
		q := s.layout.parameter[j]
		size := s.conditions.sizes[q]
		if s.problem.Parameters[q].Log {
			size *= s.current.values[q]
		}
		dst[j] = min(dst[j], size)
	}
}

// trustRegion takes the best step δ with ‖Dδ‖ within a radius, D holding the
// largest norm that each nonlinear parameter's column has had. The radius has
// the units of the residuals, so that those of the parameters do not matter.
//
// That alone lets a parameter with a faint column leap to where it has none. So
// D has a floor, caution/|θ|, which keeps the first step within a third of each
// value and fades within a few steps.
type trustRegion struct {
	*Solver
	scale, largest, sizes, damping []float64
	radius, caution                float64
	lambda, length                 float64 // of the last step
	// near makes the first step a whole one, for a start that is near the minimum.
	near bool
}

const (
	// firstRadius is the share of the residuals' norm that the first step may change.
	firstRadius = 0.3
	// cautionDecay is what is left of the floor on D after each step.
	cautionDecay = 0.8
	// radiusGrowth is the next radius over the length of a good step.
	radiusGrowth = 2.5
	// A step fits the radius if it is between these multiples of it. A closer fit is not worth a solution.
	shortestFit, longestFit = 0.8, 1.1
)

func newTrustRegion(s *Solver, cautious, near bool) *trustRegion {
	n := len(s.layout.parameter)
	residual := math.Sqrt(s.current.rss)
	t := &trustRegion{
		Solver:  s,
		radius:  firstRadius * residual,
		near:    near,
		scale:   make([]float64, n),
		largest: make([]float64, n),
		sizes:   make([]float64, n),
		damping: make([]float64, n),
	}
	if cautious {
		t.caution = residual
	}
	return t
}

func (t *trustRegion) arrive() {
	t.norms(t.scale)
	for i, j := range t.nonlinear {
		q := t.layout.parameter[j]
		if t.isFading(i) {
			t.largest[j] = 0 // its bounds keep it from leaping
		}
		// A value on its way through 0 keeps some of its former size.
		t.sizes[j] = max(t.sizes[j]/2, math.Abs(t.current.values[q]))
		if t.problem.Parameters[q].Log {
			t.sizes[j] = 1
		}
		t.largest[j] = max(t.largest[j], t.scale[j])
		t.scale[j] = t.largest[j]
		if t.sizes[j] > 0 {
			t.scale[j] = max(t.scale[j], t.caution/t.sizes[j])
		}
	}
	t.caution *= cautionDecay
	if t.near || t.current.gain <= t.current.rssError {
		// Only a whole step can show progress that the sum of squares cannot.
		t.radius = max(t.radius, t.lengthOf(t.current.newton))
	}
	t.near = false
}

func (t *trustRegion) lengthOf(step []float64) float64 {
	length := 0.0
	for _, j := range t.nonlinear {
		length = kernel.Hypot(length, t.scale[j]*step[j])
	}
	return length
}

func (t *trustRegion) propose(ctx context.Context, step []float64) error {
	// The radius shrinks until no logarithmic step is too long.
	const mostCuts, leastCut = 50, 1.5
	for range mostCuts {
		if err := t.fitRadius(ctx, step); err != nil {
			return err
		}
		excess := t.logExcess(step)
		if !(excess > 1) {
			break
		}
		t.radius = t.length / max(leastCut, excess/2)
	}
	return nil
}

// fitRadius finds the damping λ whose step is about as long as the radius. The
// inverse of the length is nearly linear in λ between changes of scale, so it
// alternates interpolation with bisection of the exponent.
func (t *trustRegion) fitRadius(ctx context.Context, step []float64) error {
	pt := t.current
	copy(step, pt.newton)
	if t.keepsFace() && t.lengthOf(step) <= longestFit*t.radius {
		if err := pt.system.Solve(ctx, step, pt.lower, pt.upper, nil); err != nil {
			return err
		}
	}
	t.length = t.lengthOf(step)
	if t.length <= longestFit*t.radius {
		t.lambda = 0
		return nil
	}
	type sample struct{ lambda, inverse float64 }
	// λ‖Dδ‖² cannot exceed the gain, which gives the upper end.
	low := sample{0, 1 / t.length}
	high := sample{pt.gain / t.radius / t.radius, math.NaN()}
	lambda := t.lambda
	if !(lambda > 0 && lambda < high.lambda) {
		const firstGuess = 100 // the upper end is a loose bound
		lambda = high.lambda / firstGuess
	}
	const mostRounds = 30
	for round := 0; ; round++ {
		kernel.MulScalar(t.damping, t.scale, math.Sqrt(lambda))
		if err := pt.system.Solve(ctx, step, pt.lower, pt.upper, t.damping); err != nil {
			return err
		}
		t.lambda = lambda
		t.length = t.lengthOf(step)
		here := sample{lambda, 1 / t.length}
		fits := t.length <= longestFit*t.radius && (t.length >= shortestFit*t.radius || round > mostRounds/2)
		switch {
		case fits, round == mostRounds:
			return nil
		case t.length > t.radius:
			low = here
		default:
			high = here
		}
		lambda = low.lambda + (high.lambda-low.lambda)*(1/t.radius-low.inverse)/(high.inverse-low.inverse)
		if round%2 == 1 || math.IsNaN(lambda) {
			const widest = 1e-4 // stands in for a lower end of 0
			lambda = math.Sqrt(max(low.lambda, widest*high.lambda)) * math.Sqrt(high.lambda)
		}
	}
}

func (t *trustRegion) learn(ratio float64) {
	switch {
	case ratio < poorRatio:
		t.radius = min(t.radius, t.length) * shrinkage(ratio)
	case ratio > goodRatio:
		t.radius = max(t.radius, radiusGrowth*t.length)
	}
}

// shrinkage returns where, along a step with that ratio of actual to predicted
// gain, a parabola puts the minimum, kept between a tenth and a half.
func shrinkage(ratio float64) float64 { return max(0.1, min(1/(2-ratio), 0.5)) }

// lineSearch backtracks along the Gauss-Newton step.
type lineSearch struct {
	*Solver
	share float64
}

func (l *lineSearch) arrive() { l.share = 1 / max(1, l.logExcess(l.current.newton)) }

func (l *lineSearch) propose(_ context.Context, step []float64) error {
	kernel.MulScalar(step, l.current.newton, l.share)
	return nil
}

func (l *lineSearch) learn(ratio float64) { l.share *= shrinkage(min(ratio, 0)) }
