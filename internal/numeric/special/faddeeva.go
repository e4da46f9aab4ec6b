package special

import "math"

const (
	// step is the spacing of the trapezoidal rule, whose error is near exp(−π²/step²).
	step = 0.5
	// frequency is the angular one of its nodes.
	frequency = 2 * math.Pi / step
	// farField is the |z| from which the asymptotic series is exact to rounding error.
	farField = 8
)

// nodeWeights holds exp(−t²) at t = 0, step/2, step, …
var nodeWeights = [...]float64{
	1.0, 0.9394130628134758, 0.7788007830714049, 0.569782824730923,
	0.36787944117144233, 0.2096113871510978, 0.10539922456186433, 0.04677062238395898,
	0.01831563888873418, 0.006329715427485747, 0.0019304541362277093, 0.0005195746821548384,
	0.00012340980408667956, 2.586810022265412e-05, 4.785117392129009e-06, 7.811489408304491e-07,
	1.1253517471925912e-07, 1.4307241918567688e-08, 1.6052280551856116e-09, 1.5893910094516368e-10,
	1.3887943864964021e-11, 1.0709232382508077e-12, 7.287724095819692e-14, 4.37661850287085e-15,
	2.3195228302435696e-16, 1.0848552640429378e-17, 4.4777324417183015e-19, 1.6310139226701858e-20,
	5.242885663363464e-22, 1.4872921816512705e-23,
}

// A jet is the value of an analytic function with its first two derivatives.
type jet struct{ value, first, second complex128 }

// faddeeva returns w(z) = exp(−z²)·erfc(−iz) at z = x + iy, y ≥ 0.
//
// The derivatives are summed in their own right, as w′ = 2i/√π − 2zw cancels for
// large z. Real and imaginary parts stay accurate separately close to the axes.
func faddeeva(x, y float64) jet {
	if x*x+y*y < farField*farField {
		return faddeevaNear(x, y)
	}
	inverse := reciprocal(complex(x, y))
	square := inverse * inverse
	sums := asymptoticSums(scale(0.5, square))
	lead := 1i / math.SqrtPi * inverse
	w := jet{lead * sums.value, -lead * inverse * sums.first, lead * square * sums.second}
	if nearAxis(x, y) {
		w = w.plus(gaussian(x, y))
	}
	return w
}

// hermiteRule is the positive half of the Gauss–Hermite rule of 12 points. Its relative error in w is near
// 12!/(2z²)¹², which in the far field is below rounding error.
var hermiteRule = [...]struct{ node, weight float64 }{
	{0.31424037625435913, 0.5701352362624795},
	{0.9477883912401638, 0.2604923102641611},
	{1.5976826351526048, 0.05160798561588398},
	{2.2795070805010598, 0.00390539058462906},
	{3.0206370251208896, 8.573687043587868e-05},
	{3.889724897869782, 2.6585516843563044e-07},
}

// faddeevaValue is faddeeva without the derivatives, in a fraction of the time.
func faddeevaValue(x, y float64) complex128 {
	const huge = 1e100 // the square of |z|² must not overflow
	squared := x*x + y*y
	if !(squared < huge) {
		return faddeeva(x, y).value
	}
	z := complex(x, y)
	im := 2 * x * y
	// Nodes ±t together give 2z/(z² − t²). These sum the real parts of 1/(z² − t²), and its squared sizes.
	var reals, sizes float64
	add := func(t, weight float64) {
		re := (x-t)*(x+t) - y*y
		size := weight / (re*re + im*im)
		reals += size * re
		sizes += size
	}
	if squared >= farField*farField {
		for _, point := range &hermiteRule {
			add(point.node, point.weight)
		}
		w := 2i / math.Pi * z * complex(reals, -im*sizes)
		if nearAxis(x, y) {
			w += gaussian(x, y).value
		}
		return w
	}
	first, offset := gridAwayFrom(x)
	if first == 0 {
		add(0, nodeWeights[0]/2)
		first = 2
	}
	for k := first; k < len(nodeWeights); k += 2 {
		add(float64(k)*(step/2), nodeWeights[k])
	}
	w := 2i * step / math.Pi * z * complex(reals, -im*sizes)
	if y < frequency/2 {
		w += 2 * polar(exp((y-x)*(y+x)), -im) * poleShare(offset, y)
	}
	return w
}

// nearAxis reports whether exp(−z²), which the asymptotic series lacks, shows in the
// far field. It does where the series' real part vanishes, along the real axis.
func nearAxis(x, y float64) bool {
	const (
		height    = 0.01
		underflow = 28 // where exp(−x²) is 0
	)
	return y < height && math.Abs(x) < underflow
}

// asymptoticSums returns the sums over n of (2n−1)!!·qⁿ times 1, (2n+1) and
// (2n+1)(2n+2). With q = 1/(2z²) these are w, w′ and w″ but for a leading factor.
func asymptoticSums(q complex128) jet {
	var term, value, first, second complex128 = 1, 1, 1, 2
	const negligible = 1e-19 // below rounding error even with the factor of the second derivative
	for odd := 3.0; math.Abs(real(term))+math.Abs(imag(term)) > negligible; odd += 2 {
		term *= scale(odd-2, q)
		value += term
		first += scale(odd, term)
		second += scale(odd*(odd+1), term)
	}
	return jet{value, first, second}
}

// faddeevaNear applies the trapezoidal rule to w(z) = (i/π)·∫exp(−t²)/(z − t) dt and
// adds the residue of the pole (Matta and Reichel, Math. Comp. 25, 1971). Of the two
// grids through 0 and through step/2 it takes the one that keeps away from x, as
// Hunter and Regan do (Math. Comp. 26, 1972).
func faddeevaNear(x, y float64) jet {
	firstNode, offset := gridAwayFrom(x)

	// Nodes ±t together give 2z·d, with d = 1/(z² − t²). These sum d, d² and d³.
	var s1, s2, s3 complex128
	for k := firstNode; k < len(nodeWeights); k += 2 {
		t := float64(k) * (step / 2)
		weight := nodeWeights[k]
		if k == 0 {
			weight /= 2
		}
		re := (x-t)*(x+t) - y*y
		im := 2 * x * y
		d := scale(1/(re*re+im*im), complex(re, -im))
		term := scale(weight, d)
		s1 += term
		s2 += term * d
		s3 += term * d * d
	}
	const factor = 2i * step / math.Pi
	z := complex(x, y)
	w := jet{factor * z * s1, factor * (s1 - 2*z*z*s2), factor * z * (8*z*z*s3 - 6*s2)}

	if y >= frequency/2 {
		return w
	}
	p := poleShare(offset, y)
	first := 1i * frequency * p * (1 - p)
	second := 1i * frequency * first * (1 - 2*p)
	g := gaussian(x, y)
	return w.plus(jet{
		2 * g.value * p,
		2 * (g.first*p + g.value*first),
		2 * (g.second*p + 2*g.first*first + g.value*second),
	})
}

// gridAwayFrom returns the index in nodeWeights at which the grid begins that keeps away from x, and how far x is
// from the point halfway between two of its nodes: at most step/4.
func gridAwayFrom(x float64) (first int, offset float64) {
	halfway := math.Round(x * (2 / step))
	return int(halfway+1) & 1, x - halfway*(step/2)
}

// poleShare returns p in the residue 2·exp(−z²)·p. It is 1/(1 + e), with e = exp(−i·frequency·(offset + iy)).
func poleShare(offset, y float64) complex128 {
	return reciprocal(1 + polar(exp(frequency*y), -frequency*offset))
}

// gaussian returns exp(−z²) at z = x + iy.
func gaussian(x, y float64) jet {
	z := complex(x, y)
	g := polar(exp((y-x)*(y+x)), -2*x*y)
	return jet{g, -2 * z * g, (4*z*z - 2) * g}
}

func (a jet) plus(b jet) jet { return jet{a.value + b.value, a.first + b.first, a.second + b.second} }
