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
	// isOwn says that the factors owe nothing to the job's starts, so that their scales are ours to choose.
	isOwn bool
}

// mayAlternate reports whether the model is bilinear, and the job does not ask for another way to fit it.
func (t *task) mayAlternate() bool {
	job := &t.Model.Job.Fit
	if t.Bilinear == nil || !job.Separate.Or(true) || job.Method == spec.GaussNewton {
		return false
	}
	// Starts can be compared by the alternation only if it minimises the whole objective.
	isOther := func(c *model.Condition) bool { return c.Kind != solver.Equality }
	if job.Starts.Or(1) > 1 &&
		(t.Bilinear.Others != nil || !t.Model.IsPlain() || slices.ContainsFunc(t.Model.Conditions, isOther)) {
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
	if !a.Complete && t.Model.Job.Fit.Starts.Or(1) > 1 {
		return new(globalSearch).run(ctx, t)
	}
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
	if err != nil {
		return f, t.whyUndefined(err, point.Values)
	}
	return f, a.searchIfSuspect(ctx)
}

// affordsGeneral reports whether the general iteration is worth trying where it is not sure to be needed.
// The bound is that of some seconds of work.
func (a *alternating) affordsGeneral() bool { return a.fit.solver.Cost() < 1e10 }

// searchIfSuspect looks for other minima in the nonlinear parameters, if the residuals are not noise.
func (a *alternating) searchIfSuspect(ctx context.Context) error {
	f := a.fit
	if !slices.ContainsFunc(a.Others, a.IsNonlinear) || !f.maySearch() || f.ranOut() || f.Exact() ||
		!a.affordsGeneral() {
		return nil
	}
	tests, err := f.testResiduals(ctx)
	if err != nil || tests.isNoise() && tests.explained >= mostOfIt {
		return err
	}
	starts := f.Starts
	err = (&globalSearch{fit: f}).search(ctx)
	f.Starts += starts
	return err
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
	found, isBetter := a.search(ctx, start, own)
	if !isBetter {
		return own
	}
	a.isOwn = true
	a.Standardise(found.Values)
	return found
}

// search returns the best factors from starts of our own, and whether they should replace those from the job's.
// A job that gives a number of starts asks for the lowest minimum.
func (a *alternating) search(ctx context.Context, start []float64, own bilinear.Point) (bilinear.Point, bool) {
	f := a.fit
	seed := f.Model.Job.Fit.Seed.Or(1)
	found, starts := a.Search(ctx, start, seed)
	if asked := f.Model.Job.Fit.Starts.Or(1); asked > 1 {
		// The search follows only one of its starts to the end, and so counts as one.
		found = a.Improve(ctx, found, seed, max(asked-f.Starts-1, a.FurtherStarts()))
		f.Starts = asked
		f.Searched = true
		return found, a.IsLower(found.RSS, own.RSS)
	}
	further := a.FurtherStarts()
	found = a.Improve(ctx, found, seed, further)
	f.Starts += starts + further
	variance := found.RSS / float64(f.Model.Observations)
	return found, found.RSS+variance+a.Rounding() < own.RSS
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

// confirm takes Gauss-Newton steps in the other parameters, with the factors at their best after each, until
// the solver finds a minimum or there can be none. The fit then has its solution. Otherwise it returns where
// the steps have led.
func (a *alternating) confirm(ctx context.Context, point bilinear.Point) (bilinear.Point, error) {
	const (
		mostSteps = 50 // by then the trust region of the general iteration is the better guide
		// So many steps whose gain is lost in rounding are allowed, as they may still bring the point nearer.
		mostIdle = 3
		// A minimum that so many alternations and the steps between them do not reach is seldom there.
		mostUnsettled = 2
	)
	f := a.fit
	idle, unsettled := 0, 0
	for idle < mostIdle && f.Minimum.Iterations < mostSteps {
		if !a.Meets(point.Values) {
			return point, nil
		}
		f.Minimum.Iterations++
		if point.End >= bilinear.Crawling {
			unsettled++
		}
		// Far from the best values of other parameters, the factors may only be making up for those.
		if unsettled > mostUnsettled || point.End == bilinear.Degenerate && a.Others == nil {
			break
		}
		m, e, err := f.solver.Confirm(ctx, point.Values, a.tolerance(point))
		if e != nil || err != nil {
			a.take(m, e)
			return point, err
		}
		if f.Minimum.Iterations == f.Model.Job.Fit.MaxIterations.Or(0) {
			return point, a.settleFor(ctx, point, math.Inf(1), solver.IterationLimit)
		}
		next := a.step(ctx, point, m.Values)
		if a.FitsExactly(m.RSS) {
			err = a.settleFor(ctx, next, math.Inf(1), solver.WithinRounding)
			f.Minimum.Rounding = max(f.Minimum.Rounding, f.Minimum.RSS)
			return next, err
		}
		if !(next.RSS < point.RSS-a.Rounding()) {
			idle++
		}
		point = next
	}
	return point, a.giveUp(ctx, point)
}

// negligibleStep, in standard errors, has no statistical meaning.
const negligibleStep = 1e-3

// tolerance returns the job's. Without one, little is asked of factors that no further sweep would change.
func (a *alternating) tolerance(point bilinear.Point) float64 {
	f := a.fit
	if f.Model.Job.Fit.Tolerance == nil && a.Others == nil && point.End == bilinear.Settled {
		return negligibleStep
	}
	return f.settings.Tolerance
}

// giveUp takes a point from which the steps lead nowhere as the solution, unless the general iteration is to
// try. A job that sets a limit on iterations is ready to wait for that.
func (a *alternating) giveUp(ctx context.Context, point bilinear.Point) error {
	f := a.fit
	f.Degenerate = point.End == bilinear.Degenerate
	if !f.Degenerate {
		err := a.settleFor(ctx, point, negligibleStep, solver.WithinRounding)
		if err != nil || f.Estimate != nil || a.affordsGeneral() || f.Model.Job.Fit.MaxIterations != nil {
			return err
		}
	}
	return a.settleFor(ctx, point, math.Inf(1), solver.IterationLimit)
}

// settleFor makes a point the solution, with some status, if it is within a tolerance of the minimum.
func (a *alternating) settleFor(ctx context.Context, p bilinear.Point, tolerance float64, status solver.Status) error {
	m, e, err := a.fit.solver.Confirm(ctx, p.Values, tolerance)
	m.Status = status
	a.take(m, e)
	return err
}

// take makes a minimum the solution, unless it has no estimate.
func (a *alternating) take(m solver.Minimum, e *solver.Estimate) {
	f := a.fit
	if e == nil {
		return
	}
	m.Iterations = f.Minimum.Iterations
	m.Evaluations = a.Sweeps
	f.Solution = Solution{Minimum: m, Estimate: e, determined: m.Status.Converged() && isFactorised(f.Model, e)}
}

// step moves the other parameters towards some values, as far as that lowers the sum of squares. The factors
// go too only if the alternation needs that help, since their steps may lead far along a change of scale.
func (a *alternating) step(ctx context.Context, from bilinear.Point, to []float64) bilinear.Point {
	const shortest = 1e-3
	values := slices.Clone(from.Values)
	moving := a.Others
	if from.End != bilinear.Settled {
		isFixed := func(p *model.Parameter) bool { return p.Fixed }
		moving = slices.DeleteFunc(slices.Clone(a.fit.Model.Parameters), isFixed)
	}
	for share := 1.0; share > shortest; share /= 4 {
		for _, p := range moving {
			lower, upper := p.Bounds()
			for q := p.First; q < p.First+p.Count(); q++ {
				values[q] = max(lower, min(to[q]+(1-share)*(from.Values[q]-to[q]), upper))
			}
		}
		next := a.From(ctx, values, from.RSS+a.Rounding())
		if next.RSS <= from.RSS+a.Rounding() {
			if a.isOwn {
				a.Standardise(next.Values)
			}
			return next
		}
		if moving == nil {
			break
		}
	}
	return from
}

// isIdentifiable reports whether the data determine every parameter of a minimum. Factors near 0 are too
// many to be probed for having run off, and are linear.
func (t *task) isIdentifiable(ctx context.Context, s Solution) (bool, error) {
	if t.Bilinear != nil {
		return isFactorised(t.Model, s.Estimate), nil
	}
	return t.criterion.basin(s).Identifiable(ctx, t.structure())
}

// isFactorised reports whether an estimate has no redundant unknown, and no parameter without effect.
func isFactorised(m *model.Model, e *solver.Estimate) bool {
	for q, state := range e.States {
		if state != solver.Redundant && state != solver.Inert {
			continue
		}
		if p := m.ParameterAt(q); !p.InNoise && (state == solver.Redundant || p.Grouping == nil) {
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

// labelledStart returns the point by which the terms of a solution are labelled: the job's start, in which
// factors that have none stand as they are. Their signs would otherwise be turned to no purpose.
func (f *Fit) labelledStart() []float64 {
	if f.Bilinear == nil {
		return f.Model.Start
	}
	start := slices.Clone(f.Model.Start)
	for q, p := range f.nonlinear {
		if f.Bilinear.IsFactor(p) && math.IsNaN(start[q]) {
			start[q] = f.Estimate.Values[q]
		}
	}
	return start
}
