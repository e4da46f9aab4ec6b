package solver

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/bordered"
	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

// ErrNotFinite means that the model or a derivative is not finite at the start.
// The usual cause is a start outside the domain of a logarithm or a root.
var ErrNotFinite = errors.New("solver: the model is not finite at the start")

// ErrStart means that the start has the wrong length or lies outside its bounds.
var ErrStart = errors.New("solver: the start does not fit the parameters and their bounds")

// Solver fits one problem, any number of times, reusing its space. It is not
// safe for concurrent use, but several may share a problem.
type Solver struct {
	problem      *Problem
	threads      int
	observations int
	plan         plan
	termOrder    [][]orderedTerm // for each panel
	workers      []*worker
	sums         []sums
	passes       int

	linear struct {
		layout          *layout
		system          *bordered.System
		x, lower, upper []float64
	}
	layout         *layout
	nonlinear      []int // unknowns
	current, trial *point
}

// orderedTerm is a term and its place among a form's coefficients.
type orderedTerm struct {
	Term
	index int
}

// point is the model linearised at some values.
type point struct {
	values []float64
	valid  bool
	system *bordered.System
	rss    float64
	// floor is the rounding error of the residual vector, and blur that of rss.
	floor, blur float64

	// lower and upper bound a step. newton is the Gauss-Newton step within them,
	// and gain the fall in rss that it promises.
	lower, upper, newton []float64
	gain                 float64
}

// New returns a solver for p that uses up to threads cores, or all if that is 0.
func New(p *Problem, threads int) (*Solver, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	owner, groups := owners(p)
	threads = parallel.Threads(threads)
	s := &Solver{
		problem: p, threads: threads, observations: p.Observations(),
		plan:      newPlan(p, groups),
		termOrder: orderTerms(p),
		layout:    newLayout(p, owner, groups, false),
	}
	for j, q := range s.layout.parameter {
		if !p.Parameters[q].Linear {
			s.nonlinear = append(s.nonlinear, j)
		}
	}
	l := newLayout(p, owner, groups, true)
	s.linear.layout, s.linear.system = l, bordered.New(l.groups, l.border, threads)
	n := len(l.parameter)
	s.linear.x, s.linear.lower, s.linear.upper = make([]float64, n), make([]float64, n), make([]float64, n)
	for j, q := range l.parameter {
		s.linear.lower[j], s.linear.upper[j] = p.Parameters[q].Min, p.Parameters[q].Max
	}
	s.current, s.trial = s.newPoint(), s.newPoint()
	s.sums = make([]sums, max(s.linear.system.Chunks(), s.current.system.Chunks()))
	s.workers = make([]*worker, min(threads, max(len(s.plan.tasks), len(s.sums))))
	return s, nil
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

func (s *Solver) newPoint() *point {
	n := len(s.problem.Parameters)
	return &point{
		values: make([]float64, n), lower: make([]float64, n), upper: make([]float64, n), newton: make([]float64, n),
		system: bordered.New(s.layout.groups, s.layout.border, s.threads),
	}
}

func (s *Solver) checkStart(start []float64) error {
	if len(start) != len(s.problem.Parameters) {
		return ErrStart
	}
	for q, p := range s.problem.Parameters {
		if v := start[q]; !p.Linear && (!finite(v) || v < p.Min || v > p.Max || p.Log && v <= 0) {
			return ErrStart
		}
	}
	return nil
}

// Project replaces the linear parameters in values by their best values given
// the nonlinear ones, and returns the weighted sum of squared residuals. It
// computes no derivatives.
func (s *Solver) Project(ctx context.Context, values []float64) (rss float64, err error) {
	if err := s.checkStart(values); err != nil {
		return 0, err
	}
	ok, err := s.project(ctx, values, false)
	var total sums
	if ok {
		total, err = (&assembly{s, residualOnly, s.linear.layout, s.linear.system, values}).run(ctx)
	}
	if err == nil && (!ok || !finite(total.rss)) {
		err = ErrNotFinite
	}
	return total.rss, err
}

// linearise completes a point from its nonlinear values. One that is not finite
// is left invalid, which is no error.
func (s *Solver) linearise(ctx context.Context, pt *point) error {
	pt.valid = false
	if ok, err := s.project(ctx, pt.values, true); !ok {
		return err
	}
	total, err := (&assembly{s, jacobianRows, s.layout, pt.system, pt.values}).run(ctx)
	if err != nil || !finite(total.rss) || !kernel.AllFinite(pt.system.Noise) {
		return err
	}
	pt.rss, pt.floor = total.rss, epsilon*total.size
	pt.blur = total.blur + 2*pt.floor*(math.Sqrt(pt.rss)+pt.floor)

	for j, q := range s.layout.parameter {
		p, v := &s.problem.Parameters[q], pt.values[q]
		if pt.lower[j], pt.upper[j] = p.Min-v, p.Max-v; p.Log {
			pt.lower[j], pt.upper[j] = math.Log(max(p.Min, 0)/v), math.Log(p.Max/v)
		}
	}
	if err := pt.system.Solve(ctx, pt.newton, pt.lower, pt.upper, nil); err != nil {
		return err
	}
	pt.gain = max(pt.system.Gain(pt.newton), 0)
	pt.valid = finite(pt.gain)
	return nil
}

// startAt makes start the current point, unless it already is.
func (s *Solver) startAt(ctx context.Context, start []float64) error {
	if err := s.checkStart(start); err != nil {
		return err
	}
	if s.current.valid && slices.Equal(s.current.values, start) {
		return nil
	}
	copy(s.current.values, start)
	if err := s.linearise(ctx, s.current); err != nil {
		return err
	}
	if !s.current.valid {
		return ErrNotFinite
	}
	return nil
}

// move sets the trial point's values to the current ones plus step, landing
// exactly on any bound that the step reaches. It reports whether any changed.
func (s *Solver) move(step []float64) bool {
	from, to, moved := s.current, s.trial.values, false
	copy(to, from.values)
	for _, j := range s.nonlinear {
		q := s.layout.parameter[j]
		p := &s.problem.Parameters[q]
		switch {
		case step[j] <= from.lower[j]:
			to[q] = p.Min
		case step[j] >= from.upper[j]:
			to[q] = p.Max
		case p.Log:
			to[q] = max(p.Min, min(to[q]*math.Exp(step[j]), p.Max), 0x1p-1022)
		default:
			to[q] = max(p.Min, min(to[q]+step[j], p.Max))
		}
		moved = moved || to[q] != from.values[q]
	}
	return moved
}
