package kernel

import "math"

const (
	// ln2High ends in enough zeros for its product with an exponent to be exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	// Adding rounder leaves the nearest integer in the low bits.
	rounder = 0x1.8p52

	expOrdinaryLimit = 670  // the last place of exp(±x) is a normal number below this
	expNormal        = 708  // exp(±x) is a normal number below this
	expOverflow      = 710  // exp is +Inf from here on
	expUnderflow     = -746 // exp is 0 below this
)

// Exp sets dst[i] = exp(a[i]), to about one unit in the last place. exp(0) is 1.
func Exp(dst, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		expAVX2(dst, a)
		return
	}
	expGo(dst, a)
}

// expGo looks up a power of two and so needs half the series of ExpAt. Scalar code is
// bound by the number of operations, where vector code would be by the look-ups.
func expGo(dst, a []float64) {
	a = a[:len(dst)]
	for i := 0; i < len(dst); i++ {
		i += expOrdinary(dst[i:], a[i:])
		if i < len(dst) {
			dst[i] = ExpAt(a[i])
		}
	}
}

// expOrdinary works until a result is near the limits of float64, and returns its
// position. With no call in it, the loop keeps its values in registers.
func expOrdinary(dst, a []float64) int {
	const steps = 128 // the length of expPowers
	for i, x := range a[:len(dst)] {
		if !(x*x < expOrdinaryLimit*expOrdinaryLimit) {
			if !(x < expUnderflow) {
				return i
			}
			dst[i] = 0
			continue
		}
		// x = n·log(2)/steps + r.
		shifted := x*(steps*math.Log2E) + rounder
		n := shifted - rounder
		whole := math.Float64bits(shifted)
		r := x - n*(ln2High/steps) - n*(ln2Low/steps)
		power := math.Float64frombits(math.Float64bits(expPowers[whole%steps]) + whole/steps<<52)
		r2 := r * r
		rest := expPowerErrors[whole%steps] + r + r2*(1./2+r*(1./6)+r2*(1./24+r*(1./120)))
		dst[i] = power + power*rest
	}
	return len(dst)
}

// ExpAt is Exp for one number. It needs no division, and unlike math.Exp on amd64
// it stays finite right up to the largest float64.
func ExpAt(x float64) float64 {
	switch {
	case x < expUnderflow:
		return 0
	case !(x < expOverflow):
		return x + math.Inf(1)
	}
	// x = n·log(2) + r.
	shifted := x*math.Log2E + rounder
	n := shifted - rounder
	high := x - n*ln2High
	low := n * ln2Low
	r := high - low

	c := &expSeries
	r2 := r * r
	r4 := r2 * r2
	rest := (c[2] + r*c[3] + r2*(c[4]+r*c[5])) + r4*(c[6]+r*c[7]+r2*(c[8]+r*c[9])+r4*(c[10]+r*c[11]))
	p := 1 + (high + (r2*rest - low))
	if math.Abs(x) < expNormal {
		return math.Float64frombits(math.Float64bits(p) + math.Float64bits(shifted)<<52)
	}
	return math.Ldexp(p, int(n))
}
