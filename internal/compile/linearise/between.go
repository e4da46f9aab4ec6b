package linearise

import (
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Between linearises a response's formula as [Lineariser.Cell] does, but with x
// in place of the row's value in one column. The formula must not convolve.
func (z *Lineariser) Between(
	r *model.Response,
	s *model.Segment,
	row int,
	column *symbolic.Node,
	x float64,
) *Linearised {
	set := z.inRow(r, s, row, column, x)
	l := z.with(r.Formula, set)
	if r.Diffusion() == nil {
		return l
	}
	return z.WithDeviation(l, r, z.model.DiffusingSeries[r.ChainKey(s)], r.Loadings, set)
}

// setter gives a variable its value and derivatives.
type setter func(part *Linearised, v *symbolic.Node)

// inRow reads the variables in a row, but for one column.
func (z *Lineariser) inRow(r *model.Response, s *model.Segment, row int, column *symbolic.Node, x float64) setter {
	return func(part *Linearised, v *symbolic.Node) {
		switch p := z.model.ByNode[v]; {
		case v == column:
			*part = Linearised{Value: x}
		case p == nil:
			*part = Linearised{Value: r.Frame.Eval(v).At(row, s.Line)}
		default:
			z.SetParameter(part, p, r.LevelOf(p.Grouping, s))
		}
	}
}

func (z *Lineariser) with(n *symbolic.Node, set setter) *Linearised {
	run := z.runOf(n)
	for i, v := range run.Variables {
		set(&run.parts[i], v)
	}
	return z.finish(run)
}
