package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// loss is a robust loss S²ρ((r/S)²) of a residual r at a scale S, which is r² for small residuals.
type loss struct {
	// name follows "loss:" in a job, and noAIC is how a message calls it.
	name, noAIC string
	// tuning is the default scale, in standard deviations. By custom it is the one that loses 5% of
	// efficiency on normal errors.
	tuning float64
	// rho returns the loss, the weight ψ(r)/r and the curvature ψ′(r), ψ being half the loss's derivative.
	rho func(r, scale float64) (loss, weight, curvature float64)
}

// likelihood returns the part that minimises the loss.
func (f loss) likelihood() Likelihood {
	p := &part{
		key:    "loss: " + f.name,
		name:   f.name,
		aspect: ofDistribution,
		traits: Robust | Tunable | TakesSigma | NoSandwich,
		lacks:  anyAspect,
		newLaw: func(b base) law { return &robust{split: newSplit(b), loss: f, scale: b.Scale} },
		wording: wording{
			cost:   describeLoss,
			errors: "Standard errors come from the residuals, by Huber's formula.",
			noAIC:  f.noAIC,
		},
	}
	return p.likelihood()
}

func describeLoss(m *Model) string {
	if m.Scale == 0 {
		return "the loss, at a scale that follows from the median size of the residuals"
	}
	return "the loss at that scale"
}

// robust minimises a loss by iteratively reweighted least squares.
type robust struct {
	split
	loss
	scale float64
}

func (l *robust) adapt(float64) adaptation {
	if l.Scale == 0 {
		l.scale = l.tuning * l.spread()
	}
	return adaptation{drifted: l.Scale == 0}
}

func (l *robust) cost() (sum float64) {
	if l.scale == 0 {
		l.adapt(0)
	}
	for i := range l.y {
		loss, _, _ := l.rho(l.residual(i), l.scale)
		sum += loss
	}
	return sum
}

// moments returns Σψ², and the mean and the variance of ψ′.
func (l *robust) moments() (squares, mean, variance float64) {
	for i := range l.y {
		r := l.residual(i)
		_, weight, curvature := l.rho(r, l.scale)
		squares += weight * r * weight * r
		mean += curvature
		variance += curvature * curvature
	}
	n := l.count()
	return squares, max(mean, 1) / n, max(0, variance-mean*mean/n) / max(1, n-1)
}

func (l *robust) variance() float64 {
	squares, mean, _ := l.moments()
	return squares / l.count() / mean
}

func (l *robust) surrogate(context.Context, float64) (*solver.Problem, error) {
	copy(l.targets, l.y)
	for i, m := range l.multipliers {
		_, weight, _ := l.rho(l.residual(i), l.scale)
		l.roots[i] = m * math.Sqrt(weight)
	}
	return &l.builder.Problem, nil
}

// assess gives Huber's errors (Robust Statistics, 1981, section 7.6), as MASS does for rlm.
func (l *robust) assess(ctx context.Context, a *assessor) error {
	squares, mean, variance := l.moments()
	a.Squares = l.squares(0, len(l.y))
	a.LossScale = l.scale
	for i := range l.y {
		if math.Abs(l.residual(i)) <= l.scale {
			a.Inside++
		}
	}
	scale := func() {
		correction := 1 + float64(a.Estimate.Rank)*variance/(l.count()*mean*mean)
		a.Variance = correction * correction * a.over(squares) / mean
	}
	all := l.reweighted(func(int) float64 { return math.Sqrt(mean) })
	if err := a.examine(ctx, all, scale); err != nil || !l.rejectsAny() {
		a.leverFrom(l.Mean.First)
		return err
	}
	// The formula counts every observation, so it would give an error to what only rejected ones determine.
	whole := a.Assessment
	copy(l.targets, l.y)
	for i, m := range l.multipliers {
		l.roots[i] = 0
		if l.hasPull(i) {
			l.roots[i] = m * math.Sqrt(mean)
		}
	}
	err := a.examine(ctx, &l.builder.Problem, scale)
	if err == nil && a.Estimate.Rank < whole.Estimate.Rank {
		a.leverFrom(l.first)
		return nil
	}
	a.Assessment = whole
	a.leverFrom(l.Mean.First)
	return err
}

// hasPull reports whether the loss is not flat at an observation.
func (l *robust) hasPull(observation int) bool {
	r := l.residual(observation)
	_, weight, curvature := l.rho(r, l.scale)
	return curvature != 0 || math.Abs(weight*r) > 2*vestigialWeight*l.scale
}

func (l *robust) rejectsAny() bool {
	for i := range l.y {
		if !l.hasPull(i) {
			return true
		}
	}
	return false
}

func (l *robust) describe(r *Residuals, _ *Assessment) { l.describeNormal(r, 0, len(l.y), l.spread()) }

// MedianResidual returns the typical size of the weighted residuals at values, under a loss.
func (z *Minimiser) MedianResidual(ctx context.Context, values []float64) (float64, error) {
	err := z.law.visit(ctx, values)
	return z.law.spread(), err
}
