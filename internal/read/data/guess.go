package data

import (
	"math"
	"slices"
)

// looksLikeMatrix reports whether the sample is better read as a matrix than as
// a table.
func (r *reader) looksLikeMatrix() bool {
	top, err := r.findMatrixTop()
	if err != nil {
		return false
	}
	var down []float64
	var rows [][]float64
	for _, l := range r.sample.lines[top.line+1:] {
		if len(l.cells) == 0 || !top.layout.fits(l.cells) {
			break
		}
		first, ok := top.layout.numbers.parse(l.cells[0], 0)
		if !ok {
			break
		}
		down = append(down, first)
		if len(rows) < 2 {
			row := make([]float64, len(top.across))
			for c, cell := range l.cells[1:min(len(l.cells), 1+len(row))] {
				row[c], _ = top.layout.numbers.parse(cell, 1+c) // a missing cell counts as 0
			}
			rows = append(rows, row)
		}
	}
	return len(rows) == 2 && areAxes(top.across, down, top.numericCorner, rows[0], rows[1])
}

// areAxes reports whether the top row and the first column both rise or fall.
// With a number in the corner the top row could be data, so it must also stand
// out from the two rows below: by its size, or by being long and alone in order.
func areAxes(across, down []float64, numericCorner bool, first, second []float64) bool {
	const (
		fewest = 3  // any two values are in order
		long   = 10 // so many are not in order by chance
		far    = 10 // times the distance between two rows of data
	)
	if len(across) < fewest || slices.ContainsFunc(across, isNotFinite) || !isMonotonic(across) || !isMonotonic(down) {
		return false
	}
	distinct := len(slices.Compact(slices.Clone(across)))
	return !numericCorner || distinct >= long && !isMonotonic(first) && !isMonotonic(second) ||
		distinct == len(across) && distance(across, first) > far*distance(first, second)
}

// distance is the 1-norm of a-b, without the missing values.
func distance(a, b []float64) (sum float64) {
	for i := range a {
		if d := math.Abs(a[i] - b[i]); !math.IsNaN(d) {
			sum += d
		}
	}
	return sum
}
