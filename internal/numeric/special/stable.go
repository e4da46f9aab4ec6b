package special

import "math"

// These functions are compositions whose parts overflow or cancel where the whole does not.

// LogisticRatio returns 1/(c + d·exp(u)).
func LogisticRatio(c, d, u float64) float64 {
	switch {
	case d == 0 && !math.IsNaN(u):
		return 1 / c
	case c == -d:
		return 1 / (d * math.Expm1(u))
	}
	return 1 / (c + d*exp(u))
}

// Log1pExp returns log(1 + d·exp(u)). See Mächler, "Accurately computing log(1 − exp(−|a|))" (2012).
func Log1pExp(d, u float64) float64 {
	switch {
	case d == 0 && !math.IsNaN(u):
		return 0
	case d == -1 && u > -math.Ln2:
		return math.Log(-math.Expm1(u))
	}
	x := d * exp(u)
	if math.IsInf(x, 1) {
		return u + math.Log(d+exp(-u))
	}
	return math.Log1p(x)
}

// Pow1p returns (1 + x)^a. Where 1 + x is not positive it is math.Pow's.
func Pow1p(x, a float64) float64 {
	base := 1 + x
	// Above 1, rounding the base costs less than rounding its logarithm would.
	if exact := base-1 == x; exact || !(math.Abs(x) < 1) {
		return math.Pow(base, a)
	}
	return exp(a * math.Log1p(x))
}

// Pow1pExp returns (1 + d·exp(u))^a. Where the base is not positive it is math.Pow's.
func Pow1pExp(d, u, a float64) float64 {
	if y := exp(a * Log1pExp(d, u)); !math.IsNaN(y) {
		return y
	}
	return math.Pow(1+d*exp(u), a)
}

// LogErfc returns log(erfc(x)).
func LogErfc(x float64) float64 {
	// Below this erfc(x) is over a half, and its distance from 1 holds the digits.
	const median = 0.4769
	if x < median {
		return math.Log1p(-math.Erf(x))
	}
	return math.Log(Erfcx(x)) - x*x
}

// LogHalfErfc returns log(erfc(x)/2), the logarithm of the normal tail beyond x·√2.
func LogHalfErfc(x float64) float64 {
	if x < 0 {
		return math.Log1p(-math.Erfc(-x) / 2)
	}
	return LogErfc(x) - math.Ln2
}

// ExpErfc returns exp(a)·erfc(b).
func ExpErfc(a, b float64) float64 {
	if b > 0 {
		return exp(a-b*b) * Erfcx(b)
	}
	return exp(a) * math.Erfc(b)
}
