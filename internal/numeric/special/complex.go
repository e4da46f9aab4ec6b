package special

import "math"

func scale(s float64, z complex128) complex128 { return complex(s*real(z), s*imag(z)) }

// polar returns size·exp(i·angle), which for size 0 is 0 at any angle.
func polar(size, angle float64) complex128 {
	if size == 0 {
		return 0
	}
	sin, cos := math.Sincos(angle)
	return complex(size*cos, size*sin)
}

// reciprocal returns 1/z, by the plain formula where that cannot overflow.
func reciprocal(z complex128) complex128 {
	const tiny, huge = 1e-300, 1e300
	if square := real(z)*real(z) + imag(z)*imag(z); square > tiny && square < huge {
		return scale(1/square, complex(real(z), -imag(z)))
	}
	return 1 / z
}
