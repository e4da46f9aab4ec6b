package solver

import "slices"

// Effort returns all the work done so far, as a number of iterations of
// [Solver.Cost] each. Under constraints that can be many for each pass over the data.
func (s *Solver) Effort() float64 {
	const sweepsEachIteration = 2
	sweeps := s.assemblies
	for _, v := range slices.Compact([]*view{s.full, s.condensed}) {
		for _, pt := range []*point{v.current, v.trial} {
			if pt != nil {
				sweeps += pt.system.Sweeps
			}
		}
		if v.linear.system != nil {
			sweeps += v.linear.system.Sweeps
		}
	}
	return float64(sweeps) / sweepsEachIteration
}

// Cost estimates the work of one iteration, in about the time of a vectorised
// arithmetic operation. It depends only on the problem, so a caller can bound its
// work by it and still get the same results every time.
func (s *Solver) Cost() float64 { return s.PassCost() + s.algebraCost() }

// These are in the units of [Solver.Cost].
const (
	eachPass  = 2e5 // the fixed cost of a pass over the data
	eachValue = 40  // one row of one column of the model
	eachPart  = 1e4 // the fixed cost of a panel, or of a trace's piece
	scalar    = 40  // an operation that is not vectorised
)

// PassCost is the part of [Solver.Cost] that goes to the pass over the data. The rest is linear algebra on the
// reduced rows, which bounds, constraints and rejected steps repeat: [Solver.Effort] counts how often.
func (s *Solver) PassCost() float64 {
	cost := eachPass
	for i := range s.problem.Panels {
		p := &s.problem.Panels[i]
		rows := float64(p.rows())
		columns := float64(p.Form.Columns)
		folded := columns
		if defersDerivatives(p, len(s.plan.groups)) {
			folded = float64(len(p.Traces[0].Parameters) + p.Form.ValueColumns)
		}
		cost += eachPart + p.Form.Overhead + rows*columns*(eachValue+2*folded+2*float64(len(p.Traces)))
		if p.Form.Whole {
			cost += 2 * rows * rows * columns
		}
	}
	return cost
}

func (s *Solver) algebraCost() (cost float64) {
	l := s.condensed.layout
	border := float64(l.border.Size)
	for g, parts := range s.condensed.groups {
		own := float64(l.groups[g].Size)
		cost += eachPart / 4
		for _, pt := range parts {
			rows := float64(len(pt.piece.z) / len(pt.piece.traces))
			if pt.piece.byColumn != nil || pt.piece.deferred {
				narrow := float64(len(s.traceOf(pt).Parameters))
				cost += 4 * rows * narrow * (rows + narrow)
				rows = narrow
			}
			cost += eachPart + rows*(4*border*border+scalar*(own+1)*(own+border))
		}
	}
	if c := s.conditions; c != nil {
		// Bounds or slacks take several solutions, and links pass through every unknown.
		const solutions = 4
		links := float64(len(c.links))
		cost += solutions * scalar * links * float64(len(l.parameter)) * (links + border + 4)
		for i := range c.list {
			cost += eachPart/4 + 4*border*border + solutions*scalar*float64(len(c.list[i].Parameters))
		}
	}
	return cost + scalar*border*border*border/3
}
