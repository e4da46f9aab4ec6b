package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fitscript/fitscript/internal/estimate/recast"
)

// Resampler makes data like those of a fit, for a bootstrap. Families are drawn from, and so
// are errors in variables. Other noise is resampled from the standardised residuals: row by
// row if responses are correlated, and within each if they are separate. A log-likelihood's
// rows are resampled. It is safe for concurrent use.
type Resampler struct {
	*Model
	*Residuals
	pool []float64
}

// NewResampler returns one for the fit at values.
func (m *Model) NewResampler(ctx context.Context, values []float64, threads int) (*Resampler, error) {
	z := NewMinimiser(m, threads)
	r, err := z.Residuals(ctx, slices.Clone(values), false)
	if err != nil {
		return nil, err
	}
	s := &Resampler{Model: m, Residuals: r, pool: slices.Clone(r.Standardised)}
	switch m.Kind {
	case Quasi:
		s.pool = slices.Clone(r.Normalised)
	case Covariance:
		_, multipliers := m.Mean.Observed()
		for i, multiplier := range multipliers {
			r.Sigmas[i] = math.Sqrt(r.of.Variance) / multiplier
		}
	case Displaced:
		moved, _ := m.Move(r.Predictors)
		err = moved.NewPredictor(threads).Predict(ctx, r.Means, values)
	default:
	}
	s.standardise()
	return s, err
}

// pools returns the runs of observations whose residuals can stand for each other.
func (s *Resampler) pools() []Response {
	if s.Kind == Separate || s.Kind == Correlated {
		return s.Responses
	}
	return []Response{{To: len(s.pool)}}
}

// standardise centres the residuals, and makes up for what fitting has taken from them.
func (s *Resampler) standardise() {
	n := float64(len(s.pool))
	if s.Kind == Correlated {
		n = 0
		for _, t := range s.Tables {
			n += float64(t.rows(s.Mean))
		}
	}
	inflation := math.Sqrt(n / float64(s.of.DOF))
	for _, r := range s.pools() {
		own, mean := s.pool[r.From:r.To], 0.0
		for i, e := range own {
			if !finite(e) {
				own[i] = 0 // the fit is exact
			}
			mean += own[i] / r.count()
		}
		if s.Kind.IsLoss() {
			mean = 0 // the loss has centred them in its own way
		}
		for i, e := range own {
			own[i] = (e - mean) * inflation
		}
	}
}

// Draw returns the model with new data.
func (s *Resampler) Draw(rng *rand.Rand) *Model {
	own := *s.Model
	switch {
	case s.Kind == Likelihood:
		own.Mean = s.drawRows(rng)
	case s.Kind == Displaced:
		own.Mean, own.Predictors = s.Mean.With(s.drawDisplaced(rng)), s.drawPredictors(rng)
	case s.Kind.IsFamily():
		own.Mean = s.Mean.With(s.Model.Draw(rng, s.Means, s.Sigmas, 0))
	default:
		y := s.drawErrors(rng)
		for i, e := range y {
			y[i] = s.Means[i] + s.Sigmas[i]*e
		}
		own.Mean = s.Mean.With(y)
	}
	return &own
}

func (s *Resampler) drawErrors(rng *rand.Rand) []float64 {
	errors := make([]float64, len(s.pool))
	if s.Kind != Correlated {
		for _, r := range s.pools() {
			for i := r.From; i < r.To; i++ {
				errors[i] = s.pool[r.From+rng.IntN(r.To-r.From)]
			}
		}
		s.colour(errors, 1/s.of.Length)
		return errors
	}
	// The responses of a table number their rows alike.
	responses := s.Responses
	for _, t := range s.Tables {
		own, rows := responses[:len(t.Blocks[0])], t.rows(s.Mean)
		for row := range rows {
			other := rng.IntN(rows)
			for _, r := range own {
				errors[r.From+row] = s.pool[r.From+other]
			}
		}
		responses = responses[len(own):]
	}
	return errors
}

func (s *Resampler) drawDisplaced(rng *rand.Rand) []float64 {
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

// drawRows weights each row by the number of times that it is drawn.
func (s *Resampler) drawRows(rng *rand.Rand) recast.Source {
	y, multipliers := s.Mean.Observed()
	b, counts := recast.New(s.Mean.Problem), make([]float64, len(y))
	// A row of weight w stands for w rows, so each is drawn about that often.
	for i, m := range multipliers {
		counts[i] = math.Sqrt(distuv.Poisson{Lambda: m * m, Src: rng}.Rand())
	}
	source := recast.Source{Problem: &b.Problem}
	for r := range s.Mean.Traces {
		b.AddTrace(s.Mean, r, s.Mean.Of(r, y), s.Mean.Of(r, counts))
		source.First = append(source.First, s.Mean.First[r.Panel][r.Trace:][:1])
	}
	return source
}
