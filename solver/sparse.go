package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// sparseRows is the data's rows in one layout of a [Problem.Sparse], reduced by their normal equations.
type sparseRows struct {
	*bordered.Normal
	outcome bordered.Reduction
	total   sums
	// squares has the squared size of each column, and gradient its product with the right-hand side.
	squares, gradient []float64
}

// sparseState is what a solver keeps for a [Problem.Sparse].
type sparseState struct {
	rowsOf map[*layout]*sparseRows
	// confirming says that the point will not move. Its rows are then made once, which fresh says has
	// been done, and without the parameters that are at a bound.
	confirming, fresh bool
	// isRough lets the rows be used although they have lost a direction that the data barely determine.
	isRough bool
}

// build fills the system with the assembly's rows.
func (a *assembly) build(ctx context.Context) error {
	// A narrower border is folded as quickly, and then no digits are given away.
	const leastBorder = 16
	isWide := a.layout.border.Size >= leastBorder && a.view == a.full
	isSparse := a.sparse.confirming || a.problem.Sparse && isWide && a.goal != residualOnly
	if !isSparse {
		return a.system.Build(ctx, a.fill)
	}
	rows := a.sparseRows()
	if rows.outcome == bordered.Failed || rows.outcome == bordered.Rough && !a.sparse.isRough {
		if _, err := a.evaluate(ctx, a.values, a.goal == jacobianRows); err != nil {
			return err
		}
		return a.system.Build(ctx, a.fill)
	}
	border := a.sums[0].border
	a.sums[0] = rows.total
	a.sums[0].border = border
	for j, square := range rows.squares {
		a.system.Noise[j] = math.Sqrt(square)
	}
	return a.system.BuildOn(ctx, rows.Normal, a.addOnlyConditions)
}

func (a *assembly) addOnlyConditions(group int, rows *bordered.Rows) {
	if a.conditions == nil {
		return
	}
	w := a.worker(rows.Worker)
	w.row = grown(w.row, a.layout.width(group))
	for _, i := range a.conditionsOf[group] {
		r := &a.conditions.list[i]
		clear(w.row)
		a.entries(r, func(q int32, entry float64) {
			if !a.isLeftOut(q) {
				w.row[a.layout.column(q, len(w.row))] = entry
			}
		})
		w.row[len(w.row)-1] = a.residual(r)
		rows.Add(w.row)
	}
}

func (a *assembly) isLeftOut(parameter int32) bool {
	p := &a.problem.Parameters[parameter]
	value := a.values[parameter]
	return a.sparse.confirming && (value == p.Min || value == p.Max)
}

// sparseRows evaluates the model and reduces its rows.
func (a *assembly) sparseRows() *sparseRows {
	rows := a.sparse.rowsOf[a.layout]
	if a.sparse.fresh {
		return rows
	}
	if rows == nil {
		entries := 0
		for _, panel := range a.problem.Panels {
			if len(panel.Traces) > 0 {
				entries += len(panel.Traces) * panel.rows() * len(panel.Traces[0].Parameters)
			}
		}
		n := a.system.Len()
		rows = &sparseRows{
			Normal:   bordered.NewNormal(a.system, entries),
			squares:  make([]float64, n),
			gradient: make([]float64, n),
		}
		if a.sparse.rowsOf == nil {
			a.sparse.rowsOf = make(map[*layout]*sparseRows)
		}
		a.sparse.rowsOf[a.layout] = rows
	}
	if a.sparse.confirming && a.constrained() {
		rows.Reset(nil) // each weight of the constraints builds on them again
	} else {
		rows.Reset(a.system)
	}
	rows.total = sums{}
	clear(rows.squares)
	clear(rows.gradient)
	w := rowWriter{assembly: a, rows: rows, evaluator: a.worker(0).evaluator}
	for i := range a.problem.Panels {
		w.addPanel(i)
	}
	rows.total.size = math.Sqrt(rows.total.size)
	rows.outcome = bordered.Failed
	if kernel.Finite(rows.total.rss) {
		rows.outcome = rows.Reduce()
	}
	a.sparse.fresh = a.sparse.confirming
	return rows
}

// rowWriter adds one row for each observation. The size in its totals is squared.
type rowWriter struct {
	*assembly
	rows                  *sparseRows
	evaluator             Evaluator
	columns, coefficients []float64
	row                   rowTerms
	unknowns              []int32
	kept                  []float64
}

func (w *rowWriter) addPanel(index int) {
	panel := &w.problem.Panels[index]
	form := panel.Form
	length := panel.rows()
	if length == 0 {
		return
	}
	step := blockRows
	if form.Whole {
		step = length
	}
	w.coefficients = grown(w.coefficients, len(form.Values)+len(form.Slopes))
	for from := 0; from < length; from += step {
		count := min(step, length-from)
		w.columns = grown(w.columns, form.Columns*count)
		w.evaluator.Columns(w.columns, count, index, from, from+count, w.values[:w.count], true)
		for t := range panel.Traces {
			trace := &panel.Traces[t]
			w.evaluator.Coefficients(w.coefficients, index, t, w.values[:w.count])
			for i := range count {
				w.row.sum(form, trace, w.coefficients, w.columns[i:], count)
				if w.goal == jacobianRows {
					w.row.differentiate(form, trace, w.coefficients, w.columns[i:], count, w.values)
				}
				w.addRow(trace, trace.Y[from+i], panel.weight(trace, from+i))
			}
		}
	}
}

// weight returns what multiplies the residual in one row of a trace.
func (p *Panel) weight(trace *Trace, row int) float64 {
	if p.Weights == nil {
		return trace.weight()
	}
	return trace.weight() * p.Weights[row]
}

// rowTerms is one row of the model. Its entries, and the sizes that those would have if their terms did not
// cancel, have a place for each of a trace's parameters, after one for the model's value.
type rowTerms struct{ entries, sizes []float64 }

// sum sets what multiplies each linear parameter, and the value without them. The columns lie stride apart.
func (r *rowTerms) sum(form *Form, trace *Trace, coefficients, columns []float64, stride int) {
	r.entries = grown(r.entries, 1+len(trace.Parameters))
	r.sizes = grown(r.sizes, len(r.entries))
	entries := r.entries
	sizes := r.sizes
	clear(entries)
	clear(sizes)
	for k, t := range form.Values {
		term := coefficients[k] * columns[t.Column*stride]
		entries[1+t.Linear] += term
		sizes[1+t.Linear] += math.Abs(term)
	}
}

// differentiate completes the value, and adds the derivatives by the nonlinear parameters.
func (r *rowTerms) differentiate(form *Form, trace *Trace, coefficients, columns []float64, stride int, at []float64) {
	entries := r.entries
	sizes := r.sizes
	for slot, q := range trace.Parameters {
		entries[0] += entries[1+slot] * at[q]
		sizes[0] += sizes[1+slot] * math.Abs(at[q])
	}
	for k, t := range form.Slopes {
		column := columns[t.Column*stride]
		if column == 0 {
			continue // its coefficient may be infinite
		}
		term := coefficients[len(form.Values)+k] * column
		if t.Linear != None {
			term *= at[trace.Parameters[t.Linear]]
		}
		entries[1+t.By] += term
		sizes[1+t.By] += math.Abs(term)
	}
}

func (w *rowWriter) addRow(trace *Trace, y, weight float64) {
	rows := w.rows
	residual := weight * (y - w.row.entries[0])
	size := weight * (math.Abs(y) + w.row.sizes[0])
	rows.total.rss += residual * residual
	rows.total.data += weight * y * weight * y
	rows.total.size += size * size
	unknowns := w.unknowns[:0]
	kept := w.kept[:0]
	for slot, q := range trace.Parameters {
		j := w.layout.unknown[q]
		if j == None {
			continue
		}
		chain := weight
		if w.problem.Parameters[q].Log {
			chain *= w.values[q]
		}
		entry := chain * w.row.entries[1+slot]
		own := chain * w.row.sizes[1+slot]
		rows.squares[j] += own * own
		rows.gradient[j] += entry * residual
		if !w.isLeftOut(q) {
			unknowns = append(unknowns, int32(j))
			kept = append(kept, entry)
		}
	}
	rows.Add(unknowns, kept, residual)
	w.unknowns = unknowns
	w.kept = kept
}
