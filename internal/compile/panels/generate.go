package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Means returns each response's formula at the start, linear parameters included,
// over its whole frame. It is NaN where there is no observation.
func Means(m *model.Model) ([][]float64, error) {
	p, err := CompileResponses(
		m,
		m.Responses,
		func(q *model.Parameter) bool { return q.IsLinear },
		(*model.Response).ObservedSegments,
	)
	if err != nil {
		return nil, err
	}
	means := make([][]float64, len(m.Responses))
	for i, r := range m.Responses {
		means[i] = r.Blank()
	}
	e := p.NewEvaluator()
	var columns, sum []float64
	for i, panel := range p.Panels {
		form := panel.Form
		rows := len(panel.Traces[0].Y)
		coefficients := make([]float64, len(form.Values))
		e.Columns(grow(&columns, rows*form.ValueColumns), rows, i, 0, rows, m.Start, false)
		for t, trace := range panel.Traces {
			e.Coefficients(coefficients, i, t, m.Start)
			clear(grow(&sum, rows))
			for k, term := range form.Values {
				if term.Linear != solver.None {
					coefficients[k] *= m.Start[trace.Parameters[term.Linear]]
				}
				kernel.Axpy(sum[:rows], coefficients[k], columns[term.Column*rows:][:rows])
			}
			if !kernel.AllFinite(sum[:rows]) {
				return nil, p.WhyUndefined(m.Start)
			}
			r, s := p.Segment(i, t)
			line := means[slices.Index(m.Responses, r)][s.Line*r.Frame.Rows:]
			for k, v := range sum[:rows] {
				line[s.Rows.At(k)] = v
			}
		}
	}
	return means, nil
}
