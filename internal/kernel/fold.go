package kernel

import "math"

// Fold replaces the row-major n×n upper triangle r by the triangle of [r; block].
// Column j of the block is block[j*stride:][:rows], and is destroyed.
func Fold(r []float64, n int, block []float64, stride, rows int) {
	if rows == 0 {
		return
	}
	for j := range n {
		v := block[j*stride:][:rows]
		norm := Norm(v)
		if norm == 0 {
			continue
		}
		alpha := r[j*n+j]
		beta := -math.Copysign(math.Hypot(alpha, norm), alpha)
		DivScalar(v, v, alpha-beta)
		r[j*n+j] = beta
		for k := j + 1; k < n; k++ {
			column := block[k*stride:][:rows]
			w := (r[j*n+k] + Dot(v, column)) * ((beta - alpha) / beta)
			r[j*n+k] -= w
			Axpy(column, -w, v)
		}
	}
}
