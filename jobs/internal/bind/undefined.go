package bind

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// WhyUndefined explains why the model is not finite at the start: the first
// observation at which it is not, and the operation that fails there.
func (p *Problem) WhyUndefined(start []float64) *diag.Error {
	const hint = "choose a start at which the model is defined for every row, or " + leaveOut
	e := p.NewEvaluator()
	for i, panel := range p.Panels {
		form, rows := panel.Form, len(panel.Traces[0].Y)
		columns, coefficients := make([]float64, form.Columns*rows), make([]float64, len(form.Values)+len(form.Slopes))
		e.Columns(columns, rows, i, 0, rows, start, false)
		bad := rows
		for a := range form.ValueColumns {
			if row := slices.IndexFunc(columns[a*rows:][:rows], notFinite); row >= 0 {
				bad = min(bad, row)
			}
		}
		for t := range panel.Traces {
			r, s := p.Segment(i, t)
			e.Coefficients(coefficients, i, t, start)
			term := slices.IndexFunc(coefficients, notFinite)
			if term >= 0 && term < len(form.Values) {
				bad = 0
			}
			if bad < rows {
				pos, what := p.model.blame(r, s, s.Rows.At(bad), start)
				return diag.New(pos, fmt.Sprintf("the model is not finite at the start: %s in %s", what, r.Frame.Describe(s.Rows.At(bad), s.Line)), hint)
			}
			if term >= 0 {
				q := p.panels[i].form.parameters[form.Slopes[term-len(form.Values)].By]
				return diag.New(q.Name.Pos, "the derivative of the model by "+q.Name.Value+" is not finite at the start", "start a little away from that value")
			}
		}
	}
	return diag.New(p.model.Responses[0].Text.Pos, "the sum of squares overflows at the start", "choose start values at which the model is nearer the data")
}

// blame follows a value that is not finite down to the operation that made it.
func (m *Model) blame(r *Response, s *Segment, row int, start []float64) (diag.Pos, string) {
	values := make(map[*symbolic.Node]float64)
	for _, n := range symbolic.Walk(r.Formula) {
		var args symbolic.Args
		for i, a := range n.Operands() {
			args[i] = values[a]
		}
		switch p := m.byNode[n]; {
		case p != nil && p.Fixed:
			values[n] = p.Values[r.levelOf(p.Grouping, s)]
		case p != nil && p.IsLinear:
			values[n] = 1
		case p != nil:
			values[n] = start[p.First+r.levelOf(p.Grouping, s)]
		case n.Op() == symbolic.Var:
			values[n] = r.Frame.Eval(n).At(row, s.Line)
		case n.Function() == nil || n.Function().Series == nil:
			values[n] = n.Apply(args)
		case n.Name() == "elapsed":
			values[n] = args[0] - r.Frame.Eval(r.axis).At(s.series.from, s.Line)
		default:
			values[n] = args[0]
		}
	}

	pos, what := r.Text.Pos, "its value is "+strconv.FormatFloat(values[r.Formula], 'g', 6, 64)
	for n := r.Formula; n != nil && notFinite(values[n]); {
		operands := n.Operands()
		if site, ok := r.dataset.scope.Site(n); ok {
			pos, what = site.Text.Pos, describeOperation(site.Operation, n, values)
		}
		if n.Op() == symbolic.If && values[operands[0]] == 0 {
			operands = operands[2:]
		} else if n.Op() == symbolic.If {
			operands = operands[1:2]
		}
		n = nil
		if i := slices.IndexFunc(operands, func(a *symbolic.Node) bool { return notFinite(values[a]) }); i >= 0 {
			n = operands[i]
		}
	}
	return pos, what
}

func describeOperation(operation string, n *symbolic.Node, values map[*symbolic.Node]float64) string {
	var operands []string
	for _, a := range n.Operands() {
		operands = append(operands, strconv.FormatFloat(values[a], 'g', 6, 64))
	}
	switch {
	case n.Op() == symbolic.Call && len(operands) == 1 && n.Name() == operation:
		operation += "(" + operands[0] + ")"
	case len(operands) == 2 && strings.ContainsAny(operation, "/^"):
		operation = "(" + operands[0] + ")" + operation + "(" + operands[1] + ")"
	}
	return fmt.Sprintf("%s is %g", operation, values[n])
}
