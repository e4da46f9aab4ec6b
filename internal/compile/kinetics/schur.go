package kinetics

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// square is a complex matrix, by rows.
type square [][]complex128

func newSquare(n int) square {
	cells := make([]complex128, n*n)
	m := make(square, n)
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
	for j, factor := range x {
		// Most vectors lie within one cluster.
		for i := 0; i < len(a) && factor != 0; i++ {
			y[i] += a[i][j] * factor
		}
	}
	return y
}

func (a square) applyReal(x []float64) []complex128 {
	vector := make([]complex128, len(x))
	for i, v := range x {
		vector[i] = complex(v, 0)
	}
	return a.apply(vector)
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
	if !kernel.AllFinite(a) {
		return nil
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
	order := make([]float64, n)
	tau := make([]float64, n-1)
	re := make([]float64, n)
	im := make([]float64, n)
	work := make([]float64, 11*n)
	lo, hi := impl.Dgebal(lapack.Permute, n, a, n, order)
	impl.Dgehrd(n, lo, hi, a, n, tau, work, len(work))
	copy(q, a)
	impl.Dorghr(n, lo, hi, q, n, tau, work, len(work))
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, lo, hi, a, n, re, im, q, n, work, len(work)) != 0 {
		return nil, nil, false
	}
	impl.Dgebak(lapack.Permute, lapack.EVRight, n, lo, hi, order, n, q, n)

	z = newSquare(n)
	t = newSquare(n)
	for i := range n {
		for j := range n {
			z[i][j] = complex(q[i*n+j], 0)
			if j >= i || j == i-1 && im[j] > 0 {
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
	c := eigenvalue - t[j+1][j+1]
	s := t[j+1][j]
	norm := complex(math.Hypot(cmplx.Abs(c), cmplx.Abs(s)), 0)
	c /= norm
	s /= norm
	for k := range t {
		x, y := t[j][k], t[j+1][k]
		t[j][k] = cmplx.Conj(c)*x + s*y
		t[j+1][k] = c*y - s*x
	}
	for _, m := range []square{t, z} {
		for _, row := range m {
			x, y := row[j], row[j+1]
			row[j] = c*x + s*y
			row[j+1] = cmplx.Conj(c)*y - s*x
		}
	}
	t[j][j] = eigenvalue
	t[j+1][j+1] = cmplx.Conj(eigenvalue)
	t[j+1][j] = 0
}
