package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// robust is Huber's or Cauchy's loss ΣS²ρ((r/S)²), by reweighting with ρ′.
type robust struct {
	split
	scale float64
}

func (l *robust) adapt(float64) adaptation {
	if l.Scale == 0 {
		// Either loses 5% of efficiency on normal errors.
		l.scale = map[Kind]float64{Huber: 1.345, Cauchy: 2.385}[l.Kind] * l.spread()
	}
	return adaptation{drifted: l.Scale == 0}
}

// rho returns the loss of a residual, its weight ψ(r)/r, and ψ′(r).
func (l *robust) rho(r float64) (loss, weight, curvature float64) {
	z := math.Abs(r) / l.scale
	switch {
	case l.Kind == Cauchy:
		weight = 1 / (1 + z*z)
		return l.scale * l.scale * math.Log1p(z*z), weight, weight * (2*weight - 1)
	case z <= 1:
		return r * r, 1, 1
	}
	return l.scale * l.scale * (2*z - 1), 1 / z, 0
}

func (l *robust) cost() (sum float64) {
	if l.scale == 0 {
		l.adapt(0)
	}
	for i := range l.y {
		loss, _, _ := l.rho(l.residual(i))
		sum += loss
	}
	return sum
}

// moments returns Σψ², and the mean and the variance of ψ′.
func (l *robust) moments() (squares, mean, variance float64) {
	for i := range l.y {
		r := l.residual(i)
		_, weight, curvature := l.rho(r)
		squares, mean, variance = squares+weight*r*weight*r, mean+curvature, variance+curvature*curvature
	}
	n := l.count()
	return squares, max(mean, 1) / n, max(0, variance-mean*mean/n) / max(1, n-1)
}

func (l *robust) variance() float64 {
	squares, mean, _ := l.moments()
	return squares / l.count() / mean
}

func (l *robust) anchor(context.Context, float64) (*solver.Problem, error) {
	copy(l.targets, l.y)
	for i, m := range l.multipliers {
		_, weight, _ := l.rho(l.residual(i))
		l.roots[i] = m * math.Sqrt(weight)
	}
	return &l.builder.Problem, nil
}

// assess gives Huber's errors (Robust Statistics, 1981, section 7.6), as MASS does for rlm.
func (l *robust) assess(ctx context.Context, a *assessor) error {
	squares, mean, variance := l.moments()
	a.Squares, a.LossScale = l.squares(0, len(l.y)), l.scale
	for i := range l.y {
		if math.Abs(l.residual(i)) <= l.scale {
			a.Inside++
		}
	}
	err := a.examine(ctx, l.reweighted(func(int) float64 { return math.Sqrt(mean) }), func() {
		correction := 1 + float64(a.Estimate.Rank)*variance/(l.count()*mean*mean)
		a.Variance = correction * correction * a.over(squares) / mean
	})
	a.leverFrom(l.Mean.First)
	return err
}

func (l *robust) describe(r *Residuals, _ *Assessment) { l.describeNormal(r, 0, len(l.y), l.spread()) }

// MedianResidual returns the typical size of the weighted residuals at values, under a loss.
func (z *Minimiser) MedianResidual(ctx context.Context, values []float64) (float64, error) {
	err := z.law.visit(ctx, values)
	return z.law.spread(), err
}
