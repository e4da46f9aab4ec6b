package bind

import (
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// filters turn a model with diffusion into one of independent observations, each with the mean
// and the standard deviation that those before it give. A panel is one link of a chain.
type filters struct {
	// solution is the model without diffusion.
	solution recast.Indexed
	traces   map[*Segment]recast.Ref
	runs     []*filterRun
	panels   []filterPanel
}

type filterPanel struct {
	*link
	run *filterRun
}

// filterRun keeps the last pass over a chain, which all its links need, for means and for sigmas.
type filterRun struct {
	*chain
	sync.Mutex
	last *pass
}

// pass is the result of a filter at some values of a chain's unknowns. It is never changed.
type pass struct {
	at []float64
	// These have a column of values and then, if they were asked for, one of slopes by each unknown.
	// Their rows are the places of the chain.
	errors, sigmas [][]float64
	absorbed       []int
}

// addFilters replaces the mean, which must project nothing.
func (n *NoiseModel) addFilters() {
	f := &filters{solution: n.Mean, traces: n.mean.traces()}
	means := *n.Mean.Problem
	first := [][]int(nil)
	means.Panels = nil
	means.SlopeError = max(means.SlopeError, difference.Error)
	for group, c := range n.model.chains {
		run := &filterRun{chain: c}
		form := &solver.Form{
			Values:       []solver.Term{{Linear: solver.None, By: solver.None}},
			Columns:      1 + len(c.unknowns),
			ValueColumns: 1,
			Whole:        true,
		}
		for k := range c.unknowns {
			form.Slopes = append(form.Slopes, solver.Term{Column: 1 + k, Linear: solver.None, By: k})
		}
		for _, l := range c.links {
			trace := solver.Trace{Y: f.solution.At(f.traces[l.segment]).Y, Parameters: c.unknowns, Group: group}
			means.Panels = append(means.Panels, solver.Panel{Form: form, Traces: []solver.Trace{trace}})
			first = append(first, []int{l.segment.first})
			f.panels = append(f.panels, filterPanel{l, run})
		}
		f.runs = append(f.runs, run)
	}
	sigmas := means
	means.NewEvaluator = func() solver.Evaluator { return &filterEvaluator{filters: f, probe: f.solution.NewProbe()} }
	sigmas.NewEvaluator = func() solver.Evaluator {
		return &filterEvaluator{filters: f, probe: f.solution.NewProbe(), ofSigmas: true}
	}
	n.filters = f
	n.Mean = recast.Indexed{Problem: &means, First: first}
	n.Sigma = recast.Indexed{Problem: &sigmas, First: first}
	n.Absorbed = f.absorbed
	n.Variance = solver.None
	if n.model.Variance != nil {
		n.Variance = n.model.Variance.First
	}
}

func (f *filters) absorbed(values []float64) (observations []int) {
	e := filterEvaluator{filters: f, probe: f.solution.NewProbe()}
	for _, own := range f.panels {
		for _, place := range e.pass(own.run, values, false).absorbed {
			if i := slices.Index(own.places, place); i >= 0 {
				observations = append(observations, own.segment.first+i)
			}
		}
	}
	return observations
}

// DiffuseSlopes returns the slope, by each unknown, of the part of the log-likelihood that the
// observations spent on a diffuse start give, which does not depend on their values.
func (n *NoiseModel) DiffuseSlopes(values []float64) []float64 {
	e := filterEvaluator{filters: n.filters, probe: n.filters.solution.NewProbe()}
	slopes := make([]float64, len(values))
	for _, run := range e.runs {
		p := e.pass(run, values, true)
		for _, k := range run.shaping {
			for _, place := range p.absorbed {
				slopes[run.unknowns[k]] -= p.sigmas[1+k][place] / p.sigmas[0][place]
			}
		}
	}
	return slopes
}

// residuals returns a chain's observations less the solution and, if asked, their slopes by each unknown.
func (f *filters) residuals(c *chain, probe *recast.Probe, values []float64, slopes bool) [][]float64 {
	columns := [][]float64{make([]float64, len(c.times))}
	for k := 0; k < len(c.unknowns) && slopes; k++ {
		columns = append(columns, make([]float64, len(c.times)))
	}
	for _, l := range c.links {
		ref := f.traces[l.segment]
		trace := f.solution.At(ref)
		for b := range f.solution.Blocks(ref) {
			dense := probe.Linearise(b, values)
			places := l.places[b.From:b.To]
			for i, place := range places {
				columns[0][place] = trace.Y[b.From+i] - dense[i]
			}
			for slot := 0; slot < len(trace.Parameters) && slopes; slot++ {
				k, _ := slices.BinarySearch(c.unknowns, trace.Parameters[slot])
				for i, place := range places {
					columns[1+k][place] -= dense[(1+slot)*len(places)+i]
				}
			}
		}
	}
	return columns
}

type filterEvaluator struct {
	*filters
	ofSigmas bool
	probe    *recast.Probe
	differ   difference.Differ
}

func (e *filterEvaluator) Coefficients(dst []float64, _, _ int, _ []float64) { kernel.Fill(dst, 1) }

func (e *filterEvaluator) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	own := e.panels[panel]
	p := e.pass(own.run, values, slopes)
	columns := p.errors
	sign := -1.0
	if e.ofSigmas {
		columns = p.sigmas
		sign = 1
	}
	if !slopes {
		columns = columns[:1]
	}
	for j, column := range columns {
		for i, place := range own.places[from:to] {
			dst[j*stride+i] = sign * column[place]
		}
	}
	if !e.ofSigmas {
		kernel.Add(dst[:to-from], dst, e.solution.At(e.traces[own.segment]).Y[from:])
	}
}

func (e *filterEvaluator) pass(run *filterRun, values []float64, slopes bool) *pass {
	// A column that the filter shrinks to this share of its size is taken for zero.
	const rounding = 1e-11
	run.Lock()
	defer run.Unlock()
	at := make([]float64, len(run.unknowns))
	for k, q := range run.unknowns {
		at[k] = values[q]
	}
	if p := run.last; p != nil && slices.Equal(p.at, at) && (!slopes || len(p.errors) > len(at)) {
		return p
	}
	// The filter is linear in its data, so it carries the solution's exact slopes through.
	residuals := e.residuals(run.chain, e.probe, values, slopes)
	in := run.systemAt(values).Filter(run.designAt(values), residuals...)
	p := &pass{at: at, errors: in.Errors, sigmas: [][]float64{in.SD}, absorbed: in.Absorbed}
	if slopes {
		for k := range at {
			// What a diffuse state can stand in for leaves only rounding error.
			if kernel.Norm(p.errors[1+k]) < rounding*kernel.Norm(residuals[1+k]) {
				clear(p.errors[1+k])
			}
			p.sigmas = append(p.sigmas, make([]float64, len(in.SD)))
		}
		e.addShaping(p, run.chain, slices.Clone(values), residuals[0])
	}
	run.last = p
	return p
}

// addShaping adds the slopes that act through the filter's gains, by differences. Errors and
// sigmas are differenced in units of the sigmas, in which they all count alike.
func (e *filterEvaluator) addShaping(p *pass, c *chain, values, residuals []float64) {
	n := len(residuals)
	units := p.sigmas[0]
	scaled := func(dst, errors, sigmas []float64) {
		kernel.Div(dst[:n], errors, units)
		kernel.Div(dst[n:], sigmas, units)
	}
	here := make([]float64, 2*n)
	slope := make([]float64, 2*n)
	scaled(here, p.errors[0], units)
	for _, k := range c.shaping {
		q := c.unknowns[k]
		e.differ.Slope(slope, here, p.at[k], func(dst []float64, x float64) {
			values[q] = x
			in := c.systemAt(values).Filter(c.designAt(values), residuals)
			scaled(dst, in.Errors[0], in.SD)
			if !slices.Equal(in.Absorbed, p.absorbed) {
				dst[0] = math.NaN() // the likelihood there is of other observations
			}
		})
		values[q] = p.at[k]
		for i, unit := range units {
			p.errors[1+k][i] += slope[i] * unit
			p.sigmas[1+k][i] = slope[n+i] * unit
		}
	}
}

// Roughness returns about the variance of the observations if all that changes from one to the
// next were noise, for unit weight.
func (n *NoiseModel) Roughness() float64 {
	var sum, count float64
	for _, p := range n.filters.panels {
		y := n.filters.solution.At(n.filters.traces[p.segment]).Y
		rows := make([]int, len(p.places))
		for i := range rows {
			rows[i] = i
		}
		slices.SortFunc(rows, func(a, b int) int { return p.places[a] - p.places[b] })
		for k, i := range rows[1:] {
			change := (y[i] - y[rows[k]]) * p.Multiplier(p.segment.Rows.At(i), p.segment.Line)
			sum += change * change
			count += 2
		}
	}
	if !(sum > 0) {
		return 1
	}
	return sum / count
}

// Pace returns the speed of the first series at some values, over one whose time scale lies midway
// between the gaps and the length of that series.
func (n *NoiseModel) Pace(values []float64) float64 {
	for _, c := range n.model.chains {
		if length := c.times[len(c.times)-1] - c.times[0]; length > 0 {
			return c.systemAt(values).Speed() * length / math.Sqrt(float64(len(c.times)))
		}
	}
	return 0
}
