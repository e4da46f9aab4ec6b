package filter

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kalman"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Smoothing has the deviations of the states from the solution, given all observations. It serves one goroutine.
type Smoothing struct {
	*Filters
	Estimate *solver.Estimate
	smoothed map[*model.Chain]*Smoothed
}

// Smoothed is one chain at the estimate and, once derivatives are needed, with each unknown moved by a step.
type Smoothed struct {
	*kalman.Smoother
	Moved []*kalman.Smoother
	Steps []float64
}

// Smooth returns the smoothing at an estimate.
func (f *Filters) Smooth(e *solver.Estimate) *Smoothing {
	return &Smoothing{Filters: f, Estimate: e, smoothed: make(map[*model.Chain]*Smoothed)}
}

// Describe replaces the predictions in r by smoothed values. Its standardised residuals and leverages
// become those of a linear smoother, and the standardised innovations stay as its normalised ones.
func (s *Smoothing) Describe(r *noise.Residuals) {
	count := len(r.Means)
	values := s.Estimate.Values
	probe := s.solution.NewProbe()
	r.Means = make([]float64, count)
	r.Sigmas = make([]float64, count)
	r.Standardised = make([]float64, count)
	r.Leverages = make([]float64, count)
	for _, run := range s.chains {
		residuals := s.residuals(run.Chain, probe, values, false)[0]
		design := run.designAt(values)
		n := len(run.SD)
		if s.smoothed[run.Chain] == nil {
			s.smoothed[run.Chain] = &Smoothed{Smoother: run.systemAt(values).Smooth(design, residuals)}
		}
		for _, l := range run.Links {
			y := s.solution.At(s.traces[l.Segment]).Y
			for i, place := range l.Places {
				state := s.smoothed[run.Chain].At(run.Times[place])
				h := design.Loadings[place*n:][:n]
				at := l.Segment.First + i
				sigma := design.SD[place]
				residual := residuals[place] - state.Mean(h)
				r.Means[at] = y[i]
				r.Sigmas[at] = sigma
				r.Leverages[at] = 1
				if sigma > 0 {
					share := min(state.SD(h)/sigma, 1)
					r.Means[at] = y[i] - residual
					r.Standardised[at] = residual / sigma
					r.Leverages[at] = share * share
				}
			}
		}
	}
}

// Of returns a chain with its moved smoothers.
func (s *Smoothing) Of(series *model.Chain) *Smoothed {
	// A step is this share of the unknown's scale: short enough to be linear, and far above rounding error.
	const share = 1e-4
	own := s.smoothed[series]
	if own != nil && own.Steps != nil {
		return own
	}
	values := slices.Clone(s.Estimate.Values)
	c := s.chains[slices.IndexFunc(s.chains, func(c *chain) bool { return c.Chain == series })]
	residuals := s.residuals(series, s.solution.NewProbe(), values, true)
	smooth := func(y []float64) *kalman.Smoother { return c.systemAt(values).Smooth(c.designAt(values), y) }
	if own == nil {
		own = &Smoothed{Smoother: smooth(residuals[0])}
		s.smoothed[series] = own
	}
	own.Moved = make([]*kalman.Smoother, len(c.Unknowns))
	own.Steps = make([]float64, len(c.Unknowns))
	for k, q := range c.Unknowns {
		if s.Estimate.States[q] == solver.AtBound {
			continue
		}
		x := values[q]
		step := share / s.Estimate.Sizes[q]
		if x != 0 && slices.Contains(c.Shaping, k) {
			step = min(step, share*math.Abs(x))
		} else if !kernel.Finite(step) {
			step = max(math.Abs(x), 1)
		}
		y := slices.Clone(residuals[0])
		kernel.Axpy(y, step, residuals[1+k])
		values[q] = x + step
		own.Moved[k] = smooth(y)
		own.Steps[k] = step
		values[q] = x
	}
	return own
}
