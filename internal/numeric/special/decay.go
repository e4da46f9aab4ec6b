package special

import "math"

// Decay returns exp(−k·u), starting at u = 0, convolved with a Gaussian of area 1:
//
//	½·exp(k²σ²/2 − k·u)·erfc(z),  z = (kσ − u/σ)/√2.
//
// It is finite wherever that is. σ = 0 leaves the bare decay; σ < 0 gives NaN.
func Decay(u, k, sigma float64) float64 {
	switch {
	case !(sigma >= 0) || math.IsNaN(k):
		return math.NaN()
	case sigma == 0 && u < 0:
		return 0
	case sigma == 0:
		return exp(-k * u)
	}
	t := u / sigma
	z := (k*sigma - t) / math.Sqrt2
	rise := exp(-t*t/2) / 2 * Erfcx(math.Abs(z))
	if z > 0 {
		return rise
	}
	return exp(k*(k*sigma*sigma/2-u)) - rise
}

// DampedWave returns exp(−k·u)·cos(ωu) and exp(−k·u)·sin(ωu), starting at u = 0,
// convolved with a Gaussian of area 1. They are the parts of Decay at the rate k − iω.
func DampedWave(u, k, omega, sigma float64) (cos, sin float64) {
	switch {
	case !(sigma >= 0) || math.IsNaN(k) || math.IsNaN(omega):
		return math.NaN(), math.NaN()
	case sigma == 0 && u < 0:
		return 0, 0
	}
	// erfcx(z) is w(x + iy).
	t := u / sigma
	x := omega * sigma / math.Sqrt2
	y := (k*sigma - t) / math.Sqrt2
	var wave complex128
	side := 1.0
	if !(y > 0) {
		onset := k * sigma * sigma
		wave = polar(exp(k*(onset/2-u)-x*x), omega*(u-onset))
		side = -1
	}
	if bell := exp(-t * t / 2); bell > 0 {
		wave += scale(side*bell/2, faddeeva(side*x, side*y).value)
	}
	return real(wave), imag(wave)
}
