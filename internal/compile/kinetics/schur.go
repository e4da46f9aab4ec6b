package kinetics

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// square is a complex matrix, by rows.
type square [][]complex128

func newSquare(n int) square {
	cells, m := make([]complex128, n*n), make(square, n)
	for i := range m {
		m[i] = cells[i*n:][:n]
	}
	return m
}

func (a square) times(b square) square {
	c := newSquare(len(a))
	for i := range a {
		for k, v := range a[i] {
			for j := 0; j < len(b) && v != 0; j++ {
				c[i][j] += v * b[k][j]
			}
		}
	}
	return c
}

func (a square) apply(x []complex128) []complex128 {
	y := make([]complex128, len(a))
	for i := range a {
		for j, v := range a[i] {
			y[i] += v * x[j]
		}
	}
	return y
}

// drains reports whether a step takes from its source.
func (s *Scheme) drains(step Step) bool { return !s.general || step.To == Lost }

// matrix returns A by rows, or nil if it is not finite.
func (s *Scheme) matrix(rates []float64) []float64 {
	n := s.States
	a := make([]float64, n*n)
	for i, step := range s.Steps {
		if s.drains(step) {
			a[step.From*n+step.From] += rates[i]
		}
		if step.To != Lost {
			a[step.To*n+step.From] -= rates[i]
		}
	}
	for _, v := range a {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	}
	return a
}

// schur factorises the scheme's matrix as Z·T·Zᴴ, with T upper triangular. For a
// scheme without cycles Z is a permutation, and the eigenvalues are exact.
func (s *Scheme) schur(rates []float64) (z, t square, ok bool) {
	a := s.matrix(rates)
	if a == nil {
		return nil, nil, false
	}
	return complexSchur(a, s.States)
}

// complexSchur factorises a real matrix of order n, which it overwrites.
func complexSchur(a []float64, n int) (z, t square, ok bool) {
	q := make([]float64, n*n)
	var impl gonum.Implementation
	order, tau, re, im, work := make([]float64, n), make([]float64, n-1), make([]float64, n), make([]float64, n), make([]float64, 11*n)
	lo, hi := impl.Dgebal(lapack.Permute, n, a, n, order)
	impl.Dgehrd(n, lo, hi, a, n, tau, work, len(work))
	copy(q, a)
	impl.Dorghr(n, lo, hi, q, n, tau, work, len(work))
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, lo, hi, a, n, re, im, q, n, work, len(work)) != 0 {
		return nil, nil, false
	}
	impl.Dgebak(lapack.Permute, lapack.EVRight, n, lo, hi, order, n, q, n)

	z, t = newSquare(n), newSquare(n)
	for i := range n {
		for j := range n {
			if z[i][j] = complex(q[i*n+j], 0); j >= i || j == i-1 && im[j] > 0 {
				t[i][j] = complex(a[i*n+j], 0)
			}
		}
	}
	for j := range n {
		if im[j] > 0 {
			splitPair(z, t, j, complex(re[j], im[j]))
		}
	}
	return z, t, true
}

// splitPair makes triangular the 2×2 block at j, one of whose eigenvalues is given.
func splitPair(z, t square, j int, eigenvalue complex128) {
	c, s := eigenvalue-t[j+1][j+1], t[j+1][j]
	norm := complex(math.Hypot(cmplx.Abs(c), cmplx.Abs(s)), 0)
	c, s = c/norm, s/norm
	for k := range t {
		t[j][k], t[j+1][k] = cmplx.Conj(c)*t[j][k]+s*t[j+1][k], c*t[j+1][k]-s*t[j][k]
	}
	for _, m := range []square{t, z} {
		for _, row := range m {
			row[j], row[j+1] = c*row[j]+s*row[j+1], cmplx.Conj(c)*row[j+1]-s*row[j]
		}
	}
	t[j][j], t[j+1][j+1], t[j+1][j] = eigenvalue, cmplx.Conj(eigenvalue), 0
}
