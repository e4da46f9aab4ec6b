package kernel

const (
	dotsWidth = 6 // columns that dotsAVX2 takes at once
	tileWidth = 3 // columns that tileAVX2 takes at once
	tileBatch = 4 // vectors that tileAVX2 multiplies them with

	// projectRows keeps a batch in the first-level cache while the columns pass by.
	projectRows = 512
)

// Project multiplies each of the equally long ys by p columns:
//
//	z[j*p+a] = Σᵢ q[a*stride+i]·ys[j][i].
//
// No result depends on which other ys are in the call. Multiples of four are fastest.
func Project(z []float64, q []float64, stride, p int, ys [][]float64) {
	z = z[:len(ys)*p]
	clear(z)
	if len(z) == 0 || len(ys[0]) == 0 {
		return
	}
	checkColumns(q, stride, p, len(ys[0]))
	if useAVX2 {
		projectTiled(z, q, stride, p, ys)
		return
	}
	projectGo(z, q, stride, p, ys)
}

// checkColumns panics unless q holds count ≥ 1 columns of rows ≥ 1 elements, since
// the assembly checks nothing.
func checkColumns(q []float64, stride, count, rows int) {
	_ = q[(count-1)*stride:][rows-1]
}

func projectTiled(z, q []float64, stride, p int, ys [][]float64) {
	rows := len(ys[0])
	for ; len(ys) >= tileBatch; ys = ys[tileBatch:] {
		for first := 0; first < rows; first += projectRows {
			count := min(projectRows, rows-first)
			var batch [tileBatch]*float64
			for j := range batch {
				batch[j] = &ys[j][:rows][first]
			}
			for a := 0; a < p; a += tileWidth {
				// Each tile prefetches a member of the next batch.
				ahead := ys[min(tileBatch+a/tileWidth%tileBatch, len(ys)-1)]
				tileAVX2(&z[a], p, &q[a*stride+first], stride, min(tileWidth, p-a), &batch, count, &ahead[first])
			}
		}
		z = z[tileBatch*p:]
	}
	for j, y := range ys {
		for first := 0; first < rows; first += projectRows {
			part := y[first:min(first+projectRows, rows)]
			for a := 0; a < p; a += dotsWidth {
				dotsAVX2(&z[j*p+a], &q[a*stride+first], stride, min(dotsWidth, p-a), part)
			}
		}
	}
}

// projectGo takes two ys by four columns at a time. An odd y is paired with itself.
func projectGo(z, q []float64, stride, p int, ys [][]float64) {
	rows := len(ys[0])
	for j := 0; j < len(ys); j += 2 {
		k := min(j+1, len(ys)-1)
		x := ys[j][:rows]
		y := ys[k][:rows]
		zx := z[j*p:][:p]
		zy := z[k*p:][:p]
		a := 0
		for ; a+4 <= p; a += 4 {
			tileGo(zx[a:a+4], zy[a:a+4], q[a*stride:], stride, x, y)
		}
		for ; a < p; a++ {
			zx[a], zy[a] = dotPairGo(q[a*stride:][:rows], x, y)
		}
	}
}

func tileGo(zx, zy, q []float64, stride int, x, y []float64) {
	n := len(x)
	y = y[:n]
	q0 := q[:n]
	q1 := q[stride:][:n]
	q2 := q[2*stride:][:n]
	q3 := q[3*stride:][:n]
	var x0, x1, x2, x3, y0, y1, y2, y3 float64
	for i, xi := range x {
		yi := y[i]
		x0 += xi * q0[i]
		y0 += yi * q0[i]
		x1 += xi * q1[i]
		y1 += yi * q1[i]
		x2 += xi * q2[i]
		y2 += yi * q2[i]
		x3 += xi * q3[i]
		y3 += yi * q3[i]
	}
	zx[0] = x0
	zx[1] = x1
	zx[2] = x2
	zx[3] = x3
	zy[0] = y0
	zy[1] = y1
	zy[2] = y2
	zy[3] = y3
}
