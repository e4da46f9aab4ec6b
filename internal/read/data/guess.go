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
		if down = append(down, first); len(rows) < 2 {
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
	const fewest, long, far = 3, 10, 10
	if len(across) < fewest || slices.ContainsFunc(across, isNotFinite) || !runsOneWay(across) || !runsOneWay(down) {
		return false
	}
	distinct := len(slices.Compact(slices.Clone(across)))
	return !numericCorner || distinct >= long && !runsOneWay(first) && !runsOneWay(second) ||
		distinct == len(across) && distance(across, first) > far*distance(first, second)
}

func distance(a, b []float64) (sum float64) {
	for i := range a {
		if d := math.Abs(a[i] - b[i]); !math.IsNaN(d) {
			sum += d
		}
	}
	return sum
}
