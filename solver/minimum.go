package solver

// Status says why an iteration ended.
type Status uint8

// The ways in which an iteration ends.
const (
	// WithinTolerance means that the relative offset of Bates and Watts
	// (Technometrics 23, 1981) is below the tolerance.
	WithinTolerance Status = iota + 1
	// WithinRounding means that the point is stationary as far as rounding error
	// lets one tell. Exact data end this way.
	WithinRounding
	// Stalled means that no step lowers the sum of squares, although the point is
	// not stationary. The model may jump there, or be nearly flat.
	Stalled
	// IterationLimit means that MaxIterations steps were not enough.
	IterationLimit
	// AtKink means that the point is stationary in all parameters but some whose
	// derivatives jump or vanish there, and that moving those either way costs.
	AtKink
	// Infeasible means that no point nearby meets all constraints and bounds.
	Infeasible
	// AtWall means that the sum of squares still falls towards values at which the
	// model overflows or is undefined. [Minimum.Beyond] has such values.
	AtWall
	// AtPrecisionLimit means that further steps would gain less than the rounding
	// error that they bring. A fit whose best values are infinite ends this way.
	AtPrecisionLimit
)

// Converged reports whether the iteration ended at a stationary point, or as near to one as rounding allows.
func (s Status) Converged() bool {
	return s == WithinTolerance || s == WithinRounding || s == AtKink || s == AtPrecisionLimit
}

func (s Status) String() string {
	switch s {
	case WithinTolerance:
		return "the remaining step is within the tolerance"
	case WithinRounding:
		return "the remaining step is lost in rounding error"
	case AtKink:
		return "the minimum is at a kink of the model, where the errors are only a guide"
	case Stalled:
		return "no step improves the fit, although it is not at a stationary point"
	case Infeasible:
		return "no point was found that meets all the constraints"
	case AtWall:
		return "the fit still improves towards values at which the model is not finite"
	case AtPrecisionLimit:
		return "further steps would gain less than the rounding error of the model"
	case IterationLimit:
		return "the limit on iterations was reached"
	}
	return "not started"
}

// Minimum is the best point that an iteration reached.
type Minimum struct {
	Values []float64
	// RSS is the objective, the sum of squares of the weighted residuals and the
	// penalties, and Rounding its rounding error. A constraint that is not met adds
	// a charge, as in [Solver.Project].
	RSS, Rounding float64
	Status        Status
	// Iterations counts accepted steps, and Evaluations passes over the data. A
	// start at which the solver already stands needs no pass.
	Iterations, Evaluations int
	// Beyond is, under [AtWall], a point nearby at which the model is not finite. Its
	// linear parameters have no meaning.
	Beyond []float64
	// LostDigits says that the model has lost so many digits that RSS may be wrong in its seventh.
	LostDigits bool
}
