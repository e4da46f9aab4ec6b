package report

// Successive is the course of a successive estimation.
type Successive struct {
	// Over names the column whose Levels were taken in turn, in that order.
	Over   string
	Levels Labels
	// Trajectories has one for each value of each common parameter.
	Trajectories []Trajectory
}

// Trajectory is an estimate after each level. The levels that were fitted together
// at first all have the result of that fit.
type Trajectory struct {
	// Name is that of a parameter and, if it has levels, of one, as in k[treated].
	Name            string
	Values, Stderrs []float64
}
