package solver

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
)

// view is a problem's groups, or fewer that stand for them, with the linear
// systems that they make.
type view struct {
	groups  [][]part
	classes []*class
	// conditionsOf lists the conditions that are rows of each group.
	conditionsOf [][]int32

	layout    *layout
	nonlinear []int // unknowns
	linear    struct {
		layout          *layout
		system          *bordered.System
		x, lower, upper []float64
		// guess, unless it is empty, says which of them the next projection is likely to leave on bounds.
		guess []bool
	}
	current, trial *point
	sums           []sums
}

// point is the model linearised at some values.
type point struct {
	values []float64
	valid  bool
	// corrected says that secants may have changed the system.
	corrected bool
	pass      int // that evaluated the model here
	system    *bordered.System
	// rss is the sum of squares of all rows, constraintRSS the constraints' share of it, and
	// data about that of the data.
	rss, constraintRSS, data float64
	// floor is the rounding error of the residual vector, and rssError that of rss.
	floor, rssError float64
	// rounding is the part of floor that arises in evaluating the model at these very values.
	rounding float64

	// lower and upper bound a step. newton is the Gauss-Newton step within them,
	// and gain the fall in rss that it promises.
	lower, upper, newton []float64
	gain                 float64
	// norms has that of each nonlinear column, less what the linear ones explain.
	norms []float64
}

func (pt *point) take(total sums, valueError float64) {
	pt.rss = total.rss
	pt.constraintRSS = total.constraintRSS
	pt.data = total.data
	pt.floor = max(epsilon, valueError) * total.size
	pt.rounding = epsilon * total.terms
	pt.rssError = total.rssError + roundingOfSquares(pt.rss, pt.floor)
	pt.floor = math.Hypot(pt.floor, total.constraintError)
}

// newView takes the number in this view of each of the problem's groups, or nil.
func (s *Solver) newView(groups [][]part, owner, renumbered []int) *view {
	p := s.problem
	v := &view{groups: groups, layout: newLayout(p, owner, len(groups), false)}
	for j, q := range v.layout.parameter {
		if !p.Parameters[q].Linear {
			v.nonlinear = append(v.nonlinear, j)
		}
	}
	l := newLayout(p, owner, len(groups), true)
	v.linear.layout = l
	v.linear.system = s.newSystem(l)
	n := len(l.parameter)
	v.linear.x = make([]float64, n)
	v.linear.lower = make([]float64, n)
	v.linear.upper = make([]float64, n)
	for j, q := range l.parameter {
		v.linear.lower[j] = p.Parameters[q].Min
		v.linear.upper[j] = p.Parameters[q].Max
	}
	v.current = s.newPoint(v.layout)
	v.sums = make([]sums, max(v.linear.system.Chunks(), v.current.system.Chunks()))
	if s.conditions != nil {
		v.conditionsOf = s.conditions.byGroup(len(groups), renumbered)
	}
	return v
}

func (s *Solver) newSystem(l *layout) *bordered.System {
	system := bordered.New(l.groups, l.border, s.threads)
	if s.conditions != nil {
		system.AddLinks(len(s.conditions.links))
	}
	return system
}

func (s *Solver) newPoint(l *layout) *point {
	n := len(l.parameter)
	return &point{
		values: make([]float64, len(s.problem.Parameters)),
		lower:  make([]float64, n),
		upper:  make([]float64, n),
		norms:  make([]float64, n),
		newton: make([]float64, n),
		system: s.newSystem(l),
	}
}
