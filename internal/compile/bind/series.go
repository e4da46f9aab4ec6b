package bind

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// findAxis notes the column along which a formula convolves.
func (m *Model) findAxis(r *Response) {
	for _, n := range symbolic.Walk(r.Formula) {
		if n.Op() != symbolic.Call || n.Name() != "normalised" {
			continue
		}
		if axis := n.Operands()[1]; r.axis == nil {
			r.axis = axis
		} else if r.axis != axis {
			m.faults.Add(r.Text.Pos, "one model convolves along two different columns",
				"use the same third argument in each convolve")
		}
	}
}

// findSeries cuts a response's rows into evenly spaced series, a new one starting
// wherever the axis steps back, and checks what is convolved along them.
func (m *Model) findSeries(r *Response) []span {
	f := r.Frame
	t := f.Eval(r.axis).Data
	var series []span
	from := 0
	for row := 1; row <= len(t); row++ {
		if row == len(t) || t[row] < t[row-1] {
			series = append(series, span{from, row})
			from = row
		}
	}
	if !m.checkSpacing(r, series) {
		return nil
	}
	for _, n := range symbolic.Walk(r.Formula) {
		if n.Op() == symbolic.Call && n.Name() == "convolve" {
			m.checkConvolved(r, n)
		}
		if n.Op() == symbolic.Call && n.Name() == "normalised" {
			m.checkResponseColumn(r, n.Operands()[0], series)
		}
	}
	return series
}

func (m *Model) checkResponseColumn(r *Response, column *symbolic.Node, series []span) {
	g := r.Frame.Eval(column)
	if g.Domain&frame.AlongRows == 0 {
		m.faults.Add(r.Text.Pos, "the measured response in convolve does not vary along its axis",
			"check the second and third arguments")
		return
	}
	for line := range len(g.Data) / r.Frame.Rows {
		for _, s := range series {
			total := 0.0
			for row := s.from; row < s.to; row++ {
				total += g.At(row, line)
				if !kernel.Finite(total) {
					m.faults.Add(r.Text.Pos,
						fmt.Sprintf("the measured response %s is missing in %s", column, r.Frame.Describe(row, line)),
						"convolve needs it in every row: write 0 where it has ended")
					return
				}
			}
			if total == 0 {
				m.faults.Add(r.Text.Pos, fmt.Sprintf("the measured response %s adds up to 0", column),
					"check the second argument of convolve")
			}
		}
	}
}

// checkConvolved refuses a parameter whose level changes within a series.
func (m *Model) checkConvolved(r *Response, convolution *symbolic.Node) {
	t := r.Frame.Eval(r.axis).Data
	for _, v := range symbolic.Vars(convolution) {
		p := m.byNode[v]
		if p == nil {
			continue
		}
		for i, name := range p.per {
			c := r.dataset.per[name].values
			for cell := 1; cell < len(c.Data) && c.Domain&frame.AlongRows != 0; cell++ {
				if row := cell % len(t); row > 0 && t[row] > t[row-1] && c.Data[cell] != c.Data[cell-1] {
					m.faults.Add(p.Per[i].Pos,
						fmt.Sprintf("%s is inside convolve, but %s changes within a series, at %s",
							p.Name.Value, name, r.Frame.Describe(row, cell/len(t))),
						"a convolved parameter needs one value for the whole series")
					break
				}
			}
		}
	}
}

// isSeriesCall reports whether n calls a function of a whole series, such as convolve.
func isSeriesCall(n *symbolic.Node) bool { return n.Function() != nil && n.Function().Series != nil }
