package search

import (
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/solver"
)

// Work is counted in nominal seconds of one core: passes over the data, times what a pass should take
// by the size of the problem and the operations of its formula. No clock is read, so results repeat.

// Work is an amount of computing, in nominal seconds.
type Work float64

const (
	// solverUnit is the unit of [solver.Solver.Cost].
	solverUnit Work = 4e-11
	// drawWork is that of drawing a value for one parameter.
	drawWork Work = 1.5e-6
	// passesOfEstimate is what it takes to find the errors at a minimum and test them.
	passesOfEstimate = 2
)

// Prices are the work of the parts of an iteration on one problem.
type Prices struct {
	// Step is a usual one in all, and Value a usual sum of squares without derivatives.
	Step, Value Work
	// algebra is one unit of [solver.Solver.Effort].
	algebra Work
}

// The usual effort of a step, which tries a few dampings, and of a sum of squares.
const effortOfStep, effortOfValue = 2.5, 1

// PricesOf returns those of a problem, given a solver of it.
func PricesOf(p *panels.Problem, s *solver.Solver) Prices {
	// Without derivatives there are about a third as many columns to reduce.
	const valueShare = 1.0 / 3
	pass := solverUnit * Work(s.PassCost())
	algebra := solverUnit*Work(s.Cost()) - pass
	return Prices{
		Step:    pass + Work(p.ModelTime(true)) + effortOfStep*algebra,
		Value:   valueShare*pass + Work(p.ModelTime(false)) + effortOfValue*algebra,
		algebra: algebra,
	}
}

// Of returns the usual work of reaching a minimum and finding the errors there.
func (p Prices) Of(m solver.Minimum) Work { return p.Step * Work(m.Evaluations+passesOfEstimate) }
