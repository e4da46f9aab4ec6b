package kernel

import "math"

// Log sets dst[i] = log(a[i]), to about one unit in the last place. log(1) is 0.
func Log(dst, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		logAVX2(dst, a)
		return
	}
	logGo(dst, a)
}

// logGo writes x = 2ᵏ(1 + f) with 1 + f between √½ and √2. Then with s = f/(2 + f),
//
//	log(1 + f) = f − f²/2 + s·(f²/2 + s²·logSeries(s²)),
//
// in which the rounding of s touches only the smallest term.
func logGo(dst, a []float64) {
	const (
		smallestNormal = 0x1p-1022
		boost          = 54 // so many doublings make any subnormal number normal
	)
	lowest := math.Float64bits(math.Sqrt2 / 2)
	c := &logSeries
	for i, x := range a[:len(dst)] {
		var shift int64
		if !(x >= smallestNormal && x <= math.MaxFloat64) {
			if !(x > 0 && x < 1) {
				dst[i] = math.Log(x)
				continue
			}
			x *= 1 << boost
			shift = boost
		}
		offset := math.Float64bits(x) - lowest
		k := float64(int64(offset)>>52 - shift)
		f := math.Float64frombits(offset&(1<<52-1)+lowest) - 1
		s := f / (2 + f)
		z := s * s
		halfSquare := 0.5 * f * f
		z2 := z * z
		series := (c[0] + z*c[1] + z2*(c[2]+z*c[3])) + z2*z2*(c[4]+z*c[5]+z2*c[6])
		dst[i] = k*ln2High + (f + (s*(halfSquare+z*series) + k*ln2Low - halfSquare))
	}
}
