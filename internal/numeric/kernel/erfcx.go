package kernel

import "math"

const (
	erfcxAsymptote = 1 << 27 // from here on erfcx(x) is 1/(x√π)
	erfcxOverflow  = -27     // erfcx is +Inf below this
)

// Erfcx sets dst[i] = exp(a[i]²)·erfc(a[i]), to a few units in the last place.
func Erfcx(dst, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		erfcxAVX2(dst, a)
		return
	}
	erfcxGo(dst, a)
}

func erfcxGo(dst, a []float64) {
	for i, x := range a[:len(dst)] {
		dst[i] = ErfcxAt(x)
	}
}

// ErfcxAt is Erfcx for one number.
func ErfcxAt(x float64) float64 {
	switch {
	case x < erfcxOverflow:
		return math.Inf(1)
	case x < 0:
		// exp would magnify the rounding error of x², so that is applied apart.
		square := float64(x * x)
		return ExpAt(square)*(2+2*math.FMA(x, x, -square)) - ErfcxAt(-x)
	case x >= erfcxAsymptote:
		return 1 / math.SqrtPi / x
	}
	// Summing even and odd powers apart halves the chains of rounding errors.
	p := &erfcxNumerator
	q := &erfcxDenominator
	s := x * x
	pEven := p[0] + s*(p[2]+s*(p[4]+s*(p[6]+s*(p[8]+s*p[10]))))
	pOdd := p[1] + s*(p[3]+s*(p[5]+s*(p[7]+s*p[9])))
	qEven := q[0] + s*(q[2]+s*(q[4]+s*(q[6]+s*(q[8]+s*q[10]))))
	qOdd := q[1] + s*(q[3]+s*(q[5]+s*(q[7]+s*(q[9]+s*q[11]))))
	return (pEven + x*pOdd) / (qEven + x*qOdd)
}
