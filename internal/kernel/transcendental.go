package kernel

import (
	"math"

	"github.com/fitscript/fitscript/internal/special"
)

// Exp sets dst[i] = exp(a[i]).
func Exp(dst, a []float64) {
	for i := range dst {
		dst[i] = math.Exp(a[i])
	}
}

// Log sets dst[i] = log(a[i]).
func Log(dst, a []float64) {
	for i := range dst {
		dst[i] = math.Log(a[i])
	}
}

// Erfcx sets dst[i] = exp(a[i]²)·erfc(a[i]).
func Erfcx(dst, a []float64) {
	for i := range dst {
		dst[i] = special.Erfcx(a[i])
	}
}

// Decay sets dst[i] = ½·exp(k²σ²/2 − k·u[i])·erfc((kσ² − u[i])/(σ√2)), given
// bell[i] = exp(−u[i]²/(2σ²)) and σ > 0. dst must not alias an input.
func Decay(dst, u, bell []float64, k, sigma float64) {
	for i := range dst {
		z := (k*sigma - u[i]/sigma) / math.Sqrt2
		dst[i] = bell[i] * special.Erfcx(math.Abs(z)) / 2
		if z <= 0 {
			dst[i] = math.Exp(k*(k*sigma*sigma/2-u[i])) - dst[i]
		}
	}
}
