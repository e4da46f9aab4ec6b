package ode

import "math"

// factor is the LU decomposition of shift·I − J. The diagonal holds reciprocals.
type factor struct {
	lu     []complex128
	pivots []int
	sizes  []float64
}

// decompose takes J from the registers. Pivots are chosen relative to the sizes
// of the states, so that units do not matter.
func (f *factor) decompose(in *Integrator, shift complex128) {
	n := in.states
	if f.lu == nil {
		*f = factor{make([]complex128, n*n), make([]int, n), make([]float64, n)}
	}
	a := f.lu
	clear(a)
	for i := range in.rates {
		for _, p := range in.rates[i].byState {
			a[i*n+int(p.by)] = complex(-in.r[p.register], 0)
		}
		a[i*n+i] += shift
		f.sizes[i] = math.Abs(in.y[i*in.stride]) + Floor*in.size[i*in.stride] + tiniest
	}
	for k := range n {
		best := k
		largest := 0.0
		for i := k; i < n; i++ {
			if v := (math.Abs(real(a[i*n+k])) + math.Abs(imag(a[i*n+k]))) / f.sizes[i]; v > largest {
				best = i
				largest = v
			}
		}
		f.pivots[k] = best
		if best != k {
			swap(a[k*n:][:n], a[best*n:])
			f.sizes[best] = f.sizes[k]
		}
		inverse := 1 / a[k*n+k]
		a[k*n+k] = inverse
		pivotRow := a[k*n+k+1 : (k+1)*n]
		for i := k + 1; i < n; i++ {
			if a[i*n+k] == 0 {
				continue
			}
			multiplier := a[i*n+k] * inverse
			a[i*n+k] = multiplier
			row := a[i*n+k+1:][:len(pivotRow)]
			for j, v := range pivotRow {
				row[j] -= multiplier * v
			}
		}
	}
}

func swap[T float64 | complex128](a, b []T) {
	for i := range a {
		a[i], b[i] = b[i], a[i]
	}
}

// solve overwrites every column of re + i·im with its solution.
func (f *factor) solve(re, im []float64, l layout) {
	n := len(f.pivots)
	used := 1 + l.columns
	stride := l.stride
	for k, p := range f.pivots {
		if p != k {
			swap(re[k*stride:][:used], re[p*stride:])
			swap(im[k*stride:][:used], im[p*stride:])
		}
	}
	im = im[:len(re)]
	for i := 1; i < n; i++ {
		eliminate(re, im, i*stride, 0, stride, used, f.lu[i*n:][:i])
	}
	for i := n - 1; i >= 0; i-- {
		eliminate(re, im, i*stride, (i+1)*stride, stride, used, f.lu[i*n+i+1:(i+1)*n])
		inverse := f.lu[i*n+i]
		for e := i * stride; e < i*stride+used; e++ {
			v := inverse * complex(re[e], im[e])
			re[e] = real(v)
			im[e] = imag(v)
		}
	}
}

// eliminate subtracts, from the row at dst, multiples of the rows from src on.
func eliminate(re, im []float64, dst, src, stride, used int, multiples []complex128) {
	dstRe, dstIm := re[dst:][:used], im[dst:][:used]
	for j, m := range multiples {
		if m == 0 {
			continue
		}
		srcRe := re[src+j*stride:][:used]
		srcIm := im[src+j*stride:][:used]
		for c := range dstRe {
			v := m * complex(srcRe[c], srcIm[c])
			dstRe[c] -= real(v)
			dstIm[c] -= imag(v)
		}
	}
}
