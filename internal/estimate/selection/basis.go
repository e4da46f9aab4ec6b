package selection

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// basis is the QR factorisation of columns that come and go. Both factors are stored by column.
type basis struct{ q, r [][]float64 }

// split returns the coordinates of x in the basis, and what is left of it. The second pass
// makes that orthogonal to rounding error.
func (b *basis) split(x []float64) (coordinates, rest []float64) {
	coordinates = make([]float64, len(b.q))
	rest = slices.Clone(x)
	for range 2 {
		for k, q := range b.q {
			share := kernel.Dot(q, rest)
			coordinates[k] += share
			kernel.Axpy(rest, -share, q)
		}
	}
	return coordinates, rest
}

func (b *basis) spans(x []float64) bool {
	_, rest := b.split(x)
	return kernel.Norm(rest) <= dependent*kernel.Norm(x)
}

// add appends a column that the basis does not span.
func (b *basis) add(x []float64) {
	coordinates, rest := b.split(x)
	size := kernel.Norm(rest)
	for i := range rest {
		rest[i] /= size
	}
	b.q = append(b.q, rest)
	b.r = append(b.r, append(coordinates, size))
}

// remove takes a column out, and restores the triangle by Givens rotations.
func (b *basis) remove(at int) {
	b.r = slices.Delete(b.r, at, at+1)
	for k := at; k < len(b.r); k++ {
		size := math.Hypot(b.r[k][k], b.r[k][k+1])
		cos, sin := b.r[k][k]/size, b.r[k][k+1]/size
		for _, column := range b.r[k:] {
			kernel.Rotate(column[k:k+1], column[k+1:], cos, sin)
		}
		kernel.Rotate(b.q[k], b.q[k+1], cos, sin)
		b.r[k] = b.r[k][:k+1]
	}
	b.q = b.q[:len(b.r)]
}

// solve replaces x by R⁻¹x.
func (b *basis) solve(x []float64) []float64 {
	for k, column := range slices.Backward(b.r) {
		x[k] /= column[k]
		kernel.Axpy(x[:k], -x[k], column[:k])
	}
	return x
}

// solveTransposed replaces x by R⁻ᵀx.
func (b *basis) solveTransposed(x []float64) []float64 {
	for k, column := range b.r {
		x[k] = (x[k] - kernel.Dot(column[:k], x[:k])) / column[k]
	}
	return x
}
