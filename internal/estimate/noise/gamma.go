package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Gamma observations are positive, with a standard deviation in proportion to their mean.
var Gamma = newFamily("gamma", gamma{}, Support{
	Domain:        Positive,
	Open:          true,
	Need:          "the gamma family needs values above 0",
	Remedy:        "use variance: fitted^2, or leave such rows out with where",
	ReadingRemedy: "correct it, or write NA",
}, Dispersed|Exponential, wording{})

type gamma struct{}

func (gamma) Variance(mean float64) float64     { return mean * mean }
func (gamma) Deviation(mean, _ float64) float64 { return mean }
func (gamma) ceiling() float64                  { return math.Inf(1) }

func (gamma) deviance(dst, y, means []float64) {
	for i, mean := range means {
		excess := (y[i] - mean) / mean
		dst[i] = 2 * (excess - math.Log1p(excess))
		if excess < -0.5 {
			dst[i] = 2 * (excess - math.Log(y[i]/mean))
		}
	}
}

func (gamma) variance(dst, _, means []float64) { kernel.Mul(dst, means, means) }

func (gamma) draw(rng *rand.Rand, _ *Model, r Response, y, means, sigmas []float64) {
	for i := r.From; i < r.To; i++ {
		y[i] = means[i]
		if sigmas[i] > 0 {
			shape := means[i] / sigmas[i] * means[i] / sigmas[i]
			y[i] = max(distuv.Gamma{Alpha: shape, Beta: shape / means[i], Src: rng}.Rand(), 1e-100*means[i])
		}
	}
}

// fromDeviance follows R, which takes the dispersion from the deviance.
func (gamma) fromDeviance(l *scoring) float64 {
	weights := sumOfSquares(l.multipliers)
	shape := weights / l.total
	return shape*(-l.total/2) + weights*(shape*math.Log(shape)-shape-logGamma(shape))
}

func (gamma) addSaturated(sum float64, l *scoring, r Response, _ *saturated) float64 {
	for i := r.From; i < r.To; i++ {
		_, weight := l.trialsOf(i)
		sum -= weight * math.Log(l.y[i])
	}
	return sum
}

// Predict returns the mean times quantiles of F, the ratio of two gamma variables.
func (gamma) Predict(f Forecast) [2]float64 {
	shape := f.Mean / f.SD * (f.Mean / f.SD)
	size := f.Mean / f.Stderr * (f.Mean / f.Stderr)
	if !(min(shape, size) < nearlyNormal) {
		return f.Normal
	}
	shape = min(shape, 1e3*nearlyNormal)
	size = min(max(size, 1e-10), 1e3*nearlyNormal)
	low := betaQuantile(shape, size, f.Tail)
	high := betaQuantile(size, shape, f.Tail)
	return [2]float64{f.Mean * size / shape * low / (1 - low), f.Mean * size / shape * (1 - high) / high}
}
