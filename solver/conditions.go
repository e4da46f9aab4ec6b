package solver

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// conditions is the state of a problem's penalties and constraints. Each is a row
//
//	weight · (value − slack + shift) ≈ 0
//
// A penalty has the weight 1 and no shift. Only an inequality has a slack, which is
// a linear parameter that may not be negative, so that whatever solves for bounds
// also finds the active constraints. A constraint's multiplier is weight²·shift.
type conditions struct {
	Conditioner
	list        []condition
	constraints []*condition
	links       []int32 // the conditions that span groups
	parameters  []Parameter

	// These are as of the last assembly: the conditions' values and derivatives and the
	// point they belong to, the size of each column of the data and the penalties, on
	// the natural scale, the norm of the data, and the sum of the penalties.
	values, at, sizes []float64
	derivatives       [][]float64
	norm, penalty     float64
}

type condition struct {
	Condition
	value       *float64
	derivatives []float64
	slack       int32 // a parameter, or None
	group       int   // whose row it is, unless it is a link
	// linear and nonlinear say which kinds of parameter it has.
	linear, nonlinear bool
	multiplier
}

func newConditions(p *Problem, conditioner Conditioner) *conditions {
	n := len(p.Conditions)
	c := &conditions{
		Conditioner: conditioner,
		list:        make([]condition, n),
		parameters:  p.Parameters,
		values:      make([]float64, n),
		derivatives: make([][]float64, n),
		at:          make([]float64, len(p.Parameters)),
	}
	var space arena
	for i, given := range p.Conditions {
		c.derivatives[i] = space.take(len(given.Parameters))
		r := &c.list[i]
		*r = condition{Condition: given, value: &c.values[i], derivatives: c.derivatives[i], slack: None}
		for _, q := range given.Parameters {
			r.linear = r.linear || p.Parameters[q].Linear
			r.nonlinear = r.nonlinear || !p.Parameters[q].Linear
		}
		r.weight = 1
		if r.Kind != Penalty {
			c.constraints = append(c.constraints, r)
		}
	}
	return c
}

func (s *Solver) constrained() bool { return s.conditions != nil && s.conditions.constraints != nil }

// evaluate computes the conditions, for a projection with the linear parameters at
// 0, and reports whether all was finite.
func (c *conditions) evaluate(values []float64, projecting bool) bool {
	copy(c.at, values)
	for q := range c.at {
		if projecting && c.parameters[q].Linear {
			c.at[q] = 0
		}
	}
	c.Evaluate(c.values, c.derivatives, c.at)
	notFinite := func(v []float64) bool { return !kernel.AllFinite(v) }
	return kernel.AllFinite(c.values) && !slices.ContainsFunc(c.derivatives, notFinite)
}

// magnitude returns the size of a condition's terms.
func (c *conditions) magnitude(r *condition) float64 {
	sum := math.Abs(*r.value)
	for k, q := range r.Parameters {
		sum += math.Abs(r.derivatives[k] * c.at[q])
	}
	return sum
}

// entries calls set with each entry of a condition's row.
func (a *assembly) entries(r *condition, set func(parameter int32, entry float64)) {
	if r.weight == 0 {
		return
	}
	for k, q := range r.Parameters {
		switch {
		case a.layout.unknown[q] == None:
		case a.problem.Parameters[q].Log:
			set(q, r.weight*(r.derivatives[k]*a.values[q]))
		default:
			set(q, r.weight*r.derivatives[k])
		}
	}
	if r.slack != None {
		set(r.slack, -r.weight)
	}
}

// residual returns the right-hand side of a condition's row.
func (a *assembly) residual(r *condition) float64 {
	value := *r.value
	if r.slack != None && a.goal != linearRows {
		value -= a.values[r.slack]
	}
	return -r.weight * (value + r.shift)
}

func (a *assembly) addConditions(row []float64, group int, rows *bordered.Rows) {
	for _, i := range a.conditionsOf[group] {
		r := &a.conditions.list[i]
		clear(row)
		a.entries(r, func(q int32, entry float64) { row[a.layout.column(q, len(row))] = entry })
		row[len(row)-1] = a.residual(r)
		rows.Add(row)
	}
}

func (a *assembly) setLinks() {
	for k, i := range a.conditions.links {
		r := &a.conditions.list[i]
		row := a.system.Links[k]
		clear(row)
		a.entries(r, func(q int32, entry float64) { row[a.layout.unknown[q]] = entry })
		row[len(row)-1] = a.residual(r)
	}
}

// sumPenalties counts the penalties as if they were data, while the system's Noise
// still holds the sizes of the columns, and keeps those.
func (a *assembly) sumPenalties(total *sums) {
	c := a.conditions
	sizes := a.system.Noise
	c.penalty = 0
	for i := range c.list {
		if r := &c.list[i]; r.Kind == Penalty {
			c.penalty += *r.value * *r.value
			total.size = kernel.Hypot(total.size, c.magnitude(r))
			a.entries(r, func(q int32, entry float64) {
				j := a.layout.unknown[q]
				sizes[j] = kernel.Hypot(sizes[j], entry)
			})
		}
	}
	total.rss += c.penalty
	c.norm = math.Sqrt(max(total.data, total.rss))
	if c.norm == 0 {
		c.norm = 1
	}
	c.sizes = grown(c.sizes, len(a.problem.Parameters))
	clear(c.sizes)
	for j, q := range a.layout.parameter {
		c.sizes[q] = sizes[j]
		if a.problem.Parameters[q].Log {
			c.sizes[q] /= a.values[q]
		}
	}
}

// sumConstraints adds the constraints to the totals and to the system's Noise.
func (a *assembly) sumConstraints(total *sums) {
	noise := a.system.Noise
	for _, r := range a.conditions.constraints {
		residual := a.residual(r)
		floor := epsilon * r.weight * (a.conditions.magnitude(r) + math.Abs(r.shift))
		total.constraintRSS += residual * residual
		total.rssError += 2 * floor * (math.Abs(residual) + floor)
		total.constraintError = kernel.Hypot(total.constraintError, floor)
		a.entries(r, func(q int32, entry float64) {
			j := a.layout.unknown[q]
			noise[j] = kernel.Hypot(noise[j], conditionError*entry)
		})
	}
	total.rss += total.constraintRSS
}
