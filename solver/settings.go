package solver

// Method is a way to choose steps.
type Method uint8

// The methods.
const (
	// LevenbergMarquardt keeps each step within a trust region.
	LevenbergMarquardt Method = iota
	// GaussNewton searches along the line of the Gauss-Newton step.
	GaussNewton
)

// Settings control an iteration. The zero value is the default.
type Settings struct {
	Method Method
	// MaxIterations limits the accepted steps. The default is 1000.
	MaxIterations int
	// MaxEffort, if positive, ends the iteration as MaxIterations does once it has
	// taken that much [Solver.Effort].
	MaxEffort float64
	// MaxEvaluations, if positive, does so after about that many passes over the data.
	MaxEvaluations int
	// Ceiling, if positive, does so once the steps have all but ceased to bring the sum of squares
	// down towards it. It is for a caller that asks only whether the minimum is below.
	Ceiling float64
	// Tolerance is the distance to the minimum, in standard errors, at which to
	// stop. The default is 1e-9 up to a thousand observations, where steps cost
	// nothing, and grows with the square of their number to at most 1e-3.
	Tolerance float64
	// Bold begins with whole Gauss-Newton steps for as long as they go as promised. From a fair
	// start that saves a step or so.
	Bold bool
	// Progress, if set, is called after each accepted step. It must not use the solver.
	Progress func(iteration int, rss float64)
}

const defaultMaxIterations = 1000

// Relative offsets: distances to the minimum, in standard errors.
const (
	// tightestTolerance is for small problems, whose steps cost nothing.
	tightestTolerance = 1e-9
	// negligibleOffset has no statistical meaning; Bates and Watts stop there.
	negligibleOffset = 1e-3
	// shortOffset is the most that may be put down to rounding error.
	shortOffset = 0.1
)

// Ratios of the actual to the predicted fall in the sum of squares.
const (
	sufficientRatio = 1e-4 // accepts a step, as in MINPACK
	poorRatio       = 0.25 // below it the linear model is not to be trusted so far
	goodRatio       = 0.85 // above it the trust region grows
)

// DefaultTolerance returns the default [Settings.Tolerance] for so many observations.
func DefaultTolerance(observations int) float64 {
	thousands := float64(observations) / 1000
	return min(tightestTolerance*max(1, thousands*thousands), negligibleOffset)
}
