package noise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/solver"
)

// Minimiser fits one model, any number of times. It is not safe for concurrent use.
type Minimiser struct {
	// Cautious shortens the first steps, so that they keep to the basin of the start.
	Cautious bool

	model      *Model
	threads    int
	law        law
	conditions *recast.Conditions
	// priorWeight multiplies the squares of the priors.
	priorWeight float64
	// frozen keeps that, and the scale of a loss, as they are.
	frozen bool
}

// NewMinimiser returns one that uses up to so many threads, or all if that is 0.
func NewMinimiser(m *Model, threads int) *Minimiser {
	return &Minimiser{
		model:       m,
		threads:     threads,
		law:         newLaw(m, threads),
		conditions:  recast.NewConditions(m.Mean.Problem),
		priorWeight: 1,
	}
}

// NewFrozen returns a minimiser whose costs compare with that of an assessment: it
// keeps whatever the cost took from the residuals there.
func NewFrozen(m *Model, at *Assessment, threads int) *Minimiser {
	own := *m
	own.Scale = at.LossScale
	z := NewMinimiser(&own, threads)
	z.frozen = true
	z.priorWeight = at.priorWeight
	return z
}

// Cost returns the cost at values, linear parameters included, with penalties and
// priors. It is +Inf where the model or its noise is not defined.
func (z *Minimiser) Cost(ctx context.Context, values []float64) (float64, error) {
	if err := z.law.visit(ctx, values); err != nil {
		return 0, err
	}
	z.conditions.Evaluate(values)
	return z.total(), nil
}

// charges returns the sums of squares of the penalties and of the priors.
func (z *Minimiser) charges() (penalties, priors float64) {
	for i, v := range z.conditions.Values {
		switch {
		case z.model.Priors[i]:
			priors += v * v
		case z.model.Mean.Conditions[i].Kind == solver.Penalty:
			penalties += v * v
		}
	}
	return penalties, priors
}

func (z *Minimiser) total() float64 {
	penalties, priors := z.charges()
	if total := z.law.cost() + penalties + z.priorWeight*priors; finite(total) {
		return total
	}
	return math.Inf(1)
}

// isSquares reports whether the cost is a sum of squares of unknown scale. With priors
// R, the objective is then cost·exp(R/N), whose gradient is that of cost + (cost/N)·R.
func (m *Model) isSquares() bool {
	return !m.KnownScale && (m.Likelihood.IsPlain() || m.Likelihood.Has(Serial))
}

// objective returns what is minimised, which compares between minima.
func (z *Minimiser) objective() float64 {
	if penalties, priors := z.charges(); z.model.isSquares() && !z.frozen {
		return min((z.law.cost()+penalties)*math.Exp(priors/float64(z.model.Mean.Observations())), math.MaxFloat64)
	}
	return z.total()
}

func (z *Minimiser) adapt(distance float64) adaptation {
	a := z.law.adapt(distance)
	if !z.frozen && !z.model.KnownScale && z.model.hasPriors() {
		z.priorWeight = z.law.variance()
		a.drifted = true
		if penalties, _ := z.charges(); z.model.isSquares() {
			z.priorWeight += penalties / float64(z.model.Mean.Observations())
		}
	}
	return a
}

// solverOf returns a solver for a problem, with the priors at that weight.
func (z *Minimiser) solverOf(p *solver.Problem, priorWeight float64) (*solver.Solver, error) {
	own := *p
	choices := make([]recast.Choice, len(z.model.Priors))
	for i, isPrior := range z.model.Priors {
		choices[i] = recast.Choice{Index: i, Factor: 1}
		if isPrior {
			choices[i].Factor = math.Sqrt(priorWeight)
		}
	}
	z.conditions.Choose(&own, z.model.Mean.Problem, choices)
	return solver.New(&own, z.threads)
}

func (m *Model) hasPriors() bool { return slices.Contains(m.Priors, true) }

func (m *Model) constrained() bool {
	return slices.ContainsFunc(m.Mean.Conditions, func(c solver.Condition) bool { return c.Kind != solver.Penalty })
}

// cautiousStiffness fades in three rounds that go well.
const cautiousStiffness = 27

// Minimise iterates from start, which has a value for the linear parameters too. If the
// noise is not defined there, it first draws the model towards the data.
func (z *Minimiser) Minimise(ctx context.Context, start []float64, settings solver.Settings) (solver.Minimum, error) {
	d := &descent{Minimiser: z, settings: settings, stiffness: 1, distance: math.Inf(1), least: math.Inf(1)}
	// A round costs several of the solver's steps, so the default is ten times coarser, up to the same limit.
	d.tolerance = cmp.Or(settings.Tolerance, min(10*solver.DefaultTolerance(z.model.Mean.Observations()), 1e-3))
	d.Values = slices.Clone(start)
	if z.Cautious {
		d.stiffness = cautiousStiffness
	}
	err := d.enter(ctx)
	for d.iterate = d.Values; err == nil && d.Status == 0; {
		err = d.round(ctx)
		if err == nil && d.Status.Converged() {
			err = d.confirm(ctx)
		}
	}
	if err == nil {
		_, err = z.Cost(ctx, d.Values)
	}
	if err != nil {
		return solver.Minimum{}, err
	}
	d.RSS = z.objective()
	d.Rounding = max(1e-11*math.Abs(d.RSS), 1e-9*z.law.variance())
	return d.Minimum, nil
}
