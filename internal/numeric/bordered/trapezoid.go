package bordered

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// trapezoid is the top n rows of an upper triangle, stored by rows. Its last
// column is the right-hand side. A row whose diagonal is 0 is 0 throughout.
type trapezoid struct {
	a        []float64
	n, width int
}

func (t trapezoid) row(j int) []float64 { return t.a[j*t.width:][:t.width] }

func (t trapezoid) diagonal(j int) float64 { return t.a[j*t.width+j] }

// absorb rotates a row, which is 0 before column from, into t. It reports
// whether anything is left in the row beyond t's own columns.
func (t trapezoid) absorb(row []float64, from int) bool {
	for j := from; j < t.n; j++ {
		if row[j] == 0 {
			continue
		}
		pivot := t.row(j)[j:]
		rest := row[j:t.width]
		if pivot[0] == 0 {
			copy(pivot, rest)
			return false
		}
		r := kernel.Hypot(pivot[0], rest[0])
		kernel.Rotate(pivot, rest, pivot[0]/r, rest[0]/r)
	}
	return true
}

// unknowns are a trapezoid's own columns, as parts of the system's slices.
type unknowns struct {
	x, lower, upper []float64
	damping         []float64
	noise           []float64 // the rounding error of each column
	slack           []float64 // for a dependent column, what counted as 0
	held            []bool
	borderOf        *System // nil for a group
}

func (u *unknowns) slice(from, to int) unknowns {
	return unknowns{
		x: u.x[from:to], lower: u.lower[from:to], upper: u.upper[from:to], damping: u.damping[from:to],
		noise: u.noise[from:to], slack: u.slack[from:to], held: u.held[from:to],
	}
}

// damp adds a row for each damped unknown, passing what is left to spill.
func (t trapezoid) damp(u *unknowns, row []float64, spill *folder) {
	for j, d := range u.damping {
		if d != 0 {
			clear(row[:t.width])
			row[j] = d
			if t.absorb(row, j) {
				spill.add(row[t.n:t.width])
			}
		}
	}
}

// release fixes at its present value each unknown that is held or whose column
// depends on earlier ones, and hands its row down to the columns after it.
func (t trapezoid) release(u *unknowns, row []float64, spill *folder) {
	for j := range t.n {
		if u.held[j] || t.dependent(j, math.Abs(t.diagonal(j)), u, row) {
			t.handDown(j, u.x[j], row, spill)
		}
	}
}

// handDown empties row j, whose unknown is fixed at x, into the rows below.
func (t trapezoid) handDown(j int, x float64, row []float64, spill *folder) {
	own := t.row(j)
	if own[j] == 0 {
		return
	}
	copy(row, own)
	row[t.width-1] -= own[j] * x
	clear(own)
	if t.absorb(row, j+1) {
		spill.add(row[t.n:t.width])
	}
}

// backSolve sets the unknowns that were not released, given those of the border.
func (t trapezoid) backSolve(x, border []float64) {
	for j := t.n - 1; j >= 0; j-- {
		if row := t.row(j); row[j] != 0 {
			x[j] = (row[t.width-1] - kernel.ShortDot(row[j+1:t.n], x[j+1:]) - kernel.ShortDot(row[t.n:t.width-1],
				border)) / row[j]
		}
	}
}

// gain returns ‖b‖² − ‖b − Ax‖², summed so that a small gain keeps its digits.
func (t trapezoid) gain(x, border []float64) float64 {
	sum := 0.0
	for j := range t.n {
		row := t.row(j)
		moved := kernel.ShortDot(row[j:t.n], x[j:]) + kernel.ShortDot(row[t.n:t.width-1], border)
		sum += moved * (2*row[t.width-1] - moved)
	}
	return sum
}
