package noise

import (
	"context"
	"math"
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
		relative += math.Pow(math.Log(of(e)/stderr)/shake, 2)
	}
	if math.IsNaN(relative) {
		return math.Inf(1)
	}
	return max(1, 1/(2*relative))
}

func (l *random) assess(ctx context.Context, a *assessor) error {
	c := &Components{Sigma: l.sigma(), Deviations: l.deviations(), Errors: slices.Repeat([]float64{math.NaN()}, len(l.Effects))}
	a.Components, a.Squares, a.Nuisance = c, l.squares(0, len(l.y)), len(l.Effects)
	if a.LogLikelihood = l.logMultipliers() - (l.determinant+l.gram)/2; l.KnownScale {
		a.LogLikelihood -= (l.free()*math.Log(2*math.Pi) + l.q) / 2
	} else {
		a.LogLikelihood, a.Nuisance = a.LogLikelihood+normalLikelihood(l.q, l.free()), a.Nuisance+1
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
				a.Estimate.Rank, taken = a.Estimate.Rank-1, taken+1-math.Pow(size/c.Deviations[effect], 2)
			}
		}
	}
	a.DOF, a.Latent = a.Observations-a.Estimate.Rank, int(math.Round(taken))
	a.Estimate.Rank += a.Latent
	return l.shakeVariances(ctx, a)
}

// shakeVariances finds the errors of the variances from the likelihood's curvature in the sizes that are not
// at their bound and in log σ, and moves them along its axes.
func (l *random) shakeVariances(ctx context.Context, a *assessor) error {
	c := a.Components
	var free []int
	var point []float64
	for effect, size := range l.sizes {
		if size > 0 {
			free, point = append(free, effect), append(point, size)
		}
	}
	if !l.KnownScale {
		point = append(point, 1) // for log σ, kept clear of the bound on the others
	}
	if point == nil {
		return nil
	}
	unpack := func(point []float64) (sizes []float64, sigma float64) {
		sizes, sigma = slices.Clone(l.sizes), c.Sigma
		for i, effect := range free {
			sizes[effect] = math.Abs(point[i])
		}
		if !l.KnownScale {
			sigma *= math.Exp(point[len(free)] - 1)
		}
		return sizes, sigma
	}
	curvature, err := l.curvature(ctx, point, unpack)
	var eigen mat.EigenSym
	// A variance that moves by a factor of e for less than this is not determined.
	const flat = 1e-3
	if err != nil || !finite(mat.Sum(curvature)) || !eigen.Factorize(curvature, true) || eigen.Values(nil)[0] < flat {
		return err
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	for _, effect := range free {
		c.Errors[effect] = 0
	}
	for k, value := range eigen.Values(nil) {
		moved := slices.Clone(point)
		for i := range moved {
			moved[i] += shake * math.Sqrt(2/value) * axes.At(i, k)
		}
		sizes, sigma := unpack(moved)
		deviations := make([]float64, len(sizes))
		for _, effect := range free {
			deviations[effect] = sigma * l.ratio(sizes, effect)
			c.Errors[effect] = math.Hypot(c.Errors[effect], (deviations[effect]-c.Deviations[effect])/shake)
		}
		s, err := a.solverOf(&l.penalised(sigma, deviations).Problem, a.Minimiser.priorWeight)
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

// curvature returns the Hessian of −2 log L, with σ not profiled out. It leaves the law as it was.
func (l *random) curvature(ctx context.Context, point []float64, unpack func([]float64) ([]float64, float64)) (*mat.SymDense, error) {
	values, q, determinant := slices.Clone(l.values), l.q, l.determinant
	defer func() { l.values, l.q, l.determinant = values, q, determinant }()
	if err := l.centre(ctx); err != nil {
		return nil, err
	}
	cost := func(point []float64) float64 {
		sizes, sigma := unpack(point)
		l.profiled(ctx, sizes)
		return l.q/(sigma*sigma) + 2*l.free()*math.Log(sigma/math.Sqrt(q/l.free())) + l.determinant
	}
	_, hessian := differentiate(cost, point, cost(point))
	return hessian, ctx.Err()
}
