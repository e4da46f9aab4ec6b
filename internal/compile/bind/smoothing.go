package bind

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kalman"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Smoothing has how far the states have strayed, given all observations. It serves one goroutine.
type Smoothing struct {
	*filters
	estimate *solver.Estimate
	chains   map[*chain]*smoothed
}

// smoothed is one chain at the estimate and, once slopes are needed, with each unknown moved by a step.
type smoothed struct {
	*kalman.Smoother
	moved []*kalman.Smoother
	steps []float64
}

// Smoothing returns that at an estimate, or nil without diffusion.
func (n *NoiseModel) Smoothing(e *solver.Estimate) *Smoothing {
	if n == nil || n.filters == nil {
		return nil
	}
	if n.smoothing == nil || n.smoothing.estimate != e {
		n.smoothing = &Smoothing{n.filters, e, make(map[*chain]*smoothed)}
	}
	return n.smoothing
}

// Describe replaces the predictions in r by smoothed values. Its standardised residuals and leverages
// become those of a linear smoother, and the standardised innovations stay as its normalised ones.
func (s *Smoothing) Describe(r *noise.Residuals) {
	count := len(r.Means)
	values := s.estimate.Values
	probe := s.solution.NewProbe()
	r.Means = make([]float64, count)
	r.Sigmas = make([]float64, count)
	r.Standardised = make([]float64, count)
	r.Leverages = make([]float64, count)
	for _, run := range s.runs {
		residuals := s.residuals(run.chain, probe, values, false)[0]
		design := run.designAt(values)
		n := len(run.sd)
		if s.chains[run.chain] == nil {
			s.chains[run.chain] = &smoothed{Smoother: run.systemAt(values).Smooth(design, residuals)}
		}
		for _, l := range run.links {
			y := s.solution.At(s.traces[l.segment]).Y
			for i, place := range l.places {
				state := s.chains[run.chain].At(run.times[place])
				h := design.Loadings[place*n:][:n]
				at := l.segment.first + i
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

// of returns a chain with its moved smoothers.
func (s *Smoothing) of(c *chain) *smoothed {
	const share = 1e-4
	own := s.chains[c]
	if own != nil && own.steps != nil {
		return own
	}
	values := slices.Clone(s.estimate.Values)
	residuals := s.residuals(c, s.solution.NewProbe(), values, true)
	smooth := func(y []float64) *kalman.Smoother { return c.systemAt(values).Smooth(c.designAt(values), y) }
	if own == nil {
		own = &smoothed{Smoother: smooth(residuals[0])}
		s.chains[c] = own
	}
	own.moved = make([]*kalman.Smoother, len(c.unknowns))
	own.steps = make([]float64, len(c.unknowns))
	for k, q := range c.unknowns {
		if s.estimate.States[q] == solver.AtBound {
			continue
		}
		x := values[q]
		step := share / s.estimate.Sizes[q]
		if x != 0 && slices.Contains(c.shaping, k) {
			step = min(step, share*math.Abs(x))
		} else if !kernel.Finite(step) {
			step = max(math.Abs(x), 1)
		}
		y := slices.Clone(residuals[0])
		kernel.Axpy(y, step, residuals[1+k])
		values[q] = x + step
		own.moved[k] = smooth(y)
		own.steps[k] = step
		values[q] = x
	}
	return own
}

// State linearises a state, given its solution and the variable that stands for the clock in that.
func (z *Lineariser) State(index int, solution, clock *symbolic.Node, r *Response, s *Segment, row int) *Linearised {
	l := z.Cell(solution, r, s, row)
	if r.strays() == nil {
		return l
	}
	g := z.model.Graph
	loadings := slices.Repeat([]*symbolic.Node{g.Const(0)}, len(r.loadings))
	loadings[index] = g.Const(1)
	atRow := z.inRow(r, s, row, r.Kinetics.Clock, r.Frame.Eval(clock).At(row, s.Line))
	return z.stray(l, r, z.model.series[r.chainKey(s)], loadings, atRow)
}

// stray returns a solution plus the smoothed deviation of a series from it, as some loadings see that.
func (z *Lineariser) stray(solution *Linearised, r *Response, c *chain, loadings []*symbolic.Node, set setter) *Linearised {
	l := &Linearised{Value: solution.Value, Unused: solution.Unused, Bounded: solution.Bounded}
	l.AddSlopes(1, solution)
	time := z.with(r.equations.Elapsed, set).Value
	if c == nil || !(time >= 0) || !kernel.Finite(time) {
		return &Linearised{Value: math.NaN()}
	}
	own := z.at.Smoothing.of(c)
	h := make([]float64, len(loadings))
	state := own.At(time)
	for j, n := range loadings {
		loading := z.with(n, set)
		unit := make([]float64, len(h))
		h[j] = loading.Value
		unit[j] = 1
		l.AddSlopes(state.Mean(unit), loading)
	}
	deviation := state.Mean(h)
	l.Value += deviation
	l.Scatter = state.SD(h)
	if !kernel.Finite(l.Scatter) {
		return &Linearised{Value: math.NaN()}
	}
	for k, moved := range own.moved {
		if moved != nil {
			l.addCancelling(int(c.unknowns[k]), (moved.At(time).Mean(h)-deviation)/own.steps[k])
		}
	}
	return l
}

// addCancelling adds a slope by an unknown. Where the states make up for all that the unknown
// does, it leaves none, so that the value is determined even if the unknown is not.
func (l *Linearised) addCancelling(unknown int, slope float64) {
	const cancelled = 1e-7
	sum := slope
	for i, q := range l.Unknowns {
		if q == unknown {
			sum += l.Slopes[i]
			l.Slopes[i] = 0
		}
	}
	if math.Abs(sum) > cancelled*math.Abs(slope) || math.IsNaN(sum) {
		l.Unknowns = append(l.Unknowns, unknown)
		l.Slopes = append(l.Slopes, sum)
	}
}
