package linearise

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Deviations returns the standard deviation that an expression gives each
// observation of a response, with the parameters at their starts and fitted
// standing for mean.
func Deviations(m *model.Model, r *model.Response, text diag.Text, mean []float64) ([]float64, error) {
	n, err := bind.Sigma(m, r, text, mean)
	if err != nil {
		return nil, err
	}
	z := New(m, Point{Values: m.Start})
	deviations := r.Blank()
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			sigma := n.Value()
			if n.Op() != symbolic.Const {
				sigma = z.Cell(n, r, s, row).Value
			}
			deviations[s.Line*r.Frame.Rows+row] = sigma
			if !(sigma >= 0) || !kernel.Finite(sigma) {
				return nil, diag.New(text.Pos,
					fmt.Sprintf("sigma is %g in %s, but must be finite and not negative",
						sigma, r.Frame.Describe(row, s.Line)),
					"use abs(fitted) where the model can be negative")
			}
		}
	}
	return deviations, nil
}
