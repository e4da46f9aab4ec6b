package special

import "math"

// The positive zero of the digamma function, as the sum of two numbers.
const (
	digammaRootHigh = 1.4616321449683622
	digammaRootLow  = 9.549995429965697e-17
)

// The two series are exact to rounding error within nearRoot of that zero, and from asymptoticFrom.
const (
	nearRoot       = 0.1
	asymptoticFrom = 10
)

// digammaAtRoot is the Taylor series at the zero: mpmath's psi(k, root)/factorial(k) from k = 1.
var digammaAtRoot = [...]float64{
	0.9676722454476212, -0.4427631689835921, 0.258499760955651, -0.16394270544240652,
	0.10782405069126237, -0.07219956125645471, 0.04880428816414311, -0.03316112647484736,
	0.022597648232218104, -0.01542476590494896, 0.010538791616612175, -0.007204534386356869,
	0.004926781395729853,
}

// digammaAtInfinity holds B₂ₖ/(2k) from k = 1, for the asymptotic series DLMF 5.11.2.
var digammaAtInfinity = [...]float64{1. / 12, -1. / 120, 1. / 252, -1. / 240, 1. / 132, -691. / 32760, 1. / 12}

// Digamma returns the derivative of log|Γ(x)|. It is ∓Inf at ±0, and NaN at the other poles.
func Digamma(x float64) float64 {
	if x < 0 {
		// Reflection, DLMF 5.5.4. Reducing x first keeps its distance from the pole exact.
		offset := x - math.Round(x)
		if offset == 0 {
			return math.NaN()
		}
		return Digamma(1-x) - math.Pi/math.Tan(math.Pi*offset)
	}
	if d := (x - digammaRootHigh) - digammaRootLow; math.Abs(d) < nearRoot {
		return d * polynomial(d, digammaAtRoot[:])
	}
	steps := 0.0
	for ; x < asymptoticFrom; x++ {
		steps += 1 / x
	}
	s := 1 / (x * x)
	return math.Log(x) - 0.5/x - s*polynomial(s, digammaAtInfinity[:]) - steps
}
