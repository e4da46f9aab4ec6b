// Package successive estimates common parameters level by level: what earlier levels
// have told is carried on as a quadratic, and their data are not used again (Pomerantsev,
// Chemom. Intell. Lab. Syst. 66, 2003). For a linear model the result is
// that of least squares, in any order.
package successive

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Plan divides a problem into levels.
type Plan struct {
	recast.Indexed
	// Levels are in the order in which they are taken, the First together.
	Levels []Level
	First  int
	// Common lists the parameters that belong to no level, and Shared the conditions of those alone.
	Common []int32
	Shared []int
}

// Level is some traces, with the parameters and conditions that no other level has.
type Level struct {
	Traces     []recast.Ref
	Own        []int32
	Conditions []int
}

// Step is the common parameters after a level.
type Step struct {
	// Errors are for weighted residuals of unit variance, and Variance estimates that.
	Values, Errors []float64
	Variance       float64
}

// Result is where the last step ended. Its RSS is that step's objective, and its
// Status that of the first step that failed, if any did.
type Result struct {
	solver.Minimum
	Steps []Step
	// Estimate has the errors that follow from the information carried, and Refit the same
	// values as a point of the whole problem.
	Estimate, Refit *solver.Estimate
}

// run is one estimation. Its Values are the latest of every parameter.
type run struct {
	*Plan
	Result
	settings   solver.Settings
	y, weights []float64
	// source serves one goroutine, with the one evaluator that all steps share.
	source     recast.Indexed
	probe      *recast.Probe
	conditions *recast.Conditions
	// carried is the triangle of the information on the common parameters, by rows, with
	// the residuals at centre as a last column. spent is the rest of the objective.
	carried, centre []float64
	spent           float64
	// dof counts the observations so far, less their levels' own parameters.
	dof int
	// imposed lists the conditions of the steps so far.
	imposed []int
}

// Run estimates from start, whose linear parameters are ignored.
func (p *Plan) Run(ctx context.Context, start []float64, settings solver.Settings, threads int) (*Result, error) {
	problem := *p.Problem
	evaluator := p.NewEvaluator()
	width := len(p.Common) + 1
	problem.NewEvaluator = func() solver.Evaluator { return evaluator }
	r := &run{
		Plan:       p,
		settings:   settings,
		source:     recast.Indexed{Problem: &problem, First: p.Indexed.First},
		probe:      p.NewProbe(),
		conditions: recast.NewConditions(p.Problem),
		carried:    make([]float64, width*width),
		centre:     make([]float64, len(start)),
	}
	r.y, r.weights = p.Observed()
	r.Values = slices.Clone(start)
	for q, own := range p.Parameters {
		if own.Linear {
			r.Values[q] = max(own.Min, min(0, own.Max))
		}
	}
	from := 0
	for to := min(p.First, len(p.Levels)); from < len(p.Levels); to++ {
		if err := r.step(ctx, p.Levels[from:to], from == 0); err != nil {
			return nil, err
		}
		from = to
	}
	return &r.Result, r.finish(ctx, threads)
}

// rows returns the information carried, as rows of a problem.
func (r *run) rows() recast.Rows {
	c := len(r.Common)
	rows := recast.Rows{Parameters: r.Common, Matrix: make([]float64, c*c), Residuals: make([]float64, c), At: r.centre}
	for i := range c {
		for j := i; j < c; j++ {
			rows.Matrix[j*c+i] = r.carried[i*(c+1)+j]
		}
		rows.Residuals[i] = r.carried[i*(c+1)+c]
	}
	return rows
}

// shared returns the conditions of common parameters that are of the kinds wanted.
func (r *run) shared(penalties, constraints bool) []int {
	return slices.DeleteFunc(slices.Clone(r.Shared), func(i int) bool {
		if r.Conditions[i].Kind == solver.Penalty {
			return !penalties
		}
		return !constraints
	})
}

func (r *run) choose(p *solver.Problem, conditions []int) {
	choices := make([]recast.Choice, len(conditions))
	for i, index := range conditions {
		choices[i] = recast.Choice{Index: index, Factor: 1}
	}
	r.conditions.Choose(p, r.Problem, choices)
}

func (r *run) note(m solver.Minimum) {
	r.Iterations += m.Iterations
	r.Evaluations += m.Evaluations
	if r.Status == 0 || r.Status.Converged() {
		r.Status = m.Status
	}
}

func (r *run) step(ctx context.Context, levels []Level, isFirst bool) error {
	b := recast.New(r.Problem)
	conditions := r.shared(isFirst, true)
	b.AddRows(r.rows()) // first, so that the common parameters keep their places
	for _, l := range levels {
		for _, ref := range l.Traces {
			b.AddTrace(r.source, ref, r.Of(ref, r.y), r.Of(ref, r.weights))
			r.dof += len(r.At(ref).Y)
		}
		conditions = append(conditions, l.Conditions...)
	}
	r.choose(&b.Problem, conditions)
	r.imposed = append(r.imposed, conditions...)
	narrow := recast.Narrow(&b.Problem, r.Values)
	s, err := solver.New(&narrow.Problem, 1)
	if err != nil {
		return err
	}
	m, err := s.Minimise(ctx, narrow.Gather(), r.settings)
	if err != nil {
		return err
	}
	e, err := s.Estimate(ctx, m.Values)
	if err != nil {
		return err
	}
	narrow.Scatter(e.Values)
	r.note(m)
	r.RSS = r.spent + e.RSS
	r.Rounding += m.Rounding
	step := Step{Values: e.Values[:len(r.Common)], Errors: e.Errors[:len(r.Common)], Variance: math.NaN()}
	if r.dof > e.Rank {
		step.Variance = max(0, r.RSS-r.penalties()) / float64(r.dof-e.Rank)
	}

	active := make(map[int]bool)
	for i, index := range conditions {
		active[index] = e.Active[i]
	}
	r.recentre()
	if isFirst {
		r.carry(r.eliminate(Level{Conditions: r.shared(true, false)}, nil))
	}
	for _, l := range levels {
		t := r.eliminate(l, func(i int) bool { return active[i] })
		r.carry(t)
		r.dof += t.pinned - len(t.own)
		r.Steps = append(r.Steps, step)
	}
	residuals := r.rows().Residuals
	r.spent = max(0, r.RSS-kernel.Dot(residuals, residuals))
	return nil
}

// penalties returns their part of the objective so far, which is no noise.
func (r *run) penalties() (sum float64) {
	r.imposed = slices.DeleteFunc(r.imposed, func(i int) bool { return r.Conditions[i].Kind != solver.Penalty })
	if len(r.imposed) > 0 {
		r.conditions.Evaluate(r.Values)
	}
	for _, i := range r.imposed {
		sum += r.conditions.Values[i] * r.conditions.Values[i]
	}
	return sum
}

// recentre moves the residuals carried to the latest values.
func (r *run) recentre() {
	c := len(r.Common)
	for j, q := range r.Common {
		for i := range j + 1 {
			r.carried[i*(c+1)+c] -= r.carried[i*(c+1)+j] * (r.Values[q] - r.centre[q])
		}
		r.centre[q] = r.Values[q]
	}
}

// carry adds what a level tells of the common parameters, whatever its own are.
func (r *run) carry(t *triangle) {
	n := len(r.Common) + 1
	own := len(t.own)
	block := make([]float64, n*n)
	for i := range n {
		for j := i; j < n; j++ {
			block[j*n+i] = t.entries[(own+i)*t.width+own+j]
		}
	}
	kernel.Fold(r.carried, n, block, n, n)
}

// finish refits the levels' own parameters at the final common ones, and finds the errors.
func (r *run) finish(ctx context.Context, threads int) error {
	held := *r.Problem
	var conditions []int
	held.Parameters = slices.Clone(held.Parameters)
	for _, q := range r.Common {
		held.Parameters[q].Min = r.Values[q]
		held.Parameters[q].Max = r.Values[q]
	}
	for _, l := range r.Levels {
		conditions = append(conditions, l.Conditions...)
	}
	r.choose(&held, conditions)
	s, err := solver.New(&held, threads)
	if err != nil {
		return err
	}
	m, err := s.Minimise(ctx, r.Values, r.settings)
	if err != nil {
		return err
	}
	r.note(m)
	r.Values = m.Values
	r.Refit, err = examine(ctx, r.Problem, r.Values, threads)
	if err != nil {
		return err
	}

	b := recast.New(r.Problem)
	b.Parameters = slices.Clone(b.Parameters)
	for q := range b.Parameters {
		b.Parameters[q].Linear = false
	}
	b.AddRows(r.rows())
	for i, l := range r.Levels {
		rows := r.eliminate(l, func(i int) bool { return r.Refit.Active[i] }).ownRows(r.Common)
		rows.At = r.Values
		rows.Group = 1 + i
		b.AddRows(rows)
	}
	r.choose(&b.Problem, r.shared(false, true))
	r.Estimate, err = examine(ctx, &b.Problem, r.Values, threads)
	if err != nil {
		return err
	}
	e := r.Estimate
	whole := r.Refit
	e.States = whole.States
	e.Sizes = whole.Sizes
	e.Rank = whole.Rank
	e.RSS = whole.RSS
	e.Penalty = whole.Penalty
	e.Conditions = whole.Conditions
	e.Active = whole.Active
	e.Unmet = whole.Unmet
	for q, size := range whole.Errors {
		if !(size > 0) {
			e.Errors[q] = size
		}
	}
	return nil
}

func examine(ctx context.Context, p *solver.Problem, values []float64, threads int) (*solver.Estimate, error) {
	s, err := solver.New(p, threads)
	if err != nil {
		return nil, err
	}
	return s.Examine(ctx, values)
}
