package fit

import "math"

// Observations counts those that are independent.
func (f *Fit) Observations() int { return f.criterion.observations(f.Solution) }

// DOF returns the degrees of freedom of the residuals.
func (f *Fit) DOF() int { return f.criterion.dof(f.Solution) }

// Scale returns what multiplies the errors of the Estimate: 1 if the size of the noise is
// known, and otherwise its estimate, which is NaN without degrees of freedom.
func (f *Fit) Scale() float64 {
	switch {
	case f.Model.KnownScale():
		return 1
	case f.DOF() == 0:
		return math.NaN()
	}
	return math.Sqrt(f.variance(f.Solution))
}

// ResidualScale returns the standard deviation of a residual times its [Fitted.Multiplier].
func (f *Fit) ResidualScale() float64 { return f.criterion.residualScale(f) }

// ScaleDOF returns the degrees of freedom of Scale.
func (f *Fit) ScaleDOF() float64 {
	if f.Model.KnownScale() {
		return math.Inf(1)
	}
	return float64(f.DOF())
}

// Exact reports whether the residuals are no more than rounding error, in which
// no pattern means anything.
func (f *Fit) Exact() bool { return f.criterion.exact(f.Solution) }
