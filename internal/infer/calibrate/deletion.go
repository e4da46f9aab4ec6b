package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Deletions returns for each row of a matrix of residuals r·Σ⁻¹·rᵀ/(1 − leverage), with Σ
// estimated from the other rows, and the probability of a larger one. Both are NaN where
// the other rows do not give Σ.
func Deletions(residuals *mat.Dense, leverages []float64) (statistics, probabilities []float64) {
	const (
		dofSlack     = 1e-6      // the leverages add up to a whole number only to rounding error
		fullLeverage = 1 - 1e-10 // such a row is fitted exactly, whatever it holds
	)
	rows, responses := residuals.Dims()
	statistics = slices.Repeat([]float64{math.NaN()}, rows)
	probabilities = slices.Clone(statistics)
	var products mat.SymDense
	products.SymOuterK(1, residuals.T())
	noise := Noise{Scales: slices.Repeat([]float64{1}, responses), Factor: Factorise(&products)}
	dof := float64(rows) - floats.Sum(leverages) - 1
	if noise.Factor == nil || dof < float64(responses)-dofSlack {
		return statistics, probabilities
	}
	r := make([]float64, responses)
	for i, h := range leverages {
		noise.whiten(mat.Row(r, i, residuals))
		share := floats.Dot(r, r) / (1 - h)
		if h < fullLeverage && share < 1 {
			statistics[i] = dof * share / (1 - share)
			probabilities[i] = HotellingAbove(statistics[i], float64(responses), dof)
		}
	}
	return statistics, probabilities
}
