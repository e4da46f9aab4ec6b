// Package predict gives the intervals of a fitted mean, and of a new observation about it.
//
// A [Forecaster] evaluates the model at a new row, with its error by the delta method, and finds the noise there.
// Together they make a [Law]. For normal noise the prediction interval adds the two variances (Bates and Watts,
// Nonlinear Regression Analysis and Its Applications, 1988); for any other, the distribution gives its quantiles.
package predict

import (
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Law is an estimated mean, and how a new observation scatters about the true one.
type Law struct {
	Density      noise.Density
	Mean, Stderr float64
	// SD is that of an observation, and NaN if it is unknown. Trials is the number of
	// which it is a share.
	SD, Trials float64
	Domain     noise.Domain
	// Additive says that the mean is a sum, whose error does not shrink towards the edge
	// of the domain.
	Additive bool
}

func none() [2]float64 { return [2]float64{math.NaN(), math.NaN()} }

func (l Law) around(margin float64) [2]float64 {
	return [2]float64{l.Domain.Clip(l.Mean - margin), l.Domain.Clip(l.Mean + margin)}
}

// Confidence returns the interval of the mean, of critical standard errors to each side.
// In a limited domain it is symmetric in the logarithm or the logit, or else cut at the edge.
func (l Law) Confidence(critical float64) [2]float64 {
	margin := critical * l.Stderr
	switch {
	case !l.Domain.Holds(l.Mean):
		return none()
	case l.Domain == noise.Real, l.Additive, l.Mean == 0, l.Domain == noise.Share && l.Mean == 1:
		return l.around(margin)
	case l.Domain == noise.Share:
		against := (1 - l.Mean) / l.Mean
		factor := math.Exp(margin / (l.Mean * (1 - l.Mean)))
		return [2]float64{1 / (1 + against*factor), 1 / (1 + against/factor)}
	}
	factor := math.Exp(margin / l.Mean)
	if math.IsInf(l.Mean*factor, 0) {
		return l.around(margin)
	}
	return [2]float64{l.Mean / factor, l.Mean * factor}
}

// Prediction returns the interval of a new observation, at the same level.
func (l Law) Prediction(critical float64) [2]float64 {
	margin := critical * math.Hypot(l.SD, l.Stderr)
	if !l.Domain.Holds(l.Mean) || !kernel.Finite(margin) {
		return none()
	}
	// Taking the tail from Student's t allows for a dispersion that is estimated.
	tail := math.Erfc(critical/math.Sqrt2) / 2
	return l.Density.Predict(noise.Forecast{
		Mean: l.Mean, Stderr: l.Stderr, SD: l.SD, Trials: l.Trials, Tail: tail, Normal: l.around(margin),
	})
}
