package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// large are designs of several tasks each.
var large = map[string]design{
	"tall":           {panels: 1, traces: 1, rows: 25000, rowWeights: true},
	"matrix":         {panels: 1, traces: 40, rows: 2100, rowWeights: true, traceWeights: true},
	"wide matrix":    {panels: 1, traces: 1700, rows: 20, traceWeights: true},
	"bounded matrix": {panels: 1, traces: 1700, rows: 20, edit: within(a, 1.8, inf)},
	"panel each":     {panels: 500, traces: 1, rows: 20, scopes: scopes{a: byPanel, k: byPanel}, edit: within(k, 2.6, 3.4)},
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// call makes one kind of call and returns all its results.
type call func(ctx context.Context, s *solver.Solver, values []float64) ([]float64, error)

func (d *decays) calls(t *testing.T) []call {
	t.Helper()
	minimise := func(settings solver.Settings) call {
		return func(ctx context.Context, s *solver.Solver, values []float64) ([]float64, error) {
			minimum, err := s.Minimise(ctx, values, settings)
			return append(minimum.Values, minimum.RSS, minimum.Rounding, float64(minimum.Iterations), float64(minimum.Status)), err
		}
	}
	return []call{
		minimise(solver.Settings{}),
		minimise(solver.Settings{Method: solver.GaussNewton, MaxIterations: 2}),
		func(ctx context.Context, s *solver.Solver, values []float64) ([]float64, error) {
			rss, err := s.RSS(ctx, slices.Clone(values))
			return []float64{rss}, err
		},
		func(ctx context.Context, s *solver.Solver, values []float64) ([]float64, error) {
			values = slices.Clone(values)
			rss, err := s.Project(ctx, values)
			return append(values, rss), err
		},
		func(ctx context.Context, s *solver.Solver, values []float64) ([]float64, error) {
			e, err := s.Estimate(ctx, values)
			if err != nil {
				return nil, err
			}
			fitted, leverage := d.fitted(t, e, true)
			return slices.Concat(e.Values, e.Errors, fitted, leverage, []float64{e.RSS, float64(e.Rank)}), nil
		},
	}
}

func TestSameBitsForAnyThreads(t *testing.T) {
	for name, design := range large {
		t.Run(name, func(t *testing.T) {
			d := design.simulate()
			var want []float64
			for _, threads := range []int{1, 2, 3, 8} {
				s := newSolver(t, &d.Problem, threads)
				if s.Tasks() < 2 {
					t.Fatal("there is nothing to share out")
				}
				var got []float64
				for _, call := range d.calls(t) {
					results, err := call(t.Context(), s, d.start)
					if err != nil {
						t.Fatal(err)
					}
					got = append(got, results...)
				}
				if threads == 1 {
					want = got
				} else if !sameBits(got, want) {
					t.Errorf("%d threads give other bits than one", threads)
				}
			}
		})
	}
}

// watched calls a function before each evaluation of columns.
type watched struct {
	solver.Evaluator
	before func()
}

func (w watched) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	w.before()
	w.Evaluator.Columns(dst, stride, panel, from, to, values, slopes)
}

// countdown cancels a context at the evaluation that brings left to 0.
type countdown struct {
	left   atomic.Int64
	cancel context.CancelFunc
}

func (c *countdown) watch(d *decays) *solver.Problem {
	p := d.Problem
	p.NewEvaluator = func() solver.Evaluator {
		return watched{d, func() {
			if c.left.Add(-1) == 0 {
				c.cancel()
			}
		}}
	}
	return &p
}

func (c *countdown) start(t *testing.T, evaluations int) context.Context {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	c.cancel = cancel
	c.left.Store(int64(evaluations))
	return ctx
}

// Earlier calls, failed and cancelled ones too, must leave no trace.
func TestReuseGivesSameBits(t *testing.T) {
	for _, shape := range shapes {
		if shape.rows > 100 {
			continue
		}
		t.Run(shape.name, func(t *testing.T) {
			d, rng := shape.simulate(), rand.New(rand.NewPCG(3, 4))
			var c countdown
			used, calls := newSolver(t, c.watch(d), 2), d.calls(t)
			overflowing := slices.Clone(d.start)
			overflowing[k] = -1e6
			points, last := [][]float64{d.start, d.truth, overflowing}, d.start
			for round := range 25 {
				which, values := rng.IntN(len(calls)), last
				if rng.IntN(2) == 0 {
					values = points[rng.IntN(len(points))]
				}
				if rng.IntN(4) == 0 {
					_, _ = calls[rng.IntN(len(calls))](c.start(t, 1+rng.IntN(3*shape.panels)), used, values)
					c.left.Store(0)
				}
				got, gotErr := calls[which](t.Context(), used, values)
				want, wantErr := calls[which](t.Context(), newSolver(t, &d.Problem, 1), values)
				if fmt.Sprint(gotErr) != fmt.Sprint(wantErr) || gotErr == nil && !sameBits(got, want) {
					t.Fatalf("round %d, call %d: got %v and %v, want %v and %v", round, which, got, gotErr, want, wantErr)
				}
				if gotErr == nil && len(got) > len(values) {
					last = got[:len(values)]
				}
			}
		})
	}
}

func TestEstimateOutlivesLaterCalls(t *testing.T) {
	d := design{panels: 1, traces: 25, rows: 40}.simulate()
	s := newSolver(t, &d.Problem, 2)
	_, e := converge(t, s, d.start, solver.Settings{})
	for _, call := range d.calls(t) {
		if _, err := call(t.Context(), s, d.start); err != nil {
			t.Fatal(err)
		}
	}
	d.checkEstimate(t, e, d.dense(t, e.Values))
}

func TestCancellationIsPrompt(t *testing.T) {
	// Each thread may finish its task, which is 16 of the 400 blocks.
	const threads, blocks = 2, 16
	d := design{panels: 1, traces: 1, rows: 400 * 504}.simulate()
	var c countdown
	s := newSolver(t, c.watch(d), threads)
	check := func(err error) {
		t.Helper()
		if late := -c.left.Load(); !errors.Is(err, context.Canceled) || late > threads*blocks {
			t.Errorf("got %v, %d evaluations after cancellation", err, late)
		}
	}
	for _, call := range d.calls(t) {
		_, err := call(c.start(t, 3), s, d.start)
		check(err)
	}
	_, err := s.Minimise(c.start(t, 500), d.start, solver.Settings{})
	check(err)

	e, err := s.Estimate(t.Context(), d.start)
	if err != nil {
		t.Fatal(err)
	}
	check(e.Fitted(c.start(t, 3), true, func(solver.Span) {}))
}

func TestAllocationsDoNotGrowWithPoints(t *testing.T) {
	for name, design := range map[string]design{
		"tall":       {panels: 1, traces: 1, rows: 9000, rowWeights: true},
		"matrix":     {panels: 1, traces: 130, rows: 100, rowWeights: true},
		"panel each": {panels: 10, traces: 1, rows: 600, scopes: scopes{a: byPanel, k: byPanel}, edit: within(a, 0, inf)},
	} {
		var counts, bytes [2]uint64
		for i := range counts {
			d := design.simulate()
			s := newSolver(t, &d.Problem, 1)
			var before, after runtime.MemStats
			for range 2 { // the first fit makes the space
				runtime.ReadMemStats(&before)
				converge(t, s, d.start, solver.Settings{Tolerance: 1})
				runtime.ReadMemStats(&after)
			}
			counts[i], bytes[i] = after.Mallocs-before.Mallocs, after.TotalAlloc-before.TotalAlloc
			design.rows *= 10
		}
		// The larger problem may take a few more steps.
		if counts[1] > 2*counts[0] || bytes[1] > 2*bytes[0] {
			t.Errorf("%s: with ten times the points, allocations are %v and bytes %v", name, counts, bytes)
		}
	}
}
