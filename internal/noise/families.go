package noise

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/kernel"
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

// timesLog returns x·log(y), which is 0 if x is.
func timesLog(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(y)
}

// trialsOf returns an observation's trials, or 1, and the weight that it has besides.
func (l *scoring) trialsOf(i int) (trials, weight float64) {
	if trials = 1; l.Trials != nil {
		trials = l.Trials[i]
	}
	return trials, l.multipliers[i] * l.multipliers[i] / trials
}

// logLikelihood follows R, which for gamma takes the dispersion from the deviance.
func (l *scoring) logLikelihood() (sum float64) {
	shape := sumOfSquares(l.multipliers) / l.total
	for _, r := range l.Responses {
		for i := r.From; i < r.To; i++ {
			n, weight := l.trialsOf(i)
			count, mean := math.Round(n*l.y[i]), l.means[i]
			switch r.Kind {
			case Poisson:
				sum += weight * (timesLog(count, mean) - mean - logGamma(count+1))
			case Binomial:
				sum += weight * (logGamma(n+1) - logGamma(count+1) - logGamma(n-count+1) + timesLog(count, mean) + timesLog(n-count, 1-mean))
			case Multinomial:
				sum += weight * (l.y[i]*logGamma(n+1) - logGamma(count+1) + timesLog(count, mean))
			case Gamma:
				z := shape * l.y[i] / mean
				sum += weight * (shape*math.Log(z) - z - math.Log(l.y[i]) - logGamma(shape))
			case Quasi:
				return math.NaN()
			default:
				sum += (math.Log(weight/(2*math.Pi)) - weight*l.deviances[i]) / 2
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
