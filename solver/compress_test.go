package solver_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// pieces is how many columns a [widened] problem has for each derivative.
const pieces = 12

// widened has the same model as its decays, but cuts the columns of derivatives into pieces, each of
// which is 0 in all but some rows. So it has many more columns than parameters, as a scheme does.
type widened struct{ *decays }

func widen(d *decays) *solver.Problem {
	form := *d.Panels[0].Form
	form.Slopes = []solver.Term{{Column: 1, Linear: b, By: m}}
	for piece := range pieces {
		form.Slopes = append(form.Slopes,
			solver.Term{Column: 3 + 2*piece, Linear: a, By: k}, solver.Term{Column: 4 + 2*piece, Linear: b, By: m})
	}
	form.Columns = 3 + 2*pieces
	p := d.Problem
	p.Panels = slices.Clone(p.Panels)
	for i := range p.Panels {
		p.Panels[i].Form = &form
	}
	p.NewEvaluator = func() solver.Evaluator { return widened{d} }
	return &p
}

func (w widened) Columns(dst []float64, stride, panel, from, to int, values []float64, slopes bool) {
	w.decays.Columns(dst, stride, panel, from, to, values, false)
	if !slopes {
		return
	}
	for i, x := range w.x[panel][from:to] {
		for column := range 2 * pieces {
			dst[(3+column)*stride+i] = 0
			if column/2 == (from+i)*pieces/len(w.x[panel]) {
				dst[(3+column)*stride+i] = x * dst[column%2*stride+i]
			}
		}
	}
}

func (w widened) Coefficients(dst []float64, panel, trace int, values []float64) {
	rate := values[w.Panels[panel].Traces[trace].Parameters[m]]
	copy(dst, slices.Concat([]float64{1, rate, 1}, slices.Repeat([]float64{-1, -rate}, pieces)))
}

func TestWidePanelsAgreeWithDenseJacobian(t *testing.T) {
	own := scopes{a: byTrace, b: byTrace}
	for name, design := range map[string]design{
		"narrowed":          {panels: 2, traces: 5, rows: 60, rowWeights: true, traceWeights: true},
		"narrowed, short":   {panels: 3, traces: 2, rows: 20},
		"deferred":          {panels: 9, traces: 1, rows: 61, scopes: own, edit: logRates},
		"deferred, tall":    {panels: 8, traces: 1, rows: 270, scopes: own, rowWeights: true},
		"deferred, bounded": {panels: 70, traces: 1, rows: 30, scopes: own, edit: within(a, 2, math.Inf(1))},
	} {
		t.Run(name, func(t *testing.T) {
			d := design.simulate()
			for i := 0; i < len(d.Panels) && design.rowWeights; i++ {
				d.Panels[i].Traces[0].Weight = 0.5 + float64(i)
			}
			settings := solver.Settings{Tolerance: 1e-7}
			minimum, e := converge(t, newSolver(t, widen(d), 1), d.start, settings)
			full := d.dense(t, e.Values)
			d.checkStationary(t, e.Values, full)
			d.checkEstimate(t, e, full)
			shared, errs := converge(t, newSolver(t, widen(d), 4), d.start, settings)
			if !sameBits(shared.Values, minimum.Values) || !sameBits(errs.Errors, e.Errors) {
				t.Error("4 threads give other bits than one")
			}
		})
	}
}
