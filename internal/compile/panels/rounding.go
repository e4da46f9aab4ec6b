package panels

import (
	"math"

	"github.com/fitscript/fitscript/internal/compile/rounding"
)

// gaugedRows is the number of observations of each response at which rounding error is found. It
// varies smoothly along a curve, and is often worst at an end, so a few that include the ends show it.
const gaugedRows = 8

// roundingGauge finds the rounding error of a problem's model.
type roundingGauge struct {
	problem *Problem
	rows    []gaugedRow
	// steps and variables are the most that any formula has.
	steps, variables int
}

// gaugedRow is one observation, with all that its formula needs.
type gaugedRow struct {
	formula           *rounding.Formula
	panel, trace, row int
	// unknowns has, for each variable, its unknown, or -1 if its value is in constants.
	unknowns  []int
	constants []float64
}

// newRoundingGauge returns the problem's [solver.Problem.RoundingError].
func (p *Problem) newRoundingGauge() func(values []float64) float64 {
	g := &roundingGauge{problem: p}
	for first := 0; first < len(p.panels); {
		next := first + 1
		for next < len(p.panels) && p.panels[next].response == p.panels[first].response {
			next++
		}
		g.addResponse(first, next)
		first = next
	}
	return g.relativeError
}

// addResponse spreads some rows over the panels from first up to next, which are those of one response.
func (g *roundingGauge) addResponse(first, next int) {
	p := g.problem
	r := p.panels[first].response
	if !rounding.Covers(r.Formula) {
		return // which spares rewriting the thousands of terms of a scheme
	}
	formula := rounding.New(p.model.Stable(r.Formula))
	if formula == nil {
		return
	}
	g.steps = max(g.steps, formula.Len())
	g.variables = max(g.variables, len(formula.Variables))
	spread := func(i, count int) int { return i * (count - 1) / (gaugedRows - 1) }
	for i := range gaugedRows {
		own := gaugedRow{formula: formula, panel: first + spread(i, next-first)}
		segments := p.panels[own.panel].segments
		own.trace = spread(i, len(segments))
		s := segments[own.trace]
		own.row = spread(i, s.Rows.Len())
		for _, v := range formula.Variables {
			unknown, constant := p.model.VariableAt(v, r, s, s.Rows.At(own.row))
			own.unknowns = append(own.unknowns, unknown)
			own.constants = append(own.constants, constant)
		}
		g.rows = append(g.rows, own)
	}
}

func (g *roundingGauge) relativeError(values []float64) float64 {
	variables := make([]float64, g.variables)
	space := make([]rounding.Number, g.steps)
	var errors, sizes float64
	for i := range g.rows {
		own := &g.rows[i]
		copy(variables, own.constants)
		for k, q := range own.unknowns {
			if q >= 0 {
				variables[k] = values[q]
			}
		}
		fitted := own.formula.Evaluate(variables, space)

		panel := &g.problem.Panels[own.panel]
		trace := &panel.Traces[own.trace]
		weight := trace.Weight
		if panel.Weights != nil {
			weight *= panel.Weights[own.row]
		}
		errors += (weight * fitted.Error) * (weight * fitted.Error)
		sizes += (weight * trace.Y[own.row]) * (weight * trace.Y[own.row])
	}
	if sizes == 0 {
		return 0
	}
	return min(math.Sqrt(errors/sizes), 1) // beyond that no digit is left to lose
}
