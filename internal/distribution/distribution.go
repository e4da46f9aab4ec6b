// Package distribution has the tail probabilities and quantiles that a report
// needs. An infinite number of degrees of freedom gives the normal distribution.
package distribution

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// TwoSided returns the probability that Student's t exceeds |t| in size.
func TwoSided(t, dof float64) float64 {
	switch {
	case math.IsNaN(t) || !(dof > 0):
		return math.NaN()
	case math.IsInf(dof, 1):
		return math.Erfc(math.Abs(t) / math.Sqrt2)
	}
	return mathext.RegIncBeta(dof/2, 0.5, dof/(dof+t*t))
}

// Critical returns the t whose two-sided probability is p.
func Critical(p, dof float64) float64 {
	switch {
	case !(dof > 0):
		return math.NaN()
	case math.IsInf(dof, 1):
		return -mathext.NormalQuantile(p / 2)
	}
	x := mathext.InvRegIncBeta(dof/2, 0.5, p)
	return math.Sqrt(dof * (1 - x) / x)
}

// ChiSquaredAbove returns the probability that χ² exceeds x.
func ChiSquaredAbove(x, dof float64) float64 {
	if !(dof > 0 && x >= 0) {
		return math.NaN()
	}
	return mathext.GammaIncRegComp(dof/2, x/2)
}
