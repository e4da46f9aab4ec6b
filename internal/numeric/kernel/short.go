package kernel

import "math"

// These are for single numbers and for vectors of a few, where calling the assembly would cost more
// than the arithmetic. They are plain Go on every processor, and work through a vector in order.

// Finite reports whether x is neither NaN nor ±Inf.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// NotFinite is the negation of [Finite], as a predicate for searches.
func NotFinite(x float64) bool { return !Finite(x) }

// Hypot returns √(a² + b²) without overflow. It is quicker than [math.Hypot] in the usual range.
func Hypot(a, b float64) float64 {
	const tiny, huge = 1e-290, 1e290 // between these, a square that underflows is too small to matter
	if s := a*a + b*b; s > tiny && s < huge {
		return math.Sqrt(s)
	}
	return math.Hypot(a, b)
}

// Rotate applies a plane rotation: a becomes cos·a + sin·b, and b becomes cos·b − sin·a.
func Rotate(a, b []float64, cos, sin float64) {
	b = b[:len(a)]
	for i, x := range a {
		y := b[i]
		a[i] = cos*x + sin*y
		b[i] = cos*y - sin*x
	}
}

// ShortDot is [Dot] for short vectors.
func ShortDot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

// ShortAxpy is [Axpy] for short vectors.
func ShortAxpy(y []float64, alpha float64, x []float64) {
	for i, v := range x[:len(y)] {
		y[i] += alpha * v
	}
}
