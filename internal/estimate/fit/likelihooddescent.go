package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/solver"
)

// pilotTolerance is the step, in standard errors, at which the pilot is near enough to hand over.
const pilotTolerance = 0.1

// descend iterates from where the pilot leads. It goes from the start itself too if
// that fails, or if the outliers that a loss is meant for may have misled the pilot.
func (o *likelihood) descend(ctx context.Context, start []float64) (Solution, error) {
	t := o.task
	if t.Model.Noise.Has(noise.NoResponse) {
		return o.resume(ctx, solver.Minimum{Values: start})
	}
	// The pilot would discard the starts of linear parameters, which here choose among minima.
	if t.minimiser.Cautious {
		if s, err := o.resume(ctx, solver.Minimum{Values: start}); s.determined || unlessUndefined(err) != nil {
			return s, err
		}
	}
	const usualLimit = 400 // the pilot may use half of the iterations
	pilot, err := t.solver.Minimise(ctx, start, solver.Settings{
		Method:        t.settings.Method,
		Tolerance:     pilotTolerance,
		MaxIterations: max(1, cmp.Or(t.settings.MaxIterations, usualLimit)/2),
	})
	if err != nil {
		return Solution{}, err
	}
	first, err := o.resume(ctx, pilot)
	isRobust := t.Model.Noise.Has(noise.Robust)
	if err != nil && !isUndefined(err) || err == nil && (pilot.Iterations == 0 || first.determined && !isRobust) {
		return first, err
	}
	values := slices.Clone(start)
	if _, err := t.solver.Project(ctx, values); err != nil {
		return Solution{}, err
	}
	if isRobust {
		if err := projectRobustly(ctx, t, values); err != nil {
			return Solution{}, err
		}
	}
	second, failure := o.resume(ctx, solver.Minimum{Values: values})
	if failure == nil && (err != nil || t.beats(second, first)) {
		return second, nil
	}
	return first, cmp.Or(ctx.Err(), err)
}

// resume minimises under the noise model, from where some iterations have led.
func (o *likelihood) resume(ctx context.Context, from solver.Minimum) (s Solution, err error) {
	t := o.task
	start := slices.Clone(from.Values)
	settings := t.settings
	if err := o.guessNoise(ctx, start); err != nil {
		return s, err
	}
	if settings.MaxIterations > 0 {
		settings.MaxIterations = max(1, settings.MaxIterations-from.Iterations)
	}
	s.Minimum, err = t.minimiser.Minimise(ctx, start, settings)
	if err != nil {
		return s, err
	}
	s.Minimum.Iterations = min(s.Minimum.Iterations+from.Iterations, cmp.Or(t.settings.MaxIterations, math.MaxInt))
	s.Minimum.Evaluations += from.Evaluations
	return s, t.judge(ctx, &s)
}

// guessNoise gives each parameter of the noise that has no start the best of some sizes
// and, as an exponent may need, of some small numbers.
func (o *likelihood) guessNoise(ctx context.Context, values []float64) error {
	const rounds = 2
	t := o.task
	for _, q := range slices.Repeat(o.guessed, rounds) {
		// The levels of a parameter go together.
		p := t.Model.ParameterAt(q)
		if q != p.First {
			continue
		}
		lower, upper := p.Bounds()
		best := values[q]
		least := math.Inf(1)
		try := func(v float64) (bool, error) {
			for _, other := range o.guessed {
				if t.Model.ParameterAt(other) == p {
					values[other] = v
				}
			}
			if v < lower || v > upper {
				return false, nil
			}
			cost, err := t.minimiser.Cost(ctx, values)
			// A gain too small to matter must not draw a floor down to where it has no gradient.
			const gain = 1
			better := cost < least-gain
			if better {
				best = v
				least = cost
			}
			return better || math.IsInf(least, 1), err
		}
		const mostSteps = 60 // 3⁶⁰ spans 28 decades
		origin := values[q]
		for _, factor := range []float64{1, 3, 1.0 / 3} {
			v := origin
			for range mostSteps {
				v *= factor
				goOn, err := try(v)
				if err != nil {
					return err
				}
				if !goOn || factor == 1 {
					break
				}
			}
		}
		if _, err := try(best); err != nil {
			return err
		}
	}
	return nil
}

// projectRobustly gives the linear parameters in values about their least absolute
// residuals, which no outlier sways.
func projectRobustly(ctx context.Context, t *task, values []float64) error {
	const roughIterations = 12 // it is only a start
	var held []int
	for q := range t.nonlinear {
		held = append(held, q)
	}
	model := t.NoiseModel.Holding(values, held...)
	model.Likelihood = noise.Absolute
	minimiser := noise.NewMinimiser(model, t.options.Threads)
	m, err := minimiser.Minimise(ctx, values, solver.Settings{MaxIterations: roughIterations})
	if err == nil {
		copy(values, m.Values)
	}
	return ctx.Err()
}
