package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
)

// Resampler makes data like those of a fit, for a bootstrap. Families are drawn from, and so
// are errors in variables. Other noise is resampled from the standardised residuals: row by
// row if responses are correlated, and within each if they are separate. A log-likelihood's
// rows are resampled. It is safe for concurrent use.
type Resampler struct {
	*Model
	*Residuals
	law  law
	pool []float64
}

// NewResampler returns one for the fit at values.
func (m *Model) NewResampler(ctx context.Context, values []float64, threads int) (*Resampler, error) {
	z := NewMinimiser(m, threads)
	r, err := z.Residuals(ctx, slices.Clone(values), false)
	if err != nil {
		return nil, err
	}
	s := &Resampler{Model: m, Residuals: r, law: z.law, pool: slices.Clone(r.Standardised)}
	err = s.law.prepareResampling(ctx, s, values)
	s.standardise()
	return s, err
}

func (*base) prepareResampling(context.Context, *Resampler, []float64) error { return nil }

// pools returns the runs of observations whose residuals can stand for each other.
func (s *Resampler) pools() []Response {
	if s.Likelihood.Has(PerResponse) {
		return s.Responses
	}
	return []Response{{To: len(s.pool)}}
}

// standardise centres the residuals, and makes up for what fitting has taken from them.
func (s *Resampler) standardise() {
	n := float64(len(s.pool))
	if s.Likelihood.Has(Covarying) {
		n = 0
		for _, t := range s.Tables {
			n += float64(t.rows(s.Mean))
		}
	}
	inflation := math.Sqrt(n / float64(s.of.DOF))
	for _, r := range s.pools() {
		own := s.pool[r.From:r.To]
		mean := 0.0
		for i, e := range own {
			if !finite(e) {
				own[i] = 0 // the fit is exact
			}
			mean += own[i] / r.count()
		}
		if s.Likelihood.Has(Robust) {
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
	s.law.resample(rng, s, &own)
	return &own
}

// resample draws each error from its pool of residuals.
func (*base) resample(rng *rand.Rand, s *Resampler, into *Model) {
	errors := make([]float64, len(s.pool))
	for _, r := range s.pools() {
		for i := r.From; i < r.To; i++ {
			errors[i] = s.pool[r.From+rng.IntN(r.To-r.From)]
		}
	}
	s.colour(errors, 1/s.of.Length)
	into.Mean = s.withErrors(errors)
}

// withErrors returns the data that have those standardised errors, which it overwrites.
func (s *Resampler) withErrors(errors []float64) recast.Indexed {
	for i, e := range errors {
		errors[i] = s.Means[i] + s.Sigmas[i]*e
	}
	return s.Mean.With(errors)
}
