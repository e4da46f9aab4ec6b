package panels

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// arranger sorts one response's segments into panels.
type arranger struct {
	*Problem
	r        *model.Response
	form     *form
	segments []*model.Segment
	// values has the data of the form's vectors, and constants of its constants;
	// it is nil for a fixed parameter.
	values, constants []*frame.Values
	byCell            bool // some vector or weight differs from line to line

	// byCoefficients gives traces whose coefficients differ panels of their own.
	byCoefficients bool

	byRows    map[*model.Rows]*inputs
	byContent map[uint64][]*inputs
	panelOf   map[string]int
	key       []byte

	// cells says that each segment is one observation, which has no inputs.
	cells    bool
	none     inputs
	memos    []*levelMemo
	unknowns []int32
}

// inputs are the vectors and weights of a segment's rows.
type inputs struct {
	id      int
	vectors [][]float64
	weights []float64
}

func newArranger(
	p *Problem,
	r *model.Response,
	segments []*model.Segment,
	projected func(*model.Parameter) bool,
) *arranger {
	m := p.model
	a := &arranger{
		Problem: p, r: r, segments: segments,
		byRows: make(map[*model.Rows]*inputs), byContent: make(map[uint64][]*inputs), panelOf: make(map[string]int),
	}
	a.cells = areCells(r, segments)
	var scheme *schemeTerms
	var formula *symbolic.Node
	if sum := asStateSum(m, r); sum != nil {
		formula = hoist(m, r, sum.rest)
		a.sortVariables(append(sum.roots(), formula)...)
		scheme = sum.expand(m.Graph, a.form, projected)
	}
	if scheme == nil {
		formula = m.Stable(r.Formula)
		if r.Moving == nil {
			formula = hoist(m, r, r.Formula)
		}
		a.sortVariables(formula)
	}
	a.form.compile(m.Graph, formula, scheme, projected, m.Job.Fit.NumericJacobian)
	a.byCoefficients = scheme != nil && a.hasFewCoefficientSets()
	return a
}

// sortVariables begins a form, with the variables of some expressions as its parameters, constants and vectors.
func (a *arranger) sortVariables(roots ...*symbolic.Node) {
	m := a.model
	r := a.r
	f := &form{Form: solver.Form{Whole: r.Axis != nil}}
	a.form = f
	a.values = nil
	a.constants = nil
	a.byCell = r.Weighting.ByRow != nil && r.Weighting.ByRow.Domain == frame.AlongBoth
	for _, v := range symbolic.Vars(roots...) {
		q := m.ByNode[v]
		switch {
		case q != nil && !q.Fixed:
			f.parameters = append(f.parameters, q)
		case q != nil:
			f.constants = append(f.constants, v)
			a.constants = append(a.constants, nil)
		case r.IsSteady(v) || !slices.Contains(r.Moving, v) && a.isConstant(r.Frame.Eval(v)):
			f.constants = append(f.constants, v)
			a.constants = append(a.constants, r.Frame.Eval(v))
		default:
			f.vectors = append(f.vectors, v)
			a.values = append(a.values, r.Frame.Eval(v))
			a.byCell = a.byCell || r.Frame.Eval(v).Domain == frame.AlongBoth
		}
	}
	// Columns in the order of the parameters keep a group's rows triangular.
	slices.SortFunc(f.parameters, func(p, q *model.Parameter) int { return p.First - q.First })
}

// isConstant reports whether a column has one value in each segment.
func (a *arranger) isConstant(v *frame.Values) bool {
	if v.Domain&frame.AlongRows == 0 {
		return true
	}
	for _, s := range a.segments {
		line := v.Line(s.Line)
		for i := range s.Rows.Len() {
			if line[s.Rows.At(i)] != line[s.Rows.At(0)] {
				return false
			}
		}
	}
	return !a.form.Whole
}

// inputsOf returns a segment's inputs, the same ones for segments whose are equal.
func (a *arranger) inputsOf(s *model.Segment) *inputs {
	if a.cells {
		return &a.none
	}
	if in := a.byRows[s.Rows]; in != nil && !a.byCell {
		return in
	}
	in := &inputs{id: len(a.Panels)}
	for _, v := range a.values {
		if a.form.Whole {
			in.vectors = append(in.vectors, v.Line(s.Line)[s.Series.From:s.Series.To])
		} else {
			in.vectors = append(in.vectors, s.Rows.Gather(v.Line(s.Line)))
		}
	}
	if given := &a.r.Weighting; given.ByRow != nil {
		in.weights = make([]float64, s.Rows.Len())
		for i := range in.weights {
			in.weights[i] = given.Multiplier(given.ByRow.At(s.Rows.At(i), s.Line))
		}
	}
	if len(a.segments) > 1 && !a.form.Whole && a.r.Moving == nil {
		in = a.intern(in)
	}
	a.byRows[s.Rows] = in
	return in
}

func (a *arranger) intern(in *inputs) *inputs {
	var hash uint64
	for _, vector := range append(slices.Clip(in.vectors), in.weights) {
		for _, v := range vector {
			hash = (hash ^ hash>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		}
	}
	for _, old := range a.byContent[hash] {
		if slices.Equal(old.weights, in.weights) && slices.EqualFunc(old.vectors, in.vectors, slices.Equal) {
			return old
		}
	}
	a.byContent[hash] = append(a.byContent[hash], in)
	return in
}

// scalarsOf returns the unknown of each of the form's parameters in a segment, and the value of each constant.
func (a *arranger) scalarsOf(s *model.Segment) (unknowns []int32, constants []float64) {
	f := a.form
	unknowns = a.takeUnknowns()
	var grouping *model.Grouping
	level := 0
	for i, p := range f.parameters {
		if p.Grouping != grouping {
			grouping = p.Grouping
			level = a.levelOf(p.Grouping, s)
		}
		unknowns[i] = int32(p.First + level)
	}
	constants = make([]float64, len(f.constants))
	for i, v := range a.constants {
		if v != nil {
			constants[i] = v.At(s.Rows.At(0), s.Line)
		} else {
			p := a.model.ByNode[f.constants[i]]
			constants[i] = p.Values[a.levelOf(p.Grouping, s)]
		}
	}
	return unknowns, constants
}

// hasFewCoefficientSets reports whether each set of coefficients serves many segments. A scheme has
// thousands of them, which then cost more for each trace than further panels do.
func (a *arranger) hasFewCoefficientSets() bool {
	const leastServed = 8
	sets := make(map[string]bool)
	for _, s := range a.segments {
		unknowns, constants := a.scalarsOf(s)
		sets[string(appendInputs(nil, a.form.inCoefficients, unknowns, constants))] = true
	}
	return leastServed*len(sets) <= len(a.segments)
}

// add puts a segment into the panel that has its columns.
func (a *arranger) add(s *model.Segment, group int) {
	f := a.form
	r := a.r
	unknowns, constants := a.scalarsOf(s)
	trace := solver.Trace{
		Y: s.Rows.Gather(r.Observed.Line(s.Line)), Parameters: unknowns,
		Group: group, Weight: a.weightOf(s),
	}
	in := a.inputsOf(s)
	a.key = binary.AppendUvarint(binary.AppendUvarint(a.key[:0], uint64(in.id)), uint64(s.Rows.Len()))
	a.key = appendInputs(a.key, f.inColumns, trace.Parameters, constants)
	if a.byCoefficients {
		a.key = appendInputs(a.key, f.inCoefficients, unknowns, constants)
	}
	at, ok := a.panelOf[string(a.key)]
	if !ok {
		at = len(a.Panels)
		a.panelOf[string(a.key)] = at
		a.Panels = append(a.Panels, solver.Panel{Form: &f.Form, Weights: in.weights, Uniform: true})
		a.panels = append(a.panels, panel{form: f, response: r, vectors: in.vectors})
		a.reserve(at)
	}
	shared := &a.Panels[at]
	own := &a.panels[at]
	shared.Traces = append(shared.Traces, trace)
	own.segments = append(own.segments, s)
	own.constants = append(own.constants, constants...)

	if !shared.Uniform {
		return
	}
	a.key = appendInputs(a.key[:0], f.inCoefficients, trace.Parameters, constants)
	length := len(a.key)
	a.key = appendInputs(a.key, f.inCoefficients, shared.Traces[0].Parameters, own.constants[:len(constants)])
	shared.Uniform = slices.Equal(a.key[:length], a.key[length:])
}

// appendInputs adds to a key the scalar inputs that a program reads.
func appendInputs(key []byte, read []bool, unknowns []int32, constants []float64) []byte {
	for i, q := range unknowns {
		if read[i] {
			key = binary.LittleEndian.AppendUint32(key, uint32(q))
		}
	}
	for i, v := range constants {
		if read[len(unknowns)+i] {
			key = model.AppendKey(key, v)
		}
	}
	return key
}
