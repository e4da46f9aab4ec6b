package ode

import "github.com/fitscript/fitscript/internal/numeric/kernel"

// narrowWidth is the most for which plain Go beats the vector kernel, whose
// loads must wait for the single stores just before them.
const narrowWidth = 8

// combine sets dst to base + scale·Σₖ weights[k]·(vector k of vectors). dst may be base.
func combine(dst, base, vectors, weights []float64, scale float64) {
	width := len(dst)
	if width > narrowWidth {
		var scaled [len(explicitNodes)]float64
		for k, w := range weights {
			scaled[k] = scale * w
		}
		copy(dst, base)
		kernel.Combine(dst, vectors, width, scaled[:len(weights)])
		return
	}
	for e := 0; e < width; e += lanes {
		var s0, s1, s2, s3 float64
		at := e
		for _, w := range weights {
			v := vectors[at : at+lanes : at+lanes]
			s0 += w * v[0]
			s1 += w * v[1]
			s2 += w * v[2]
			s3 += w * v[3]
			at += width
		}
		d, b := dst[e:e+lanes:e+lanes], base[e:e+lanes:e+lanes]
		d[0] = b[0] + scale*s0
		d[1] = b[1] + scale*s1
		d[2] = b[2] + scale*s2
		d[3] = b[3] + scale*s3
	}
}
