package special

import "math"

// Voigt returns the Voigt profile of area 1 centred on 0, and its partial derivatives.
// sigma is the Gaussian's standard deviation and gamma the Lorentzian's half width.
// Either may be 0; with both 0 the profile is a spike. A negative width gives NaN.
//
// The profile is Re w(z)/(σ√(2π)) at z = (x + iγ)/(σ√2). It obeys the heat equation,
// so its derivative by σ is σ times its second derivative by x.
func Voigt(x, sigma, gamma float64) (value, byX, bySigma, byGamma float64) {
	switch {
	case !(sigma >= 0 && gamma >= 0) || math.IsNaN(x):
		return math.NaN(), math.NaN(), math.NaN(), math.NaN()
	case x == 0 && sigma == 0 && gamma == 0:
		return math.Inf(1), 0, math.Inf(-1), math.Inf(-1)
	case math.IsInf(x, 0) || math.IsInf(sigma, 0) || math.IsInf(gamma, 0):
		return 0, 0, 0, 0
	}
	width := sigma * math.Sqrt2
	const lorentzianBeyond = 1e9 // the Gaussian's effect is of the order of its inverse square
	if max(math.Abs(x), gamma) > lorentzianBeyond*sigma {
		// The Lorentzian Re i/(π(x + iγ)) is exact here, and z might overflow.
		inverse := reciprocal(complex(x, gamma))
		profile := 1i / math.Pi * inverse
		derivative := -profile * inverse
		return real(profile), real(derivative), -2 * real(derivative*scale(sigma, inverse)), -imag(derivative)
	}
	w := faddeeva(x/width, gamma/width)
	height := 1 / math.SqrtPi / width
	return height * real(w.value),
		height * real(w.first) / width,
		height * real(w.second) / (2 * sigma),
		-height * imag(w.first) / width
}
