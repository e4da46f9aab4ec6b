package calibrate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/numeric/distribution"
)

// Noise is the covariance of a reading's responses, as D·UᵀU·D.
type Noise struct {
	// Scales is the diagonal of D.
	Scales []float64
	// Factor is U, or nil if the responses are independent.
	Factor *mat.TriDense
}

// Factorise returns the upper Cholesky factor of a covariance matrix, or nil if it is singular.
func Factorise(covariance mat.Symmetric) *mat.TriDense {
	const singular = 1e-13 // the share of a variance, left by the others, that is rounding error
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		return nil
	}
	factor := new(mat.TriDense)
	cholesky.UTo(factor)
	for i := range covariance.SymmetricDim() {
		if !(factor.At(i, i)*factor.At(i, i) > singular*covariance.At(i, i)) {
			return nil
		}
	}
	return factor
}

func (n Noise) solve(v []float64, t blas.Transpose) {
	if n.Factor != nil {
		blas64.Trsv(t, n.Factor.RawTriangular(), blas64.Vector{N: len(v), Inc: 1, Data: v})
	}
}

// whiten makes errors with this covariance independent, of unit variance.
func (n Noise) whiten(v []float64) {
	for i, s := range n.Scales {
		v[i] /= s
	}
	n.solve(v, blas.Trans)
}

// weigh turns weights on whitened errors into weights on the responses.
func (n Noise) weigh(v []float64) {
	n.solve(v, blas.NoTrans)
	for i, s := range n.Scales {
		v[i] /= s
	}
}

// FAbove returns the probability that a sum of count squares, over a variance with dof
// degrees of freedom, exceeds a value.
func FAbove(squares, count, dof float64) float64 {
	const many = 1e6 // beyond it F is χ²/count to five digits
	switch {
	case !(squares >= 0 && count > 0 && dof > 0):
		return math.NaN()
	case dof > many:
		return distribution.ChiSquaredAbove(squares, count)
	}
	return mathext.RegIncBeta(dof/2, count/2, dof/(dof+squares))
}

// HotellingAbove is FAbove for T², whose whole covariance matrix is estimated.
func HotellingAbove(squares, count, dof float64) float64 {
	left := dof - count + 1
	return FAbove(squares*left/dof, count, left)
}
