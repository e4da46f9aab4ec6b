package report

import "strings"

// Prediction is the model's value for one response in a new row.
type Prediction struct {
	// Row counts from 1 in the source.
	Row int
	// Response is empty if the job has only one, and that is a plain column.
	Response string
	// At has the columns that the value depends on.
	At            []Cell
	Value, Stderr float64
	// Interval is for the model's value, and PredictionInterval for a new observation.
	Interval, PredictionInterval [2]float64
	// Given has the other cells of the row. They are not stored in JSON.
	Given []Cell
	Notes Notes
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
	// Given has the cells of the row, but for the unknowns. They are not stored in JSON.
	Given []Cell
	Notes Notes
}

// Unknown is an estimated predictor. Number is NaN if the reading has no solution, and
// Stderr and Interval are if the method gives none. An unbounded end is infinite.
type Unknown struct {
	Cell
	Stderr   float64
	Interval [2]float64
}

// Notes say what to bear in mind about a prediction or a reading.
type Notes []Note

// The notes on predictions and readings.
const (
	NoteMissing          Note = "missing"
	NoteNotFinite        Note = "not finite"
	NoteNoSolution       Note = "no solution"
	NoteAboveCurve       Note = "above the curve"
	NoteBelowCurve       Note = "below the curve"
	NoteExtrapolated     Note = "extrapolated"
	NoteSeveralSolutions Note = "several solutions"
	NoteInconsistent     Note = "inconsistent"
)

// String joins the notes with commas.
func (n Notes) String() string {
	words := make([]string, len(n))
	for i, note := range n {
		words[i] = string(note)
	}
	return strings.Join(words, ", ")
}
