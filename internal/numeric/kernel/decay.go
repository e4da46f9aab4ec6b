package kernel

import "math"

// Decay evaluates an exponential decay convolved with a Gaussian of width σ > 0:
//
//	dst[i] = ½·exp(k²σ²/2 − k·u[i])·erfc(z),  z = (kσ² − u[i])/(σ√2).
//
// That product overflows, so it is taken as ½·bell·erfcx(z) for z > 0 and as
// exp(k²σ²/2 − k·u) − ½·bell·erfcx(−z) otherwise. The caller supplies
// bell[i] = exp(−u[i]²/(2σ²)), which many rates share. dst must not be an input.
// Any order of u gives the same results, but sorted u is the fastest.
func Decay(dst, u, bell []float64, k, sigma float64) {
	u = u[:len(dst)]
	bell = bell[:len(dst)]
	const settledZ = 6 // below z = −6 the erfcx term is under a tenth of the last place of the other
	onset := k * sigma * sigma
	width := sigma * math.Sqrt2
	settled := onset + settledZ*width
	if useAVX2 {
		decayTailAVX2(dst, u, k, onset)
		decayRiseAVX2(dst, u, bell, onset, width, settled)
		return
	}
	decayTailGo(dst, u, k, onset)
	decayRiseGo(dst, u, bell, onset, width, settled)
}

// decayTailGo sets dst to the exponential term, which starts at the onset, z = 0.
func decayTailGo(dst, u []float64, k, onset float64) {
	for i, at := range u[:len(dst)] {
		if at < onset {
			dst[i] = 2 * expUnderflow
		} else {
			dst[i] = k * (onset/2 - at)
		}
	}
	expGo(dst, dst)
}

// decayRiseGo adds the erfcx term, with z = (onset − u)/width, up to u = settled.
func decayRiseGo(dst, u, bell []float64, onset, width, settled float64) {
	for i, at := range u[:len(dst)] {
		if at <= settled && bell[i] != 0 {
			term := bell[i] / 2 * ErfcxAt(math.Abs(onset-at)/width)
			if at >= onset {
				term = -term
			}
			dst[i] += term
		}
	}
}
