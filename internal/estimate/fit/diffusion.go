package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// diffusion is the likelihood of a Kalman filter. It has plateaus wherever a variance is far too large or too
// small, so its descent scans their sizes first.
type diffusion struct{ *likelihood }

func newDiffusion(t *task) (diffusion, error) {
	l, err := newLikelihood(t)
	if err != nil {
		return diffusion{}, err
	}
	d := diffusion{l}
	d.guessStarts()
	return d, nil
}

// guessStarts gives a start to whatever shapes the variances and has none. A rate gets
// one at which the states forget neither at once nor never.
func (d diffusion) guessStarts() {
	t := d.task
	m := t.Model
	if m.Variance != nil {
		m.Start[m.Variance.First] = t.NoiseModel.Filters.Roughness()
	}
	// Sizes are tried in half decades, over twenty decades either way, and must be clearly nearer to count.
	const halfDecades, nearer = 40, 0.1
	pace := 1.0
	for _, unknowns := range d.together(d.guessed) {
		best := m.Start[unknowns[0]]
		least := math.Inf(1)
		for _, v := range d.sizes(unknowns[0], best, math.Sqrt(10), halfDecades) {
			setAll(m.Start, unknowns, v)
			if miss := math.Abs(math.Log(t.NoiseModel.Filters.Pace(m.Start) / pace)); miss < least-nearer {
				best = v
				least = miss
			}
		}
		setAll(m.Start, unknowns, best)
		if least < math.Inf(1) && !m.IsStrength(m.ParameterAt(unknowns[0])) {
			pace *= 3 // rates that start equal could never part
		}
	}
}

// together splits unknowns into runs of one parameter.
func (d diffusion) together(unknowns []int) (runs [][]int) {
	for i, q := range unknowns {
		if i == 0 || d.task.Model.ParameterAt(q) != d.task.Model.ParameterAt(unknowns[i-1]) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], q)
	}
	return runs
}

func setAll(values []float64, unknowns []int, v float64) {
	for _, q := range unknowns {
		values[q] = v
	}
}

// sizes returns a value and its multiples by so many powers of a factor either way, the nearest
// first, as far as the bounds of an unknown allow.
func (d diffusion) sizes(unknown int, v, factor float64, powers int) []float64 {
	sizes := []float64{v}
	for k := range powers {
		power := math.Pow(factor, float64(k+1))
		sizes = append(sizes, cmp.Or(v, 1)*power, cmp.Or(v, 1)/power)
	}
	lower, upper := d.task.Model.ParameterAt(unknown).Bounds()
	return slices.DeleteFunc(sizes, func(v float64) bool { return v < lower || v > upper })
}

// scan gives some unknowns the best of some sizes, if that lowers the cost by more than gain.
// It gives up a direction in which the cost has risen far.
func (d diffusion) scan(
	ctx context.Context, values []float64, unknowns []int, sizes []float64, gain float64,
) (moved bool, err error) {
	const far = 50 // in −2 log L, which no later dip makes up for
	least, err := d.task.minimiser.Cost(ctx, values)
	trial := slices.Clone(values)
	origin := values[unknowns[0]]
	abandoned := make(map[bool]bool)
	for i := 0; i < len(sizes) && err == nil; i++ {
		if sizes[i] == origin || abandoned[sizes[i] > origin] {
			continue
		}
		setAll(trial, unknowns, sizes[i])
		var cost float64
		cost, err = d.task.minimiser.Cost(ctx, trial)
		if err == nil && cost < least-gain {
			setAll(values, unknowns, sizes[i])
			least = cost
			moved = true
		}
		abandoned[sizes[i] > origin] = cost > least+far && origin != 0
	}
	return moved, err
}

// strengths lists the unknowns that only scale a diffusion or a sigma.
func (d diffusion) strengths() (unknowns []int) {
	var last *model.Parameter
	isStrength := false
	for q, p := range d.task.nonlinear {
		if p != last {
			last = p
			isStrength = d.task.Model.IsStrength(p)
		}
		if isStrength {
			unknowns = append(unknowns, q)
		}
	}
	return unknowns
}

// descend iterates from the start. The pilot knows nothing of states that are diffuse or
// wander far, so where it leads is only a second try.
func (d diffusion) descend(ctx context.Context, start []float64) (Solution, error) {
	t := d.task
	values := slices.Clone(start)
	if _, err := t.solver.Project(ctx, values); err != nil {
		return Solution{}, err
	}
	first, err := d.filterFrom(ctx, values)
	if err != nil && !isUndefined(err) || !t.maySearch() ||
		err == nil && first.determined && t.Model.HasDiffuseStart() {
		return first, err
	}
	const pilotIterations = 50 // it is only a start
	pilot, failure := t.solver.Minimise(ctx, start,
		solver.Settings{Method: t.settings.Method, Tolerance: pilotTolerance, MaxIterations: pilotIterations})
	if failure == nil && pilot.Iterations > 0 {
		if second, failure := d.filterFrom(ctx, pilot.Values); failure == nil &&
			(err != nil || t.beats(second, first)) {
			return second, nil
		}
	}
	return first, cmp.Or(ctx.Err(), err)
}

// filterFrom maximises the likelihood, once the variances have been brought to the scale of the data.
// Where it has no maximum the iteration may overflow, and is then cut short, so that warnings can say why.
func (d diffusion) filterFrom(ctx context.Context, values []float64) (s Solution, err error) {
	const short = 30 // iterations
	if err := d.scaleVariances(ctx, values); err != nil {
		return s, err
	}
	s, err = d.maximise(ctx, values, d.task.settings.MaxIterations)
	if isUndefined(err) || errors.Is(err, solver.ErrData) {
		return d.maximise(ctx, values, short)
	}
	return s, err
}

// maximise takes at most so many iterations, unless that is 0.
func (d diffusion) maximise(ctx context.Context, scaled []float64, limit int) (s Solution, err error) {
	const mostRounds = 4
	t := d.task
	values := slices.Clone(scaled)
	settings := t.settings
	settings.MaxIterations = limit
	for range mostRounds {
		before := s.Minimum
		s.Minimum, err = t.minimiser.Minimise(ctx, values, settings)
		if err != nil {
			return s, err
		}
		s.Minimum.Iterations += before.Iterations
		s.Minimum.Evaluations += before.Evaluations
		if limit > 0 {
			settings.MaxIterations = limit - s.Minimum.Iterations
			if settings.MaxIterations <= 0 {
				break
			}
		}
		values = slices.Clone(s.Minimum.Values)
		moved, err := d.tryBounds(ctx, values, scaled)
		if err != nil {
			return s, err
		}
		if !moved {
			break
		}
	}
	return s, t.judge(ctx, &s)
}

// scaleVariances scans each strength over all sizes, whatever its start, and then all that was guessed more finely.
func (d diffusion) scaleVariances(ctx context.Context, values []float64) error {
	// A gain too small to matter must not draw a strength down to where it has no gradient.
	const gain = 0.5
	strengths := d.strengths()
	others := slices.DeleteFunc(slices.Clone(d.guessed), func(q int) bool { return slices.Contains(strengths, q) })
	if v := d.task.Model.Variance; v != nil {
		others = append(others, v.First)
	}
	for _, round := range []struct {
		unknowns []int
		factor   float64
		powers   int
	}{{strengths, 100, 24}, {slices.Concat(strengths, others), 4, 4}, {slices.Concat(strengths, others), 3, 2}} {
		for _, unknowns := range d.together(round.unknowns) {
			sizes := d.sizes(unknowns[0], values[unknowns[0]], round.factor, round.powers)
			if _, err := d.scan(ctx, values, unknowns, sizes, gain); err != nil {
				return err
			}
		}
	}
	return nil
}

// tryBounds moves strengths to or from 0, where the likelihood has no gradient to show which is better.
func (d diffusion) tryBounds(ctx context.Context, values, scaled []float64) (moved bool, err error) {
	const negligible = 1e-7
	for _, q := range d.strengths() {
		p := d.task.Model.ParameterAt(q)
		if lower, _ := p.Bounds(); lower != 0 || p.Log || d.task.Model.Job.Constraints != nil && values[q] != 0 {
			continue
		}
		sizes := []float64{0}
		gain := -negligible
		if values[q] == 0 {
			sizes = d.sizes(q, scaled[q], 3, 10)
			gain = 10 * negligible
		}
		own, err := d.scan(ctx, values, []int{q}, sizes, gain)
		moved = moved || own
		if err != nil {
			return false, err
		}
	}
	return moved, nil
}
