// Package special evaluates scalar special functions.
package special

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mathext"
)

// Erfcx returns exp(x²)·erfc(x).
func Erfcx(x float64) float64 {
	if x < 20 {
		return math.Exp(x*x) * math.Erfc(x)
	}
	return real(faddeeva(complex(0, x)))
}

// ErfcxSlope returns the derivative of Erfcx.
func ErfcxSlope(x float64) float64 { return 2*x*Erfcx(x) - 2/math.SqrtPi }

// Digamma returns the derivative of log|Γ(x)|.
func Digamma(x float64) float64 { return mathext.Digamma(x) }

// Logistic returns 1/(1 + exp(−x)).
func Logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// Log1pRatio returns log(1 + x)/x, and 1 at 0.
func Log1pRatio(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Log1p(x) / x
}

// Log1pRatioSlope returns the derivative of Log1pRatio.
func Log1pRatioSlope(x float64) float64 {
	if math.Abs(x) < 1e-5 {
		return 2*x/3 - 0.5
	}
	return (1/(1+x) - Log1pRatio(x)) / x
}

// Decay returns exp(−k·u), u ≥ 0, convolved with a Gaussian of area 1.
func Decay(u, k, sigma float64) float64 {
	cos, _ := DampedWave(u, k, 0, sigma)
	return cos
}

// DampedWave returns exp(−k·u)·cos(omega·u) and exp(−k·u)·sin(omega·u), u ≥ 0,
// convolved with a Gaussian of area 1.
func DampedWave(u, k, omega, sigma float64) (cos, sin float64) {
	rate, s := complex(k, -omega), complex(sigma, 0)
	var wave complex128
	if u >= k*sigma*sigma {
		wave = cmplx.Exp(rate * (rate*s*s/2 - complex(u, 0)))
	}
	if sigma > 0 {
		z := (rate*s - complex(u/sigma, 0)) / math.Sqrt2
		if u >= k*sigma*sigma {
			wave -= complex(math.Exp(-u*u/(2*sigma*sigma))/2, 0) * faddeeva(-1i*z)
		} else {
			wave += complex(math.Exp(-u*u/(2*sigma*sigma))/2, 0) * faddeeva(1i*z)
		}
	}
	return real(wave), imag(wave)
}

// Voigt returns the Voigt profile of area 1 centred on 0, and its partial derivatives.
func Voigt(x, sigma, gamma float64) (value, byX, bySigma, byGamma float64) {
	if sigma == 0 {
		g := 1i / (math.Pi * complex(x, gamma))
		slope := -g / complex(x, gamma)
		return real(g), real(slope), 0, -imag(slope)
	}
	width := sigma * math.Sqrt2
	z := complex(x/width, gamma/width)
	w := faddeeva(z)
	slope := 2i/math.SqrtPi - 2*z*w
	height := 1 / (width * math.SqrtPi)
	return height * real(w), height * real(slope) / width, -height * real(w+z*slope) / sigma, -height * imag(slope) / width
}

// faddeeva returns w(z) for Im z ≥ 0 by the trapezoidal rule with its pole correction.
func faddeeva(z complex128) complex128 {
	var w complex128
	for n := -14.0; n <= 14; n++ {
		t := real(z) + (n-math.Round(2*real(z))+0.5)/2
		w += complex(math.Exp(-t*t), 0) / (z - complex(t, 0))
	}
	w *= 0.5i / math.Pi
	if imag(z) < 2*math.Pi {
		w += 2 * cmplx.Exp(-z*z) / complex(1+math.Exp(4*math.Pi*imag(z)), 0)
	}
	return w
}
