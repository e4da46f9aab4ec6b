package solver

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// updateFactor changes the square matrix A in the rows [A b] so that AᵀA takes the BFGS update for a
// step and its change of gradient (Dennis and Schnabel, Numerical Methods for Unconstrained
// Optimization and Nonlinear Equations, 1983, section 9.2).
func updateFactor(rows, step, change []float64) {
	// Powell's damping keeps this share of the curvature, so that the model stays convex.
	const leastShare = 0.2
	n := len(step)
	image := make([]float64, n)
	modelled := make([]float64, n)
	for i := range n {
		row := rows[i*(n+1):][:n]
		image[i] = kernel.ShortDot(row, step)
		kernel.ShortAxpy(modelled, image[i], row)
	}
	old := kernel.ShortDot(image, image)
	seen := kernel.ShortDot(step, change)
	if !(old > 0) {
		return
	}
	if seen < leastShare*old {
		share := (1 - leastShare) * old / (old - seen)
		kernel.MulScalar(change, change, share)
		kernel.ShortAxpy(change, 1-share, modelled)
		seen = leastShare * old
	}
	ratio := math.Sqrt(seen / old)
	kernel.ShortAxpy(change, -ratio, modelled)
	for i := range n {
		kernel.ShortAxpy(rows[i*(n+1):][:n], ratio*image[i]/seen, change)
	}
}

// withGradient returns [R z], where R is the triangular factor of the matrix in some rows, which it
// overwrites, and Rᵀz is the gradient. A diagonal within its column's noise gets no share of that.
func withGradient(rows, gradient, noise []float64) []float64 {
	n := len(gradient)
	count := len(rows) / (n + 1)
	block := make([]float64, len(rows))
	for at, v := range rows {
		block[at%(n+1)*count+at/(n+1)] = v
	}
	triangle := make([]float64, (n+1)*(n+1))
	kernel.Fold(triangle, n+1, block, count, count)
	left := slices.Clone(gradient)
	for i := range n {
		row := triangle[i*(n+1):][:n+1]
		if math.Abs(row[i]) > noise[i] {
			row[n] = left[i] / row[i]
			kernel.ShortAxpy(left[i:], -row[n], row[i:])
		} else {
			row[n] = 0
		}
	}
	return triangle[:n*(n+1)]
}

// withoutDirection rotates some rows, in place, until only the last has a product with a vector, and drops that.
func withoutDirection(rows [][]float64, vector []float64) [][]float64 {
	if len(rows) == 0 {
		return nil
	}
	last := rows[len(rows)-1]
	product := kernel.ShortDot(last, vector)
	for _, row := range rows[:len(rows)-1] {
		own := kernel.ShortDot(row, vector)
		if norm := kernel.Hypot(product, own); norm > 0 {
			kernel.Rotate(last, row, product/norm, own/norm)
			product = norm
		}
	}
	return rows[:len(rows)-1]
}

// gramTimes returns AᵀA·x for the rows [A b].
func gramTimes(rows, x []float64) []float64 {
	product := make([]float64, len(x))
	for row := range slices.Chunk(rows, len(x)+1) {
		kernel.ShortAxpy(product, kernel.ShortDot(x, row), row)
	}
	return product
}
