package kernel

// dots sets z[a] to the product of v with column a of q, for at most panelWidth columns.
func dots(z, q []float64, stride int, v []float64) {
	if useAVX2 {
		clear(z)
		dotsAVX2(&z[0], &q[0], stride, len(z), v)
		return
	}
	for a := range z {
		z[a] = dotGo(v, q[a*stride:])
	}
}

// reflect subtracts z[a]·v from column a of q, for at most panelWidth columns, and
// then sets z[a] to the product of that column with next, which may be the first of them.
func reflect(z, q []float64, stride int, v, next []float64) {
	if useAVX2 {
		reflectAVX2(&z[0], &q[0], stride, len(z), v, &next[0])
		return
	}
	reflectGo(z, q, stride, v, next)
}

func reflectGo(z, q []float64, stride int, v, next []float64) {
	n, a := len(v), 0
	next = next[:n]
	for ; a+3 <= len(z); a += 3 {
		q0, q1, q2 := q[a*stride:][:n], q[(a+1)*stride:][:n], q[(a+2)*stride:][:n]
		w0, w1, w2 := z[a], z[a+1], z[a+2]
		var s0, s1, s2 float64
		for i, vi := range v {
			x0, x1, x2 := q0[i]-w0*vi, q1[i]-w1*vi, q2[i]-w2*vi
			q0[i], q1[i], q2[i] = x0, x1, x2
			s0, s1, s2 = s0+x0*next[i], s1+x1*next[i], s2+x2*next[i]
		}
		z[a], z[a+1], z[a+2] = s0, s1, s2
	}
	for ; a < len(z); a++ {
		column, w, sum := q[a*stride:][:n], z[a], 0.0
		for i, vi := range v {
			column[i] -= w * vi
			sum += column[i] * next[i]
		}
		z[a] = sum
	}
}
