package solver_test

import (
	"math"

	"github.com/fitscript/fitscript/solver"
)

// curve evaluates a model of one trace in which each term has a column of its own.
type curve struct {
	x []float64
	// terms returns the value terms and then the slope terms at one point.
	terms  func(x float64, p []float64) []float64
	values int
}

func (c curve) Columns(dst []float64, stride, _, from, to int, values []float64, slopes bool) {
	for i, x := range c.x[from:to] {
		for j, v := range c.terms(x, values) {
			if slopes || j < c.values {
				dst[j*stride+i] = v
			}
		}
	}
}

func (curve) Coefficients(dst []float64, _, _ int, _ []float64) {
	for i := range dst {
		dst[i] = 1
	}
}

// role is the Linear and By of a term.
type role [2]int

const none = solver.None

// newCurve returns a problem without bounds. The roles of values come first.
func newCurve(x, y []float64, terms func(x float64, p []float64) []float64, roles ...role) *solver.Problem {
	form, trace, p := &solver.Form{Columns: len(roles)}, solver.Trace{Y: y}, new(solver.Problem)
	for column, r := range roles {
		for len(p.Parameters) <= max(r[0], r[1]) {
			trace.Parameters = append(trace.Parameters, int32(len(p.Parameters)))
			p.Parameters = append(p.Parameters, solver.Parameter{Min: -inf, Max: inf})
		}
		if r[0] != none {
			p.Parameters[r[0]].Linear = true
		}
		if term := (solver.Term{Column: column, Linear: r[0], By: r[1]}); term.By == none {
			form.Values, form.ValueColumns = append(form.Values, term), column+1
		} else {
			form.Slopes = append(form.Slopes, term)
		}
	}
	p.Panels = []solver.Panel{{Form: form, Traces: []solver.Trace{trace}}}
	p.NewEvaluator = func() solver.Evaluator { return curve{x, terms, form.ValueColumns} }
	return p
}

// boxBOD is p₀(1 − exp(−p₁x)) for the data of that name in NIST's Statistical
// Reference Datasets, with x and y multiplied by the given units.
func boxBOD(xUnit, yUnit float64) *solver.Problem {
	x, y := []float64{1, 2, 3, 5, 7, 10}, []float64{109, 149, 149, 191, 213, 224}
	for i := range x {
		x[i], y[i] = x[i]*xUnit, y[i]*yUnit
	}
	return newCurve(x, y, func(x float64, p []float64) []float64 {
		return []float64{-math.Expm1(-p[1] * x), x * math.Exp(-p[1]*x)}
	}, role{0, none}, role{0, 1})
}
