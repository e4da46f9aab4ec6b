package kernel

import "math"

// Dot returns Σ a[i]·b[i].
func Dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// Axpy adds alpha·x to y.
func Axpy(y []float64, alpha float64, x []float64) {
	for i := range y {
		y[i] += alpha * x[i]
	}
}

// Norm returns the Euclidean length of a, without overflow or underflow on the way.
func Norm(a []float64) float64 {
	norm := 0.0
	for _, v := range a {
		norm = math.Hypot(norm, v)
	}
	return norm
}

// AllFinite reports whether a is free of NaN and ±Inf.
func AllFinite(a []float64) bool {
	for _, v := range a {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
