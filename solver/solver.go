package solver

import (
	"cmp"
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

// Solver fits one problem, any number of times, reusing its space. It is not
// safe for concurrent use, but several may share a problem.
type Solver struct {
	// problem has the caller's parameters, which count counts, and then the slacks.
	problem      *Problem
	count        int
	conditions   *conditions // or nil
	threads      int
	observations int
	plan         plan
	termOrder    [][]orderedTerm // for each panel
	workers      []*worker
	passes       int
	assemblies   int
	assembly     *assembly
	sparse       sparseState

	// The iteration works in the condensed view, which may be the full one. The
	// embedded view is the one in use.
	full, condensed *view
	*view
	pins []pin
	// scales has one for each nonlinear unknown. They and the secants belong to one descent.
	scales    []scale
	sightings []sighting
	secants   []secant
	onBound   []bool
	// unprojected leaves the linear parameters as they are.
	unprojected bool
}

// orderedTerm is a term and its place among a form's coefficients.
type orderedTerm struct {
	Term
	index int
}

// New returns a solver for p that uses up to threads cores, or all if that is 0.
func New(p *Problem, threads int) (*Solver, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	evaluator := p.NewEvaluator()
	if evaluator == nil {
		return nil, errIncomplete
	}
	numbers := groupNumbers(p)
	threads = parallel.Threads(threads)
	s := &Solver{
		problem:      p,
		count:        len(p.Parameters),
		threads:      threads,
		observations: p.Observations(),
		termOrder:    orderTerms(p),
	}
	o := newOwnership(p, numbers)
	if len(p.Conditions) > 0 {
		conditioner := p.NewConditioner()
		if conditioner == nil {
			return nil, errNoConditioner
		}
		s.conditions = newConditions(p, conditioner)
		s.problem = s.conditions.place(p, o)
	}
	o.isolateUnseen()
	owner := o.owner
	s.plan = newPlan(p, numbers, o.groups)
	s.full = s.newView(s.plan.groups, owner, nil)
	s.condensed = s.condensedView(owner)
	s.view = s.full
	s.scales = make([]scale, len(s.nonlinear))
	s.sightings = make([]sighting, len(s.nonlinear))
	s.onBound = make([]bool, len(s.layout.parameter))
	s.resetScales()
	s.workers = make([]*worker, min(threads, max(len(s.plan.tasks), len(s.full.sums), len(s.condensed.sums))))
	s.workers[0] = &worker{evaluator: evaluator}
	return s, nil
}

// Reload must be called after the caller has changed the problem's observations, or replaced a
// trace's by as many others. The solver then gives the results that a new one would. Its estimates
// so far must no longer be used.
func (s *Solver) Reload() {
	s.full.current.valid = false
	s.condensed.current.valid = false
	for _, task := range s.plan.tasks {
		for _, t := range task {
			clear(t.piece.traces[t.from:t.to])
		}
	}
}

func orderTerms(p *Problem) [][]orderedTerm {
	byForm := make(map[*Form][]orderedTerm)
	orders := make([][]orderedTerm, len(p.Panels))
	for i, panel := range p.Panels {
		order, ok := byForm[panel.Form]
		if !ok {
			for index, t := range slices.Concat(panel.Form.Values, panel.Form.Slopes) {
				order = append(order, orderedTerm{t, index})
			}
			slices.SortStableFunc(order, func(a, b orderedTerm) int { return cmp.Compare(a.Column, b.Column) })
			byForm[panel.Form] = order
		}
		orders[i] = order
	}
	return orders
}

// Project replaces the linear parameters in values by their best values given
// the nonlinear ones, and returns the objective. The linear parameters meet the
// constraints if they can. For each that stays violated the result has a charge,
// which is about what it would cost to move the parameters until it is met. Only
// that charge needs the model's derivatives.
func (s *Solver) Project(ctx context.Context, values []float64) (rss float64, err error) {
	return s.sumOfSquares(ctx, s.full, values)
}

// RSS is like Project, but may be quicker, and leaves the linear parameters in
// values without meaning.
func (s *Solver) RSS(ctx context.Context, values []float64) (float64, error) {
	return s.sumOfSquares(ctx, s.condensed, values)
}

func (s *Solver) sumOfSquares(ctx context.Context, v *view, values []float64) (float64, error) {
	wide, err := s.widen(values)
	if err != nil {
		return 0, err
	}
	s.view = v
	if s.conditions == nil {
		return s.objective(ctx, values)
	}
	rss, err := s.screen(ctx, wide)
	copy(values, wide)
	return rss, err
}

// widen checks a start and returns it with room for the slacks.
func (s *Solver) widen(start []float64) ([]float64, error) {
	if len(start) != s.count {
		return nil, ErrStart
	}
	if slacks := len(s.problem.Parameters) - s.count; slacks > 0 {
		start = slices.Concat(start, make([]float64, slacks))
	}
	return start, s.problem.checkStart(start)
}

// objective projects, and returns the sum of squares of all rows as they are weighted.
func (s *Solver) objective(ctx context.Context, values []float64) (float64, error) {
	ok, err := s.project(ctx, values, false)
	var total sums
	if ok {
		total, err = s.assemble(ctx, residualOnly, s.linear.layout, s.linear.system, values)
	}
	if err == nil && (!ok || !kernel.Finite(total.rss)) {
		err = s.problem.whyNotFinite()
	}
	return total.rss, err
}

// linearise completes a point from its nonlinear values. One that is not finite
// is left invalid, which is no error.
func (s *Solver) linearise(ctx context.Context, pt *point) error {
	pt.valid = false
	if ok, err := s.evaluate(ctx, pt.values, true); !ok {
		return err
	}
	pt.pass = s.passes
	return s.complete(ctx, pt)
}

// complete is linearise for the point at which the model was evaluated last.
func (s *Solver) complete(ctx context.Context, pt *point) error {
	pt.valid = false
	if ok, err := s.solveLinear(ctx, pt.values); !ok {
		return err
	}
	total, err := s.assemble(ctx, jacobianRows, s.layout, pt.system, pt.values)
	if err != nil || !kernel.Finite(total.rss) || !kernel.AllFinite(pt.system.Noise) {
		return err
	}
	pt.take(total, s.problem.ValueError)
	for j, q := range s.layout.parameter {
		p := &s.problem.Parameters[q]
		s.onBound[j] = pt.values[q] == p.Min || pt.values[q] == p.Max
	}
	pt.system.Norms(pt.norms, s.onBound)
	return s.findStep(ctx, pt)
}

// startAt makes start the current point of a view, unless it already is. The
// constraints are left without weight.
func (s *Solver) startAt(ctx context.Context, v *view, start []float64) error {
	start, err := s.widen(start)
	if err != nil {
		return err
	}
	s.view = v
	switch {
	case s.constrained():
		s.conditions.relax()
	case s.conditions != nil && s.current.pass != s.passes:
		// The penalties have been evaluated elsewhere since.
	case s.current.valid && slices.Equal(s.current.values, start):
		return nil
	}
	copy(s.current.values, start)
	if err := s.linearise(ctx, s.current); err != nil {
		return err
	}
	if !s.current.valid {
		return s.problem.whyNotFinite()
	}
	return nil
}
