package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// family relates the variance of some observations to their means.
type family interface {
	// deviance is not finite for a mean that is impossible.
	deviance(dst, y, means []float64)
	variance(dst, y, means []float64)
}

// newFamily returns that of a response's observations from from up to to.
func newFamily(r Response, y []float64, from, to int) family {
	switch r.Kind {
	case Poisson, Multinomial:
		// Shares that add up to 1 have the score and the information of counts.
		return poisson{}
	case Gamma:
		return gamma{}
	case Binomial:
		return binomial{}
	case Quasi:
		return newQuasi(r.NewVariance(), y[from:to], from)
	default:
		return normal{}
	}
}

type normal struct{}

func (normal) deviance(dst, y, means []float64) {
	kernel.Sub(dst, y, means)
	kernel.Mul(dst, dst, dst)
}

func (normal) variance(dst, _, _ []float64) { kernel.Fill(dst, 1) }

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

type poisson struct{}

func (poisson) deviance(dst, y, means []float64) {
	for i, mean := range means {
		if dst[i] = 1; y[i] > 0 {
			dst[i] = y[i] / mean
		}
	}
	kernel.Log(dst, dst)
	for i, mean := range means {
		dst[i] = countDeviance(y[i], mean, dst[i])
	}
}

func (poisson) variance(dst, y, means []float64) {
	for i, mean := range means {
		dst[i] = countVariance(y[i], mean)
	}
}

type binomial struct{}

func (binomial) deviance(dst, y, means []float64) {
	for i, p := range means {
		dst[i] = countDeviance(y[i], p, math.Log(y[i]/p)) + countDeviance(1-y[i], 1-p, math.Log((1-y[i])/(1-p)))
	}
}

func (binomial) variance(dst, y, means []float64) {
	for i, p := range means {
		dst[i] = countVariance(y[i], p) * countVariance(1-y[i], 1-p)
	}
}

type gamma struct{}

func (gamma) deviance(dst, y, means []float64) {
	for i, mean := range means {
		excess := (y[i] - mean) / mean
		if dst[i] = 2 * (excess - math.Log1p(excess)); excess < -0.5 {
			dst[i] = 2 * (excess - math.Log(y[i]/mean))
		}
	}
}

func (gamma) variance(dst, _, means []float64) { kernel.Mul(dst, means, means) }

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

// trialsOf returns an observation's trials, or 1, and the weight that it has besides.
func (l *scoring) trialsOf(i int) (trials, weight float64) {
	if weight = l.multipliers[i] * l.multipliers[i]; l.Trials == nil {
		return 1, weight
	}
	return l.Trials[i], weight / l.Trials[i]
}

// logLikelihood follows R, which for gamma takes the dispersion from the deviance.
func (l *scoring) logLikelihood() float64 {
	if l.Kind == Quasi {
		return math.NaN()
	}
	sum, best := -l.total/2, new(saturated)
	if l.Kind == Gamma {
		weights := sumOfSquares(l.multipliers)
		shape := weights / l.total
		sum = shape*sum + weights*(shape*math.Log(shape)-shape-logGamma(shape))
	}
	for _, r := range l.Responses {
		for i := r.From; i < r.To; i++ {
			switch n, weight := l.trialsOf(i); r.Kind {
			case Poisson:
				sum += weight * best.of(l.y[i])
			case Binomial:
				sum += weight * (best.of(n*l.y[i]) + best.of(n-n*l.y[i]) - best.of(n))
			case Multinomial:
				sum += weight * (best.of(n*l.y[i]) - l.y[i]*best.of(n))
			case Gamma:
				sum -= weight * math.Log(l.y[i])
			default:
				sum += math.Log(weight/(2*math.Pi)) / 2
			}
		}
	}
	return sum
}

// normalise gives small counts their randomised quantile residuals (Dunn and Smyth,
// J. Comput. Graph. Stat. 5, 1996), which are normal if the model is right.
func (l *scoring) normalise(out *Residuals) {
	const many = 50
	out.Normalised = slices.Clone(out.Standardised)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, r := range l.Responses {
		for i := r.From; i < r.To && (r.Kind == Poisson || r.Kind == Binomial || r.Kind == Multinomial); i++ {
			n, weight := l.trialsOf(i)
			count, mean := math.Round(n*l.y[i]), max(l.means[i], faintest)
			if spread := n * out.Sigmas[i]; spread*spread > many || math.Abs(weight-1) > 1e-9 {
				continue
			}
			atMost := func(k float64) float64 {
				switch {
				case k < 0:
					return 0
				case r.Kind == Poisson:
					return mathext.GammaIncRegComp(k+1, mean)
				case k >= n:
					return 1
				}
				return mathext.RegIncBeta(n-k, k+1, max(1-mean, 0))
			}
			low, high := atMost(count-1), atMost(count)
			if p := low + rng.Float64()*(high-low); p > 1e-12 && p < 1-1e-12 {
				out.Normalised[i] = mathext.NormalQuantile(p)
			}
		}
	}
}
