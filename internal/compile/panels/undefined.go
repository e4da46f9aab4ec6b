package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/undefined"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// WhyUndefined explains why the model is not finite at the start: the first
// observation at which it is not, and the operation that fails there.
func (p *Problem) WhyUndefined(start []float64) *diag.Error {
	fault, _ := p.whyUndefined(start)
	return fault
}

// Curable reports whether another start might remove the fault that WhyUndefined
// finds at this one. If not, its message speaks of no start.
func (p *Problem) Curable(start []float64) bool {
	_, curable := p.whyUndefined(start)
	return curable
}

func (p *Problem) whyUndefined(start []float64) (fault *diag.Error, curable bool) {
	e := p.NewEvaluator()
	for i, panel := range p.Panels {
		form := panel.Form
		rows := len(panel.Traces[0].Y)
		columns := make([]float64, form.Columns*rows)
		coefficients := make([]float64, len(form.Values)+len(form.Slopes))
		e.Columns(columns, rows, i, 0, rows, start, false)
		bad := rows
		for a := range form.ValueColumns {
			if row := slices.IndexFunc(columns[a*rows:][:rows], kernel.NotFinite); row >= 0 {
				bad = min(bad, row)
			}
		}
		for t := range panel.Traces {
			r, s := p.Segment(i, t)
			e.Coefficients(coefficients, i, t, start)
			term := slices.IndexFunc(coefficients, kernel.NotFinite)
			if term >= 0 && term < len(form.Values) {
				bad = 0
			}
			if bad < rows {
				return undefined.At(p.model, r, s, s.Rows.At(bad), start)
			}
			if term >= 0 {
				q := p.panels[i].form.parameters[form.Slopes[term-len(form.Values)].By]
				return diag.New(q.Name.Pos,
					"the derivative of the model by "+q.Name.Value+" is not finite at the start",
					"start a little away from that value"), true
			}
		}
	}
	m := p.model
	if m.Job.Fit.Separate.Or(true) && !slices.ContainsFunc(m.Parameters, (*model.Parameter).IsIterated) {
		return diag.New(m.Responses[0].Text.Pos, "the sum of squares overflows",
			"change the units, so that the numbers are nearer 1"), false
	}
	return diag.New(m.Responses[0].Text.Pos, "the sum of squares overflows at the start",
		"choose start values at which the model is nearer the data"), true
}
