package model

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Response is one model line on one dataset.
type Response struct {
	Frame *frame.Frame
	// Name is the left side as written.
	Name string
	// Left is what is observed, and Formula what is fitted to it.
	Left, Formula *symbolic.Node
	// Text is the source of the formula.
	Text     diag.Text
	Observed *frame.Values
	Segments []*Segment
	// Kinetics is nil unless a model of the dataset uses a state.
	Kinetics *Kinetics
	// InStates is then the formula with each state as a variable of its name.
	InStates *symbolic.Node
	// Dropped counts the observations lost to missing cells, and FirstDropped
	// describes the first few.
	Dropped      int
	FirstDropped []string
	// Excluded counts the cells for which where does not hold.
	Excluded int
	Noise    noise.Likelihood
	// OnBothSides names the columns of the left side if the formula uses them all, and is otherwise nil.
	OnBothSides []string
	// Trials is nil unless the observations are shares of them.
	Trials *frame.Values

	Dataset *Dataset
	// Equations is nil unless the formula uses a state of some.
	Equations *Equations
	// Loadings has, under diffusion, what multiplies each of those.
	Loadings   []*symbolic.Node
	IsAnchored bool
	LeftText   diag.Text
	Weighting  Weighting
	// SigmaFormula is a sigma that depends on parameters, and VarianceFormula that of a quasi-likelihood.
	SigmaFormula, VarianceFormula, TrialsFormula *symbolic.Node
	// SigmaOfFitted is the job's sigma with the fitted value as a variable.
	SigmaOfFitted      *symbolic.Node
	rowColumns, delays []*symbolic.Node // once they have been asked for
	// Moving lists the columns that are read anew at every evaluation.
	Moving []*symbolic.Node
	// PerColumns lists the columns that divide the observations into segments.
	PerColumns []*PerColumn
	// Axis is the evenly spaced column, if the formula convolves, and EvenAxis
	// what takes its place if it is too coarsely rounded to be used as it is.
	Axis, EvenAxis *symbolic.Node
}

// Segment is the observations of one line at which every parameter has one level.
type Segment struct {
	Line int
	// Rows may be empty, where a level has lost all its observations.
	Rows *Rows
	// At is a row that shows the segment's levels, and Series the rows over which
	// a convolution runs.
	At     int
	Series Span
	// First is the number of its first observation among all.
	First int
}

// Diffusion returns the diffusion of the states that a response observes, or nil.
func (r *Response) Diffusion() *Diffusion {
	if r.Loadings == nil {
		return nil
	}
	return r.Equations.Diffusion
}

// MeanRoots returns the expressions that a response's fitted value reads row by row.
func (r *Response) MeanRoots() []*symbolic.Node {
	if r.Diffusion() == nil {
		return []*symbolic.Node{r.Formula}
	}
	return append([]*symbolic.Node{r.Formula, r.Equations.Elapsed}, r.Loadings...)
}

// shapesVariance reports whether the filter's gains depend on a parameter.
func (r *Response) shapesVariance(p *Parameter) bool {
	return r.Noise.Has(noise.Filtered) && slices.Contains(symbolic.Vars(r.FittedFormulas()[1:]...), p.Node)
}

// IsSteady reports whether a column is one for each value of which the states are solved anew.
func (r *Response) IsSteady(v *symbolic.Node) bool {
	return r.Kinetics != nil && slices.Contains(r.Kinetics.Steady, v) &&
		(r.Kinetics.Equations == nil || r.Equations != nil)
}

// Convolves reports whether the formula's value in a row depends on other rows.
func (r *Response) Convolves() bool {
	return slices.ContainsFunc(symbolic.Walk(r.Formula), (*symbolic.Node).IsSeries)
}

// Variables returns those on which the response's mean or noise depends. Some may repeat.
func (r *Response) Variables() []*symbolic.Node {
	variables := symbolic.Vars(r.FittedFormulas()...)
	if r.Equations != nil {
		return append(variables, r.Equations.Inputs...)
	}
	return variables
}

// VariableAt returns the unknown that a variable is at an observation, or else -1 and its value.
func (m *Model) VariableAt(v *symbolic.Node, r *Response, s *Segment, row int) (unknown int, value float64) {
	switch p := m.ByNode[v]; {
	case p == nil:
		return -1, r.Frame.Eval(v).At(row, s.Line)
	case p.Fixed:
		return -1, p.Values[r.LevelOf(p.Grouping, s)]
	default:
		return p.First + r.LevelOf(p.Grouping, s), 0
	}
}

// ConstantAt returns the value of a column or of a fixed parameter in a row.
func (m *Model) ConstantAt(v *symbolic.Node, r *Response, s *Segment, row int) float64 {
	if p := m.ByNode[v]; p != nil {
		return p.Values[r.LevelOf(p.Grouping, s)]
	}
	return r.Frame.Eval(v).At(row, s.Line)
}

// Columns returns the columns that the response's formula uses, then those that
// its levels do.
func (r *Response) Columns() []*symbolic.Node {
	roots := r.FittedFormulas()
	for _, c := range r.PerColumns {
		roots = append(roots, c.Node)
	}
	var columns []*symbolic.Node
	for _, v := range symbolic.Vars(roots...) {
		if r.Frame.Has(v) {
			columns = append(columns, v)
		}
	}
	return columns
}

// RowColumns returns the columns of numbers in the response's formula that vary along its rows.
func (r *Response) RowColumns() []*symbolic.Node {
	if r.rowColumns == nil {
		r.rowColumns = slices.DeleteFunc(symbolic.Vars(r.MeanRoots()...), func(v *symbolic.Node) bool {
			return !r.Frame.Has(v) || r.Frame.IsText(v) || r.Frame.Domain(v)&frame.AlongRows == 0
		})
	}
	return r.rowColumns
}

// Delays returns the time since the centre of the pulse in each of the formula's convolved decays.
func (r *Response) Delays() []*symbolic.Node {
	if r.delays != nil {
		return r.delays
	}
	r.delays = []*symbolic.Node{}
	for _, n := range symbolic.Walk(r.Formula) {
		if n.Op() == symbolic.Call && slices.Contains([]string{"decay", "decay_cos", "decay_sin"}, n.Name()) {
			r.delays = append(r.delays, n.Operands()[0])
		}
	}
	return r.delays
}

// Site returns where a part of the formula was written, if the job spells it out.
func (r *Response) Site(n *symbolic.Node) (dsl.Site, bool) { return r.Dataset.Scope.Site(n) }

// Straightened returns the axis of the response's convolution if even steps
// take the place of its rounded values, and otherwise nil.
func (r *Response) Straightened() *symbolic.Node {
	if r.EvenAxis == nil {
		return nil
	}
	return r.Axis
}

// Describe names a response for a message.
func (r *Response) Describe() string {
	if dataset := r.Frame.Source().Dataset; dataset != "" {
		return r.Name + " in the dataset " + dataset
	}
	return r.Name
}

// FittedFormulas returns the expressions of parameters that are fitted to the response.
func (r *Response) FittedFormulas() []*symbolic.Node {
	roots := r.MeanRoots()
	if d := r.Diffusion(); d != nil {
		roots = append(roots, d.Nodes()...)
	}
	if r.SigmaFormula != nil {
		roots = append(roots, r.SigmaFormula)
	}
	return roots
}

// Outline returns the formula with each state as a variable of its name.
func (r *Response) Outline() *symbolic.Node {
	if r.Kinetics == nil {
		return r.Formula
	}
	return r.InStates
}
