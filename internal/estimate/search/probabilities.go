package search

// The probabilities with which the search chooses between its ways of drawing. None is 0 or 1,
// since each way finds minima that the others miss. A change in any changes the result of a seed.

// How a start is made.
const (
	// After the first round, most starts build on a minimum: by a sweep if there are levels, or
	// else by redrawing a term, and sometimes a second.
	probOfSweep       = 0.7
	probOfSweepingAll = 0.6
	probOfRedraw      = 0.65
	probOfSecondTerm  = 0.25
	// probNearStart draws within a decade of the job's own start.
	probNearStart = 0.3
	// A guided start may redraw a position without its width, or a wave with its envelope.
	probOfPositionAlone = 0.3
	probOfEnvelope      = 0.5
)

// How a value is drawn.
const (
	// probOfBoundsAlone ignores the formula, for a parameter with two bounds.
	probOfBoundsAlone = 0.3
	// probOfOtherSign goes against the sign of the start.
	probOfOtherSign = 0.25
	// probOfExtremeProbe draws at an observation far from the median, where the features are.
	probOfExtremeProbe = 0.3
	// probOfWholeSum gives a term the size that its whole sum should have.
	probOfWholeSum = 0.15
	// A position lies among the data, but seldom if the model is singular there.
	probInside           = 0.75
	probInsideIfSingular = 0.15
	// One that does not may have the size of the other terms, and then mostly their sign, or else lie
	// beyond the data, more often before them.
	probOfSameSign = 0.7
	probBefore     = 0.6
	// probOfHalfFrequency allows for a wave that is squared.
	probOfHalfFrequency = 0.15
	// probOfDecay draws a base below 1 for a power of a predictor.
	probOfDecay = 0.6
	// evenOdds chooses between two ways that are as good.
	evenOdds = 0.5
)
