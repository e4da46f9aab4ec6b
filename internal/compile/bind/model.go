// Package bind joins a job's formulas to its data, and makes of them a problem
// for the solver.
//
// [Bind] resolves the names, selects the observations, finds the levels of per
// parameters and splits linear from nonlinear. [Model.Compile] then
// differentiates each formula and arranges the observations so that whatever
// can share a basis does.
package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Model is a job bound to its data.
type Model struct {
	Job          *spec.Job
	Graph        *symbolic.Graph
	Labels       frame.Labels
	Parameters   []*Parameter
	Responses    []*Response
	Derived      []*Derived
	Aggregates   []*Aggregate
	Conditions   []*Condition
	Expectations []*Derived
	// States names those of the job's scheme.
	States []string
	// Trajectories is nil unless the job has differential equations.
	Trajectories []*Trajectory
	// Start has a value for each unknown, that is each level of each free
	// parameter. It is NaN where the job gives none.
	Start []float64
	// Observations counts those that take part in the fit.
	Observations int
	// KnownSigma says that the job gives the standard deviations.
	KnownSigma bool
	// Noise is that of the responses or, if they differ, the first that is not plain, with any random effects.
	Noise noise.Likelihood
	// Over has the levels of a successive fit.
	Over *Grouping
	// Variance is that of the observations under diffusion, unless the job gives sigma. No report lists it.
	Variance *Parameter

	byName    map[string]*Parameter
	byNode    map[*symbolic.Node]*Parameter
	datasets  []*dataset
	lets      []dsl.Definition
	groupings []*Grouping
	textual   map[string]bool // for each per column, whether it holds text
	named     map[string]bool // the names that some expression mentions
	anchors   []*Parameter    // of an anchored model
	chains    []*chain
	series    map[chainKey]*chain // the chains that have states
	readings  []*Reading
	gradients map[*symbolic.Node]*gradient
	stable    *stableForms
	pilots    []*Response // once they have been asked for
	faults    diag.List

	comparisons frame.Comparisons
}

// Parameter is a declared parameter.
type Parameter struct {
	*spec.Parameter
	// Node is a variable or, for a fixed parameter with one value, a constant.
	Node *symbolic.Node
	// Grouping is nil without per.
	Grouping *Grouping
	// First is the unknown of the first level. Fixed parameters have Values instead.
	First  int
	Values []float64
	// IsLinear says that the model is affine in it, jointly with the others so marked.
	IsLinear bool
	// InNoise says that only the noise depends on it.
	InNoise bool
	// linearIfPlain is what IsLinear would be without the penalties and constraints.
	linearIfPlain bool
	// hidden marks an anchor, or the number of its trajectory.
	hidden bool

	per []string
	// reached is filled in when first asked for.
	reached []bool
}

// Count returns the number of values that the parameter has.
func (p *Parameter) Count() int { return p.Grouping.Len() }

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

	dataset *dataset
	// equations is nil unless the formula uses a state of some.
	equations *Equations
	// loadings has, under diffusion, what multiplies each of those.
	loadings []*symbolic.Node
	anchored bool
	leftText diag.Text
	noise    weighting
	// spread is a sigma that depends on parameters, and variance that of a quasi-likelihood.
	spread, variance, trials *symbolic.Node
	rowColumns, delays       []*symbolic.Node // once they have been asked for
	// moving lists the columns that are read anew at every evaluation.
	moving []*symbolic.Node
	// per lists the columns that divide the observations into segments.
	per []*perColumn
	// axis is the evenly spaced column, if the formula convolves, and evenAxis
	// what takes its place if it is too coarsely rounded to be used as it is.
	axis, evenAxis *symbolic.Node
}

// Segment is the observations of one line at which every parameter has one level.
type Segment struct {
	Line int
	// Rows may be empty, where a level has lost all its observations.
	Rows *Rows
	// at is a row that shows the segment's levels, and series the rows over which
	// a convolution runs.
	at     int
	series span
	// first is the number of its first observation among all.
	first int
}

// Bind binds a job to the sources of its datasets. An error is a diag.List.
func Bind(job *spec.Job, sources []*frame.Source) (*Model, error) {
	m := &Model{
		Job: job, Graph: new(symbolic.Graph),
		byName: make(map[string]*Parameter), byNode: make(map[*symbolic.Node]*Parameter),
		textual: make(map[string]bool), named: make(map[string]bool), gradients: make(map[*symbolic.Node]*gradient),
		stable: new(stableForms),
	}
	m.resolve(sources)
	if len(m.faults) > 0 {
		return nil, m.faults
	}
	if names := m.outgrown(); names != nil {
		return Bind(without(job, names), sources)
	}
	// Each stage finds all its faults; the later ones need the earlier sound.
	for _, stage := range []func(){
		func() { m.split(); m.selectObservations(); m.explainEmptyResponses() },
		func() { m.findLevels(); m.setStarts() },
		m.refuseMisspeltLabels, // those in starts
		m.bindSelection,
		m.findTrajectories,
		func() { m.addVariance(); m.findChains() },
	} {
		stage()
		if len(m.faults) > 0 {
			return nil, m.faults
		}
	}
	return m, nil
}

// ParameterOf returns the parameter that a variable stands for, or nil.
func (m *Model) ParameterOf(variable *symbolic.Node) *Parameter { return m.byNode[variable] }

// ParameterAt returns the parameter that an unknown is a level of.
func (m *Model) ParameterAt(unknown int) *Parameter {
	all := m.withHidden()
	return all[slices.IndexFunc(all, func(p *Parameter) bool { return !p.Fixed && unknown < p.First+p.Count() })]
}

func (m *Model) withHidden() []*Parameter {
	if m.Variance != nil {
		return append(slices.Clip(m.Parameters), m.Variance)
	}
	return append(slices.Clip(m.Parameters), m.anchors...)
}

// Formulas returns the right side of every response.
func (m *Model) Formulas() []*symbolic.Node {
	formulas := make([]*symbolic.Node, len(m.Responses))
	for i, r := range m.Responses {
		formulas[i] = r.Formula
	}
	return formulas
}

func (m *Model) isData(n *symbolic.Node) bool {
	return !symbolic.Depends(func(v *symbolic.Node) bool { return m.byNode[v] != nil })(n)
}

// Columns returns the columns that the response's formula uses, then those that
// its levels do.
func (r *Response) Columns() []*symbolic.Node {
	roots := r.fitted()
	for _, c := range r.per {
		roots = append(roots, c.node)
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
		r.rowColumns = slices.DeleteFunc(symbolic.Vars(r.meanRoots()...), func(v *symbolic.Node) bool {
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
func (r *Response) Site(n *symbolic.Node) (dsl.Site, bool) { return r.dataset.scope.Site(n) }

// Straightened returns the axis of the response's convolution if even steps
// take the place of its rounded values, and otherwise nil.
func (r *Response) Straightened() *symbolic.Node {
	if r.evenAxis == nil {
		return nil
	}
	return r.axis
}

// Describe names a response for a message.
func (r *Response) Describe() string {
	if dataset := r.Frame.Source().Dataset; dataset != "" {
		return r.Name + " in the dataset " + dataset
	}
	return r.Name
}

// fitted returns the expressions of parameters that are fitted to the response.
func (r *Response) fitted() []*symbolic.Node {
	roots := r.meanRoots()
	if d := r.strays(); d != nil {
		roots = append(roots, d.nodes()...)
	}
	if r.spread != nil {
		roots = append(roots, r.spread)
	}
	return roots
}
