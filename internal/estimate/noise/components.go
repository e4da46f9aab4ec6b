package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/solver"
)

// Components is what a fit found of its random effects.
type Components struct {
	// Sigma is the standard deviation of a weighted error.
	Sigma float64
	// Deviations has that of each effect, and Errors the standard error of that. The error is NaN
	// at the bound 0, and if the data cannot tell the variances apart.
	Deviations, Errors []float64

	// shaken has the estimate with the variances moved by a small share of a standard error, along
	// each of their principal axes.
	shaken []*solver.Estimate
}

const shake = 1e-3

// DOF returns Satterthwaite's degrees of freedom (Biometrics Bull. 2, 1946) for a standard error, given
// how to have it from an estimate. With few levels they are far fewer than those of the residuals.
func (c *Components) DOF(stderr float64, of func(*solver.Estimate) float64) float64 {
	// An error with ν degrees of freedom has itself the relative variance 1/2ν.
	relative := 0.0
	for _, e := range c.shaken {
		relative += square(math.Log(of(e)/stderr) / shake)
	}
	if math.IsNaN(relative) {
		return math.Inf(1)
	}
	return max(1, 1/(2*relative))
}

func (l *random) assess(ctx context.Context, a *assessor) error {
	c := &Components{
		Sigma:      l.sigma(),
		Deviations: l.deviations(),
		Errors:     slices.Repeat([]float64{math.NaN()}, len(l.Effects)),
	}
	a.Components = c
	a.Squares = l.squares(0, len(l.y))
	a.Nuisance = len(l.Effects)
	a.LogLikelihood = l.logMultipliers() - (l.determinant+l.gram)/2
	if l.KnownScale {
		a.LogLikelihood -= (l.free()*math.Log(2*math.Pi) + l.q) / 2
	} else {
		a.LogLikelihood += normalLikelihood(l.q, l.free())
		a.Nuisance++
	}
	if err := a.examine(ctx, &l.penalised(c.Sigma, c.Deviations).Problem, nil); err != nil {
		return err
	}
	a.leverFrom(l.Mean.First)
	a.Integrated = l.integrated
	// An effect takes up only as much of a degree of freedom as the data determine of it.
	taken := 0.0
	for effect, e := range l.Effects {
		for q := e.First; q < e.First+e.Count; q++ {
			if size := a.Estimate.Errors[q]; size > 0 {
				a.Estimate.Rank--
				taken = taken + 1 - square(size/c.Deviations[effect])
			}
		}
	}
	a.DOF = a.Observations - a.Estimate.Rank
	a.Latent = int(math.Round(taken))
	a.Estimate.Rank += a.Latent
	if err := l.complete(ctx); err != nil {
		return err
	}
	return l.shakeVariances(ctx, a)
}

// complete sets the residuals at a seeded draw of the effects, given the data. Those are independent
// if the model is right, while the residuals at the conditional means are not.
func (l *random) complete(ctx context.Context) error {
	rng := rand.New(rand.NewPCG(1, 1))
	sigma := l.sigma()
	l.logDeterminant(ctx, l.sizes)
	for j, effect := range l.effectOf {
		l.x[j] = sigma * rng.NormFloat64()
		l.held[j] = l.held[j] || effect < 0
	}
	if err := l.design.Correlate(ctx, l.x, l.held, l.damping); err != nil {
		return err
	}
	l.completed = make([]float64, len(l.y))
	return l.residualsAfter(ctx, l.x, func(i int, r float64) { l.completed[i] = r / sigma })
}

// variances is a value of the sizes, and of σ.
type variances struct {
	sizes []float64
	sigma float64
}

// shakeVariances finds the errors of the variances, and the estimates along their axes.
func (l *random) shakeVariances(ctx context.Context, a *assessor) error {
	c := a.Components
	axes, err := l.axes(ctx)
	if err != nil || axes == nil {
		return err
	}
	shifts := make([]float64, len(l.sizes))
	for _, v := range axes {
		deviations := make([]float64, len(v.sizes))
		for effect := range deviations {
			deviations[effect] = v.sigma * l.ratio(v.sizes, effect)
			shifts[effect] = math.Hypot(shifts[effect], deviations[effect]-c.Deviations[effect])
			if l.sizes[effect] > 0 {
				c.Errors[effect] = shifts[effect] / shake
			}
		}
		s, err := a.solverOf(&l.penalised(v.sigma, deviations).Problem, a.Minimiser.priorWeight)
		if err != nil {
			return err
		}
		e, err := s.Examine(ctx, a.values)
		if err != nil {
			return err
		}
		c.shaken = append(c.shaken, e)
	}
	return nil
}

// axes returns the variances shaken along independent directions: σ alone, and the principal axes of the sizes
// that are not at their bound, with σ at its best. It returns nil if the data do not determine them, and
// leaves the law as it was.
func (l *random) axes(ctx context.Context) (axes []variances, err error) {
	// A variance that moves by a factor of e for less than flat is not determined.
	const step, flat = 1e-3, 1e-3
	values := slices.Clone(l.values)
	q := l.q
	determinant := l.determinant
	sigma := l.sigma()
	defer func() {
		l.values = values
		l.q = q
		l.determinant = determinant
	}()
	if !l.KnownScale {
		axes = append(axes, variances{l.sizes, sigma * math.Exp(shake/math.Sqrt(2*l.free()))})
	}
	point := slices.DeleteFunc(slices.Clone(l.sizes), func(size float64) bool { return size == 0 })
	if len(point) == 0 {
		return axes, nil
	}
	if err := l.centre(ctx); err != nil {
		return nil, err
	}
	unpack := func(point []float64) []float64 {
		sizes := make([]float64, len(l.sizes))
		for effect, size := range l.sizes {
			if size > 0 {
				sizes[effect] = math.Abs(point[0])
				point = point[1:]
			}
		}
		return sizes
	}
	cost := func(point []float64) float64 { return l.profiled(ctx, unpack(point)) }
	at := cost(point)
	unshaken := l.sigma()
	_, curvature := differentiate(cost, point, at, step)
	var eigen mat.EigenSym
	if !finite(mat.Sum(curvature)) || !eigen.Factorize(curvature, true) || eigen.Values(nil)[0] < flat {
		return nil, ctx.Err()
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		moved := slices.Clone(point)
		for i := range moved {
			moved[i] += shake * math.Sqrt(2/value) * vectors.At(i, k)
		}
		cost(moved)
		axes = append(axes, variances{unpack(moved), sigma * (l.sigma() / unshaken)})
	}
	return axes, ctx.Err()
}
