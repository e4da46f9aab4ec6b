package noise

import (
	"context"
	"math/rand/v2"
	"slices"
)

// prepareResampling takes the means at the estimates of the predictors.
func (l *orthogonal) prepareResampling(ctx context.Context, s *Resampler, values []float64) error {
	moved, _ := s.Move(s.Residuals.Predictors)
	return moved.NewPredictor(l.threads).Predict(ctx, s.Means, values)
}

// resample draws normal errors for the responses and the predictors.
func (*orthogonal) resample(rng *rand.Rand, s *Resampler, into *Model) {
	into.Mean = s.Mean.With(s.drawWithPredictors(rng))
	into.Predictors = s.drawPredictors(rng)
}

func (s *Resampler) drawWithPredictors(rng *rand.Rand) []float64 {
	y, multipliers := s.Mean.Observed()
	for i := range y {
		y[i] = s.Means[i] + rng.NormFloat64()/multipliers[i]
	}
	return y
}

func (s *Resampler) drawPredictors(rng *rand.Rand) (drawn []Predictor) {
	for k, p := range s.Model.Predictors {
		p.Values = slices.Clone(s.Residuals.Predictors[k])
		for _, t := range s.Tables {
			for _, block := range t.Blocks {
				for row := range s.Mean.At(block[0]).Y {
					e := rng.NormFloat64()
					for _, r := range block {
						s.Mean.Of(r, p.Values)[row] += e * s.Mean.Of(r, p.Sigmas)[row]
					}
				}
			}
		}
		drawn = append(drawn, p)
	}
	return drawn
}
