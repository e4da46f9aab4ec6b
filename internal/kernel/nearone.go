package kernel

import "math"

// Expm1 sets dst[i] = exp(a[i]) − 1, to a few units in the last place, given exps[i] = exp(a[i]).
// dst must overlap neither.
func Expm1(dst, a, exps []float64) {
	// Beyond this the subtraction loses at most three bits. Within it ten terms of the series suffice.
	const seriesLimit = 0.125
	AddScalar(dst, exps, -1)
	for i, x := range a[:len(dst)] {
		if x2 := x * x; x2 < seriesLimit*seriesLimit {
			low := 1./2 + x*(1./6) + x2*(1./24+x*(1./120))
			high := 1./720 + x*(1./5040) + x2*(1./40320+x*(1./362880)+x2*(1./3628800))
			dst[i] = x + x2*(low+x2*x2*high)
		}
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
