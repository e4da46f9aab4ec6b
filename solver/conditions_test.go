package solver_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

const penalty, equality, inequality = solver.Penalty, solver.Equality, solver.Inequality

// ruleSets add conditions of one kind. Most are violated by the truth, which has
// a ≈ 2, b ≈ 3, k ≈ 3 and m ≈ 0.5, and by the start.
var ruleSets = map[string]func(r *ruled, kind solver.ConditionKind){
	"each line":     func(r *ruled, kind solver.ConditionKind) { r.each(kind, affine(0.9, 1, -1), a, b) },
	"one amplitude": func(r *ruled, kind solver.ConditionKind) { r.add(kind, affine(-2.15, 1), r.of(a)[0]) },
	"rates":         func(r *ruled, kind solver.ConditionKind) { r.each(kind, affine(0, 1, -7), k, m) },
	"curved rates": func(r *ruled, kind solver.ConditionKind) {
		r.add(kind, func(p []complex128) complex128 { return p[0]*p[0]*p[1] - 6 }, r.of(k)[0], r.of(m)[0])
	},
	"each area": func(r *ruled, kind solver.ConditionKind) {
		r.each(kind, func(p []complex128) complex128 { return p[0]*(1-cmplx.Exp(-5*p[2]))/p[2] + p[1] - 3.6 }, a, b, k)
	},
	"sums": func(r *ruled, kind solver.ConditionKind) {
		r.add(kind, affine(-2.05*float64(len(r.of(a))), 1), r.of(a)...)
		r.add(kind, affine(0, 1.35, -1), r.of(a, b)...)
	},
	"sum times a rate": func(r *ruled, kind solver.ConditionKind) {
		n := len(r.of(b))
		r.add(kind, func(p []complex128) complex128 { return affine(0, 1/float64(n))(p[:n])*p[n] - 1.8 }, append(r.of(b), r.of(m)[0])...)
	},
	"sum of rates": func(r *ruled, kind solver.ConditionKind) {
		r.add(kind, affine(-3.2*float64(len(r.of(k))), 1), r.of(k)...)
	},
	"neighbours": func(r *ruled, kind solver.ConditionKind) {
		for own := r.of(b); len(own) > 1; own = own[1:] {
			r.add(kind, affine(0, 1, -1), own[0], own[1])
		}
	},
	"redundant": func(r *ruled, kind solver.ConditionKind) {
		r.each(kind, affine(-5.1, 1), a, b)
		r.each(kind, affine(-15.3, 3), a, b)
		r.each(kind, affine(0, 0), a, k)
		r.add(kind, affine(0))
		r.add(kind, affine(0, 1, -1), r.of(k)[0], r.unseen(false))
		if own := r.of(a, b); len(own) == 2*len(r.of(a)) && len(own) == 2*len(r.of(b)) {
			r.add(kind, affine(-5.1*float64(len(own)/2), 1), own...)
		}
	},
	"unseen": func(r *ruled, kind solver.ConditionKind) {
		ratio, total, copied := r.unseen(false), r.unseen(true), r.unseen(true)
		for _, q := range r.of(a) {
			r.add(penalty, func(p []complex128) complex128 { return p[0] - 2*p[1] }, q, ratio)
		}
		r.add(equality, func(p []complex128) complex128 { return affine(0, 1)(p[1:]) - p[0] }, append([]int32{total}, r.of(b)...)...)
		r.add(equality, affine(0, 1, -2), total, copied)
		r.add(kind, affine(-1.1, 1), ratio)
	},
}

func logarithmic(p *solver.Parameter, slot, _ int) { p.Log = slot >= k }

func boxed(p *solver.Parameter, slot, _ int) {
	switch slot {
	case a:
		p.Min, p.Max = 1.85, 2.2
	case b:
		p.Min = 2.7
	case k:
		p.Max = 3.3
	}
}

var ruledDesigns = map[string]design{
	"curve":        {panels: 1, traces: 1, rows: 30},
	"matrix":       {panels: 1, traces: 18, rows: 12},
	"one group":    {panels: 1, traces: 4, rows: 12, oneGroup: true, edit: logarithmic},
	"boxed matrix": {panels: 1, traces: 7, rows: 12, edit: boxed},
	"local rates":  {panels: 5, traces: 1, rows: 20, scopes: scopes{a: byPanel, b: byPanel, k: byPanel}, edit: logarithmic},
	"boxed rates":  {panels: 5, traces: 1, rows: 20, scopes: scopes{a: byPanel, b: byPanel, k: byPanel}, edit: boxed},
	"shared b":     {panels: 1, traces: 5, rows: 12, scopes: scopes{b: shared}},
}

func TestConditionsAgreeWithDenseReference(t *testing.T) {
	for shape, design := range ruledDesigns {
		for name, impose := range ruleSets {
			for kind := range inequality + 1 {
				t.Run(fmt.Sprint(shape, "/", name, "/", kind), func(t *testing.T) {
					r := newRuled(design)
					impose(r, kind)
					s := newSolver(t, &r.Problem, 1)
					minimum, e := converge(t, s, r.start, solver.Settings{})
					r.check(t, e)
					other, _ := converge(t, s, r.start, solver.Settings{Method: solver.GaussNewton})
					screened, err := s.RSS(t.Context(), slices.Clone(minimum.Values))
					if err != nil {
						t.Fatal(err)
					}
					checkAll(t, "objective", []float64{minimum.RSS, other.RSS, screened}, []float64{e.RSS, e.RSS, e.RSS}, 1e-9*e.RSS)
				})
			}
		}
	}
}

// Random inequalities through or near one point are feasible together, and often
// more are active than there are parameters to move.
func TestRandomConstraints(t *testing.T) {
	for seed := range 600 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 3))
			r := newRuled(ruledDesigns[[]string{"curve", "one group", "boxed matrix", "local rates", "boxed rates", "shared b"}[seed%6]])
			inside := slices.Clone(r.truth)
			for q, p := range r.Parameters {
				inside[q] = max(p.Min, min(inside[q]*(1+0.1*rng.NormFloat64()), p.Max))
			}
			for range 1 + rng.IntN(12) {
				own, constant := []int32{}, 0.0
				var weights []float64
				for _, q := range rng.Perm(len(inside))[:1+rng.IntN([]int{2, 3, len(inside)}[rng.IntN(3)])] {
					weight := math.Copysign(0.3+rng.Float64(), rng.NormFloat64())
					own, weights, constant = append(own, int32(q)), append(weights, weight), constant-weight*inside[q]
				}
				kind := min(solver.ConditionKind(rng.IntN(5)), inequality)
				if kind != equality {
					constant += 0.05 * float64(rng.IntN(2))
				}
				r.add(kind, affine(constant, weights...), own...)
			}
			_, e := converge(t, newSolver(t, &r.Problem, 1), r.start, solver.Settings{})
			r.check(t, e)
		})
	}
}

// Projection finds b from the constraint, and so only to within rounding error.
func TestBoundThatAConstraintAlsoReaches(t *testing.T) {
	for i := range 20 {
		r := newRuled(design{panels: 1, traces: 1, rows: 30, edit: within(b, -inf, 2)})
		r.each(equality, affine(-7-0.013*float64(i), 1, 3), b, k)
		_, e := converge(t, newSolver(t, &r.Problem, 1), r.start, solver.Settings{})
		if r.check(t, e); e.States[b] != solver.AtBound || e.Errors[k] != 0 {
			t.Errorf("b is %v, and k has the error %v", e.Values[b], e.Errors[k])
		}
	}
}

func TestConditionsInAwkwardProblems(t *testing.T) {
	matrix := design{panels: 1, traces: 6, rows: 12}
	for name, build := range map[string]func() *ruled{
		"exact data": func() *ruled {
			r := newRuled(design{panels: 1, traces: 6, rows: 12, exact: true})
			r.add(equality, affine(-r.truth[k]-r.truth[a], 1), k, a)
			r.each(inequality, affine(0, -1, 2), a, b)
			return r
		},
		"zeros": func() *ruled {
			r := newRuled(matrix)
			r.add(equality, affine(0, 1), r.of(a)[1])
			r.add(inequality, affine(0, -1), r.of(a)[2])
			r.add(equality, func(p []complex128) complex128 { return p[0] - p[1]*p[2] }, r.of(b)[1], r.of(a)[1], m)
			return r
		},
		"a vanishing factor": func() *ruled {
			r := newRuled(matrix)
			r.add(equality, affine(0, 1, -1e-40), r.of(a, b)[:2]...)
			return r
		},
		"a rate that starts out of sight": func() *ruled {
			r := newRuled(design{panels: 1, traces: 6, rows: 12, edit: logarithmic})
			r.start[k] = 2000
			r.add(inequality, affine(2.5, -1), k)
			return r
		},
		"only bounds": func() *ruled {
			r := newRuled(design{panels: 1, traces: 6, rows: 12, edit: within(a, 2.6, inf)})
			r.add(equality, affine(0, 1, -1), r.of(a)...)
			r.each(inequality, affine(-2.6, 1), a)
			return r
		},
		"nearly parallel": func() *ruled {
			r := newRuled(matrix)
			r.each(equality, affine(-5, 1, 1), a, b)
			r.each(equality, affine(-5.003, 1, 1.001), a, b)
			return r
		},
		"a faint trace": func() *ruled {
			r := newRuled(matrix)
			r.Panels[0].Traces[2].Weight = 1e-4
			r.add(equality, affine(-2, 1), r.of(a)[2])
			r.add(equality, affine(-4.3, 1), r.of(a)[2:4]...)
			return r
		},
		"groups that only a link determines": func() *ruled {
			r := newRuled(matrix)
			r.Panels[0].Weights = append([]float64{1}, make([]float64, 11)...)
			r.Parameters[k].Min, r.Parameters[k].Max = r.start[k], r.start[k]
			r.Parameters[m].Min, r.Parameters[m].Max = r.start[m], r.start[m]
			r.add(equality, affine(-12, 1), r.of(a)...)
			r.add(penalty, affine(-4, 1), r.of(a)[:2]...)
			r.add(penalty, affine(-3, 1), r.of(b)[0])
			return r
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := build()
			_, e := converge(t, newSolver(t, &r.Problem, 1), r.start, solver.Settings{})
			r.check(t, e)
		})
	}
}

func TestInfeasibleConstraints(t *testing.T) {
	for name, impose := range map[string]func(r *ruled){
		"constant":           func(r *ruled) { r.add(inequality, affine(-1)) },
		"against bounds":     func(r *ruled) { r.each(equality, affine(-4, 1), a, b) },
		"sum against bounds": func(r *ruled) { r.add(inequality, affine(-100, 1), r.of(a)...) },
		"rate against bound": func(r *ruled) { r.add(inequality, affine(-4, 1), r.of(k)...) },
		"no real root": func(r *ruled) {
			r.add(equality, func(p []complex128) complex128 { return (p[0]-1)*(p[0]-1) + 1 }, r.of(m)...)
		},
		"narrowly": func(r *ruled) {
			r.add(inequality, affine(-0.5, 1), r.of(m)...)
			r.add(inequality, affine(0.499999, -1), r.of(m)...)
		},
		"each against the sum": func(r *ruled) {
			r.each(equality, affine(-3, 1), b)
			r.add(equality, affine(-22, 1), r.of(b)...)
		},
	} {
		r := newRuled(ruledDesigns["boxed matrix"])
		impose(r)
		s := newSolver(t, &r.Problem, 1)
		minimum, err := s.Minimise(t.Context(), r.start, solver.Settings{})
		if err != nil || minimum.Status != solver.Infeasible || minimum.Status.Converged() {
			t.Fatalf("%s: %v, %v", name, minimum.Status, err)
		}
		if e, err := s.Estimate(t.Context(), minimum.Values); err != nil || !(minimum.RSS > e.RSS) {
			t.Errorf("%s: no charge, or the error %v", name, err)
		}
	}
}

// converted is a problem whose parameters and constraints are in other units.
type converted struct {
	*ruled
	linear, nonlinear, constraint float64
}

func (c converted) unit(q int32) float64 {
	if c.Parameters[q].Linear {
		return c.linear
	}
	return c.nonlinear
}

func (c converted) back(values []float64) []float64 {
	values = slices.Clone(values)
	for q := range values {
		values[q] /= c.unit(int32(q))
	}
	return values
}

func (c converted) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	c.ruled.Columns(dst, stride, panel, from, to, c.back(values), slopes)
}

func (c converted) Coefficients(dst []float64, panel, trace int, values []float64) {
	c.ruled.Coefficients(dst, panel, trace, c.back(values))
	for i := range dst {
		if dst[i] /= c.linear; i >= len(c.Panels[panel].Form.Values) {
			dst[i] /= c.nonlinear
		}
	}
}

func (c converted) Evaluate(dst []float64, slopes [][]float64, values []float64) {
	c.ruled.Evaluate(dst, slopes, c.back(values))
	for i, condition := range c.Conditions {
		unit := c.constraint
		if condition.Kind == penalty {
			unit = 1
		}
		dst[i] *= unit
		for j, q := range condition.Parameters {
			slopes[i][j] *= unit / c.unit(q)
		}
	}
}

func TestConditionsInAnyUnits(t *testing.T) {
	for name, impose := range ruleSets {
		for kind := range inequality + 1 {
			r := newRuled(ruledDesigns["boxed rates"])
			impose(r, kind)
			_, want := converge(t, newSolver(t, &r.Problem, 1), r.start, solver.Settings{})
			for _, c := range []converted{{r, 1e20, 1e-20, 1e-20}, {r, 1e-20, 1e20, 1e20}, {r, 1e-20, 1e-20, 1}} {
				p, start := r.Problem, slices.Clone(r.start)
				p.Parameters = slices.Clone(p.Parameters)
				p.NewEvaluator, p.NewConditioner = func() solver.Evaluator { return c }, func() solver.Conditioner { return c }
				for q := range start {
					unit := c.unit(int32(q))
					start[q], p.Parameters[q].Min, p.Parameters[q].Max = start[q]*unit, p.Parameters[q].Min*unit, p.Parameters[q].Max*unit
				}
				_, got := converge(t, newSolver(t, &p, 1), start, solver.Settings{})
				if !near(got.RSS, want.RSS, 1e-9*want.RSS) || got.Rank != want.Rank || !slices.Equal(got.Active, want.Active) {
					t.Errorf("%s, kind %d: got %v of rank %d, want %v of rank %d", name, kind, got.RSS, got.Rank, want.RSS, want.Rank)
				}
				checkAll(t, name+": error", c.back(got.Errors), want.Errors, 1e-5)
			}
		}
	}
}

func TestConditionsGiveTheSameBitsInAnyOrder(t *testing.T) {
	for _, kind := range []solver.ConditionKind{penalty, inequality} {
		for _, names := range [][]string{{"each line", "curved rates"}, {"each line", "one amplitude", "neighbours"}} {
			r := newRuled(design{panels: 1, traces: 600, rows: 60, edit: within(a, 1.8, inf)})
			for _, name := range names[:2] {
				ruleSets[name](r, kind)
			}
			if len(names) > 2 {
				r.add(kind, affine(-2.1, 1.0/20), r.of(a)[:20]...)
			}
			calls, reused := r.calls(t), newSolver(t, &r.Problem, 3)
			for i, call := range slices.Backward(calls) {
				want, err := call(t.Context(), newSolver(t, &r.Problem, 1), r.start)
				got, other := call(t.Context(), reused, r.start)
				if err = errors.Join(err, other); err != nil || !sameBits(got, want) {
					t.Errorf("kind %d, %v: call %d differs, with the error %v", kind, names, i, err)
				}
			}
		}
	}
}

func TestUninvolvedGroupsStayCondensed(t *testing.T) {
	r := newRuled(design{panels: 1, traces: 20, rows: 10})
	r.add(equality, affine(0, 1, -1), r.of(a)[3], r.of(a)[17])
	r.add(inequality, affine(-3.7, 1), r.of(b)[12])
	ruleSets["rates"](r, inequality)
	s := newSolver(t, &r.Problem, 1)
	_, e := converge(t, s, r.start, solver.Settings{})
	if r.check(t, e); !s.Condensed() {
		t.Error("the problem is not condensed")
	}
}

func TestScreeningChargesForViolations(t *testing.T) {
	r := newRuled(ruledDesigns["matrix"])
	free := newSolver(t, &r.Problem, 1)
	r = newRuled(ruledDesigns["matrix"])
	rate := r.of(k)[0]
	r.add(inequality, affine(-4, 1), rate)
	s, last := newSolver(t, &r.Problem, 1), 0.0
	for _, r.start[rate] = range []float64{5, 4, 3.9, 3.5, 3} {
		plain, err := free.RSS(t.Context(), slices.Clone(r.start))
		got, other := s.RSS(t.Context(), slices.Clone(r.start))
		if err = errors.Join(err, other); err != nil {
			t.Fatal(err)
		}
		if charge := got - plain; r.start[rate] >= 4 && !near(charge, 0, 1e-12) || r.start[rate] < 4 && charge <= last {
			t.Errorf("at %v the charge is %v", r.start[rate], charge)
		}
		last = got - plain
	}
	if s.Cost() <= free.Cost() {
		t.Error("the constraint costs nothing")
	}
}

func TestBadConditions(t *testing.T) {
	for name, spoil := range map[string]func(r *ruled){
		"kind":           func(r *ruled) { r.Conditions[0].Kind = 3 },
		"parameter":      func(r *ruled) { r.Conditions[0].Parameters[0] = 99 },
		"repeat":         func(r *ruled) { r.Conditions[0].Parameters[0] = r.Conditions[0].Parameters[1] },
		"no constructor": func(r *ruled) { r.NewConditioner = nil },
		"no conditioner": func(r *ruled) { r.NewConditioner = func() solver.Conditioner { return nil } },
	} {
		r := newRuled(ruledDesigns["curve"])
		ruleSets["rates"](r, equality)
		spoil(r)
		if _, err := solver.New(&r.Problem, 1); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	for kind := range inequality + 1 {
		r := newRuled(ruledDesigns["curve"])
		r.each(kind, affine(math.NaN(), 1), a, k)
		for i, call := range r.calls(t) {
			if _, err := call(t.Context(), newSolver(t, &r.Problem, 1), r.start); !errors.Is(err, solver.ErrNotFinite) {
				t.Errorf("kind %d, call %d: the error is %v", kind, i, err)
			}
		}
	}
}
