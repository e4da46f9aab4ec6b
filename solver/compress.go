package solver

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A scheme of many states has several times more columns than a trace has parameters. Two things keep
// the work in proportion to the parameters. A part's rows are folded into a triangle as wide as its own
// parameters, before they meet the whole width of its group. And if no other trace shares the columns,
// their derivatives are not reduced at all: once the linear parameters are known they are combined into
// those of the Jacobian, and only these are folded.

// defersDerivatives reports whether a panel's derivatives wait for the linear parameters. They are then
// evaluated group by group, so there must be enough groups to share out.
func defersDerivatives(panel *Panel, groups int) bool {
	const fewestGroups, leastRatio = 8, 2
	form := panel.Form
	return len(panel.Traces) == 1 && !form.Whole && groups >= fewestGroups && panel.rows() > form.Columns &&
		form.Columns > leastRatio*(len(panel.Traces[0].Parameters)+1)
}

// narrowing is the space in which a part's rows are folded.
type narrowing struct {
	// places lists, in order, those of a row that the part uses. The last is the right-hand side.
	places []int32
	// column says where each of those stands in the triangle.
	column                  []int32
	block, triangle, shares []float64
	// finite is shares, with 0 for those that are not finite where their column is 0 in the rows in hand.
	finite, norms []float64
}

// begin finds the places of a trace's slots, and empties the triangle.
func (n *narrowing) begin(slots []slot, width int) {
	n.places = n.places[:0]
	for _, own := range slots {
		n.places = append(n.places, own.place)
	}
	slices.Sort(n.places)
	n.places = slices.Compact(n.places)
	n.column = grown(n.column, width)
	for column, place := range n.places {
		n.column[place] = int32(column)
	}
	n.triangle = grown(n.triangle, len(n.places)*len(n.places))
	clear(n.triangle)
}

// foldReduced folds the rows of a reduced part.
func (n *narrowing) foldReduced(pt part, entries []entry, count int, weight float64) {
	pc := pt.piece
	width := len(n.places)
	stride := 8 * ((count+7)/8 | 1)
	n.block = grown(n.block, width*stride)
	clear(n.block)
	for _, e := range entries {
		rows := count
		if pc.triangular {
			rows = min(count, int(e.column)+1)
		}
		kernel.Axpy(n.block[int(n.column[e.place])*stride:][:rows], e.weight, pc.byColumn[int(e.column)*pc.rows:])
	}
	kernel.Axpy(n.block[(width-1)*stride:][:count], weight, pt.reduced())
	kernel.Fold(n.triangle, width, n.block, stride, (count+3)&^3)
}

// addTriangle passes the folded rows on, and returns the sum of squares of their right-hand sides.
func (n *narrowing) addTriangle(row []float64, rows *bordered.Rows) (squares float64) {
	width := len(n.places)
	for i := range width {
		own := n.triangle[i*width:][:width]
		squares += own[width-1] * own[width-1]
		if i == width-1 {
			break
		}
		clear(row)
		for column := i; column < width; column++ {
			row[n.places[column]] = own[column]
		}
		rows.Add(row)
	}
	return squares
}

// foldDeferred evaluates all the columns of a part, and folds its rows of the Jacobian. It sets the
// norms of the columns.
func (a *assembly) foldDeferred(w *worker, pt part) {
	// The columns of so many rows stay in the second-level cache.
	const rowsAtOnce = 248
	pc := pt.piece
	panel := &a.problem.Panels[pc.panel]
	columns := panel.Form.Columns
	n := &w.narrowing
	n.norms = grown(n.norms, columns)
	kernel.Fill(n.norms, 1)
	entries := a.entriesOf(w, pt, n.norms)
	n.begin(w.slots, len(w.row))
	width := len(n.places)
	n.shares = grown(n.shares, width*columns)
	clear(n.shares)
	for _, e := range entries {
		n.shares[int(n.column[e.place])*columns+int(e.column)] += e.weight
	}
	clear(n.norms)
	for from := pc.from; from < pc.to; from += rowsAtOnce {
		rows := min(rowsAtOnce, pc.to-from)
		pass{a.Solver, a.values[:a.count], true}.evaluate(w, pc.panel, from, from+rows, true)
		n.block = grown(n.block, width*w.stride)
		clear(n.block)
		observed := n.block[(width-1)*w.stride:][:rows]
		panel.observations(observed, 0, from)
		kernel.MulScalar(observed, observed, panel.Traces[0].weight())
		n.finite = append(n.finite[:0], n.shares...)
		for column := range columns {
			norm := kernel.Norm(w.block[column*w.stride:][:rows])
			n.norms[column] = kernel.Hypot(n.norms[column], norm)
			// A derivative's coefficient may be infinite where its column is 0.
			for at := column; at < len(n.shares) && norm == 0; at += columns {
				if !kernel.Finite(n.shares[at]) {
					n.finite[at] = 0
				}
			}
		}
		for column := range width {
			combineRuns(n.block[column*w.stride:][:rows], w.block, w.stride, n.finite[column*columns:][:columns])
		}
		kernel.Fold(n.triangle, width, n.block, w.stride, (rows+3)&^3)
	}
	a.entriesOf(w, pt, n.norms) // for the sizes
}

// combineRuns is [kernel.Combine] for shares of which whole runs are 0.
func combineRuns(y, columns []float64, stride int, shares []float64) {
	for from := 0; from < len(shares); from++ {
		to := from
		for to < len(shares) && shares[to] != 0 {
			to++
		}
		kernel.Combine(y, columns[from*stride:], stride, shares[from:to])
		from = to
	}
}

// isWorthNarrowing reports whether so many rows of a trace are well above the number of its parameters.
func isWorthNarrowing(rows int, trace *Trace) bool {
	const spare = 4 // rows that cost less than setting up a fold
	return rows > len(trace.Parameters)+spare
}
