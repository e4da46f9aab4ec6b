package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// dataset is a frame with the names that hold in it.
type dataset struct {
	name  string
	frame *frame.Frame
	scope *dsl.Scope // nil if the names clash
	lets  []dsl.Definition
	where *symbolic.Node
	per   map[string]*perColumn

	kinetics *Kinetics // nil until a state is used

	noise     *spec.Noise
	responses []*Response
	// along is the column of AR1 errors, and uncertain lists the predictors with errors.
	along     *symbolic.Node
	uncertain []uncertain
}

// resolve turns every expression of the job into nodes.
func (m *Model) resolve(sources []*frame.Source) {
	m.declareParameters()
	m.lets = m.parseLets(m.Job.Let)
	for i, source := range sources {
		d := &m.Job.Datasets[i]
		m.datasets = append(m.datasets, &dataset{
			name: d.Name.Value, frame: frame.New(source, m.Graph, &m.Labels),
			lets: slices.Concat(m.lets, m.parseLets(d.Let)), per: make(map[string]*perColumn), noise: m.Job.NoiseOf(i),
		})
	}
	m.declareStates()
	if len(m.faults) > 0 {
		return
	}
	for i, ds := range m.datasets {
		m.resolveDataset(ds, &m.Job.Datasets[i])
	}
	if len(m.faults) == 0 {
		m.checkNoise()
		m.attachKinetics()
	}
	if len(m.faults) == 0 {
		m.attachDiffusion()
	}
	m.resolvePer()
	m.resolveDerived()
	if len(m.faults) == 0 {
		m.checkEffects()
		m.divideIntoSeries()
		m.findNoiseParameters()
		m.checkLetNames()
	}
	// A name that is misspelt where it is used would be reported twice.
	if len(m.faults) == 0 {
		m.refuseUnusedParameters()
		m.refuseUnusedLets()
		m.refuseMisspeltLabels()
	}
}

// number returns the node of an expression, or nil after a fault.
func (m *Model) number(scope *dsl.Scope, e *dsl.Expr) *symbolic.Node {
	if e == nil {
		return nil
	}
	n, err := scope.Number(e)
	m.faults.Merge(e.Text().Pos, err)
	if err != nil {
		return nil
	}
	return n
}

// requireData records a fault unless n is a plain expression of columns.
func (m *Model) requireData(n *symbolic.Node, text diag.Text, what, hint string) {
	if n == nil {
		return
	}
	for _, part := range symbolic.Walk(n) {
		if p := m.byNode[part]; p != nil {
			m.faults.Add(text.Pos, fmt.Sprintf("%s cannot depend on the parameter %s", what, p.Name.Value), hint)
		}
		if part.Op() == symbolic.External {
			m.faults.Add(text.Pos, what+" cannot use a state", "states belong on the right side of a model")
		}
		if part.Op() == symbolic.Call && part.Name() == "convolve" {
			m.faults.Add(text.Pos, what+" cannot use convolve", "convolve belongs on the right side of a model")
		}
	}
}

func (m *Model) resolveDataset(ds *dataset, d *spec.Dataset) {
	before := len(m.faults)
	columns := ds.frame.Source().Names()
	for _, p := range m.Parameters {
		if slices.Contains(columns, dsl.Normalize(p.Name.Value)) {
			m.faults.Add(p.Name.Pos, p.Name.Value+" is both a parameter and a column",
				"rename the parameter, or "+ds.frame.Source().HowToRename())
		}
	}
	for _, l := range ds.lets {
		if len(l.Args) == 0 && slices.Contains(columns, dsl.Normalize(l.Name.Value)) {
			m.faults.Add(l.Name.Pos, l.Name.Value+" is both a name under let and a column",
				"choose another name, or "+ds.frame.Source().HowToRename())
		}
	}
	scope, err := dsl.NewScope(m.Graph, m.datasetNames(ds), ds.lets...)
	m.faults.Merge(d.Name.Pos, err)
	if len(m.faults) > before || err != nil {
		return
	}
	ds.scope = scope
	if d.Where != nil {
		ds.where = m.number(m.dataScope(ds), m.parse(*d.Where))
		m.requireData(ds.where, *d.Where, "where",
			"choose observations by their columns; put the condition in the model with if()")
	}
	lines := d.Model
	if lines == nil {
		lines = m.Job.Model
	}
	for _, line := range lines {
		if r := m.resolveModel(ds, line, ds.responses); r != nil {
			ds.responses = append(ds.responses, r)
		}
	}
	m.resolveNoise(ds)
	m.Responses = append(m.Responses, ds.responses...)
}

// resolveModel returns the response of one model line, or nil after a fault.
func (m *Model) resolveModel(ds *dataset, line diag.Text, earlier []*Response) *Response {
	left, right, err := dsl.ParseModel(line)
	m.faults.Merge(line.Pos, err)
	if err != nil {
		return nil
	}
	m.noteNames(left)
	m.noteNames(right)
	r := &Response{Frame: ds.frame, dataset: ds, Name: left.Text().Value, leftText: left.Text(), Text: right.Text()}
	r.Left = m.number(m.dataScope(ds), left)
	r.Formula = m.number(ds.scope, right)
	m.requireData(r.Left, r.leftText, "the left side of a model", "move the parameter to the right side")
	switch {
	case r.Left == nil || r.Formula == nil:
		return nil
	case len(symbolic.Vars(r.Left)) == 0:
		m.faults.Add(r.leftText.Pos, "the left side of the model uses no column",
			"name what was measured there, as in y ~ a*exp(-k*t)")
	case slices.ContainsFunc(earlier, func(other *Response) bool { return other.Left == r.Left }):
		m.faults.Add(r.leftText.Pos, r.Name+" has two models, so each observation would count twice",
			"keep one line for each response; choose between formulas with if()")
	}
	r.OnBothSides = r.repeatedColumns()
	return r
}

// repeatedColumns returns the names of the left side's columns of numbers if the formula uses every
// one. If it lacks any, as in y/x ~ a + b*x, that one may be what was measured.
func (r *Response) repeatedColumns() (names []string) {
	right := symbolic.Vars(r.Formula)
	for _, v := range symbolic.Vars(r.Left) {
		switch {
		case r.Frame.IsText(v):
		case slices.Contains(right, v):
			names = append(names, v.Name())
		default:
			return nil
		}
	}
	return names
}
