// Package predict gives the intervals of a fitted mean, and of a new observation about it.
package predict

import (
	"math"

	"github.com/fitscript/fitscript/internal/estimate/noise"
)

// Domain is where a mean and its observations can lie.
type Domain uint8

// The domains.
const (
	Real Domain = iota
	Positive
	Share
)

// Holds reports whether x is a number in the domain or at its edge.
func (d Domain) Holds(x float64) bool { return d.clip(x) == x }

func (d Domain) clip(x float64) float64 {
	if d != Real {
		x = max(x, 0)
	}
	if d == Share {
		x = min(x, 1)
	}
	return x
}

// Law is an estimated mean, and how a new observation scatters about the true one.
type Law struct {
	Kind         noise.Kind
	Mean, Stderr float64
	// SD is that of an observation, and NaN if it is unknown. Trials is the number of
	// which it is a share.
	SD, Trials float64
	Domain     Domain
	// Additive says that the mean is a sum, whose error does not shrink towards the edge
	// of the domain.
	Additive bool
}

func none() [2]float64 { return [2]float64{math.NaN(), math.NaN()} }

func (l Law) around(margin float64) [2]float64 {
	return [2]float64{l.Domain.clip(l.Mean - margin), l.Domain.clip(l.Mean + margin)}
}

// Confidence returns the interval of the mean, of critical standard errors to each side.
// In a limited domain it is symmetric in the logarithm or the logit, or else cut at the edge.
func (l Law) Confidence(critical float64) [2]float64 {
	margin := critical * l.Stderr
	switch {
	case !l.Domain.Holds(l.Mean):
		return none()
	case l.Domain == Real, l.Additive, l.Mean == 0, l.Domain == Share && l.Mean == 1:
		return l.around(margin)
	case l.Domain == Share:
		against, factor := (1-l.Mean)/l.Mean, math.Exp(margin/(l.Mean*(1-l.Mean)))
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
	if !l.Domain.Holds(l.Mean) || !(margin <= math.MaxFloat64) {
		return none()
	}
	// Taking the tail from Student's t allows for a dispersion that is estimated.
	tail := math.Erfc(critical/math.Sqrt2) / 2
	switch l.Kind {
	case noise.Poisson:
		return l.counts(tail, margin)
	case noise.Binomial, noise.Multinomial:
		return l.shares(tail, margin)
	case noise.Gamma:
		return l.positives(tail, margin)
	default:
		return l.around(margin)
	}
}
