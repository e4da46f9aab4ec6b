package lanczos

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A bidiagonal is the upper bidiagonal matrix B. The last of the betas lies outside
// it, and couples it to the next step.
type bidiagonal struct{ alphas, betas []float64 }

func (b *bidiagonal) size() int { return len(b.alphas) }

func (b *bidiagonal) extend(alpha, beta float64) {
	b.alphas = append(b.alphas, alpha)
	b.betas = append(b.betas, beta)
}

func (b *bidiagonal) coupling() float64 {
	if b.size() == 0 {
		return 0
	}
	return b.betas[b.size()-1]
}

// rulesOut reports whether the singular vectors with values from limit up have less
// than the given share of the start. The Lanczos polynomials pₖ are orthonormal under
// the squared shares, so beyond their roots those add up to at most 1/Σpₖ(limit²)²
// (the Chebyshev–Markov–Stieltjes inequality).
func (b *bidiagonal) rulesOut(limit, share float64) bool {
	p := 1.0
	sum := 1.0
	var before, lastBeta float64
	for k, alpha := range b.alphas {
		link := alpha * b.betas[k]
		next := ((limit*limit-alpha*alpha-lastBeta*lastBeta)*p - before) / link
		if !(next > 0) { // a Ritz value has passed the limit
			return false
		}
		before = link * p
		p = next
		sum += next * next
		lastBeta = b.betas[k]
	}
	return sum*share*share > 1
}

// ritzValues returns B's singular values, descending. A singular value of the whole
// matrix lies within the residual of each.
func (b *bidiagonal) ritzValues() (values, residuals []float64, err error) {
	residuals = make([]float64, b.size())
	residuals[b.size()-1] = b.coupling()
	values, err = b.decompose(residuals, nil)
	for i, residual := range residuals {
		residuals[i] = math.Abs(residual)
	}
	return values, residuals, err
}

// ritzVectors returns the left singular vectors that go with the first count values.
func (b *bidiagonal) ritzVectors(basis [][]float64, count int) ([][]float64, error) {
	n := b.size()
	weights := make([]float64, n*n)
	for i := range n {
		weights[i*n+i] = 1
	}
	if _, err := b.decompose(nil, weights); err != nil {
		return nil, err
	}
	vectors := make([][]float64, count)
	for i := range vectors {
		vectors[i] = make([]float64, len(basis[0]))
		for k, u := range basis {
			kernel.Axpy(vectors[i], weights[i*n+k], u)
		}
	}
	return vectors, nil
}

// decompose returns Σ of B = X·Σ·Yᵀ. It multiplies the row left by X, and Yᵀ by the
// square matrix right. Either may be nil.
func (b *bidiagonal) decompose(left, right []float64) ([]float64, error) {
	n := b.size()
	values := slices.Clone(b.alphas)
	converged := gonum.Implementation{}.Dbdsqr(blas.Upper, n, len(right)/n, len(left)/n, 0,
		values, slices.Clone(b.betas), right, n, left, n, nil, 1, make([]float64, 4*n))
	if !converged {
		return nil, errors.New("the singular values did not converge")
	}
	return values, nil
}
