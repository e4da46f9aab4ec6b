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
