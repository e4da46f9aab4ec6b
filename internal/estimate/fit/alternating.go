package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/bilinear"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// alternating fits a bilinear model. The alternation finds the factors, and the solver has only to confirm
// them and to step the other parameters. Where that is not all, as under a penalty or a noise model, the
// general iteration goes on from there.
type alternating struct {
	*bilinear.Alternation
	fit *Fit
}

// mayAlternate reports whether the model is bilinear, and the job does not ask for another way to fit it.
func (t *task) mayAlternate() bool {
	job := &t.Model.Job.Fit
	if t.Bilinear == nil || job.Starts.Or(1) > 1 || !job.Separate.Or(true) || job.Method == spec.GaussNewton {
		return false
	}
	// A scan finds a start for one unknown. Several need the search.
	_, lacking := t.Bilinear.Start()
	return len(lacking) <= 1 && t.glm == nil && (t.Model.IsPlain() || !t.Model.Noise.IsFamily())
}

func (a *alternating) run(ctx context.Context, t *task) (*Fit, error) {
	f := newFit(t)
	a.fit = f
	a.Alternation = t.Bilinear.NewAlternation(t.projected)
	point := a.first(ctx)
	if math.IsInf(point.RSS, 1) {
		return new(globalSearch).run(ctx, t)
	}
	var err error
	if a.Complete && t.Model.IsPlain() {
		point, err = a.confirm(ctx, point)
	}
	if f.Estimate == nil && err == nil {
		steps := f.Minimum.Iterations
		f.Solution, err = t.criterion.descend(ctx, point.Values)
		f.Minimum.Iterations += steps
	}
	return f, t.whyUndefined(err, point.Values)
}

// first returns the best factors for the start of the other parameters. Those to which the job's own starts
// lead are kept, unless others are clearly better.
func (a *alternating) first(ctx context.Context) bilinear.Point {
	f := a.fit
	seed := f.Model.Job.Fit.Seed.Or(1)
	start, lacking := a.Start()
	for _, q := range lacking {
		start[q] = a.scan(ctx, start, q)
	}
	own := bilinear.Point{RSS: math.Inf(1)}
	f.Starts = 0
	if a.HasStarts() {
		own = a.FromStarts(ctx, start, seed)
		f.Starts++
		if f.staysLocal() {
			return own
		}
	}
	found, starts := a.Search(ctx, start, seed)
	f.Starts += starts
	if variance := found.RSS / float64(f.Model.Observations); own.RSS <= found.RSS+variance+a.Rounding() {
		return own
	}
	a.Standardise(found.Values)
	return found
}

// scan returns the best value of an unknown among the powers of ten, of either sign, and evenly between its bounds.
func (a *alternating) scan(ctx context.Context, start []float64, unknown int) float64 {
	const decades, parts = 6, 12
	p := a.fit.projected.Parameters[unknown]
	var candidates []float64
	for power := -decades; power <= decades; power++ {
		candidates = append(candidates, math.Pow10(power), -math.Pow10(power))
	}
	for i := range parts {
		candidates = append(candidates, p.Min+(p.Max-p.Min)*(float64(i)+0.5)/parts)
	}
	values := slices.Clone(start)
	best := start[unknown]
	lowest := math.Inf(1)
	for _, value := range candidates {
		if !(value > p.Min && value < p.Max) || p.Log && value <= 0 {
			continue
		}
		values[unknown] = value
		if rss := a.Try(ctx, values); rss < lowest {
			best = value
			lowest = rss
		}
	}
	return best
}

// confirm takes Gauss-Newton steps, with the factors at their best after each, until the solver finds a
// minimum. The fit then has its solution. Otherwise it returns where the steps have led.
func (a *alternating) confirm(ctx context.Context, point bilinear.Point) (bilinear.Point, error) {
	const mostSteps = 50 // by then the trust region of the general iteration is the better guide
	f := a.fit
	for steps := range min(mostSteps, f.Model.Job.Fit.MaxIterations.Or(mostSteps)) {
		m, e, err := f.solver.Confirm(ctx, point.Values, f.settings.Tolerance)
		if err != nil {
			return point, err
		}
		f.Minimum.Iterations = steps
		if e != nil {
			m.Iterations = steps + 1
			m.Evaluations = a.Sweeps
			f.Solution = Solution{Minimum: m, Estimate: e, determined: isFactorised(f.Model, e)}
			break
		}
		next, ok := a.step(ctx, point, m.Values)
		if !ok {
			break
		}
		point = next
	}
	return point, nil
}

// step goes towards some values, and reports whether any share of the way is worth it.
func (a *alternating) step(ctx context.Context, from bilinear.Point, to []float64) (bilinear.Point, bool) {
	const shortest = 1e-3
	values := slices.Clone(to)
	for share := 1.0; share > shortest; share /= 4 {
		next := a.From(ctx, values)
		if next.RSS <= from.RSS+a.Rounding() {
			return next, true
		}
		for q, value := range from.Values {
			values[q] = value + (values[q]-value)/4
		}
	}
	return from, false
}

// isFactorised reports whether an estimate has no redundant unknown, and no parameter without effect.
func isFactorised(m *model.Model, e *solver.Estimate) bool {
	for q, state := range e.States {
		if state == solver.Redundant || state == solver.Inert && m.ParameterAt(q).Grouping == nil {
			return false
		}
	}
	return true
}

// MayRotate reports whether the model is bilinear, and only bounds keep its components from being mixed.
func (f *Fit) MayRotate() bool {
	return f.Bilinear != nil && f.Bilinear.MayRotate(&f.projected.Problem, f.Estimate.Values)
}

// Unscaled returns the components of a bilinear model whose scale no equality sets.
func (f *Fit) Unscaled() []bilinear.Component { return f.Bilinear.Unscaled(&f.projected.Problem) }
