package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

func TestMalformedProblems(t *testing.T) {
	type parts struct {
		*solver.Problem
		panel *solver.Panel
		form  *solver.Form
		trace *solver.Trace
	}
	for i, test := range []struct {
		want  string
		spoil func(parts)
	}{
		{"needs panels", func(p parts) { p.Panels = nil }},
		{"an evaluator", func(p parts) { p.NewEvaluator = nil }},
		{"an evaluator", func(p parts) { p.NewEvaluator = func() solver.Evaluator { return nil } }},
		{"SlopeError", func(p parts) { p.SlopeError = math.NaN() }},
		{"SlopeError", func(p parts) { p.SlopeError = 1 }},
		{"parameter 2", func(p parts) { p.Parameters[k].Min, p.Parameters[k].Max = 2, 1 }},
		{"parameter 2", func(p parts) { p.Parameters[k].Min = math.NaN() }},
		{"parameter 0", func(p parts) { p.Parameters[a].Min = inf }},
		{"parameter 0", func(p parts) { p.Parameters[a].Max = -inf }},
		{"parameter 0", func(p parts) { p.Parameters[a].Log = true }},
		{"parameter 2", func(p parts) { p.Parameters[k].Log, p.Parameters[k].Max = true, 0 }},
		{"panel 1: it needs a form", func(p parts) { p.panel.Form = nil }},
		{"observations", func(p parts) { p.panel.Traces = nil }},
		{"observations", func(p parts) { p.panel.Traces[0].Y = nil }},
		{"weights", func(p parts) { p.panel.Weights = []float64{} }},
		{"ValueColumns", func(p parts) { p.form.ValueColumns = 6 }},
		{"ValueColumns", func(p parts) { *p.form = solver.Form{Columns: -1, ValueColumns: -1} }},
		{"ValueColumns", func(p parts) { p.form.Columns = math.MaxInt }},
		{"does not fit", func(p parts) { p.form.Values[0].Column = 3 }},
		{"does not fit", func(p parts) { p.form.Slopes[0].Column = 5 }},
		{"does not fit", func(p parts) { p.form.Slopes[0].Column = -1 }},
		{"does not fit", func(p parts) { p.form.Values[0].By = k }},
		{"does not fit", func(p parts) { p.form.Slopes[0].By = none }},
		{"does not fit", func(p parts) { p.form.Slopes[0].Linear = -2 }},
		{"too few parameters", func(p parts) { p.form.Values[0].Linear = math.MaxInt }},
		{"too few parameters", func(p parts) { p.trace.Parameters = p.trace.Parameters[:m] }},
		{"not linear", func(p parts) { p.form.Values[0].Linear = k }},
		{"not linear", func(p parts) { p.form.Slopes[0].Linear = k }},
		{"which is linear", func(p parts) { p.form.Slopes[0].By = b }},
		{"panel 1: trace 2: it has 7 rows", func(p parts) { p.trace.Y = p.trace.Y[:7] }},
		{"no parameter 99", func(p parts) { p.trace.Parameters[a] = 99 }},
		{"no parameter -1", func(p parts) { p.trace.Parameters[a] = -1 }},
		{"group", func(p parts) { p.trace.Group = -1 }},
		{"weight", func(p parts) { p.trace.Weight = -1 }},
		{"weight", func(p parts) { p.trace.Weight = inf }},
		{"weight", func(p parts) { p.trace.Weight = math.NaN() }},
	} {
		d := design{panels: 2, traces: 3, rows: 8}.simulate()
		panel := &d.Panels[1]
		test.spoil(parts{&d.Problem, panel, panel.Form, &panel.Traces[2]})
		if _, err := solver.New(&d.Problem, 1); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("case %d: got %v, want %q", i, err, test.want)
		}
		if n := d.Observations(); n > 48 {
			t.Errorf("case %d: %d observations", i, n)
		}
	}
	if _, err := solver.New(nil, 1); err == nil {
		t.Error("a nil problem is accepted")
	}
}

// waves is an evaluator for any form. Its slopes are wrong.
type waves struct{ *solver.Problem }

func (w waves) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	columns := w.Panels[panel].Form.ValueColumns
	if slopes {
		columns = w.Panels[panel].Form.Columns
	}
	for j := range columns {
		for row := from; row < to; row++ {
			dst[j*stride+row-from] = math.Cos(float64(j*row) * values[0])
		}
	}
}

func (waves) Coefficients(dst []float64, _, _ int, _ []float64) {
	for i := range dst {
		dst[i] = float64(i % 3)
	}
}

// Whatever New accepts must give a fit within its bounds, whose RSS is that of
// its fitted values.
func TestArbitraryStructures(t *testing.T) {
	accepted := 0
	for seed := range uint64(600) {
		p := arbitraryProblem(rand.New(rand.NewPCG(seed, 5)))
		s, err := solver.New(p, 1)
		if err != nil {
			continue
		}
		accepted++
		minimum, err := s.Minimise(t.Context(), slices.Repeat([]float64{0.7}, len(p.Parameters)), solver.Settings{MaxIterations: 2})
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		e, err := s.Estimate(t.Context(), minimum.Values)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		var rss, leverage float64
		err = e.Fitted(t.Context(), true, func(span solver.Span) {
			for i, y := range p.Panels[span.Panel].Traces[span.Trace].Y {
				rss, leverage = rss+(y-span.Fitted[i])*(y-span.Fitted[i]), leverage+span.Leverage[i]
			}
		})
		if err != nil || !near(rss, e.RSS, 1e-6) || !near(leverage, float64(e.Rank), 1e-4) {
			t.Errorf("seed %d: %v; RSS %v and rank %d, but by rows %v and %v", seed, err, e.RSS, e.Rank, rss, leverage)
		}
		for q, v := range e.Values {
			if !(v >= p.Parameters[q].Min && v <= p.Parameters[q].Max) {
				t.Errorf("seed %d: parameter %d, %+v, is %v", seed, q, p.Parameters[q], v)
			}
		}
	}
	if accepted < 60 || accepted > 540 {
		t.Errorf("%d problems were accepted", accepted)
	}
}

// arbitraryProblem has nonlinear parameters at even places and linear ones at odd
// places, but for a slip now and then.
func arbitraryProblem(rng *rand.Rand) *solver.Problem {
	slip := func(n int) int {
		if rng.IntN(100) == 0 {
			return n + rng.IntN(5) - 2
		}
		return n
	}
	p, pairs := new(solver.Problem), 1+rng.IntN(6)
	p.NewEvaluator = func() solver.Evaluator { return waves{p} }
	for q := range 2 * pairs {
		p.Parameters = append(p.Parameters, solver.Parameter{
			Min: []float64{-inf, -inf, 0, 0.7}[rng.IntN(4)], Max: []float64{inf, inf, 1, 0.7}[rng.IntN(4)], Linear: q%2 == 1,
		})
	}
	for range 1 + rng.IntN(3) {
		values, columns, rows := 1+rng.IntN(3), 3+rng.IntN(2), 1+rng.IntN(8)
		panel := solver.Panel{Form: &solver.Form{Columns: slip(columns), ValueColumns: slip(values)}, Uniform: rng.IntN(2) == 0}
		for range rng.IntN(4) {
			linear := slip(2*rng.IntN(3) - 1)
			panel.Form.Values = append(panel.Form.Values, solver.Term{Column: slip(rng.IntN(values)), Linear: linear, By: slip(none)})
			panel.Form.Slopes = append(panel.Form.Slopes, solver.Term{Column: slip(rng.IntN(columns)), Linear: slip(linear), By: slip(2 * rng.IntN(2))})
		}
		for range slip(1 + rng.IntN(4)) {
			trace := solver.Trace{Group: slip(rng.IntN(4)), Y: make([]float64, max(0, slip(rows)))}
			for i := range trace.Y {
				trace.Y[i] = rng.NormFloat64()
			}
			for slot := range slip(4) {
				trace.Parameters = append(trace.Parameters, int32(slip(2*rng.IntN(pairs)+slot%2)))
			}
			panel.Traces = append(panel.Traces, trace)
		}
		p.Panels = append(p.Panels, panel)
	}
	return p
}

func TestGroupNumbersMayHaveGaps(t *testing.T) {
	d := design{panels: 1, traces: 12, rows: 20}.simulate()
	want, _ := converge(t, newSolver(t, &d.Problem, 1), d.start, solver.Settings{})
	for i := range d.Panels[0].Traces {
		d.Panels[0].Traces[i].Group = math.MaxInt / 11 * i
	}
	if got, _ := converge(t, newSolver(t, &d.Problem, 1), d.start, solver.Settings{}); !sameBits(got.Values, want.Values) {
		t.Errorf("got %v, want %v", got.Values, want.Values)
	}
}

func TestBadStartsAndData(t *testing.T) {
	for i, test := range []struct {
		want  error
		spoil func(*decays)
	}{
		{solver.ErrStart, func(d *decays) { d.start = nil }},
		{solver.ErrStart, func(d *decays) { d.start = append(d.start, 1) }},
		{solver.ErrStart, func(d *decays) { d.start[k] = math.NaN() }},
		{solver.ErrStart, func(d *decays) { d.start[k] = inf }},
		{solver.ErrStart, func(d *decays) { d.Parameters[k].Min = 10 }},
		{solver.ErrStart, func(d *decays) { d.Parameters[k].Max = 1 }},
		{solver.ErrStart, func(d *decays) { d.Parameters[k].Log, d.start[k] = true, 0 }},
		{solver.ErrNotFinite, func(d *decays) { d.start[k] = -1e6 }},
		{solver.ErrNotFinite, func(d *decays) { d.start[h] = -1 }},
		{solver.ErrNotFinite, func(d *decays) { d.x[0][1] = math.NaN() }},
		{solver.ErrData, func(d *decays) { d.Panels[0].Traces[0].Y[1] = math.NaN() }},
		{solver.ErrData, func(d *decays) { d.Panels[0].Traces[0].Y[1] = -inf }},
		{solver.ErrData, func(d *decays) { d.Panels[0].Weights[1] = inf }},
	} {
		for _, size := range [][2]int{{1, 2}, {1, 20}, {3, 20}} {
			d := design{panels: 1, traces: size[0], rows: size[1], rowWeights: true, scopes: scopes{h: shared}}.simulate()
			test.spoil(d)
			s := newSolver(t, &d.Problem, 1)
			for which, call := range d.calls(t) {
				if _, err := call(t.Context(), s, d.start); !errors.Is(err, test.want) {
					t.Errorf("case %d, size %v, call %d: got %v, want %v", i, size, which, err, test.want)
				}
			}
		}
	}
}

func TestBadSettings(t *testing.T) {
	for _, settings := range []solver.Settings{{Method: 2}, {MaxIterations: -1}, {Tolerance: -1}, {Tolerance: math.NaN()}} {
		if _, err := newSolver(t, boxBOD(1, 1), 1).Minimise(t.Context(), []float64{0, 1}, settings); err == nil {
			t.Errorf("%+v is accepted", settings)
		}
	}
}
