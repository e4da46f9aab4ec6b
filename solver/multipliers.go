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
	const (
		mostRounds = 24
		mostSlow   = 5
		leastFall  = 4 // an update that gains less has reached rounding error
	)
	stuck := r.count > 0 && worst <= nearlyMet && worst > r.last/leastFall
	r.count++
	r.last = worst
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
	c := d.conditions
	stages := []float64{1, 30, 1e3, stiff} // multiples of the natural weight; each gains about three digits
	tolerance := d.tolerance
	if slices.ContainsFunc(c.constraints, func(r *condition) bool { return r.nonlinear }) {
		const rough = 0.01 // the first stage only finds the weights
		d.tolerance = max(tolerance, rough)
	} else {
		stages = stages[len(stages)-1:]
	}
	var progress rounds
	for first := true; ; first = false {
		c.findNaturalWeights(false)
		for _, r := range c.constraints {
			if r.nonlinear {
				r.setWeight(stages[0])
			} else {
				r.setWeight(stiff)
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
		progress.update(c, len(stages) > 1)
		if worst > 1 && len(stages) > 1 {
			stages = stages[1:]
		}
		d.tolerance = tolerance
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
func (s *Solver) enforce(ctx context.Context, values []float64, derivatives bool) (bool, error) {
	c := s.conditions
	c.relax()
	defer c.relax()
	if ok, err := s.evaluate(ctx, values, derivatives); !ok {
		return false, err
	}
	if s.unprojected || !slices.ContainsFunc(c.constraints, func(r *condition) bool { return r.linear }) {
		return s.solveLinear(ctx, values)
	}
	total, err := s.assemble(ctx, linearRows, s.linear.layout, s.linear.system, values)
	if err != nil || math.IsNaN(total.rss) {
		return false, err
	}
	c.findNaturalWeights(false)
	for progress := new(rounds); ; progress.update(c, false) {
		for _, r := range c.constraints {
			if c.dependsOnLinear(r) {
				r.setWeight(stiff)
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
			const slight = nearlyMet * conditionError
			unnoticed := gap*math.Abs(r.derivatives[k]) <= slight*scale && gap*c.sizes[q] <= slight*c.norm
			free[q] = free[q] || !unnoticed
		}
	}
	for _, r := range c.constraints {
		for k, q := range r.Parameters {
			if !free[q] && c.parameters[q].Linear && r.derivatives[k] != 0 {
				values[q] = nearest(q)
			}
		}
	}
}

func (c *conditions) dependsOnLinear(r *condition) bool {
	for k, q := range r.Parameters {
		if c.parameters[q].Linear && r.derivatives[k] != 0 {
			return true
		}
	}
	return false
}

// measure enforces the constraints and returns the totals without them, having
// found their natural weights: by all parameters if there are derivatives, else by the linear ones.
func (s *Solver) measure(ctx context.Context, values []float64, derivatives bool) (total sums, err error) {
	ok, err := s.enforce(ctx, values, derivatives)
	if ok {
		goal := residualOnly
		l := s.linear.layout
		system := s.linear.system
		if derivatives {
			goal = jacobianRows
			l = s.layout
			system = s.current.system
		}
		total, err = s.assemble(ctx, goal, l, system, values)
		ok = kernel.Finite(total.rss) && kernel.AllFinite(system.Noise)
	}
	switch {
	case err != nil:
		return total, err
	case !ok:
		return total, s.problem.whyNotFinite()
	}
	s.conditions.findNaturalWeights(false)
	return total, nil
}

// screen returns the objective and the charge for constraints that are not met.
func (s *Solver) screen(ctx context.Context, values []float64) (float64, error) {
	total, err := s.measure(ctx, values, false)
	if _, met := s.conditions.charge(); met || err != nil {
		return total.rss, err
	}
	total, err = s.measure(ctx, values, true)
	if err != nil {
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
