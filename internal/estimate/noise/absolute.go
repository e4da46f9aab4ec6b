package noise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Absolute is the loss that fits the median.
var Absolute = (&part{
	key:    "loss: absolute",
	name:   "absolute",
	aspect: ofDistribution,
	traits: Robust | TakesSigma | NoSandwich | annealed,
	lacks:  anyAspect,
	newLaw: func(b base) law { return &absolute{split: newSplit(b)} },
	wording: wording{
		cost:   always("the sum of the absolute residuals"),
		errors: "Standard errors come from the density of the residuals at their median.",
	},
}).likelihood()

// absolute is the loss Σ|r|. It is approached through Σ√(r² + δ²) as δ shrinks, by the
// primal-dual Newton method of Chan, Golub and Mulet (SIAM J. Sci. Comput. 20, 1999),
// which needs tens of rounds where plain reweighting needs thousands.
type absolute struct {
	split
	smoothing float64
	// At the last iterate, these had the residuals, the derivatives of their losses and the
	// curvatures that the surrogate gave them.
	atIterate, derivatives, curvatures []float64
}

func (l *absolute) cost() (sum float64) {
	for i := range l.y {
		sum += kernel.Hypot(l.residual(i), l.smoothing)
	}
	return sum
}

func (l *absolute) loss() (sum float64) {
	for i := range l.y {
		sum += math.Abs(l.residual(i))
	}
	return sum
}

func (l *absolute) variance() float64 { return l.spread() / 2 }

func (l *absolute) adapt(distance float64) adaptation {
	spread := l.spread()
	finest := max(1e-9*spread, 100*l.resolution(0, len(l.y)))
	a := adaptation{historic: true, drifted: true}
	switch {
	case math.IsInf(distance, 1):
		l.smoothing = max(spread/3, finest)
		l.atIterate = nil
	case l.smoothing > 2*finest && distance*distance*spread < l.smoothing:
		l.smoothing = max(finest, l.smoothing/10)
	default:
		a.drifted = false
	}
	a.pending = l.smoothing > 2*finest
	return a
}

func (l *absolute) surrogate(_ context.Context, stiffness float64) (*solver.Problem, error) {
	const flattest = 1e-3
	if n := len(l.y); l.atIterate == nil {
		l.atIterate = make([]float64, n)
		l.derivatives = make([]float64, n)
		l.curvatures = make([]float64, n)
	}
	for i, m := range l.multipliers {
		r := l.residual(i)
		size := kernel.Hypot(r, l.smoothing)
		dual := max(-1, min(l.derivatives[i]+l.curvatures[i]*(r-l.atIterate[i]), 1))
		derivative := r / size
		curvature := max(1-dual*derivative, min(flattest*stiffness, 1)) * max(1, flattest*stiffness) / size
		l.atIterate[i] = r
		l.derivatives[i] = derivative
		l.curvatures[i] = curvature
		l.targets[i] = l.means[i] + derivative/curvature/m
		l.roots[i] = m * math.Sqrt(curvature/2)
	}
	return &l.builder.Problem, nil
}

// sparsity estimates 1/f(0), f being the density of the errors, from the residuals around
// the median. Those that the parameters have made 0 are left out. The bandwidth is Hall
// and Sheather's (J. R. Statist. Soc. B 50, 1988).
func (l *absolute) sparsity(rank int) float64 {
	residuals := make([]float64, len(l.y))
	for i := range residuals {
		residuals[i] = l.residual(i)
	}
	slices.SortFunc(residuals, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	residuals = residuals[min(rank, len(residuals)):]
	if len(residuals) < 2 {
		return math.NaN()
	}
	slices.Sort(residuals)
	n := float64(len(residuals))
	width := min(0.972/math.Cbrt(n), (n-1)/(n+1)/2)
	quantile := func(p float64) float64 {
		at := max(0, min(p*(n+1)-1, n-1))
		low := min(int(at), len(residuals)-2)
		return residuals[low] + (at-float64(low))*(residuals[low+1]-residuals[low])
	}
	return max(quantile(0.5+width)-quantile(0.5-width), l.resolution(0, len(l.y))) / (2 * width)
}

// assess gives the covariance (JᵀJ)⁻¹/(2f(0))² (Bassett and Koenker, JASA 73, 1978), and the
// likelihood of Laplace's distribution.
func (l *absolute) assess(ctx context.Context, a *assessor) error {
	sizes := l.loss()
	a.Squares = l.squares(0, len(l.y))
	a.Objective = a.Objective - l.cost() + sizes
	a.LogLikelihood = l.logMultipliers() - l.count()*(1+math.Log(2*sizes/l.count()))
	a.Nuisance = 1
	sparsity := 4 * l.variance()
	// The first time only finds the rank.
	for range 2 {
		p := l.reweighted(func(int) float64 { return 1 / math.Sqrt(sparsity) })
		if err := a.examine(ctx, p, func() { a.Variance = sparsity / 4 }); err != nil {
			return err
		}
		sparsity = l.sparsity(a.Estimate.Rank)
		if math.IsNaN(sparsity) {
			a.Variance = sparsity
			break
		}
	}
	a.leverFrom(l.Mean.First)
	return nil
}

func (l *absolute) describe(r *Residuals, a *Assessment) {
	// The residuals that the parameters have made 0 pull the median down.
	l.describeNormal(r, 0, len(l.y), l.spread()*a.over(l.count()))
}
