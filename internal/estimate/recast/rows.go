package recast

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Rows stand for a quadratic in some parameters θ: ‖Residuals − Matrix·(θ − At)‖².
type Rows struct {
	Parameters []int32
	// Matrix has a column for each parameter, one after the other.
	Matrix, Residuals []float64
	// At has a value for each of the problem's parameters.
	At    []float64
	Group int
}

// AddRows adds rows, unless there are none.
func (b *Builder) AddRows(r Rows) {
	n, k := len(r.Residuals), len(r.Parameters)
	if n == 0 {
		return
	}
	form := &solver.Form{Columns: k, ValueColumns: k}
	y := slices.Clone(r.Residuals)
	own := &quadratic{Rows: r}
	for j, q := range r.Parameters {
		linear := solver.None
		if b.Parameters[q].Linear {
			linear = j
			kernel.Axpy(y, r.At[q], r.Matrix[j*n:][:n])
		} else {
			form.Slopes = append(form.Slopes, solver.Term{Column: j, Linear: solver.None, By: j})
			own.iterated = append(own.iterated, j)
			own.centre = append(own.centre, r.At[q])
		}
		form.Values = append(form.Values, solver.Term{Column: j, Linear: linear, By: solver.None})
	}
	b.add(solver.Panel{Form: form, Traces: []solver.Trace{{Y: y, Parameters: r.Parameters, Group: r.Group}}}, own)
}

type quadratic struct {
	Rows
	iterated []int
	centre   []float64
}

func (r *quadratic) columns(_ *evaluator, dst []float64, stride, from, to int, _ []float64, _ bool) {
	for j := range r.Parameters {
		copy(dst[j*stride:], r.Matrix[j*len(r.Residuals):][from:to])
	}
}

func (r *quadratic) coefficients(_ *evaluator, dst []float64, _ int, values []float64) {
	kernel.Fill(dst, 1)
	for i, j := range r.iterated {
		dst[j] = values[r.Parameters[j]] - r.centre[i]
	}
}
