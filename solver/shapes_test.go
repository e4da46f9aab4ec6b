package solver_test

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

type edit = func(p *solver.Parameter, slot, number int)

func within(target int, lower, upper float64) edit {
	return func(p *solver.Parameter, slot, _ int) {
		if slot == target {
			p.Min, p.Max = lower, upper
		}
	}
}

func logRates(p *solver.Parameter, slot, _ int) { p.Log = slot >= k }

func edits(all ...edit) edit {
	return func(p *solver.Parameter, slot, number int) {
		for _, e := range all {
			e(p, slot, number)
		}
	}
}

func everyFifth(e edit) edit {
	return func(p *solver.Parameter, slot, number int) {
		if number%5 == 0 {
			e(p, slot, number)
		}
	}
}

type scopes = [slots]scope

var shapes = []struct {
	name      string
	condensed bool
	design
}{
	{"curve", false, design{panels: 1, traces: 1, rows: 30}},
	{"curve, exact", false, design{panels: 1, traces: 1, rows: 30, exact: true, scopes: scopes{h: shared}}},
	{"curve, log", false, design{panels: 1, traces: 1, rows: 90, scopes: scopes{h: shared}, edit: logRates}},
	{"curve, bounded rate", false, design{panels: 1, traces: 1, rows: 30, edit: within(k, 1, 2)}},
	{"curve, bounded log rate", false, design{panels: 1, traces: 1, rows: 30, edit: edits(logRates, within(k, 4, 9))}},
	{"curve, bounded amplitude", false, design{panels: 1, traces: 1, rows: 30, edit: within(a, 0, 1.5)}},
	{"curve, fixed by bounds", false, design{panels: 1, traces: 1, rows: 30, edit: edits(within(a, 2, 2), within(m, 0.5, 0.5))}},
	{"tall", false, design{panels: 1, traces: 1, rows: 16130, rowWeights: true, scopes: scopes{h: shared}}},
	{"tall, whole", false, design{panels: 1, traces: 1, rows: 8100, whole: true, rowWeights: true}},

	{"few traces", false, design{panels: 1, traces: 3, rows: 40, rowWeights: true, traceWeights: true}},
	{"few traces, whole", false, design{panels: 1, traces: 2, rows: 2100, whole: true}},
	{"few traces, pieces", false, design{panels: 1, traces: 2, rows: 4036, rowWeights: true}},
	{"matrix", true, design{panels: 1, traces: 25, rows: 40}},
	{"matrix, exact", true, design{panels: 1, traces: 25, rows: 40, exact: true, traceWeights: true}},
	{"matrix, weighted", true, design{panels: 1, traces: 25, rows: 40, rowWeights: true, traceWeights: true, edit: logRates}},
	{"matrix, pieces", true, design{panels: 1, traces: 19, rows: 2020, traceWeights: true}},
	{"matrix, four rows", true, design{panels: 1, traces: 25, rows: 4}},
	{"matrix, bounded rate", true, design{panels: 1, traces: 25, rows: 40, edit: within(m, 0.7, inf)}},
	{"matrix, some bounded", true, design{panels: 1, traces: 25, rows: 40, edit: everyFifth(within(a, 0, 1.9))}},
	{"matrix, bounded", false, design{panels: 1, traces: 25, rows: 40, edit: edits(within(a, 1.9, 2.1), within(b, 2.8, inf), within(k, 0, 2.5))}},
	{"matrix, one group", false, design{panels: 1, traces: 12, rows: 40, oneGroup: true}},
	{"matrix, shared amplitude", false, design{panels: 1, traces: 25, rows: 40, scopes: scopes{b: shared}}},
	{"matrix, shared drift", false, design{panels: 1, traces: 25, rows: 40, scopes: scopes{h: shared}}},
	{"matrix, own drifts", false, design{panels: 1, traces: 15, rows: 40, traceWeights: true, scopes: scopes{h: byLine}}},
	{"matrices, same lines", true, design{panels: 2, traces: 25, rows: 30, rowWeights: true, traceWeights: true, scopes: scopes{k: byPanel}}},
	{"matrices, own lines", true, design{panels: 2, traces: 12, rows: 30, scopes: scopes{a: byTrace, b: byTrace, k: byPanel}}},

	{"panel each", false, design{panels: 20, traces: 1, rows: 30, scopes: scopes{a: byPanel, b: byPanel, k: byPanel}}},
	{"panel each, exact", false, design{panels: 20, traces: 1, rows: 30, exact: true, scopes: scopes{a: byPanel, k: byPanel}}},
	{"panel each, nothing shared", false, design{panels: 6, traces: 1, rows: 30, scopes: scopes{byPanel, byPanel, byPanel, byPanel}}},
	{"panel each, shared amplitudes", false, design{panels: 20, traces: 1, rows: 30, rowWeights: true, scopes: scopes{k: byPanel, m: byPanel}}},
	{"panel each, bounded", false, design{
		panels: 20, traces: 1, rows: 30, scopes: scopes{a: byPanel, k: byPanel},
		edit: edits(logRates, within(a, 1.8, 2.2), within(b, 0, 2.3), within(k, 2.7, 3.3)),
	}},
	{"panel each, two rows", false, design{panels: 30, traces: 1, rows: 2, scopes: scopes{a: byPanel}}},
	{"panel each, one row", false, design{panels: 40, traces: 1, rows: 1}},
}

func TestShapesAgreeWithDenseJacobian(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			d := shape.simulate()
			s := newSolver(t, &d.Problem, 2)
			if s.Condensed() != shape.condensed {
				t.Errorf("condensed is %t", s.Condensed())
			}
			minimum, e := converge(t, s, d.start, solver.Settings{Tolerance: 1e-7})
			if minimum.RSS != e.RSS || !slices.Equal(minimum.Values, e.Values) {
				t.Error("the estimate is not at the minimum")
			}
			full := d.dense(t, e.Values)
			d.checkStationary(t, e.Values, full)
			d.checkEstimate(t, e, full)
			if shape.exact {
				checkAll(t, "value", e.Values, d.truth, 1e-11)
			}

			searched, _ := converge(t, s, d.start, solver.Settings{Method: solver.GaussNewton, Tolerance: 1e-7})
			checkAll(t, "Gauss-Newton value", searched.Values, e.Values, 1e-6)
		})
	}
}

func TestProjectAndRSS(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			d := shape.simulate()
			s, values := newSolver(t, &d.Problem, 2), slices.Clone(d.start)
			quick, err := s.RSS(t.Context(), slices.Clone(values))
			if err != nil {
				t.Fatal(err)
			}
			rss, err := s.Project(t.Context(), values)
			if err != nil {
				t.Fatal(err)
			}
			// With the nonlinear parameters fixed, the projection is the minimum.
			for q, p := range d.Parameters {
				if !p.Linear {
					d.Parameters[q].Min, d.Parameters[q].Max = d.start[q], d.start[q]
				}
			}
			full := d.dense(t, values)
			d.checkStationary(t, values, full)
			checkAll(t, "sum of squares", []float64{rss, quick}, []float64{full.rss, full.rss}, 1e-9*full.rss)
		})
	}
}

// Condensing changes the cost of the iteration, and not its course.
func TestCondensingKeepsTheSteps(t *testing.T) {
	d := design{panels: 2, traces: 30, rows: 20, traceWeights: true, scopes: scopes{k: byPanel}}.simulate()
	course := func(condensed bool) (history []float64) {
		for i := range d.Panels {
			d.Panels[i].Uniform = condensed
		}
		s := newSolver(t, &d.Problem, 1)
		if s.Condensed() != condensed {
			t.Fatalf("condensed is %t", s.Condensed())
		}
		converge(t, s, d.start, solver.Settings{Tolerance: 1e-3, Progress: func(_ int, rss float64) { history = append(history, rss) }})
		return history
	}
	got, want := course(true), course(false)
	if len(got) != len(want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	checkAll(t, "sum of squares", got, want, 1e-9*want[0])
}

// A line that a second matrix lacks, or whose amplitudes are tied, is not like
// the others, and cannot be condensed with them.
func TestUnlikeGroupsStayApart(t *testing.T) {
	d := design{panels: 2, traces: 28, rows: 20, scopes: scopes{k: byPanel}}.simulate()
	first, second := d.Panels[0].Traces, d.Panels[1].Traces
	first[24].Weight = 3
	first[25].Parameters[a], second[25].Parameters[a] = first[25].Parameters[b], first[25].Parameters[b]
	second[26].Parameters[a], second[26].Parameters[b] = second[26].Parameters[b], second[26].Parameters[a]
	d.Panels[1].Traces = second[:27]
	s := newSolver(t, &d.Problem, 1)
	if !s.Condensed() {
		t.Error("the other groups are not condensed")
	}
	_, e := converge(t, s, d.start, solver.Settings{})
	full := d.dense(t, e.Values)
	d.checkStationary(t, e.Values, full)
	d.checkEstimate(t, e, full)
}

func TestUndeterminedParameters(t *testing.T) {
	const determined, redundant, inert = solver.Determined, solver.Redundant, solver.Inert
	for _, test := range []struct {
		name string
		design
		change func(d *decays)
		want   []solver.State // of the last parameters
	}{
		{"unused", design{panels: 1, traces: 12, rows: 20}, func(d *decays) {
			d.Parameters = append(d.Parameters, solver.Parameter{Min: -inf, Max: inf}, solver.Parameter{Min: -inf, Max: inf, Linear: true})
			d.start = append(d.start, 1, 1)
		}, []solver.State{determined, inert, inert}},
		{"one rate in both terms", design{panels: 1, traces: 12, rows: 20}, func(d *decays) {
			for _, trace := range d.Panels[0].Traces {
				trace.Parameters[k] = trace.Parameters[m]
			}
		}, []solver.State{redundant, redundant}},
		{"no weight on a panel", design{panels: 3, traces: 1, rows: 20, scopes: scopes{a: byPanel, k: byPanel}}, func(d *decays) {
			d.Panels[2].Weights = make([]float64, 20)
		}, []solver.State{determined, inert, inert}},
		{"one row for two parameters", design{panels: 3, traces: 1, rows: 20, scopes: scopes{a: byPanel, k: byPanel}}, func(d *decays) {
			d.Panels[2].Weights = make([]float64, 20)
			d.Panels[2].Weights[3] = 1
		}, []solver.State{determined, redundant, redundant}},
	} {
		t.Run(test.name, func(t *testing.T) {
			d := test.simulate()
			test.change(d)
			_, e := converge(t, newSolver(t, &d.Problem, 1), d.start, solver.Settings{})
			if got := e.States[len(e.States)-len(test.want):]; !slices.Equal(got, test.want) {
				t.Errorf("the last states are %v, want %v", got, test.want)
			}
			full := d.dense(t, e.Values)
			d.checkStationary(t, e.Values, full)
			d.checkEstimate(t, e, full)
		})
	}
}
