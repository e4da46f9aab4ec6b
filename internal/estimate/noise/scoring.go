package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/solver"
)

// scoring is Fisher's method, for observations whose variance follows from their mean.
// The cost is the deviance.
type scoring struct {
	split
	runs []run
	// deviances has each observation's, for unit weight, and total their weighted sum.
	deviances []float64
	total     float64
	// holds stiffens observations whose means would overshoot the edge of their domain, as
	// that of a count of 0 can. atIterate has the means at the iterate.
	holds, atIterate []float64
}

// run is a task's share of one response.
type run struct {
	from, to int
	Likelihood
	family
	sum float64
}

func newScoring(b base) law {
	const length = 4096
	l := &scoring{split: newSplit(b), deviances: make([]float64, len(b.y)), atIterate: make([]float64, len(b.y))}
	for _, r := range b.Responses {
		for from := r.From; from < r.To; from += length {
			to := min(from+length, r.To)
			own := run{from: from, to: to, Likelihood: r.Likelihood, family: r.Likelihood.Density()}
			if r.Likelihood.Has(VarianceFormula) {
				own.family = newQuasi(r.NewVariance(), b.y[from:to], from)
			}
			l.runs = append(l.runs, own)
		}
	}
	return l
}

func (l *scoring) eachRun(ctx context.Context, do func(r *run)) error {
	return parallel.For(ctx, l.threads, len(l.runs), func(_, i int) { do(&l.runs[i]) })
}

func (l *scoring) visit(ctx context.Context, values []float64) error {
	if err := l.base.visit(ctx, values); err != nil {
		return err
	}
	err := l.eachRun(ctx, func(r *run) {
		own := l.deviances[r.from:r.to]
		multipliers := l.multipliers[r.from:r.to]
		sum := 0.0
		r.deviance(own, l.y[r.from:r.to], l.means[r.from:r.to])
		for i, d := range own {
			sum += multipliers[i] * multipliers[i] * d
		}
		r.sum = sum
	})
	l.total = 0
	for _, r := range l.runs {
		l.total += r.sum
	}
	return err
}

func (l *scoring) cost() float64 { return l.total }

func (l *scoring) outside() (observations []int) {
	for i, d := range l.deviances {
		if !finite(l.means[i]) {
			return nil
		}
		if !finite(d) {
			observations = append(observations, i)
		}
	}
	return observations
}

func (l *scoring) fault() error {
	if outside := l.outside(); outside != nil {
		return &DomainError{outside[0], l.means[outside[0]]}
	}
	return solver.ErrNotFinite
}

// variances returns those for unit weight, in the space of the surrogate's multipliers.
func (l *scoring) variances(r *run) []float64 {
	r.variance(l.roots[r.from:r.to], l.y[r.from:r.to], l.means[r.from:r.to])
	return l.roots[r.from:r.to]
}

// pearson returns χ². It leaves the expected information in the surrogate.
func (l *scoring) pearson() (sum float64) {
	_ = l.eachRun(context.Background(), func(r *run) { // it fails only when cancelled
		roots := l.variances(r)
		residuals := l.targets[r.from:r.to]
		kernel.Sqrt(roots, roots)
		kernel.Div(roots, l.multipliers[r.from:], roots)
		for i := 0; i < len(roots) && r.Has(VarianceFormula); i++ {
			if !finite(roots[i]) {
				roots[i] = 0 // the mean is the observation, with no variance
			}
		}
		kernel.Sub(residuals, l.y[r.from:], l.means[r.from:])
		kernel.Mul(residuals, residuals, roots)
		r.sum = sumOfSquares(residuals)
		copy(residuals, l.y[r.from:])
	})
	for _, r := range l.runs {
		sum += r.sum
	}
	return sum
}

func (l *scoring) variance() float64 {
	if l.KnownScale {
		return 1
	}
	// A mean far below its observation makes χ² dwarf the deviance. Against such a variance every
	// step would look negligible, and the iteration would end while the cost still falls.
	const mostOverDeviance = 1e3
	squares := l.pearson()
	if l.total > 0 && !l.isPartial() {
		squares = min(squares, mostOverDeviance*l.total)
	}
	return squares / l.count()
}

// isPartial reports whether the deviance lacks a constant.
func (l *scoring) isPartial() bool {
	return slices.ContainsFunc(l.runs, func(r run) bool {
		q, is := r.family.(*quasi)
		return is && q.partial
	})
}

func (l *scoring) surrogate(ctx context.Context, stiffness float64) (*solver.Problem, error) {
	for i, hold := range l.holds {
		if math.Abs(l.means[i]-l.y[i]) > 0.7*math.Abs(l.atIterate[i]-l.y[i]) && l.means[i] != l.atIterate[i] {
			l.holds[i] = max(1, hold/2)
		}
	}
	return &l.builder.Problem, l.eachRun(ctx, func(r *run) {
		y := l.y[r.from:r.to]
		means := l.means[r.from:r.to]
		targets := l.targets[r.from:r.to]
		multipliers := l.multipliers[r.from:r.to]
		copy(l.atIterate[r.from:], means)
		positive := r.IsFamily()
		roots := l.variances(r)
		for i, v := range roots {
			factor := stiffness
			if l.holds != nil {
				factor *= l.holds[r.from+i]
			}
			// Far below an observation, the expected curvature is nothing like the true one.
			if positive && y[i] > 1e3*means[i] && y[i] > 0 {
				factor *= y[i] / means[i] / 1e3
			}
			targets[i] = y[i]
			roots[i] = 0
			if factor != 1 {
				targets[i] = means[i] + (y[i]-means[i])/factor
			}
			if v > 0 {
				roots[i] = multipliers[i] * math.Sqrt(factor/v)
			}
		}
	})
}

func (l *scoring) retreat() bool {
	outside := l.outside()
	if outside != nil && l.holds == nil {
		l.holds = slices.Repeat([]float64{1}, len(l.y))
	}
	for _, i := range outside {
		l.holds[i] *= max(2, min((l.atIterate[i]-l.means[i])/(l.atIterate[i]-l.y[i])/0.9, 1e3))
		if !finite(l.holds[i]) {
			l.holds[i] = 1
		}
	}
	return outside != nil
}

func (l *scoring) assess(ctx context.Context, a *assessor) error {
	a.Squares = l.pearson()
	a.Deviance = l.total
	a.LogLikelihood = l.logLikelihood()
	for _, t := range l.Tables {
		a.Observations -= t.rows(l.Mean) // the last category follows from the others
	}
	if l.Likelihood.IsFamily() && l.Likelihood.Has(Dispersed) {
		a.Nuisance = 1
	}
	if l.isPartial() {
		a.Deviance = math.NaN()
	}
	err := a.examine(ctx, &l.builder.Problem, func() {
		if !l.KnownScale {
			a.Dispersion = a.over(a.Squares)
			a.Variance = a.Dispersion
		}
	})
	if err == nil && !l.Edgeless {
		err = l.assessEdges(ctx, a)
	}
	a.leverFrom(l.first)
	return err
}

func (l *scoring) describe(out *Residuals, a *Assessment) {
	out.Means = slices.Clone(l.means)
	for k := range l.runs {
		r := &l.runs[k]
		isFamily := r.IsFamily()
		isCategory := r.Has(Categories)
		ceiling := r.Density().ceiling()
		r.variance(out.Sigmas[r.from:r.to], l.y[r.from:r.to], l.means[r.from:r.to])
		for i := r.from; i < r.to; i++ {
			if isCategory {
				out.Sigmas[i] *= max(1-l.means[i], faintest)
			}
			out.Sigmas[i] = math.Sqrt(out.Sigmas[i]*a.Variance) / l.multipliers[i]
			size := l.multipliers[i] * math.Sqrt(max(l.deviances[i], 0)/a.Variance)
			out.Standardised[i] = math.Copysign(size, l.y[i]-l.means[i])
			if isFamily && out.Means[i] < 0 {
				out.Means[i] = 0
			} else if out.Means[i] > ceiling {
				out.Means[i] = ceiling
			}
		}
	}
	l.normalise(out)
	if !l.Likelihood.Has(VarianceFormula) {
		return
	}
	// Nothing is known of the distribution, but Pearson's residuals have the mean 0.
	for i, sigma := range out.Sigmas {
		out.Normalised[i] = 0
		if sigma > 0 {
			out.Normalised[i] = (l.y[i] - l.means[i]) / sigma
		}
	}
	if math.IsNaN(a.Deviance) {
		out.Standardised = out.Normalised
	}
}

// trialsOf returns an observation's trials, or 1, and the weight that it has besides.
func (l *scoring) trialsOf(i int) (trials, weight float64) {
	weight = l.multipliers[i] * l.multipliers[i]
	if l.Trials == nil {
		return 1, weight
	}
	return l.Trials[i], weight / l.Trials[i]
}

func (l *scoring) logLikelihood() float64 {
	if l.Likelihood.Has(VarianceFormula) {
		return math.NaN()
	}
	sum := l.Likelihood.Density().fromDeviance(l)
	best := new(saturated)
	for _, r := range l.Responses {
		sum = r.Likelihood.Density().addSaturated(sum, l, r, best)
	}
	return sum
}

// prepareResampling pools Pearson's residuals, which only a quasi-likelihood uses.
func (l *scoring) prepareResampling(_ context.Context, s *Resampler, _ []float64) error {
	copy(s.pool, s.Normalised)
	return nil
}

// resample draws from the family, if that is known.
func (l *scoring) resample(rng *rand.Rand, s *Resampler, into *Model) {
	if !l.Likelihood.IsFamily() {
		l.base.resample(rng, s, into)
		return
	}
	into.Mean = l.Mean.With(l.Draw(rng, s.Means, s.Sigmas, 0))
}
