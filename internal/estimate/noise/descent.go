package noise

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/solver"
)

// stiffest is the factor on the surrogate's curvature beyond which its steps are lost in rounding.
const stiffest = 1e12

// negligibleStep is a step, in standard errors, that no conclusion could depend on.
const negligibleStep = 1e-3

// descent is one iteration. Its Minimum has the best point so far.
type descent struct {
	*Minimiser
	solver.Minimum
	settings  solver.Settings
	tolerance float64

	// iterate is the best point or, if guessed, an extrapolation. The law stands there.
	iterate []float64
	guessed bool
	// safe is the last best point whose surrogate was finite, or nil.
	safe []float64
	// reference is the cost that a step must not exceed.
	reference, stiffness float64
	// distance is the last step in standard errors, and least the shortest, idle rounds ago.
	distance, least float64
	rounds, idle    int
	// restarts counts the claims of convergence that the cost has refuted.
	restarts int
	// unit is a standard error in the last surrogate's residuals, and rounding their rounding error.
	unit, rounding float64
	accelerator
}

// enter moves the start to where the noise is defined, by raising the pilot's weights
// on the observations whose means are impossible.
func (d *descent) enter(ctx context.Context) (err error) {
	const mostRounds = 40
	var pilot *recast.Builder
	var y, weights []float64
	for round := 0; ; round++ {
		d.reference, err = d.Cost(ctx, d.Values)
		if err != nil || finite(d.reference) {
			return err
		}
		outside := d.law.outside()
		if outside == nil || round == mostRounds {
			return d.law.fault()
		}
		if source := d.model.Pilot; pilot == nil {
			pilot = recast.New(source.Problem)
			y, weights = source.Observed()
			for r := range source.Traces {
				pilot.AddTrace(source, r, source.Of(r, y), source.Of(r, weights))
			}
		}
		for _, i := range outside {
			weights[i] *= 2
		}
		s, err := solver.New(&pilot.Problem, d.threads)
		if err != nil {
			return err
		}
		m, err := s.Minimise(ctx, d.Values, solver.Settings{Tolerance: 0.1, MaxIterations: 10})
		if err != nil {
			return blameThePoint(err)
		}
		d.Values = m.Values
		d.Evaluations += m.Evaluations
	}
}

// round minimises the surrogate once, and judges the result.
func (d *descent) round(ctx context.Context) error {
	// After so many rounds without a shorter step, only rounding error is moving the point.
	const patience = 8
	limit := cmp.Or(d.settings.MaxIterations, 1000)
	if d.Iterations >= limit {
		d.Status = solver.IterationLimit
		return nil
	}
	state := d.adapt(d.distance)
	last := d.distance
	if state.drifted {
		d.reference = d.total()
	}
	d.rounds++
	if d.rounds == 1 && d.model.constrained() {
		d.reference = math.Inf(1) // the start need not meet the constraints
	}
	tolerance := max(d.tolerance/2, min(last, 3)/30)
	trial, err := d.propose(ctx, tolerance, min(50, limit-d.Iterations))
	err = blameThePoint(err)
	switch {
	case errors.Is(err, solver.ErrNotFinite) && d.guessed:
		return d.fallBack(ctx)
	case errors.Is(err, solver.ErrNotFinite) && d.safe != nil:
		return d.withdraw(ctx)
	case err != nil:
		return err
	}
	if !d.guessed {
		d.safe = d.Values
	}
	d.Iterations = min(limit, d.Iterations+trial.Iterations+1)
	d.Evaluations += trial.Evaluations
	cost, err := d.Cost(ctx, trial.Values)
	if err != nil {
		return err
	}
	if trial.Status == solver.Infeasible && finite(cost) {
		d.Values = trial.Values
		d.Status = trial.Status
		return nil
	}

	d.idle++
	if d.distance < d.least || state.pending {
		d.least = d.distance
		d.idle = 0
	}
	if d.idle >= patience && d.distance < negligibleStep/10 {
		d.Status = solver.WithinRounding
		return nil
	}
	// Where rounding hides the fall in cost, shrinking steps still show progress.
	blur := 1e-13 * math.Abs(d.reference)
	if d.distance < min(last, negligibleStep) || d.distance <= d.tolerance {
		blur = max(1e3*blur, 1e-9*d.stiffness*d.unit*d.unit,
			d.rounding*d.unit*math.Sqrt(float64(d.model.Mean.Observations())))
	}
	if state.historic || d.distance > min(1, 2*last) {
		d.forget()
	}
	d.record(d.iterate, trial.Values)
	if !(cost <= d.reference+blur && finite(cost)) {
		return d.reject(ctx, trial.Values)
	}
	if d.settings.Progress != nil {
		d.settings.Progress(d.Iterations, cost)
	}
	d.Values = trial.Values
	d.iterate = trial.Values
	d.guessed = false
	d.reference = cost
	switch {
	case d.distance <= d.tolerance && tolerance <= d.tolerance &&
		!state.pending && trial.Status != solver.IterationLimit:
		d.Status = trial.Status
		d.Beyond = trial.Beyond
	case d.stiffness > 1 && (d.distance > 0.1 || d.distance > last/2 && d.rounds%4 == 0):
		d.stiffness = max(1, d.stiffness/3)
		d.forget()
	case d.distance > last/20:
		var better bool
		better, err = d.extrapolate(ctx)
		if err == nil && !better && d.distance > max(0.8*last, negligibleStep) && !d.model.constrained() {
			err = d.stretch(ctx)
		}
	}
	return err
}

// propose minimises the surrogate, and sets the distance and the units.
func (d *descent) propose(ctx context.Context, tolerance float64, iterations int) (solver.Minimum, error) {
	d.unit = math.Sqrt(d.law.variance() / d.stiffness)
	p, err := d.law.surrogate(ctx, d.stiffness)
	if err != nil {
		return solver.Minimum{}, err
	}
	s, err := d.solverOf(p, d.priorWeight)
	if err != nil {
		return solver.Minimum{}, err
	}
	// The solver measures steps against its own residuals, which may be larger.
	if d.scatter > d.unit {
		tolerance *= max(d.unit/d.scatter, 1e-6)
	}
	m, err := s.Minimise(ctx, d.iterate, solver.Settings{
		Method:        d.settings.Method,
		MaxIterations: iterations,
		Tolerance:     tolerance,
	})
	if err != nil {
		return m, err
	}
	e, err := s.Estimate(ctx, m.Values)
	if err != nil {
		return m, err
	}
	d.scatter = math.Sqrt(m.RSS / float64(max(1, p.Observations()-len(m.Values))))
	d.units = e.Errors
	longest := 0.0
	d.rounding = 0
	for q, v := range m.Values {
		if !(d.units[q] > 0) {
			d.units[q] = 1 / e.Sizes[q]
		}
		longest = max(longest, math.Abs(v-d.iterate[q])/d.units[q])
		d.rounding = max(d.rounding, max(1e-14, d.model.Mean.ValueError)*math.Abs(v)*e.Sizes[q])
	}
	d.distance = 0
	if longest > d.rounding {
		d.distance = (longest - d.rounding) / d.unit
	}
	return m, nil
}

// fallBack makes the best point the iterate.
func (d *descent) fallBack(ctx context.Context) (err error) {
	if d.guessed {
		d.forget()
	}
	d.iterate = d.Values
	d.guessed = false
	d.reference, err = d.Cost(ctx, d.Values)
	return err
}

// withdraw takes back a step to a point whose cost is finite but whose surrogate is not.
func (d *descent) withdraw(ctx context.Context) error {
	d.Values = d.safe
	d.stiffness *= 4
	d.forget()
	if d.stiffness > stiffest {
		d.Status = solver.Stalled
	}
	return d.fallBack(ctx)
}

// blameThePoint turns the solver's complaint of its data into one of the point. A surrogate's
// weights and targets come from the model's values, so another point may do.
func blameThePoint(err error) error {
	if errors.Is(err, solver.ErrData) {
		return solver.ErrNotFinite
	}
	return err
}

// reject looks for a better point on the way to a trial that was worse.
func (d *descent) reject(ctx context.Context, trial []float64) error {
	const mostHalvings = 20
	if d.guessed {
		return d.fallBack(ctx)
	}
	retreated := d.law.retreat()
	share := 0.0
	if retreated || d.model.constrained() {
		d.forget()
	}
	// Steps that overshoot show the way as well as those that fall short.
	if better, err := d.extrapolate(ctx); better || err != nil {
		return err
	}
	// A straight line would leave a curved constraint.
	for i := 1; i <= mostHalvings && share == 0 && !d.model.constrained(); i++ {
		t := math.Ldexp(1, -i)
		point := make([]float64, len(trial))
		for q, v := range d.Values {
			point[q] = max(min(v, trial[q]), min(v+t*(trial[q]-v), max(v, trial[q])))
		}
		cost, err := d.Cost(ctx, point)
		if err != nil {
			return err
		}
		if cost < d.reference {
			d.Values = point
			share = t
		}
	}
	if share < 0.25 && (!retreated || share == 0 && d.rounds%3 == 0) {
		d.stiffness *= 4
		d.forget()
	}
	if d.stiffness > stiffest {
		d.Status = solver.Stalled
		if d.distance < negligibleStep {
			d.Status = solver.WithinRounding
		}
	}
	return d.fallBack(ctx)
}
