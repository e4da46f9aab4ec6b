package solver

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// sparseRows is the data's rows in one layout of a [Problem.Sparse], reduced by their normal equations.
type sparseRows struct {
	*bordered.Normal
	// reduced says that their conditioning allowed it.
	reduced bool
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
}

// build fills the system with the assembly's rows.
func (a *assembly) build(ctx context.Context) error {
	// A narrower border is folded as quickly, and then no digits are given away.
	const leastBorder = 16
	isWide := a.layout.border.Size >= leastBorder && a.view == a.full
	if !a.sparse.confirming && !(a.problem.Sparse && isWide && a.goal != residualOnly) {
		return a.system.Build(ctx, a.fill)
	}
	rows := a.sparseRows()
	if !rows.reduced {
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
	rows.Reset()
	rows.total = sums{}
	clear(rows.squares)
	clear(rows.gradient)
	w := rowWriter{assembly: a, rows: rows, evaluator: a.worker(0).evaluator}
	for i := range a.problem.Panels {
		w.addPanel(i)
	}
	rows.total.size = math.Sqrt(rows.total.size)
	rows.reduced = kernel.Finite(rows.total.rss) && rows.Reduce()
	a.sparse.fresh = a.sparse.confirming
	return rows
}

// rowWriter adds one row for each observation. The size in its totals is squared.
type rowWriter struct {
	*assembly
	rows                  *sparseRows
	evaluator             Evaluator
	columns, coefficients []float64
	// entries and sizes have a place for each of a trace's parameters, after one for the right-hand side.
	entries, sizes []float64
	unknowns       []int32
	kept           []float64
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
				weight := trace.weight()
				if panel.Weights != nil {
					weight *= panel.Weights[from+i]
				}
				w.sumTerms(form, trace, w.columns[i:], count)
				w.addRow(trace, trace.Y[from+i], weight)
			}
		}
	}
}

// sumTerms sets the entries of one row, whose columns lie stride apart. The first is the fitted value.
func (w *rowWriter) sumTerms(form *Form, trace *Trace, columns []float64, stride int) {
	w.entries = grown(w.entries, 1+len(trace.Parameters))
	w.sizes = grown(w.sizes, len(w.entries))
	entries := w.entries
	sizes := w.sizes
	clear(entries)
	clear(sizes)
	for k, t := range form.Values {
		term := w.coefficients[k] * columns[t.Column*stride]
		entries[1+t.Linear] += term
		sizes[1+t.Linear] += math.Abs(term)
	}
	if w.goal != jacobianRows {
		return
	}
	for slot, q := range trace.Parameters {
		entries[0] += entries[1+slot] * w.values[q]
		sizes[0] += sizes[1+slot] * math.Abs(w.values[q])
	}
	for k, t := range form.Slopes {
		column := columns[t.Column*stride]
		if column == 0 {
			continue // its coefficient may be infinite
		}
		term := w.coefficients[len(form.Values)+k] * column
		if t.Linear != None {
			term *= w.values[trace.Parameters[t.Linear]]
		}
		entries[1+t.By] += term
		sizes[1+t.By] += math.Abs(term)
	}
}

func (w *rowWriter) addRow(trace *Trace, y, weight float64) {
	rows := w.rows
	residual := weight * (y - w.entries[0])
	size := weight * (math.Abs(y) + w.sizes[0])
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
		entry := chain * w.entries[1+slot]
		own := chain * w.sizes[1+slot]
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

// findErrorsInBatches sets the errors, and marks the redundant parameters, where the border is wide.
func (e *Estimate) findErrorsInBatches(ctx context.Context) error {
	const batchSize = 48 // gradients of a wide border that fit in the second cache
	whiten := func(b *bordered.Batch, parameters []int) []bordered.Whitened {
		for _, q := range parameters {
			e.add(b.Whitener, q, 1)
			b.Push()
		}
		return b.Flush()
	}
	kernel.Fill(e.Errors, math.NaN())
	batch := e.factor.NewBatch()
	for parameters := range slices.Chunk(e.determined(), batchSize) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, w := range whiten(batch, parameters) {
			if w.Determined {
				e.Errors[parameters[i]] = w.Norm
			} else {
				e.States[parameters[i]] = Redundant
			}
		}
	}
	if e.softer == nil {
		return nil
	}
	batch = e.softer.NewBatch()
	for parameters := range slices.Chunk(e.determined(), batchSize) {
		for i, w := range whiten(batch, parameters) {
			e.Errors[parameters[i]] *= substituted(e.Errors[parameters[i]], w.Norm)
		}
	}
	return ctx.Err()
}

func (e *Estimate) determined() (parameters []int) {
	for q, state := range e.States {
		if state == Determined {
			parameters = append(parameters, q)
		}
	}
	return parameters
}
