package bind

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// findAxis notes the column along which a formula convolves.
func (b seriesBinder) findAxis(r *model.Response) {
	for _, n := range symbolic.Walk(r.Formula) {
		if n.Op() != symbolic.Call || n.Name() != "normalised" {
			continue
		}
		if axis := n.Operands()[1]; r.Axis == nil {
			r.Axis = axis
		} else if r.Axis != axis {
			b.faults.Add(r.Text.Pos, "one model convolves along two different columns",
				"use the same third argument in each convolve")
		}
	}
}

// findSeries cuts a response's rows into evenly spaced series, a new one starting
// wherever the axis steps back, and checks what is convolved along them.
func (b seriesBinder) findSeries(r *model.Response) []model.Span {
	f := r.Frame
	t := f.Eval(r.Axis).Data
	var series []model.Span
	from := 0
	for row := 1; row <= len(t); row++ {
		if row == len(t) || t[row] < t[row-1] {
			series = append(series, model.Span{From: from, To: row})
			from = row
		}
	}
	if !b.checkSpacing(r, series) {
		return nil
	}
	for _, n := range symbolic.Walk(r.Formula) {
		if n.Op() == symbolic.Call && n.Name() == "convolve" {
			b.checkConvolved(r, n)
		}
		if n.Op() == symbolic.Call && n.Name() == "normalised" {
			b.checkResponseColumn(r, n.Operands()[0], series)
		}
	}
	return series
}

func (b seriesBinder) checkResponseColumn(r *model.Response, column *symbolic.Node, series []model.Span) {
	g := r.Frame.Eval(column)
	if g.Domain&frame.AlongRows == 0 {
		b.faults.Add(r.Text.Pos, "the measured response in convolve does not vary along its axis",
			"check the second and third arguments")
		return
	}
	for line := range len(g.Data) / r.Frame.Rows {
		for _, s := range series {
			total := 0.0
			for row := s.From; row < s.To; row++ {
				total += g.At(row, line)
				if !kernel.Finite(total) {
					b.faults.Add(r.Text.Pos,
						fmt.Sprintf("the measured response %s is missing in %s", column, r.Frame.Describe(row, line)),
						"convolve needs it in every row: write 0 where it has ended")
					return
				}
			}
			if total == 0 {
				b.faults.Add(r.Text.Pos, fmt.Sprintf("the measured response %s adds up to 0", column),
					"check the second argument of convolve")
			}
		}
	}
}

// checkConvolved refuses a parameter whose level changes within a series.
func (b seriesBinder) checkConvolved(r *model.Response, convolution *symbolic.Node) {
	t := r.Frame.Eval(r.Axis).Data
	for _, v := range symbolic.Vars(convolution) {
		p := b.ByNode[v]
		if p == nil {
			continue
		}
		for i, name := range p.PerNames {
			c := r.Dataset.Per[name].Values
			for cell := 1; cell < len(c.Data) && c.Domain&frame.AlongRows != 0; cell++ {
				if row := cell % len(t); row > 0 && t[row] > t[row-1] && c.Data[cell] != c.Data[cell-1] {
					b.faults.Add(p.Per[i].Pos,
						fmt.Sprintf("%s is inside convolve, but %s changes within a series, at %s",
							p.Name.Value, name, r.Frame.Describe(row, cell/len(t))),
						"a convolved parameter needs one value for the whole series")
					break
				}
			}
		}
	}
}
