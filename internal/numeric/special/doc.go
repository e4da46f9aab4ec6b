// Package special evaluates, one number at a time, the functions of the model
// language that package math lacks, and the derivatives that would cancel if they
// were written out.
//
// Results are accurate to about 1e-13 of their own size, far tails included. The
// exception is the neighbourhood of a change of sign that symmetry does not put
// there, where the error is that small beside the values nearby. NaN gives NaN.
package special

import "github.com/fitscript/fitscript/internal/numeric/kernel"

// exp is finite wherever the true value is, which math.Exp on amd64 is not.
func exp(x float64) float64 { return kernel.ExpAt(x) }

// polynomial returns Σ coefficients[i]·xⁱ.
func polynomial(x float64, coefficients []float64) float64 {
	sum := 0.0
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum = sum*x + coefficients[i]
	}
	return sum
}
