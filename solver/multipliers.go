package solver

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// rounds follows the updates of the multipliers, and says when to stop.
type rounds struct {
	count, slow int
	last        float64 // the worst excess of the round before
}

// done takes a round's worst excess.
func (r *rounds) done(worst float64) bool {
	const mostRounds, mostSlow = 24, 5
	stuck := r.count > 0 && worst <= nearlyMet && worst > r.last/4
	r.count, r.last = r.count+1, worst
	return worst <= 1 || stuck || r.count == mostRounds || r.slow == mostSlow
}

func (r *rounds) update(c *conditions, patient bool) {
	if c.update(patient) {
		r.slow++
	}
}

// constrain minimises under the constraints, from a current point at which they
// have no weight.
//
// One of linear parameters alone is stiff from the start, since every projection
// meets it. A stiff one of others would make a narrow valley, maybe a curved one,
// and so those stiffen by stages as the iteration closes in.
func (d *descent) constrain(ctx context.Context, settings Settings) (Status, error) {
	c, stages, tolerance := d.conditions, []float64{1, 30, 1e3, stiff}, d.tolerance
	if slices.ContainsFunc(c.constraints, func(r *condition) bool { return r.nonlinear }) {
		d.tolerance = max(tolerance, 0.01)
	} else {
		stages = stages[len(stages)-1:]
	}
	var progress rounds
	for first := true; ; first, d.tolerance = false, tolerance {
		c.gauge(false)
		for _, r := range c.constraints {
			if r.nonlinear {
				r.pull(stages[0])
			} else {
				r.pull(stiff)
			}
		}
		status, err := d.stage(ctx, settings, !first)
		if err != nil || status == IterationLimit || !d.current.valid {
			return status, err
		}
		// The first weights are those of the start, and so never the last.
		worst := c.worst()
		if !first && progress.done(worst) {
			if worst > nearlyMet {
				status = Stalled
			}
			return status, nil
		}
		if progress.update(c, len(stages) > 1); worst > 1 && len(stages) > 1 {
			stages = stages[1:]
		}
	}
}

// stage minimises with the weights and multipliers as they are. It leaves the
// conditions evaluated at the current point, unless that is not valid.
func (d *descent) stage(ctx context.Context, settings Settings, near bool) (Status, error) {
	d.pins = nil
	if err := d.revisit(ctx); err != nil || !d.current.valid {
		return Stalled, err
	}
	// A violation may be far within the tolerance, and must still go.
	if d.settled() != 0 && d.conditions.worst() > 1 && d.logExcess(d.current.newton) <= 1 && d.move(d.current.newton) {
		if err := d.linearise(ctx, d.trial); err != nil {
			return 0, err
		}
		if d.trial.valid && d.trial.rss <= d.current.rss+d.negligible() {
			d.current, d.trial = d.trial, d.current
		}
	}
	status, err := d.iterate(ctx, settings, near)
	if err == nil && d.current.pass != d.passes {
		err = d.linearise(ctx, d.current)
	}
	return status, err
}

// revisit linearises the current point again, reading the data only if it must.
func (s *Solver) revisit(ctx context.Context) error {
	if s.current.pass == s.passes {
		return s.complete(ctx, s.current)
	}
	return s.linearise(ctx, s.current)
}

// enforce evaluates the model and projects, so that the linear parameters meet the
// constraints as nearly as they can. It leaves the constraints without weight.
func (s *Solver) enforce(ctx context.Context, values []float64, slopes bool) (bool, error) {
	c := s.conditions
	c.relax()
	defer c.relax()
	if ok, err := s.evaluate(ctx, values, slopes); !ok {
		return false, err
	}
	if s.unprojected || !slices.ContainsFunc(c.constraints, func(r *condition) bool { return r.linear }) {
		return s.solveLinear(ctx, values)
	}
	if total, err := s.assemble(ctx, linearRows, s.linear.layout, s.linear.system, values); err != nil || math.IsNaN(total.rss) {
		return false, err
	}
	c.gauge(false)
	for progress := new(rounds); ; progress.update(c, false) {
		for _, r := range c.constraints {
			if c.movesWithLinear(r) {
				r.pull(stiff)
			}
		}
		if ok, err := s.solveLinear(ctx, values); !ok || !c.evaluate(values, false) {
			return false, err
		}
		if progress.done(c.worst()) {
			c.snap(values)
			return true, nil
		}
	}
}

// snap puts on its bound each linear parameter that only the rounding error of its
// constraints keeps off it, so that it counts as being there.
func (c *conditions) snap(values []float64) {
	nearest := func(q int32) float64 {
		p := &c.parameters[q]
		if values[q]-p.Min < p.Max-values[q] {
			return p.Min
		}
		return p.Max
	}
	free := make([]bool, len(values))
	for _, r := range c.constraints {
		scale := c.scale(r)
		for k, q := range r.Parameters {
			gap := math.Abs(values[q] - nearest(q))
			free[q] = free[q] || !(gap*math.Abs(r.slopes[k]) <= nearlyMet*conditionError*scale && gap*c.sizes[q] <= nearlyMet*conditionError*c.norm)
		}
	}
	for _, r := range c.constraints {
		for k, q := range r.Parameters {
			if !free[q] && c.parameters[q].Linear && r.slopes[k] != 0 {
				values[q] = nearest(q)
			}
		}
	}
}

func (c *conditions) movesWithLinear(r *condition) bool {
	for k, q := range r.Parameters {
		if c.parameters[q].Linear && r.slopes[k] != 0 {
			return true
		}
	}
	return false
}

// measure enforces the constraints and returns the totals without them, having
// gauged them: by all parameters if there are slopes, else by the linear ones.
func (s *Solver) measure(ctx context.Context, values []float64, slopes bool) (total sums, err error) {
	ok, err := s.enforce(ctx, values, slopes)
	if goal, l, system := residualOnly, s.linear.layout, s.linear.system; ok {
		if slopes {
			goal, l, system = jacobianRows, s.layout, s.current.system
		}
		total, err = s.assemble(ctx, goal, l, system, values)
		ok = finite(total.rss) && kernel.AllFinite(system.Noise)
	}
	switch {
	case err != nil:
		return total, err
	case !ok:
		return total, s.problem.whyNotFinite()
	}
	s.conditions.gauge(false)
	return total, nil
}

// screen returns the objective and the charge for constraints that are not met.
func (s *Solver) screen(ctx context.Context, values []float64) (float64, error) {
	total, err := s.measure(ctx, values, false)
	if _, met := s.conditions.charge(); met || err != nil {
		return total.rss, err
	}
	if total, err = s.measure(ctx, values, true); err != nil {
		return 0, err
	}
	charge, _ := s.conditions.charge()
	return min(total.rss+charge, math.MaxFloat64), nil
}

// standAt makes values the current point of the full view, with the constraints
// enforced as far as projection can. Such a point has no step.
func (s *Solver) standAt(ctx context.Context, values []float64) error {
	if !s.constrained() {
		return s.startAt(ctx, s.full, values)
	}
	values, err := s.widen(values)
	if err != nil {
		return err
	}
	s.view = s.full
	copy(s.current.values, values)
	total, err := s.measure(ctx, s.current.values, true)
	s.current.take(total, s.problem.ValueError)
	return err
}
