// Package filter compiles a model whose states diffuse. A Kalman filter turns each series into
// independent innovations with known variances, whose likelihood is that of the series (the
// prediction error decomposition; Harvey, 1989). A smoother then gives the states.
package filter

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Filters turn a model with diffusion into one of independent observations, each with the mean
// and the standard deviation that those before it give. A panel is one link of a chain.
type Filters struct {
	// Mean and Sigma give those of each observation.
	Mean, Sigma recast.Indexed

	// solution is the model without diffusion.
	solution recast.Indexed
	traces   map[*model.Segment]recast.Ref
	chains   []*chain
	panels   []panel
}

type panel struct {
	*model.Link
	run *chain
}

// pass is the result of a filter at some values of a chain's unknowns. It is never changed.
type pass struct {
	at []float64
	// These have a column of values and then, if they were asked for, one of derivatives by each unknown.
	// Their rows are the places of the chain.
	errors, sigmas [][]float64
	absorbed       []int
}

// New returns the filters of a model, given its solution without diffusion, which must project nothing.
func New(m *model.Model, solution recast.Indexed, traces map[*model.Segment]recast.Ref) *Filters {
	f := &Filters{solution: solution, traces: traces, chains: compileChains(m)}
	means := *solution.Problem
	first := [][]int(nil)
	means.Panels = nil
	means.SlopeError = max(means.SlopeError, difference.Error)
	for group, c := range f.chains {
		form := &solver.Form{
			Values:       []solver.Term{{Linear: solver.None, By: solver.None}},
			Columns:      1 + len(c.Unknowns),
			ValueColumns: 1,
			Whole:        true,
		}
		for k := range c.Unknowns {
			form.Slopes = append(form.Slopes, solver.Term{Column: 1 + k, Linear: solver.None, By: k})
		}
		for _, l := range c.Links {
			trace := solver.Trace{Y: f.solution.At(f.traces[l.Segment]).Y, Parameters: c.Unknowns, Group: group}
			means.Panels = append(means.Panels, solver.Panel{Form: form, Traces: []solver.Trace{trace}})
			first = append(first, []int{l.Segment.First})
			f.panels = append(f.panels, panel{Link: l, run: c})
		}
	}
	sigmas := means
	means.NewEvaluator = func() solver.Evaluator { return &evaluator{Filters: f, probe: f.solution.NewProbe()} }
	sigmas.NewEvaluator = func() solver.Evaluator {
		return &evaluator{Filters: f, probe: f.solution.NewProbe(), ofSigmas: true}
	}
	f.Mean = recast.Indexed{Problem: &means, First: first}
	f.Sigma = recast.Indexed{Problem: &sigmas, First: first}
	return f
}

// Absorbed returns the observations that are spent on finding where diffuse states start.
func (f *Filters) Absorbed(values []float64) (observations []int) {
	e := evaluator{Filters: f, probe: f.solution.NewProbe()}
	for _, own := range f.panels {
		for _, place := range e.pass(own.run, values, false).absorbed {
			if i := slices.Index(own.Places, place); i >= 0 {
				observations = append(observations, own.Segment.First+i)
			}
		}
	}
	return observations
}

// residuals returns a chain's observations less the solution and, if asked, their derivatives by each unknown.
func (f *Filters) residuals(c *model.Chain, probe *recast.Probe, values []float64, derivatives bool) [][]float64 {
	columns := [][]float64{make([]float64, len(c.Times))}
	for k := 0; k < len(c.Unknowns) && derivatives; k++ {
		columns = append(columns, make([]float64, len(c.Times)))
	}
	for _, l := range c.Links {
		ref := f.traces[l.Segment]
		trace := f.solution.At(ref)
		for b := range f.solution.Blocks(ref) {
			dense := probe.Linearise(b, values)
			places := l.Places[b.From:b.To]
			for i, place := range places {
				columns[0][place] = trace.Y[b.From+i] - dense[i]
			}
			for slot := 0; slot < len(trace.Parameters) && derivatives; slot++ {
				k, _ := slices.BinarySearch(c.Unknowns, trace.Parameters[slot])
				for i, place := range places {
					columns[1+k][place] -= dense[(1+slot)*len(places)+i]
				}
			}
		}
	}
	return columns
}

type evaluator struct {
	*Filters
	ofSigmas bool
	probe    *recast.Probe
	differ   difference.Differ
}

func (e *evaluator) Coefficients(dst []float64, _, _ int, _ []float64) { kernel.Fill(dst, 1) }

func (e *evaluator) Columns(dst []float64, stride, panel, from, to int, values []float64, derivatives bool) {
	own := e.panels[panel]
	p := e.pass(own.run, values, derivatives)
	columns := p.errors
	sign := -1.0
	if e.ofSigmas {
		columns = p.sigmas
		sign = 1
	}
	if !derivatives {
		columns = columns[:1]
	}
	for j, column := range columns {
		for i, place := range own.Places[from:to] {
			dst[j*stride+i] = sign * column[place]
		}
	}
	if !e.ofSigmas {
		kernel.Add(dst[:to-from], dst, e.solution.At(e.traces[own.Segment]).Y[from:])
	}
}

func (e *evaluator) pass(run *chain, values []float64, derivatives bool) *pass {
	// A column that the filter shrinks to this share of its size is taken for zero.
	const rounding = 1e-11
	run.Lock()
	defer run.Unlock()
	at := make([]float64, len(run.Unknowns))
	for k, q := range run.Unknowns {
		at[k] = values[q]
	}
	if p := run.last; p != nil && slices.Equal(p.at, at) && (!derivatives || len(p.errors) > len(at)) {
		return p
	}
	// The filter is linear in its data, so it carries the solution's exact derivatives through.
	residuals := e.residuals(run.Chain, e.probe, values, derivatives)
	in := run.systemAt(values).Filter(run.designAt(values), residuals...)
	p := &pass{at: at, errors: in.Errors, sigmas: [][]float64{in.SD}, absorbed: in.Absorbed}
	if derivatives {
		for k := range at {
			// What a diffuse state can stand in for leaves only rounding error.
			if kernel.Norm(p.errors[1+k]) < rounding*kernel.Norm(residuals[1+k]) {
				clear(p.errors[1+k])
			}
			p.sigmas = append(p.sigmas, make([]float64, len(in.SD)))
		}
		e.addShaping(p, run, slices.Clone(values), residuals[0])
	}
	run.last = p
	return p
}

// addShaping adds the derivatives that act through the filter's gains, by differences. Errors and
// sigmas are differenced in units of the sigmas, in which they all count alike.
func (e *evaluator) addShaping(p *pass, c *chain, values, residuals []float64) {
	n := len(residuals)
	units := p.sigmas[0]
	scaled := func(dst, errors, sigmas []float64) {
		kernel.Div(dst[:n], errors, units)
		kernel.Div(dst[n:], sigmas, units)
	}
	here := make([]float64, 2*n)
	derivative := make([]float64, 2*n)
	scaled(here, p.errors[0], units)
	for _, k := range c.Shaping {
		q := c.Unknowns[k]
		e.differ.Slope(derivative, here, p.at[k], func(dst []float64, x float64) {
			values[q] = x
			in := c.systemAt(values).Filter(c.designAt(values), residuals)
			scaled(dst, in.Errors[0], in.SD)
			if !slices.Equal(in.Absorbed, p.absorbed) {
				dst[0] = math.NaN() // the likelihood there is of other observations
			}
		})
		values[q] = p.at[k]
		for i, unit := range units {
			p.errors[1+k][i] += derivative[i] * unit
			p.sigmas[1+k][i] = derivative[n+i] * unit
		}
	}
}

// DiffuseGradient returns the derivative, by each unknown, of the part of the log-likelihood that the
// observations spent on a diffuse start give, which does not depend on their values.
func (f *Filters) DiffuseGradient(values []float64) []float64 {
	e := evaluator{Filters: f, probe: f.solution.NewProbe()}
	derivatives := make([]float64, len(values))
	for _, run := range e.chains {
		p := e.pass(run, values, true)
		for _, k := range run.Shaping {
			for _, place := range p.absorbed {
				derivatives[run.Unknowns[k]] -= p.sigmas[1+k][place] / p.sigmas[0][place]
			}
		}
	}
	return derivatives
}
