package solver_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

var inf = math.Inf(1)

// The slots of the model a·exp(−kx) + b·m·exp(−mx) + √h·x, whose last term is optional.
const (
	a = iota
	b
	k
	m
	h
	slots
)

// formula is the model as written. It is complex so that a tiny imaginary step
// gives derivatives to full precision, without the evaluator's help.
func formula(p [slots]complex128, x complex128) complex128 {
	return p[a]*cmplx.Exp(-p[k]*x) + p[b]*p[m]*cmplx.Exp(-p[m]*x) + cmplx.Sqrt(p[h])*x
}

func decayForm(drift, whole bool) *solver.Form {
	const none = solver.None
	form := &solver.Form{
		Values:  []solver.Term{{0, a, none}, {1, b, none}},
		Slopes:  []solver.Term{{3, a, k}, {4, b, m}, {1, b, m}},
		Columns: 5, ValueColumns: 3, Whole: whole,
	}
	if drift {
		form.Values = append(form.Values, solver.Term{Column: 2, Linear: none, By: none})
		form.Slopes = append(form.Slopes, solver.Term{Column: 2, Linear: none, By: h})
	}
	return form
}

// scope says which traces have a parameter in common.
type scope uint8

const (
	usual scope = iota // a and b by line, k and m shared, and no h
	shared
	byPanel
	byLine // the traces at the same place in their panels
	byTrace
)

// design describes a simulated experiment.
type design struct {
	panels, traces, rows     int
	scopes                   [slots]scope
	rowWeights, traceWeights bool
	exact, whole, oneGroup   bool
	// edit changes a parameter, given its slot and its number within the slot.
	edit func(p *solver.Parameter, slot, number int)
}

// decays is a problem for the model, and its evaluator.
type decays struct {
	solver.Problem
	x            [][]float64 // for each panel
	truth, start []float64
}

func (d *decays) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	p := &d.Panels[panel]
	if p.Form.Whole && to-from != len(d.x[panel]) {
		panic("a part of a whole form was asked for")
	}
	own := p.Traces[0].Parameters
	for i, x := range d.x[panel][from:to] {
		fast, slow := math.Exp(-values[own[k]]*x), math.Exp(-values[own[m]]*x)
		dst[i], dst[stride+i], dst[2*stride+i] = fast, slow, x
		if slopes {
			dst[3*stride+i], dst[4*stride+i] = x*fast, x*slow
		}
	}
}

func (d *decays) Coefficients(dst []float64, panel, trace int, values []float64) {
	own := d.Panels[panel].Traces[trace].Parameters
	rate := values[own[m]]
	if len(own) == h {
		copy(dst, []float64{1, rate, -1, -rate, 1})
		return
	}
	root := math.Sqrt(values[own[h]])
	copy(dst, []float64{1, rate, root, -1, -rate, 1, 0.5 / root})
}

func (g design) simulate() *decays {
	rng, d := rand.New(rand.NewPCG(1, 2)), new(decays)
	d.NewEvaluator = func() solver.Evaluator { return d }
	for slot, s := range []scope{a: byLine, b: byLine, k: shared, m: shared} {
		g.scopes[slot] = cmp.Or(g.scopes[slot], s)
	}
	known, counts := make(map[[2]int]int32), [slots]int{}
	parameter := func(slot, level int) int32 {
		if q, ok := known[[2]int{slot, level}]; ok {
			return q
		}
		p := solver.Parameter{Min: -inf, Max: inf, Linear: slot < k}
		if g.edit != nil {
			g.edit(&p, slot, counts[slot])
		}
		truth := [slots]float64{2, 3, 3, 0.5, 0.04}[slot] * (0.8 + 0.4*rng.Float64())
		start := max(p.Min, min(truth*(0.8+0.4*rng.Float64()), p.Max))
		known[[2]int{slot, level}], counts[slot] = int32(len(d.truth)), counts[slot]+1
		d.Parameters, d.truth, d.start = append(d.Parameters, p), append(d.truth, truth), append(d.start, start)
		return int32(len(d.truth) - 1)
	}

	form := decayForm(g.scopes[h] != usual, g.whole)
	for i := range g.panels {
		panel := solver.Panel{Form: form, Uniform: g.scopes[h] < byLine}
		x := make([]float64, g.rows)
		for row := range x {
			u := (float64(row) + rng.Float64()) / float64(g.rows)
			if x[row] = float64(min(g.rows, 8)) * u * u; g.rowWeights {
				panel.Weights = append(panel.Weights, float64(min(row%11, 1))*(0.5+rng.Float64()))
			}
		}
		for line := range g.traces {
			levels := []int{byPanel: i, byLine: line, byTrace: i*g.traces + line}
			trace := solver.Trace{Group: levels[slices.Max(g.scopes[:])]}
			if g.traces == 1 {
				trace.Group = i
			}
			if g.oneGroup {
				trace.Group = 0
			}
			if g.traceWeights {
				trace.Weight = float64(line%4) * 0.7
			}
			for slot, s := range g.scopes {
				if s != usual {
					trace.Parameters = append(trace.Parameters, parameter(slot, levels[s]))
				}
			}
			p := gather(&trace, d.truth)
			for _, x := range x {
				y := real(formula(p, complex(x, 0)))
				if !g.exact {
					y += 0.01 * rng.NormFloat64()
				}
				trace.Y = append(trace.Y, y)
			}
			panel.Traces = append(panel.Traces, trace)
		}
		d.Panels, d.x = append(d.Panels, panel), append(d.x, x)
	}
	return d
}

func gather(trace *solver.Trace, values []float64) (p [slots]complex128) {
	for slot, q := range trace.Parameters {
		p[slot] = complex(values[q], 0)
	}
	return p
}

func newSolver(t *testing.T, p *solver.Problem, threads int) *solver.Solver {
	t.Helper()
	s, err := solver.New(p, threads)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// converge minimises, and finds the errors at the minimum.
func converge(t *testing.T, s *solver.Solver, start []float64, settings solver.Settings) (solver.Minimum, *solver.Estimate) {
	t.Helper()
	minimum, err := s.Minimise(t.Context(), start, settings)
	if err != nil {
		t.Fatal(err)
	}
	if !minimum.Status.Converged() {
		t.Fatalf("after %d steps, at %v: %v", minimum.Iterations, minimum.RSS, minimum.Status)
	}
	e, err := s.Estimate(t.Context(), minimum.Values)
	if err != nil {
		t.Fatal(err)
	}
	return minimum, e
}

// fitted returns fitted values and leverages, trace after trace.
func (d *decays) fitted(t *testing.T, e *solver.Estimate, withLeverage bool) (fitted, leverage []float64) {
	t.Helper()
	fitted, leverage = make([]float64, d.Observations()), make([]float64, d.Observations())
	traces, rows := len(d.Panels[0].Traces), len(d.x[0])
	err := e.Fitted(t.Context(), withLeverage, func(span solver.Span) {
		at := (span.Panel*traces+span.Trace)*rows + span.From
		for i, v := range span.Fitted {
			fitted[at+i] += v // so that an observation covered twice shows
		}
		copy(leverage[at:], span.Leverage)
	})
	if err != nil {
		t.Fatal(err)
	}
	return fitted, leverage
}
