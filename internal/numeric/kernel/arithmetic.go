package kernel

// Add sets dst[i] = a[i] + b[i].
func Add(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		addAVX2(dst, a, b)
		return
	}
	addGo(dst, a, b)
}

// Sub sets dst[i] = a[i] - b[i].
func Sub(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		subAVX2(dst, a, b)
		return
	}
	subGo(dst, a, b)
}

// Mul sets dst[i] = a[i] * b[i].
func Mul(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		mulAVX2(dst, a, b)
		return
	}
	mulGo(dst, a, b)
}

// Div sets dst[i] = a[i] / b[i].
func Div(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		divAVX2(dst, a, b)
		return
	}
	divGo(dst, a, b)
}

// AddScalar sets dst[i] = a[i] + s.
func AddScalar(dst, a []float64, s float64) {
	a = a[:len(dst)]
	if useAVX2 {
		addScalarAVX2(dst, a, s)
		return
	}
	addScalarGo(dst, a, s)
}

// MulScalar sets dst[i] = a[i] * s.
func MulScalar(dst, a []float64, s float64) {
	a = a[:len(dst)]
	if useAVX2 {
		mulScalarAVX2(dst, a, s)
		return
	}
	mulScalarGo(dst, a, s)
}

// DivScalar sets dst[i] = a[i] / s.
func DivScalar(dst, a []float64, s float64) {
	a = a[:len(dst)]
	if useAVX2 {
		divScalarAVX2(dst, a, s)
		return
	}
	divScalarGo(dst, a, s)
}

// ScalarSub sets dst[i] = s - a[i].
func ScalarSub(dst []float64, s float64, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		scalarSubAVX2(dst, s, a)
		return
	}
	scalarSubGo(dst, s, a)
}

// ScalarDiv sets dst[i] = s / a[i].
func ScalarDiv(dst []float64, s float64, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		scalarDivAVX2(dst, s, a)
		return
	}
	scalarDivGo(dst, s, a)
}

// Fill sets dst[i] = s.
func Fill(dst []float64, s float64) {
	if useAVX2 {
		fillAVX2(dst, s)
		return
	}
	fillGo(dst, s)
}

// Less sets dst[i] to 1 where a[i] < b[i], and to 0 elsewhere.
func Less(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		lessAVX2(dst, a, b)
		return
	}
	lessGo(dst, a, b)
}

// LessEqual sets dst[i] to 1 where a[i] <= b[i], and to 0 elsewhere.
func LessEqual(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		lessEqualAVX2(dst, a, b)
		return
	}
	lessEqualGo(dst, a, b)
}

// Equal sets dst[i] to 1 where a[i] == b[i], and to 0 elsewhere.
func Equal(dst, a, b []float64) {
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		equalAVX2(dst, a, b)
		return
	}
	equalGo(dst, a, b)
}

// Select sets dst[i] to a[i] where cond[i] != 0, as NaN is, and to b[i] elsewhere.
func Select(dst, cond, a, b []float64) {
	cond = cond[:len(dst)]
	a = a[:len(dst)]
	b = b[:len(dst)]
	if useAVX2 {
		selectAVX2(dst, cond, a, b)
		return
	}
	selectGo(dst, cond, a, b)
}

// Sqrt sets dst[i] = √a[i].
func Sqrt(dst, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		sqrtAVX2(dst, a)
		return
	}
	sqrtGo(dst, a)
}

// Abs sets dst[i] = |a[i]|.
func Abs(dst, a []float64) {
	a = a[:len(dst)]
	if useAVX2 {
		absAVX2(dst, a)
		return
	}
	absGo(dst, a)
}
