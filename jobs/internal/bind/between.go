package bind

import "github.com/fitscript/fitscript/symbolic"

// Between linearises a response's formula as [Lineariser.Cell] does, but with x
// in place of the row's value in one column. The formula must not convolve.
func (z *Lineariser) Between(r *Response, s *Segment, row int, column *symbolic.Node, x float64) *Linearised {
	run := z.runOf(r.Formula)
	for i, v := range run.variables {
		switch p := z.model.byNode[v]; {
		case v == column:
			run.parts[i] = Linearised{Value: x}
		case p == nil:
			run.parts[i] = Linearised{Value: r.Frame.Eval(v).At(row, s.Line)}
		default:
			z.setParameter(&run.parts[i], p, r.levelOf(p.Grouping, s))
		}
	}
	return z.finish(run)
}

// Divisions returns the per columns that divide the response into segments, and
// the value of each in one of them.
func (r *Response) Divisions(s *Segment) (columns []string, values []float64) {
	for _, c := range r.per {
		columns, values = append(columns, c.name), append(values, c.values.At(s.at, s.Line))
	}
	return columns, values
}
