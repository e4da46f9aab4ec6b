package predict

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
)

// Each family is mixed over its conjugate distribution of the mean, with the estimate's
// value and standard error.

// nearlyNormal is the shape, or the count, beyond which skewness no longer matters.
const nearlyNormal = 1e5

// counts returns quantiles of the negative binomial distribution.
func (l Law) counts(tail, margin float64) [2]float64 {
	if l.Mean == 0 || l.Mean > nearlyNormal {
		ends := l.around(margin)
		return [2]float64{math.Floor(ends[0]), math.Ceil(ends[1])}
	}
	below := func(k float64) float64 { return mathext.GammaIncRegComp(k+1, l.Mean) }
	if size := l.Mean / l.Stderr * (l.Mean / l.Stderr); size < nearlyNormal*max(1, l.Mean) {
		size = max(size, 1e-10)
		below = func(k float64) float64 { return mathext.RegIncBeta(size, k+1, size/(size+l.Mean)) }
	}
	quantile := func(p float64) float64 {
		const most = 1 << 30
		top := int(l.Mean) + 1
		for ; below(float64(top)) < p; top *= 2 {
			if top >= most {
				return math.Inf(1)
			}
		}
		return float64(sort.Search(top, func(k int) bool { return below(float64(k)) >= p }))
	}
	return [2]float64{quantile(tail), quantile(1 - tail)}
}

// shares returns quantiles of the beta-binomial distribution, over the trials.
func (l Law) shares(tail, margin float64) [2]float64 {
	n, p := l.Trials, l.Mean
	if p == 0 || p == 1 {
		ends := l.around(margin)
		return [2]float64{math.Floor(ends[0]*n) / n, math.Ceil(ends[1]*n) / n}
	}
	// The estimate is worth that many trials.
	worth := max(min(p*(1-p)/(l.Stderr*l.Stderr), 1e9), 1e-3)
	a, b := p*worth, (1-p)*worth
	return [2]float64{lowerCount(n, a, b, tail) / n, 1 - lowerCount(n, b, a, tail)/n}
}

// lowerCount returns the lower quantile of the beta-binomial distribution.
func lowerCount(n, a, b, tail float64) float64 {
	const mostSummed = 2000
	if p := a / (a + b); n > mostSummed && n*p*(1-p) > 100 || n > 500*mostSummed {
		// A beta distribution of the same mean and variance.
		worth := min(max(1/(1/n+1/(a+b+1))-1, 1e-3), nearlyNormal/(p*(1-p)))
		return math.Floor(n * betaQuantile(p*worth, (1-p)*worth, tail))
	}
	logMass, sum := mathext.Lbeta(a, n+b)-mathext.Lbeta(a, b), 0.0
	for k := 0.0; k < n; k++ {
		if sum += math.Exp(logMass); sum >= tail {
			return k
		}
		logMass += math.Log((n - k) * (k + a) / ((k + 1) * (n - k - 1 + b)))
	}
	return n
}

// positives returns the mean times quantiles of F, the ratio of two gamma variables.
func (l Law) positives(tail, margin float64) [2]float64 {
	shape, size := l.Mean/l.SD*(l.Mean/l.SD), l.Mean/l.Stderr*(l.Mean/l.Stderr)
	if !(min(shape, size) < nearlyNormal) {
		return l.around(margin)
	}
	shape, size = min(shape, 1e3*nearlyNormal), min(max(size, 1e-10), 1e3*nearlyNormal)
	low, high := betaQuantile(shape, size, tail), betaQuantile(size, shape, tail)
	return [2]float64{l.Mean * size / shape * low / (1 - low), l.Mean * size / shape * (1 - high) / high}
}

// betaQuantile bisects, as the library's inverse is unsafe for extreme shapes.
func betaQuantile(a, b, p float64) float64 {
	// Positive numbers are ordered as their bits are; the last few do not matter.
	low, high := uint64(0), math.Float64bits(1)
	for high-low > 1<<12 {
		if middle := low + (high-low)/2; mathext.RegIncBeta(a, b, math.Float64frombits(middle)) < p {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Float64frombits(high)
}
