package bind

import "github.com/fitscript/fitscript/symbolic"

// Between linearises a response's formula as [Lineariser.Cell] does, but with x
// in place of the row's value in one column. The formula must not convolve.
func (z *Lineariser) Between(r *Response, s *Segment, row int, column *symbolic.Node, x float64) *Linearised {
	set := z.inRow(r, s, row, column, x)
	l := z.with(r.Formula, set)
	if r.strays() == nil {
		return l
	}
	return z.stray(l, r, z.model.series[r.chainKey(s)], r.loadings, set)
}

// setter gives a variable its value and slopes.
type setter func(part *Linearised, v *symbolic.Node)

// inRow reads the variables in a row, but for one column.
func (z *Lineariser) inRow(r *Response, s *Segment, row int, column *symbolic.Node, x float64) setter {
	return func(part *Linearised, v *symbolic.Node) {
		switch p := z.model.byNode[v]; {
		case v == column:
			*part = Linearised{Value: x}
		case p == nil:
			*part = Linearised{Value: r.Frame.Eval(v).At(row, s.Line)}
		default:
			z.setParameter(part, p, r.levelOf(p.Grouping, s))
		}
	}
}

func (z *Lineariser) with(n *symbolic.Node, set setter) *Linearised {
	run := z.runOf(n)
	for i, v := range run.variables {
		set(&run.parts[i], v)
	}
	return z.finish(run)
}

// Divisions returns the per columns that divide the response into segments, and
// the value of each in one of them.
func (r *Response) Divisions(s *Segment) (columns []string, values []float64) {
	for _, c := range r.per {
		columns = append(columns, c.name)
		values = append(values, c.values.At(s.at, s.Line))
	}
	return columns, values
}
