package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/stat/distuv"
)

// Draw returns observations with those means. Counts follow their family, and shares stay
// shares. Other errors have the given standard deviations, and the correlations of the
// model's series, in which phi is that of AR1.
func (m *Model) Draw(rng *rand.Rand, means, sigmas []float64, phi float64) []float64 {
	y := make([]float64, len(means))
	for _, r := range m.Responses {
		for i := r.From; i < r.To; i++ {
			switch r.Kind {
			case Poisson:
				y[i] = distuv.Poisson{Lambda: max(means[i], 0), Src: rng}.Rand()
			case Binomial:
				y[i] = drawCount(rng, m.Trials[i], means[i]) / m.Trials[i]
			case Gamma:
				if y[i] = means[i]; sigmas[i] > 0 {
					shape := means[i] / sigmas[i] * means[i] / sigmas[i]
					y[i] = max(distuv.Gamma{Alpha: shape, Beta: shape / means[i], Src: rng}.Rand(), 1e-100*means[i])
				}
			case Multinomial:
			default:
				y[i] = rng.NormFloat64()
			}
		}
	}
	m.colour(y, -math.Log(phi))
	for _, r := range m.Responses {
		for i := r.From; i < r.To && !r.Kind.IsFamily(); i++ {
			y[i] = means[i] + sigmas[i]*y[i]
		}
	}
	for _, t := range m.Tables {
		if m.Kind != Correlated && m.Kind != Displaced {
			m.drawShares(rng, t, y, means)
		}
	}
	return y
}

// IsFamily reports whether the kind is a distribution other than the normal.
func (k Kind) IsFamily() bool { return k == Poisson || k == Gamma || k == Binomial || k == Multinomial }

func drawCount(rng *rand.Rand, trials, p float64) float64 {
	switch {
	case trials == 0 || !(p > 0):
		return 0
	case p >= 1:
		return trials
	}
	return distuv.Binomial{N: trials, P: p, Src: rng}.Rand()
}

// drawShares draws each category from the trials that those before it have left.
func (m *Model) drawShares(rng *rand.Rand, t Table, y, means []float64) {
	for _, block := range t.Blocks {
		for row := range m.Mean.At(block[0]).Y {
			trials := m.Mean.Of(block[0], m.Trials)[row]
			left, chance := trials, 1.0
			for j, r := range block {
				p, count := m.Mean.Of(r, means)[row], left
				if j < len(block)-1 {
					count = drawCount(rng, left, p/chance)
				}
				m.Mean.Of(r, y)[row], left, chance = count/trials, left-count, chance-p
			}
		}
	}
}

// colour gives independent errors the covariance of the model's series, if it has any. That
// of AR1 decays at the rate.
func (m *Model) colour(errors []float64, rate float64) {
	for _, s := range m.Series {
		own, numbers := make([]float64, len(s.Places)), make([]int, 0, len(s.Places))
		for _, r := range s.Traces {
			for i, to := m.Mean.Span(r); i < to; i++ {
				own[s.Places[len(numbers)]], numbers = errors[i], append(numbers, i)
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
