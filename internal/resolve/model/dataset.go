package model

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/link"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Dataset is a frame with the names that hold in it.
type Dataset struct {
	Name  string
	Frame *frame.Frame
	Scope *dsl.Scope // nil if the names clash
	Lets  []dsl.Definition
	Where *symbolic.Node
	Per   map[string]*PerColumn

	Scheme   *Scheme   // without states if neither the dataset nor the job has one
	Kinetics *Kinetics // nil until a state is used

	Noise     *spec.Noise
	Responses []*Response
	// Along is the column of AR1 errors, and Uncertain lists the predictors with errors.
	Along     *symbolic.Node
	Uncertain []UncertainPredictor
}

// PerColumn is a column, or an expression of columns, that has levels.
type PerColumn struct {
	Name string
	Node *symbolic.Node
	// Values has the level in each cell. It is the value of Node, but for the Moves of linking.
	Values *frame.Values
	Moves  link.Moves
}

// UncertainPredictor is a predictor that is measured with errors.
type UncertainPredictor struct {
	Column, Sigma *symbolic.Node
	Entry         spec.Definition
}

// QuotedTime gives a date or time the number that it has in a column.
func (ds *Dataset) QuotedTime(text string) (float64, bool) {
	value, _, ok := calendar.Number([]byte(text))
	if stamp, _ := calendar.Parse([]byte(text)); ok && stamp.Form == calendar.TwoFields &&
		ds.Frame.Source().CountsMinutes {
		value /= 60
	}
	return value, ok
}

// NoiseAxis returns the axis of a matrix along which the noise needs its lines to run, or 0.
func (ds *Dataset) NoiseAxis() frame.Domain {
	switch {
	case ds.Along != nil:
		return ds.Frame.Domain(ds.Along)
	case ds.Noise.Kind.Has(noise.Serial | noise.PerResponse):
		return frame.AlongRows
	}
	return 0
}

// UncertainColumns returns the predictors that have errors in any dataset.
func (m *Model) UncertainColumns() (columns []*symbolic.Node) {
	for _, ds := range m.Datasets {
		for _, u := range ds.Uncertain {
			if !slices.Contains(columns, u.Column) {
				columns = append(columns, u.Column)
			}
		}
	}
	return columns
}

// PredictorNames names the predictors with errors.
func (m *Model) PredictorNames() (names []string) {
	for _, column := range m.UncertainColumns() {
		names = append(names, column.Name())
	}
	return names
}
