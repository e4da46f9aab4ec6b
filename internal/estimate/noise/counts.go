package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// Discrete is the density of a likelihood that has [Counts].
type Discrete interface {
	Density
	// WorkingVariance returns the variance of one trial that gives the family's information. It is never 0.
	WorkingVariance(mean float64) float64
	// atMost returns the probability of up to k events, k being 0 or more.
	atMost(k, trials, mean float64) float64
}

// The best mean for a count of 0 may be 0, where its weight would be infinite. Below
// faintest the deviance goes on as a parabola, as far as −overshoot.
const faintest, overshoot = 1e-10, 1e-6

// countDeviance takes the logarithm of y/mean, which it needs only if both are positive.
func countDeviance(y, mean, logRatio float64) float64 {
	switch {
	case y > 0 && mean > 1e-100*y:
		return 2 * (y*logRatio - (y - mean))
	case y > 0 || !(mean >= -overshoot):
		return math.NaN()
	case mean < faintest:
		return mean*mean/faintest + faintest
	}
	return 2 * mean
}

func countVariance(y, mean float64) float64 {
	if y == 0 && mean < faintest {
		return faintest
	}
	return mean
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// saturated has the log-likelihood of each small count at a mean of itself, once it is known.
type saturated [1 << 12]float64

func (s *saturated) of(count float64) float64 {
	k := int(min(count+0.5, float64(len(s))))
	if k < len(s) && (k == 0 || s[k] != 0) {
		return s[k]
	}
	count = math.Round(count)
	v := -math.Log(2*math.Pi*count)/2 - 1/(12*count) // Stirling
	if k < len(s) {
		v = count*math.Log(count) - count - logGamma(count+1)
		s[k] = v
	}
	return v
}

// normalise gives small counts their randomised quantile residuals (Dunn and Smyth,
// J. Comput. Graph. Stat. 5, 1996), which are normal if the model is right.
func (l *scoring) normalise(out *Residuals) {
	// Beyond this variance of a count, its deviance residual is normal enough.
	const many = 50
	out.Normalised = slices.Clone(out.Standardised)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, r := range l.Responses {
		d, isDiscrete := r.Likelihood.Density().(Discrete)
		if !isDiscrete {
			continue
		}
		for i := r.From; i < r.To; i++ {
			n, weight := l.trialsOf(i)
			if spread := n * out.Sigmas[i]; spread*spread > many || math.Abs(weight-1) > 1e-9 {
				continue
			}
			count := math.Round(n * l.y[i])
			mean := max(l.means[i], faintest)
			low := 0.0
			if count > 0 {
				low = d.atMost(count-1, n, mean)
			}
			high := d.atMost(count, n, mean)
			if p := low + rng.Float64()*(high-low); p > 1e-12 && p < 1-1e-12 {
				out.Normalised[i] = mathext.NormalQuantile(p)
			}
		}
	}
}
