package undefined

import (
	"fmt"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// DescribeWall says what fails at a point just beyond the estimates, and what to do about it.
func DescribeWall(m *model.Model, beyond []float64) string {
	const rescale = "Rewrite the formula so that its numbers stay in range, as by dividing a column by its middle value, " +
		"or subtracting that."
	for _, r := range m.Responses {
		if r.Equations != nil {
			return "There the equations cannot be integrated. Bound the parameters that make a state grow without limit."
		}
		fault, overflows := firstFault(m, r, beyond, r.ObservedCells)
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
func OverflowAsWritten(m *model.Model, estimates []float64) string {
	for _, r := range m.Responses {
		if r.Equations != nil || m.Stable(r.Formula) == r.Formula {
			continue
		}
		if fault, overflows := firstFault(m, r, estimates, r.ExtremeCells); overflows {
			return fault
		}
	}
	return ""
}

// firstFault describes the first of some observations at which a formula is not finite, and reports whether
// that began with an overflow.
func firstFault(m *model.Model,
	r *model.Response, point []float64, cells func(func(*model.Segment, int) bool),
) (fault string, overflows bool) {
	for s, row := range cells {
		values := valuesAt(m, r, s, row, point)
		if kernel.Finite(values[r.Formula]) {
			continue
		}
		_, what := blame(r, values, func(n *symbolic.Node) bool { return !kernel.Finite(values[n]) })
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
