package noise

import (
	"math"
	"math/rand/v2"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Density is the distribution of an observation about its mean.
type Density interface {
	// Variance returns that of one trial of unit weight and dispersion.
	Variance(mean float64) float64
	// Deviation returns the standard deviation of an observation of unit weight and dispersion. Only
	// shares use their trials.
	Deviation(mean, trials float64) float64
	// Predict returns the interval of a new observation. A family is mixed over its conjugate
	// distribution of the mean, with the estimate's value and standard error.
	Predict(f Forecast) [2]float64

	family
	// ceiling is the observation, if any, above 0 at which the family's variance vanishes.
	ceiling() float64
	// draw sets the observations of a response, as [Model.Draw] describes.
	draw(rng *rand.Rand, m *Model, r Response, y, means, sigmas []float64)
	// The log-likelihood is what fromDeviance returns, plus what addSaturated adds for each
	// response: that of a model which fits it exactly.
	fromDeviance(l *scoring) float64
	addSaturated(sum float64, l *scoring, r Response, best *saturated) float64
}

// family relates the variance of some observations to their means. It is all that Fisher scoring needs.
type family interface {
	// deviance is not finite for a mean that is impossible.
	deviance(dst, y, means []float64)
	variance(dst, y, means []float64)
}

// Forecast is an estimated mean, and what is known of a new observation about it.
type Forecast struct {
	Mean, Stderr float64
	// SD is that of the observation, and Trials the number of which it is a share.
	SD, Trials float64
	// Tail is the probability beyond each end of the interval, and Normal the interval under normal errors.
	Tail   float64
	Normal [2]float64
}

// nearlyNormal is the shape, or the count, beyond which skewness no longer matters.
const nearlyNormal = 1e5

// newFamily returns the part of a distribution that is fitted by Fisher scoring.
func newFamily(name string, d Density, s Support, traits Trait, w wording) Likelihood {
	w.cost = always("the deviance, by Fisher scoring")
	w.residual = "deviance residual"
	w.errors = expectedInformation
	if traits&Dispersed != 0 {
		w.errors = scaledInformation
	}
	p := &part{
		key:     "family: " + name,
		name:    name,
		aspect:  ofDistribution,
		traits:  MeanVariance | traits,
		lacks:   anyAspect,
		newLaw:  newScoring,
		density: d,
		support: s,
		wording: w,
	}
	return p.likelihood()
}

type normal struct{}

func (normal) Variance(float64) float64        { return 1 }
func (normal) Deviation(_, _ float64) float64  { return 1 }
func (normal) Predict(f Forecast) [2]float64   { return f.Normal }
func (normal) ceiling() float64                { return math.Inf(1) }
func (normal) fromDeviance(l *scoring) float64 { return -l.total / 2 }
func (normal) variance(dst, _, _ []float64)    { kernel.Fill(dst, 1) }

func (normal) deviance(dst, y, means []float64) {
	kernel.Sub(dst, y, means)
	kernel.Mul(dst, dst, dst)
}

// draw leaves standard errors, for the caller to correlate, scale and shift.
func (normal) draw(rng *rand.Rand, _ *Model, r Response, y, _, _ []float64) {
	for i := r.From; i < r.To; i++ {
		y[i] = rng.NormFloat64()
	}
}

func (normal) addSaturated(sum float64, l *scoring, r Response, _ *saturated) float64 {
	for i := r.From; i < r.To; i++ {
		_, weight := l.trialsOf(i)
		sum += math.Log(weight/(2*math.Pi)) / 2
	}
	return sum
}
