package interval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/profile"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// sides are those of a profile, the lower first.
type sides [2]profile.Side

// profiler prepares, on one goroutine, targets that several can walk.
type profiler struct {
	fit      *fit.Fit
	refitter *fit.Refitter
	ctx      context.Context
	critical float64
	holder   *panels.Holder
	// models has the one in which each derived value can be constrained.
	models map[*model.Derived]*noise.Model
}

// profileAll follows each quantity until the root of its rise is critical. The result has nil
// for one that cannot be held.
func profileAll(ctx context.Context, f *fit.Fit, quantities []fit.Quantity, critical float64) ([]*sides, error) {
	refitter, err := f.NewRefitter()
	if err != nil {
		return nil, err
	}
	p := &profiler{
		refitter: refitter,
		fit:      f,
		ctx:      ctx,
		critical: critical,
		holder:   panels.NewHolder(f.Model),
		models:   make(map[*model.Derived]*noise.Model),
	}
	// A function of one unknown mostly has that one's profile, which is quicker and has exact ends.
	var unknowns []int
	for _, q := range quantities {
		if own, single := p.single(q); single && !slices.Contains(unknowns, own) {
			unknowns = append(unknowns, own)
		}
	}
	targets := make([]*profile.Target, len(unknowns))
	for i, q := range unknowns {
		targets[i] = p.unknownTarget(q)
	}
	walked, err := p.walk(targets)
	if err != nil {
		return nil, err
	}
	profiles := make([]*sides, len(quantities))
	targets = make([]*profile.Target, len(quantities))
	for i, q := range quantities {
		if own, single := p.single(q); single {
			profiles[i] = walked[slices.Index(unknowns, own)]
			if q.Derived != nil {
				profiles[i] = p.mapped(q, own, profiles[i])
			}
		}
		if profiles[i] == nil {
			targets[i], err = p.derivedTarget(q)
			if err != nil {
				return nil, err
			}
		}
	}
	walked, err = p.walk(targets)
	for i, own := range walked {
		profiles[i] = cmp.Or(profiles[i], own)
	}
	return profiles, err
}

func (p *profiler) single(q fit.Quantity) (unknown int, is bool) {
	if q.Derived == nil {
		return q.Unknown, true
	}
	unknowns := p.holder.Unknowns(q.Derived, q.Level)
	if len(unknowns) != 1 || p.fit.Estimate.States[unknowns[0]] > solver.AtBound && !p.fit.Separates(q) {
		return 0, false
	}
	return int(unknowns[0]), true
}

func (p *profiler) walk(targets []*profile.Target) ([]*sides, error) {
	profiles := make([]*sides, len(targets))
	errs := make([]error, 2*len(targets))
	for i, t := range targets {
		if t != nil {
			profiles[i] = new(sides)
		}
	}
	var done atomic.Int64
	err := parallel.For(p.ctx, p.refitter.Options.Threads, len(errs), func(_, task int) {
		if t := targets[task/2]; t != nil {
			profiles[task/2][task%2], errs[task] = t.Walk(float64(2*(task%2)-1), p.critical)
		}
		if p.refitter.Options.Progress != nil {
			p.refitter.Options.Progress(fmt.Sprintf("profiling: %d of %d ends found", done.Add(1), len(errs)))
		}
	})
	return profiles, cmp.Or(err, cmp.Or(errs...))
}

func (p *profiler) target(value, stderr float64, hold func(value float64) *noise.Model) *profile.Target {
	// The rise is second order in the error of a refit, so a coarse one will do.
	settings := solver.Settings{Tolerance: 1e-4, MaxIterations: 300}
	refit := func(model *noise.Model, value float64, start []float64) (profile.Point, error) {
		m, rise, err := p.refitter.Compare(p.ctx, model, start, settings)
		return profile.Point{
			Value:      value,
			Rise:       rise,
			Parameters: m.Values,
			Converged:  m.Status.Converged(),
		}, err
	}
	return &profile.Target{
		Estimate: profile.Point{Value: value, Parameters: p.fit.Estimate.Values, Converged: true},
		Error:    stderr,
		Min:      math.Inf(-1),
		Max:      math.Inf(1),
		Hold: func(value float64, start []float64) (profile.Point, error) {
			return refit(hold(value), value, start)
		},
		Release: func(start []float64) (profile.Point, error) { return refit(p.refitter.Free, math.NaN(), start) },
	}
}

func (p *profiler) unknownTarget(q int) *profile.Target {
	e := p.fit.Estimate
	stderr := p.fit.Scale() * e.Errors[q]
	if !(stderr > 0) {
		stderr = p.fit.Scale() / e.Sizes[q]
	}
	if math.IsInf(stderr, 0) {
		const blindStep = 0.1 // where nothing gives a scale; the walk adapts it
		stderr = cmp.Or(math.Abs(e.Values[q]), blindStep)
	}
	t := p.target(e.Values[q], stderr, func(value float64) *noise.Model {
		values := slices.Clone(e.Values)
		values[q] = value
		return p.refitter.Free.Holding(values, q)
	})
	own := p.refitter.Free.Mean.Parameters[q]
	t.Min = own.Min
	t.Max = own.Max
	t.Log = own.Log
	if p.fit.Separates(fit.Quantity{Unknown: q}) {
		p.allowForSeparation(t, q)
	}
	return t
}

func (p *profiler) derivedTarget(q fit.Quantity) (*profile.Target, error) {
	unknowns := p.holder.Unknowns(q.Derived, q.Level)
	// The correlation of AR1 errors is not the solver's to move.
	if phi := p.fit.Model.Phi(); phi != nil && !phi.Fixed && slices.Contains(unknowns, int32(phi.First)) ||
		!(q.Stderr > 0) {
		return nil, nil
	}
	model := p.models[q.Derived]
	if model == nil {
		var err error
		model, err = p.refitter.Constrainable(q.Derived)
		if err != nil {
			return nil, err
		}
		p.models[q.Derived] = model
	}
	return p.target(q.Value, q.Stderr, func(value float64) *noise.Model {
		own := *model
		own.Mean.Problem = p.holder.Holding(model.Mean.Problem, q.Derived, q.Level, unknowns, value)
		own.Priors = append(slices.Clip(model.Priors), false)
		return &own
	}), nil
}

// mapped returns the profile of a function of one unknown, or nil unless it is monotonic.
func (p *profiler) mapped(q fit.Quantity, unknown int, of *sides) *sides {
	const between = 16 // steps from one point to the next, at which monotonicity is checked
	values := slices.Clone(p.fit.Estimate.Values)
	z := p.holder.NewLineariser(values)
	at := func(v float64) float64 {
		values[unknown] = v
		z.MoveTo(values)
		return z.Level(q.Derived, q.Level).Value
	}
	var own sides
	rising := 0.0
	for i, side := range of {
		own[i] = profile.Side{End: side.End, Limit: at(side.Limit), Lowest: side.Lowest}
		last := p.fit.Estimate.Values[unknown]
		for _, point := range side.Points {
			for k := range between {
				from := last + (point.Value-last)*float64(k)/between
				to := last + (point.Value-last)*float64(k+1)/between
				change := (at(to) - at(from)) * float64(2*i-1)
				if rising == 0 {
					rising = change
				}
				if inside := (to-side.Limit)*float64(2*i-1) <= 0; inside && !(change*rising >= 0) {
					return nil
				}
			}
			last = point.Value
			if kernel.Finite(at(last)) {
				point.Value = at(last)
				own[i].Points = append(own[i].Points, point)
			}
		}
	}
	if rising == 0 || math.IsNaN(rising) {
		return nil
	}
	if rising < 0 {
		own[0], own[1] = own[1], own[0]
	}
	for i := range own {
		switch side := &own[i]; {
		case side.End == profile.Lost:
			side.Limit = math.NaN()
		case !kernel.Finite(side.Limit):
			side.End = profile.Open
			side.Limit = math.Inf(2*i - 1)
		case side.End == profile.Open:
			side.End = profile.Bounded // by what the function can reach
		}
	}
	return &own
}
