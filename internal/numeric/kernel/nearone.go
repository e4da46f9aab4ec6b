package kernel

import "math"

// Beyond expm1SeriesLimit, exp(x) − 1 loses at most three bits. Within it expm1Series suffices.
const expm1SeriesLimit = 0.125

// expm1Series is Taylor's series of (exp(x) − 1)/x.
var expm1Series = [...]float64{
	1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800,
}

// Expm1 sets dst[i] = exp(a[i]) − 1, to ten units in the last place, given exps[i] = exp(a[i]).
func Expm1(dst, a, exps []float64) {
	a = a[:len(dst)]
	exps = exps[:len(dst)]
	if useAVX2 {
		expm1AVX2(dst, a, exps)
		return
	}
	expm1Go(dst, a, exps)
}

func expm1Go(dst, a, exps []float64) {
	for i, x := range a[:len(dst)] {
		if !(math.Abs(x) < expm1SeriesLimit) {
			dst[i] = exps[i] - 1
			continue
		}
		c := &expm1Series
		x2 := x * x
		low := c[1] + x*c[2] + x2*(c[3]+x*c[4])
		high := c[5] + x*c[6] + x2*(c[7]+x*c[8]+x2*c[9])
		dst[i] = x + x2*(low+x2*x2*high)
	}
}

// Log1p sets dst[i] = log(1 + a[i]), to a few units in the last place. dst must not overlap a.
//
// It corrects the logarithm of the rounded sum, to first order, for what the rounding dropped.
func Log1p(dst, a []float64) {
	const strip = 256 // the working space stays on the stack
	var sums, dropped [strip]float64
	for from := 0; from < len(dst); from += strip {
		to := min(from+strip, len(dst))
		out, x := dst[from:to], a[from:to]
		sum, correction := sums[:len(x)], dropped[:len(x)]
		AddScalar(sum, x, 1)
		Log(out, sum)
		AddScalar(correction, sum, -1)
		Sub(correction, x, correction)
		Div(correction, correction, sum)
		Add(out, out, correction)
		if AllFinite(correction) {
			continue
		}
		for i, v := range correction {
			if math.IsNaN(v) {
				out[i] = math.Log1p(x[i])
			}
		}
	}
}
