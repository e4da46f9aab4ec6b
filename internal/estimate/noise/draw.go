package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Draw returns observations with those means. Counts follow their family, and shares stay
// shares. Other errors have the given standard deviations, and the correlations of the
// model's series, in which phi is that of AR1.
func (m *Model) Draw(rng *rand.Rand, means, sigmas []float64, phi float64) []float64 {
	y := make([]float64, len(means))
	for _, r := range m.Responses {
		r.Likelihood.Density().draw(rng, m, r, y, means, sigmas)
	}
	m.colour(y, -math.Log(phi))
	for _, r := range m.Responses {
		for i := r.From; i < r.To && !r.Likelihood.IsFamily(); i++ {
			y[i] = means[i] + sigmas[i]*y[i]
		}
	}
	for _, t := range m.Tables {
		if m.Likelihood.Has(Counts) {
			m.drawShares(rng, t, y, means)
		}
	}
	return y
}

// colour gives independent errors the covariance of the model's series, if it has any. That
// of AR1 decays at the rate.
func (m *Model) colour(errors []float64, rate float64) {
	for _, s := range m.Series {
		own := make([]float64, len(s.Places))
		numbers := make([]int, 0, len(s.Places))
		for _, r := range s.Traces {
			for i, to := m.Mean.Span(r); i < to; i++ {
				own[s.Places[len(numbers)]] = errors[i]
				numbers = append(numbers, i)
			}
		}
		if s.Factor != nil {
			blas64.Trmv(blas.Trans, s.Factor.RawTriangular(), blas64.Vector{N: len(own), Inc: 1, Data: own})
		}
		for i, gap := range s.Gaps {
			rho := math.Exp(-rate * gap)
			own[i+1] = rho*own[i] + math.Sqrt(1-rho*rho)*own[i+1]
		}
		for k, i := range numbers {
			errors[i] = own[s.Places[k]]
		}
	}
}
