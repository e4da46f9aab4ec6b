package report

// Prediction is the model's value for one response in a new row.
type Prediction struct {
	// Row counts from 1 in the source.
	Row int
	// Response is empty if the job has only one.
	Response string
	// At has the columns that the value depends on.
	At            []Cell
	Value, Stderr float64
	// Interval is for the model's value, and PredictionInterval for a new observation.
	Interval, PredictionInterval [2]float64
}

// Cell is the value of a column: a text if it has one, and otherwise a number.
type Cell struct {
	Column string
	Number float64
	Text   string
}

// Calibrated is what one new reading tells of the unknown predictors.
type Calibrated struct {
	// Row counts from 1 in the source.
	Row      int
	Unknowns []Unknown
}

// Unknown is an estimated predictor. Number is NaN if the reading has no solution, and
// Stderr and Interval are if the method gives none.
type Unknown struct {
	Cell
	Stderr   float64
	Interval [2]float64
}
