package special

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Erfcx returns exp(x²)·erfc(x).
func Erfcx(x float64) float64 { return kernel.ErfcxAt(x) }

// ErfcxSlope returns the derivative of Erfcx, 2x·erfcx(x) − 2/√π.
func ErfcxSlope(x float64) float64 {
	const fractionFrom = 4 // the plain formula loses a factor of 2x² to cancellation
	if !(x >= fractionFrom) {
		return 2*x*Erfcx(x) - 2/math.SqrtPi
	}
	// Laplace's continued fraction is √π·erfcx(x) = 1/(x + rest), with
	// rest = ½/(x + 1/(x + (3/2)/(x + …))), and the derivative is −2·rest·erfcx(x).
	rest := 0.0
	for n := 4 + math.Floor(88/x); n > 0; n-- {
		rest = n / 2 / (x + rest)
	}
	return -2 * rest * Erfcx(x)
}
