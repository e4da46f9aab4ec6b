// Package distribution has the tail probabilities and quantiles that a report
// needs. Student's t with infinitely many degrees of freedom is the normal
// distribution. An argument outside a function's domain gives NaN.
//
// Tails come from the regularised incomplete beta and gamma functions. A quantile of t is found by
// bisection on the bits of the number, so it inverts [TwoSided] as exactly as a float64 can.
package distribution

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mathext"
)

// manyDOF is where the incomplete beta function, which loses digits in
// proportion to the degrees of freedom, gives way to an expansion.
const manyDOF = 2e4

// TwoSided returns the probability that Student's t exceeds |t| in size.
func TwoSided(t, dof float64) float64 {
	square := t * t
	switch {
	case math.IsNaN(t) || !(dof > 0):
		return math.NaN()
	case math.IsInf(square, 1):
		return 0
	case math.IsInf(dof, 1):
		return math.Erfc(math.Abs(t) / math.Sqrt2)
	case dof >= manyDOF:
		return math.Erfc(normalDeviate(square, dof) / math.Sqrt2)
	case square < 1:
		return 1 - mathext.RegIncBeta(0.5, dof/2, square/(dof+square))
	}
	return mathext.RegIncBeta(dof/2, 0.5, dof/(dof+square))
}

// normalDeviate returns the normal deviate with the same tail as t, given t²
// (Hill, Algorithm 395, Comm. ACM 13, 1970).
func normalDeviate(square, dof float64) float64 {
	a := dof - 0.5
	b := 48 * a * a
	y := a * math.Log1p(square/dof)
	const largest = 1e4 // the tail underflows long before the expansion fails
	y = min(y, largest)
	return (((((-0.4*y-3.3)*y-24)*y-85.5)/(0.8*y*y+100+b)+y+3)/b + 1) * math.Sqrt(y)
}

// Critical returns the t whose two-sided probability is p.
func Critical(p, dof float64) float64 {
	switch {
	case !(dof > 0 && p >= 0 && p <= 1):
		return math.NaN()
	case p == 0:
		return math.Inf(1)
	case p == 1:
		return 0
	}
	// Many fits side by side ask for the same few.
	const goldenRatio = 0x9e3779b97f4a7c15 // Fibonacci hashing, whose top byte picks the slot
	hash := (math.Float64bits(p)*31 + math.Float64bits(dof)) * goldenRatio
	slot := &recent[hash>>56]
	if known := slot.Load(); known != nil && known.p == p && known.dof == dof {
		return known.t
	}
	// Positive numbers are ordered as their bits are, so this takes 63 steps.
	low := uint64(0)
	high := math.Float64bits(math.Inf(1))
	for high-low > 1 {
		middle := low + (high-low)/2
		if TwoSided(math.Float64frombits(middle), dof) > p {
			low = middle
		} else {
			high = middle
		}
	}
	slot.Store(&quantile{p, dof, math.Float64frombits(high)})
	return math.Float64frombits(high)
}

type quantile struct{ p, dof, t float64 }

var recent [256]atomic.Pointer[quantile]

// ChiSquaredAbove returns the probability that χ² exceeds x. Beyond a million
// degrees of freedom, one above 0.99999 is good to only six digits.
func ChiSquaredAbove(x, dof float64) float64 {
	switch {
	case !(dof > 0 && x >= 0) || math.IsInf(dof, 1):
		return math.NaN()
	case math.IsInf(x, 1):
		return 0
	}
	return mathext.GammaIncRegComp(dof/2, x/2)
}

// RegionRise returns by how many variances the sum of squares rises at the edge
// of the region that misses count parameters with probability p: count times the
// upper quantile of F(count, dof). It is NaN unless both are positive.
func RegionRise(p, count, dof float64) float64 {
	if !(count > 0 && dof > 0) {
		return math.NaN()
	}
	// Beyond this F is χ²/count to five digits, and inverting the beta function is unsafe.
	const large = 1e6
	if dof > large {
		return 2 * mathext.GammaIncRegCompInv(count/2, p)
	}
	x := mathext.InvRegIncBeta(dof/2, count/2, p)
	return dof * (1 - x) / x
}
