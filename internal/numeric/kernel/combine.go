package kernel

// Combine adds a weighted sum of columns to y, which must not be among them:
//
//	y[i] += Σₐ c[a]·q[a*stride+i].
func Combine(y []float64, q []float64, stride int, c []float64) {
	if len(y) == 0 || len(c) == 0 {
		return
	}
	checkColumns(q, stride, len(c), len(y))
	if useAVX2 {
		combineAVX2(y, q, stride, c)
		return
	}
	combineGo(y, q, stride, c)
}

func combineGo(y, q []float64, stride int, c []float64) {
	n := len(y)
	a := 0
	for ; a+4 <= len(c); a += 4 {
		q0 := q[a*stride:][:n]
		q1 := q[(a+1)*stride:][:n]
		q2 := q[(a+2)*stride:][:n]
		q3 := q[(a+3)*stride:][:n]
		c0, c1, c2, c3 := c[a], c[a+1], c[a+2], c[a+3]
		for i := range y {
			y[i] = y[i] + c0*q0[i] + c1*q1[i] + c2*q2[i] + c3*q3[i]
		}
	}
	for ; a < len(c); a++ {
		axpyGo(y, c[a], q[a*stride:])
	}
}
