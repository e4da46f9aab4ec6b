package solver

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

const (
	epsilon        = 0x1p-52
	smallestNormal = 0x1p-1022
)

// worker is the space of one goroutine.
type worker struct {
	evaluator Evaluator
	block     []float64
	stride    int
	triangle  []float64
	weighted  []float64
	ys        [][]float64
	row       []float64
	slots     []slot
	latest    []int32
	entries   []entry
	sizes     []float64
	spanner   spanner
	narrowing narrowing

	// basisOf is the piece whose orthonormal basis is in block, as of basisPass.
	basisOf   *piece
	basisPass int
}

func (s *Solver) worker(number int) *worker {
	if s.workers[number] == nil {
		s.workers[number] = &worker{evaluator: s.problem.NewEvaluator()}
	}
	return s.workers[number]
}

// pass is one evaluation of the model over all the data.
type pass struct {
	*Solver
	values      []float64
	derivatives bool
}

// reduce evaluates the model and reduces every piece. It reports whether all
// was finite.
func (s *Solver) reduce(ctx context.Context, values []float64, derivatives bool) (bool, error) {
	s.passes++
	p := pass{s, values[:s.count], derivatives}
	if len(s.plan.tasks) == 1 {
		return p.reduceTask(0, 0), ctx.Err()
	}
	var failed atomic.Bool
	err := parallel.For(ctx, s.threads, len(s.plan.tasks), func(number, task int) {
		if !failed.Load() && !p.reduceTask(number, task) {
			failed.Store(true)
		}
	})
	return !failed.Load(), err
}

func (p pass) reduceTask(number, task int) bool {
	for _, t := range p.plan.tasks[task] {
		if !p.reduceTile(p.worker(number), t) {
			return false
		}
	}
	return true
}

// columns returns how many of a piece's columns the pass reduces.
func (p pass) columns(pc *piece) int {
	return p.problem.Panels[pc.panel].Form.columns(p.derivatives && !pc.deferred)
}

func (f *Form) columns(derivatives bool) int {
	if derivatives {
		return f.Columns
	}
	return f.ValueColumns
}

func (p pass) reduceTile(w *worker, t tile) bool {
	pc := t.piece
	panel := &p.problem.Panels[pc.panel]
	if pc.from == 0 && !p.findCoefficients(w, t) {
		return false
	}
	columns := p.columns(pc)
	switch {
	case pc.to-pc.from <= columns:
		p.copyRows(w, t, columns)
	case len(panel.Traces) == 1:
		p.fold(w, pc, columns)
	default:
		p.project(w, t, columns)
	}
	if t.from > 0 {
		return true
	}
	norms := pc.norms[:columns]
	clear(norms)
	if pc.byColumn != nil {
		for at, v := range pc.r[:pc.rows*columns] {
			pc.byColumn[at%columns*pc.rows+at/columns] = v
		}
		for a := range norms {
			norms[a] = kernel.Norm(pc.byColumn[a*pc.rows:][:pc.rows])
		}
		return kernel.AllFinite(norms)
	}
	for i := range pc.rows {
		for a, v := range pc.r[i*columns:][:columns] {
			if v != 0 {
				norms[a] = kernel.Hypot(norms[a], v)
			}
		}
	}
	return kernel.AllFinite(norms)
}

func (p pass) findCoefficients(w *worker, t tile) bool {
	panel := &p.problem.Panels[t.piece.panel]
	for trace := t.from; trace < t.to && (trace == 0 || !panel.Uniform); trace++ {
		dst := p.coefficientsOf(t.piece.panel, trace)
		if !p.derivatives {
			dst = dst[:len(panel.Form.Values)]
		}
		w.evaluator.Coefficients(dst, t.piece.panel, trace, p.values)
		// A derivative's coefficient may be infinite where its column is 0.
		if !kernel.AllFinite(dst[:len(panel.Form.Values)]) {
			return false
		}
	}
	return true
}

// evaluate puts weighted columns into w.block, with room for one more.
func (p pass) evaluate(w *worker, panel, from, to int, derivatives bool) {
	pn := &p.problem.Panels[panel]
	columns := pn.Form.columns(derivatives)
	// An odd number of cache lines between columns keeps them from colliding.
	w.stride = 8 * ((to-from+7)/8 | 1)
	w.block = grown(w.block, (columns+1)*w.stride)
	w.basisOf = nil
	w.evaluator.Columns(w.block, w.stride, panel, from, to, p.values, derivatives)
	if pn.Weights != nil {
		for a := range columns {
			column := w.block[a*w.stride:][:to-from]
			kernel.Mul(column, column, pn.Weights[from:to])
		}
	}
}

// observations sets dst to a trace's weighted observations, starting at row from.
func (p *Panel) observations(dst []float64, trace, from int) {
	if y := p.Traces[trace].Y[from:]; p.Weights == nil {
		copy(dst, y)
	} else {
		kernel.Mul(dst, y[:len(dst)], p.Weights[from:][:len(dst)])
	}
}

// copyRows keeps as they are rows that are too few to reduce.
func (p pass) copyRows(w *worker, t tile, columns int) {
	pc := t.piece
	rows := t.piece.to - t.piece.from
	if t.from == 0 {
		pc.rows = rows
		pc.columns = columns
		pc.triangular = false
		p.evaluate(w, pc.panel, pc.from, pc.to, p.derivatives && !pc.deferred)
		for i := range rows {
			for a := range columns {
				pc.r[i*columns+a] = w.block[a*w.stride+i]
			}
		}
	}
	for trace := t.from; trace < t.to; trace++ {
		z := pc.z[trace*rows:][:rows]
		p.problem.Panels[pc.panel].observations(z, trace, pc.from)
		pc.traces[trace] = remainder{total: kernel.Dot(z, z)}
	}
}

// fold streams the one trace of a piece, with its columns, into a triangle.
func (p pass) fold(w *worker, pc *piece, columns int) {
	panel := &p.problem.Panels[pc.panel]
	n := columns + 1
	w.triangle = grown(w.triangle, n*n)
	clear(w.triangle)
	length := blockRows
	if panel.Form.Whole {
		length = pc.to
	}
	for from := pc.from; from < pc.to; from += length {
		rows := min(length, pc.to-from)
		p.evaluate(w, pc.panel, from, from+rows, p.derivatives && !pc.deferred)
		panel.observations(w.block[columns*w.stride:][:rows], 0, from)
		for at := 0; at < rows; at += blockRows {
			kernel.Fold(w.triangle, n, w.block[at:], w.stride, min(blockRows, rows-at))
		}
	}
	pc.rows = columns
	pc.columns = columns
	pc.triangular = true
	for i := range columns {
		copy(pc.r[i*columns:][:columns], w.triangle[i*n:])
		pc.z[i] = w.triangle[i*n+columns]
	}
	outside := w.triangle[n*n-1] * w.triangle[n*n-1]
	pc.traces[0] = remainder{total: outside + kernel.Dot(pc.z[:columns], pc.z[:columns]), outside: outside}
}

// project reduces the traces of a tile with one orthonormal basis, in one read
// of their observations.
func (p pass) project(w *worker, t tile, columns int) {
	pc := t.piece
	rows := t.piece.to - t.piece.from
	panel := &p.problem.Panels[pc.panel]
	if w.basisOf != pc || w.basisPass != p.passes {
		p.evaluate(w, pc.panel, pc.from, pc.to, p.derivatives && !pc.deferred)
		w.orthonormalise(rows, columns)
		w.basisOf = pc
		w.basisPass = p.passes
	}
	if t.from == 0 {
		pc.rows = columns
		pc.columns = columns
		pc.triangular = true
		copy(pc.r, w.triangle)
	}

	w.ys = grown(w.ys, t.to-t.from)
	for i := range w.ys {
		w.ys[i] = panel.Traces[t.from+i].Y[pc.from:pc.to]
		if panel.Weights != nil {
			w.weighted = grown(w.weighted, rows*len(w.ys))
			w.ys[i] = w.weighted[i*rows:][:rows]
			panel.observations(w.ys[i], t.from+i, pc.from)
		}
	}
	kernel.Project(pc.z[t.from*columns:t.to*columns], w.block, w.stride, columns, w.ys)

	// The rounding errors in a sum over the rows add up like a random walk.
	sumError := epsilon * (4 + math.Sqrt(float64(rows))/2)
	for i, y := range w.ys {
		z := pc.z[(t.from+i)*columns:][:columns]
		rest := &pc.traces[t.from+i]
		if rest.total == 0 {
			rest.total = kernel.Dot(y, y)
		}
		rest.outside = rest.total - kernel.Dot(z, z)
		rest.rssError = sumError * rest.total
		// Where the difference has lost five digits, form the residual instead.
		const fiveDigits = 1e-5
		if rest.outside < fiveDigits*rest.total {
			residual := w.block[columns*w.stride:][:rows]
			kernel.MulScalar(residual, y, -1)
			kernel.Combine(residual, w.block, w.stride, z)
			rest.outside = kernel.Dot(residual, residual)
			rest.rssError = 0
		}
	}
}

// orthonormalise factorises w.block as Q·w.triangle, in place, by Gram-Schmidt
// done twice. A column that adds no direction becomes 0.
func (w *worker) orthonormalise(rows, columns int) {
	w.triangle = grown(w.triangle, columns*columns)
	w.row = grown(w.row, columns)
	w.ys = grown(w.ys, 1)
	clear(w.triangle)
	for a := range columns {
		column := w.block[a*w.stride:][:rows]
		shares := w.row[:a]
		w.ys[0] = column
		var norms [2]float64
		for round := range norms {
			if a > 0 {
				kernel.Project(shares, w.block, w.stride, a, w.ys)
				for i, share := range shares {
					w.triangle[i*columns+a] += share
					shares[i] = -share
				}
				kernel.Combine(column, w.block, w.stride, shares)
			}
			norms[round] = kernel.Norm(column)
		}
		// A column that the second round halves was rounding error (Kahan's "twice is enough").
		const smallest = 1e-290 // its reciprocal is safely finite
		if norms[1] < math.Max(norms[0]/2, smallest) {
			clear(column)
			continue
		}
		w.triangle[a*columns+a] = norms[1]
		kernel.MulScalar(column, column, 1/norms[1])
	}
}
