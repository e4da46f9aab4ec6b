// Package spec reads a job file into typed values that remember where they
// stood.
//
// It refuses whatever can be seen to be wrong from the job file alone.
// Expressions and the names in them are left as text, and no data file is
// opened.
//
// Everything keeps the order of the file. A key that was left out is a nil
// pointer or an empty slice; text that is present is never empty.
//
// The keys and the words that a job may have are stated once, in keys.go. The
// parser, its hints and [Schema] all follow that table.
package spec

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// Value is a setting and its place.
type Value[T bool | int | uint64 | float64 | rune] struct {
	Value T
	Pos   diag.Pos
}

// Or returns the setting, or fallback if it was left out.
func (v *Value[T]) Or(fallback T) T {
	if v == nil {
		return fallback
	}
	return v.Value
}

// Job is a whole job file.
type Job struct {
	Title string
	// Datasets is never empty.
	Datasets []Dataset
	// Lone is set when the job has data and not datasets. Its one dataset is
	// then called "data".
	Lone bool
	Let  []Let
	// Model holds each "RESPONSE ~ EXPRESSION". It is empty only if every
	// dataset has its own.
	Model      []diag.Text
	Parameters []Parameter
	Noise      *Noise
	Derived    []Definition
	Fit        Fit
	Links      []Link

	// Scheme holds in each dataset that has none of its own.
	Scheme
	Constraints, Penalties []diag.Text
	Simulate               *Simulate
	Expect                 []diag.Text

	// Each names the column whose levels are fitted one by one, or is "file" or "dataset".
	Each      *diag.Text
	Intervals Intervals
	Predict   *NewData
	Calibrate *Calibrate
	Select    *Select

	// Constants are the expressions that were written in place of numbers, such as bounds.
	Constants []diag.Text

	// Sources are the texts that make up the job: its file, its bases and overrides.
	Sources [][]byte
	// files names those that something else is merged over.
	files []string
	// IsDesign says that the responses are stand-ins for values that are yet to be simulated.
	IsDesign bool
	used     map[string]bool
}

// Inherits reports whether a name or expression comes from a file that the job
// extends or overrides.
func (j *Job) Inherits(t diag.Text) bool { return slices.Contains(j.files, t.Pos.File) }

// Dataset is one source of observations, with what it overrides of the job.
type Dataset struct {
	Name diag.Text
	Data
	Let   []Let
	Model []diag.Text
	Noise *Noise
	Scheme
}

// Data says where observations come from. Exactly one of File, Table and Grid is
// set, and the last two come with nothing but Where.
type Data struct {
	// File is the path as written.
	File *diag.Text
	// Table has columns of one length, which is not zero.
	Table []TableColumn
	// Grid has axes that are not empty.
	Grid []Axis

	// Columns names the columns by position; "_" skips one.
	Columns []diag.Text
	// Headers names the columns by header text. It excludes Columns.
	Headers []Header
	// Matrix excludes Columns and Headers.
	Matrix *Matrix
	Where  *diag.Text

	// Skip is a number of lines.
	Skip     *Value[int]
	Encoding *diag.Text
	// Sheet is a name, or a number from 1.
	Sheet *diag.Text
	// Delimiter is a space for any run of white space.
	Delimiter *Value[rune]
	// Decimal is '.' or ','.
	Decimal *Value[rune]
}

// TableColumn is a column written in the job.
type TableColumn struct {
	Name diag.Text
	// Cells are as written, except that YAML's null is empty and its .nan and
	// .inf lose the dot.
	Cells []diag.Text
}

// Header gives a name to the column with this header text.
type Header struct {
	Name, Text diag.Text
}

// Matrix names the two axes of a matrix and its cells.
type Matrix struct {
	Axes  [2]diag.Text
	Value diag.Text
}

// Let names an expression or, if it has Args, a function.
type Let struct {
	Name diag.Text
	Args []diag.Text
	Body diag.Text
}

// Definition pairs a name with an expression.
type Definition struct {
	Name, Body diag.Text
}

// Parameter is one declared parameter.
type Parameter struct {
	Name diag.Text

	// At most one of the three starts is set, and StartLevels only with Per.
	// Numbers are finite, within the bounds, and positive under Log. StartExpr
	// is any other text, and is yet to be checked for all of that.
	Start       *Value[float64]
	StartExpr   *diag.Text
	StartLevels []LevelStart

	// Min and Max may be infinite; Min is not above Max.
	Min, Max *Value[float64]
	// Fixed parameters have a start.
	Fixed bool
	Per   []diag.Text
	// Log is set by "transform: log".
	Log bool
	// Linear, if false, forbids projecting the parameter out. If true, it
	// asserts that the parameter can be.
	Linear *Value[bool]
	Unit   string
	Prior  *Prior
	// Random, if true, comes with Per, and with no start, bound, transform or prior.
	Random *Value[bool]
	// Constants are those of the job that stand among these settings.
	Constants []diag.Text
}

// Prior is a normal distribution for a parameter, at each of its levels.
type Prior struct {
	Pos diag.Pos
	// Mean is finite, and SD positive.
	Mean, SD float64
}

// LevelStart is the start value at one level.
type LevelStart struct {
	// Level is as written. With several per columns it has one part for each,
	// separated by commas.
	Level diag.Text
	Start Value[float64]
}

// Method is an iteration, spelled as in the job.
type Method string

// The methods.
const (
	LevenbergMarquardt Method = "levenberg-marquardt"
	GaussNewton        Method = "gauss-newton"
	Successive         Method = "successive"
)

// Order is that in which a successive fit takes its levels.
type Order string

// The orders.
const (
	Direct      Order = "direct"
	Inverse     Order = "inverse"
	Random      Order = "random"
	Informative Order = "informative"
)

// Fit holds the solver's settings.
type Fit struct {
	// Method is LevenbergMarquardt unless the job says otherwise.
	Method          Method
	NumericJacobian bool
	Separate        *Value[bool]
	// Starts is at least 1. MaxIterations is 0 for the model at its starts.
	Starts, MaxIterations *Value[int]
	// Tolerance lies between 0 and 1.
	Tolerance *Value[float64]
	Seed      *Value[uint64]

	// ShootingPos is the zero position if the job leaves Shooting out.
	Shooting    Shooting
	ShootingPos diag.Pos

	// CriterionPos is likewise.
	Criterion    Criterion
	CriterionPos diag.Pos

	// Over is set for a successive fit, to which alone Order and First apply.
	Over  *diag.Text
	Order Order
	First *Value[int]
}
