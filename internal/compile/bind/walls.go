package bind

import (
	"fmt"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// DescribeWall says what fails at a point just beyond the estimates, and what to do about it.
func (m *Model) DescribeWall(beyond []float64) string {
	const rescale = "Rewrite the formula so that its numbers stay in range, as by dividing a column by its middle value, " +
		"or subtracting that."
	for _, r := range m.Responses {
		if r.equations != nil {
			return "There the equations cannot be integrated. Bound the parameters that make a state grow without limit."
		}
		fault, overflows := m.firstFault(r, beyond, r.observedCells)
		switch {
		case fault == "":
		case overflows:
			return "There " + fault + ", an overflow. " + rescale
		default:
			return "There " + fault + ". If that is the edge of the model's domain, put a min or max at it; " +
				"or give the model's value beyond it with if() or max()."
		}
	}
	return "There a term, or its derivative, is too large or too small for a floating-point number. " + rescale
}

// OverflowAsWritten says where a formula that has a stable form is not finite as it is written, or returns "".
// Such forms overflow first where a column is least or greatest.
func (m *Model) OverflowAsWritten(estimates []float64) string {
	for _, r := range m.Responses {
		if r.equations != nil || m.Stable(r.Formula) == r.Formula {
			continue
		}
		if fault, overflows := m.firstFault(r, estimates, r.extremeCells); overflows {
			return fault
		}
	}
	return ""
}

// firstFault describes the first of some observations at which a formula is not finite, and reports whether
// that began with an overflow.
func (m *Model) firstFault(
	r *Response, point []float64, cells func(func(*Segment, int) bool),
) (fault string, overflows bool) {
	for s, row := range cells {
		values := m.valuesAt(r, s, row, point)
		if kernel.Finite(values[r.Formula]) {
			continue
		}
		_, what := r.blame(values, func(n *symbolic.Node) bool { return !kernel.Finite(values[n]) })
		for _, n := range symbolic.Walk(r.Formula) {
			if !kernel.Finite(values[n]) {
				overflows = math.IsInf(values[n], 0) && n.Op() != symbolic.Div && n.Name() != "log"
				break
			}
		}
		return fmt.Sprintf("%s in %s", what, r.Frame.Describe(row, s.Line)), overflows
	}
	return "", false
}

// observedCells yields the extreme observations of a response, and then some that are spread over the rest.
func (r *Response) observedCells(yield func(*Segment, int) bool) {
	const most = 2000
	for s, row := range r.extremeCells {
		if !yield(s, row) {
			return
		}
	}
	for _, s := range r.Segments {
		for i := 0; i < s.Rows.Len(); i += 1 + s.Rows.Len()*len(r.Segments)/most {
			if !yield(s, s.Rows.At(i)) {
				return
			}
		}
	}
}

// extremeCells yields the observations at which a column is least or greatest, in some segments spread over all.
func (r *Response) extremeCells(yield func(*Segment, int) bool) {
	const mostSegments = 64
	for i := 0; i < len(r.Segments); i += 1 + len(r.Segments)/mostSegments {
		s := r.Segments[i]
		if s.Rows.Len() == 0 {
			continue
		}
		for _, column := range r.RowColumns() {
			line := r.Frame.Eval(column).Line(s.Line)
			least, greatest := s.Rows.At(0), s.Rows.At(0)
			for k := range s.Rows.Len() {
				if row := s.Rows.At(k); line[row] < line[least] {
					least = row
				} else if line[row] > line[greatest] {
					greatest = row
				}
			}
			if !yield(s, greatest) || !yield(s, least) {
				return
			}
		}
	}
}
