package search

// The probabilities with which the search chooses between its ways of drawing. None is 0 or 1,
// since each way finds minima that the others miss. A change in any changes the result of a seed.

// How a start is made.
const (
	// After the first round, most starts build on a minimum: by a sweep if there are levels, or
	// else by redrawing a term, and sometimes a second.
	chanceOfSweep       = 0.7
	chanceOfSweepingAll = 0.6
	chanceOfRedraw      = 0.65
	chanceOfSecondTerm  = 0.25
	// chanceNearStart draws within a decade of the job's own start.
	chanceNearStart = 0.3
	// A guided start may redraw a position without its width, or a wave with its envelope.
	chanceOfPositionAlone = 0.3
	chanceOfEnvelope      = 0.5
)

// How a value is drawn.
const (
	// chanceOfBoundsAlone ignores the formula, for a parameter with two bounds.
	chanceOfBoundsAlone = 0.3
	// chanceOfOtherSign goes against the sign of the start.
	chanceOfOtherSign = 0.25
	// chanceOfExtremeProbe draws at an observation far from the median, where the features are.
	chanceOfExtremeProbe = 0.3
	// chanceOfWholeSum gives a term the size that its whole sum should have.
	chanceOfWholeSum = 0.15
	// A position lies among the data, but seldom if the model is singular there.
	chanceInside           = 0.75
	chanceInsideIfSingular = 0.15
	// One that does not may have the size of the other terms, and then mostly their sign, or else lie
	// beyond the data, more often before them.
	chanceOfSameSign = 0.7
	chanceBefore     = 0.6
	// chanceOfHalfFrequency allows for a wave that is squared.
	chanceOfHalfFrequency = 0.15
	// chanceOfDecay draws a base below 1 for a power of a predictor.
	chanceOfDecay = 0.6
	// evenChance chooses between two ways that are as good.
	evenChance = 0.5
)
