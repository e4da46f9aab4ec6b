package kernel

import "math"

// Dot returns Σ a[i]·b[i].
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	if useAVX2 {
		return dotAVX2(a, b)
	}
	return dotGo(a, b)
}

func dotGo(a, b []float64) float64 {
	b = b[:len(a)]
	var s0, s1, s2, s3 float64
	i := 0
	for ; i < len(a)-3; i += 4 {
		s0 += a[i] * b[i]
		s1 += a[i+1] * b[i+1]
		s2 += a[i+2] * b[i+2]
		s3 += a[i+3] * b[i+3]
	}
	for ; i < len(a); i++ {
		s0 += a[i] * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// dotPairGo returns x·a and x·b, reading x once.
func dotPairGo(x, a, b []float64) (float64, float64) {
	a = a[:len(x)]
	b = b[:len(x)]
	var evenA, evenB, oddA, oddB float64
	i := 0
	for ; i < len(x)-1; i += 2 {
		evenA += x[i] * a[i]
		evenB += x[i] * b[i]
		oddA += x[i+1] * a[i+1]
		oddB += x[i+1] * b[i+1]
	}
	if i < len(x) {
		evenA += x[i] * a[i]
		evenB += x[i] * b[i]
	}
	return evenA + oddA, evenB + oddB
}

// Axpy adds alpha·x to y.
func Axpy(y []float64, alpha float64, x []float64) {
	x = x[:len(y)]
	if useAVX2 {
		axpyAVX2(y, alpha, x)
		return
	}
	axpyGo(y, alpha, x)
}

func axpyGo(y []float64, alpha float64, x []float64) {
	x = x[:len(y)]
	i := 0
	for ; i < len(y)-3; i += 4 {
		y[i] += alpha * x[i]
		y[i+1] += alpha * x[i+1]
		y[i+2] += alpha * x[i+2]
		y[i+3] += alpha * x[i+3]
	}
	for ; i < len(y); i++ {
		y[i] += alpha * x[i]
	}
}

// Norm returns the Euclidean length of a, without overflow or underflow on the way.
// It is NaN if any element is.
func Norm(a []float64) float64 {
	const tiny = 0x1p-900 // above it the squares that underflowed are too small to matter
	squares := Dot(a, a)
	if squares >= tiny && squares <= math.MaxFloat64 || math.IsNaN(squares) {
		return math.Sqrt(squares)
	}
	size := largest(a)
	if size == 0 {
		return 0
	}
	scale := unitScale(size)
	var buffer [128]float64
	squares = 0
	for len(a) > 0 {
		scaled := buffer[:min(len(a), len(buffer))]
		MulScalar(scaled, a, scale)
		squares += Dot(scaled, scaled)
		a = a[len(scaled):]
	}
	return math.Sqrt(squares) / scale
}

// unitScale returns a finite power of two that brings size near 1, and 1 for sizes
// that no factor would.
func unitScale(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(max(-exponent, -1022), 1023))
}

// largest returns the greatest magnitude in a, passing over NaN.
func largest(a []float64) float64 {
	if useAVX2 {
		return largestAVX2(a)
	}
	return largestGo(a)
}

func largestGo(a []float64) float64 {
	size := 0.0
	for _, x := range a {
		if math.Abs(x) > size {
			size = math.Abs(x)
		}
	}
	return size
}

// AllFinite reports whether a is free of NaN and ±Inf.
func AllFinite(a []float64) bool {
	if useAVX2 {
		return allFiniteAVX2(a)
	}
	return allFiniteGo(a)
}

func allFiniteGo(a []float64) bool {
	for _, x := range a {
		if !Finite(x) {
			return false
		}
	}
	return true
}
