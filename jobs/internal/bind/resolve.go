package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// dataset is a frame with the names that hold in it.
type dataset struct {
	name  string
	frame *frame.Frame
	scope *dsl.Scope
	lets  []dsl.Definition
	where *symbolic.Node
	per   map[string]*perColumn
}

// perColumn is a column, or an expression of columns, that has levels.
type perColumn struct {
	name   string
	node   *symbolic.Node
	values *frame.Values
}

// resolve turns every expression of the job into nodes.
func (m *Model) resolve(sources []*frame.Source) {
	m.declareParameters()
	m.lets = m.parseLets(m.Job.Let)
	var datasets []*dataset
	for i, source := range sources {
		d := &m.Job.Datasets[i]
		ds := &dataset{name: d.Name.Value, frame: frame.New(source, m.Graph, &m.Labels), per: make(map[string]*perColumn)}
		ds.lets = slices.Concat(m.lets, m.parseLets(d.Let))
		datasets = append(datasets, ds)
	}
	if len(m.faults) > 0 {
		return
	}
	for i, ds := range datasets {
		m.resolveDataset(ds, &m.Job.Datasets[i])
	}
	if len(m.faults) > 0 {
		return
	}
	m.resolvePer(datasets)
	m.refuseMixedNoise()
	m.resolveDerived()
	m.checkLetNames(datasets)
	if len(m.faults) > 0 {
		return
	}
	for _, p := range m.Parameters {
		if p.StartExpr != nil {
			m.parse(*p.StartExpr) // it may name a fixed parameter
		}
	}
	for _, p := range m.Parameters {
		if !m.named[dsl.Normalize(p.Name.Value)] {
			m.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is used by no expression", p.Name.Value), "use it in the model, or remove it")
		}
	}
}

func (m *Model) declareParameters() {
	for i := range m.Job.Parameters {
		p := &Parameter{Parameter: &m.Job.Parameters[i]}
		name := frame.Name(p.Name, &m.faults)
		if m.byName[name] != nil {
			m.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is declared twice, in two spellings", p.Name.Value), "keep one")
		}
		for _, column := range p.Per {
			p.per = append(p.per, frame.Name(column, &m.faults))
		}
		if p.Fixed && p.Per == nil && p.Start != nil {
			p.Node = m.Graph.Const(p.Start.Value)
		} else {
			p.Node = m.Graph.Var(name)
			m.byNode[p.Node] = p
		}
		m.Parameters, m.byName[name] = append(m.Parameters, p), p
	}
}

// parse parses an expression and notes its names. It returns nil after a fault.
func (m *Model) parse(text diag.Text) *dsl.Expr {
	e, err := dsl.Parse(text)
	if m.faults.Merge(text.Pos, err); err != nil {
		return nil
	}
	m.noteNames(e)
	return e
}

func (m *Model) noteNames(e *dsl.Expr) {
	variables, _ := e.Names()
	for _, v := range variables {
		m.named[v.Value] = true
	}
}

func (m *Model) parseLets(lets []spec.Let) []dsl.Definition {
	var definitions []dsl.Definition
	for _, l := range lets {
		if name := frame.Name(l.Name, &m.faults); m.byName[name] != nil && len(l.Args) == 0 {
			m.faults.Add(l.Name.Pos, l.Name.Value+" is both a parameter and a name under let", "rename one of them")
		}
		for _, arg := range l.Args {
			frame.Name(arg, &m.faults)
		}
		body, err := dsl.Parse(l.Body)
		if m.faults.Merge(l.Body.Pos, err); err != nil {
			continue
		}
		d := dsl.Definition{Name: l.Name, Args: l.Args, Body: body}
		for _, v := range freeNames(d) {
			m.named[v.Value] = true
		}
		definitions = append(definitions, d)
	}
	return definitions
}

// freeNames returns the variables in a definition that are not its arguments.
func freeNames(d dsl.Definition) []diag.Text {
	variables, _ := d.Body.Names()
	return slices.DeleteFunc(variables, func(v diag.Text) bool {
		return slices.ContainsFunc(d.Args, func(arg diag.Text) bool { return dsl.Normalize(arg.Value) == v.Value })
	})
}

func (m *Model) parameterNames() []string {
	names := make([]string, len(m.Parameters))
	for i, p := range m.Parameters {
		names[i] = p.Name.Value
	}
	return names
}

func (m *Model) datasetNames(ds *dataset) dsl.Names {
	return dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			if p := m.byName[name]; p != nil {
				return dsl.Value{Number: p.Node}, true
			}
			if v, ok := ds.frame.Lookup(name); ok {
				return v, true
			}
			switch name {
			case "dataset":
				return dsl.Value{Text: m.Graph.Const(m.Labels.Code(ds.name))}, true
			case "fitted":
				return dsl.Value{NotNumber: diag.New(diag.Pos{}, "noise that depends on fitted is not available in this version", fromColumns)}, true
			}
			return dsl.Value{}, false
		},
		Known:  func() []string { return append(m.parameterNames(), ds.frame.Source().Names()...) },
		Label:  m.label,
		IsData: m.isData,
	}
}

// label refuses a text that matches a known one in all but case or spacing,
// which is a slip that would otherwise select nothing.
func (m *Model) label(text string) (float64, error) {
	known := m.Labels.Texts()
	if !slices.Contains(known, text) {
		for _, k := range known {
			if strings.EqualFold(strings.TrimSpace(k), strings.TrimSpace(text)) {
				return 0, diag.New(diag.Pos{}, fmt.Sprintf("no cell holds %q", text), fmt.Sprintf("did you mean %q?", k))
			}
		}
	}
	return m.Labels.Code(text), nil
}

// number returns the node of an expression, or nil after a fault.
func (m *Model) number(scope *dsl.Scope, e *dsl.Expr) *symbolic.Node {
	if e == nil {
		return nil
	}
	n, err := scope.Number(e)
	if m.faults.Merge(e.Text().Pos, err); err != nil {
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
			m.faults.Add(p.Name.Pos, p.Name.Value+" is both a parameter and a column", "rename the parameter, or rename the column with the columns key")
		}
	}
	for _, l := range ds.lets {
		if len(l.Args) == 0 && slices.Contains(columns, dsl.Normalize(l.Name.Value)) {
			m.faults.Add(l.Name.Pos, l.Name.Value+" is both a name under let and a column", "choose another name, or rename the column with the columns key")
		}
	}
	var err error
	ds.scope, err = dsl.NewScope(m.Graph, m.datasetNames(ds), ds.lets...)
	if m.faults.Merge(d.Name.Pos, err); len(m.faults) > before || err != nil {
		return
	}
	if d.Where != nil {
		ds.where = m.number(ds.scope, m.parse(*d.Where))
		m.requireData(ds.where, *d.Where, "where", "choose observations by their columns; put the condition in the model with if()")
	}
	lines := d.Model
	if lines == nil {
		lines = m.Job.Model
	}
	var responses []*Response
	for _, line := range lines {
		left, right, err := dsl.ParseModel(line)
		if m.faults.Merge(line.Pos, err); err != nil {
			continue
		}
		m.noteNames(left)
		m.noteNames(right)
		r := &Response{Frame: ds.frame, dataset: ds, Name: left.Text().Value, leftText: left.Text(), Text: right.Text()}
		r.Left, r.Formula = m.number(ds.scope, left), m.number(ds.scope, right)
		m.requireData(r.Left, left.Text(), "the left side of a model", "move the parameter to the right side")
		if r.Left == nil || r.Formula == nil {
			continue
		}
		if len(symbolic.Vars(r.Left)) == 0 {
			m.faults.Add(left.Text().Pos, "the left side of the model uses no column", "name what was measured there, as in y ~ a*exp(-k*t)")
		}
		responses = append(responses, r)
	}
	if len(responses) == len(lines) {
		m.resolveNoise(responses, d.Noise)
	}
	m.Responses = append(m.Responses, responses...)
}

// resolvePer finds the per columns in each dataset whose model needs them.
func (m *Model) resolvePer(datasets []*dataset) {
	for _, p := range m.Parameters {
		users := slices.DeleteFunc(slices.Clone(m.Responses), func(r *Response) bool {
			return p.Per == nil || !slices.Contains(symbolic.Vars(r.Formula), p.Node)
		})
		if len(users) == 0 {
			users = m.Responses[:1] // its levels must come from somewhere
		}
		for _, r := range users {
			for i, name := range p.per {
				if c := m.perColumn(r.dataset, name, p.Per[i]); c != nil && !slices.Contains(r.per, c) {
					r.per = append(r.per, c)
				}
			}
		}
	}
	for _, ds := range datasets {
		m.orient(ds)
	}
}

func (m *Model) perColumn(ds *dataset, name string, text diag.Text) *perColumn {
	if c, ok := ds.per[name]; ok {
		return c
	}
	e, err := dsl.Parse(text)
	var v dsl.Value
	if err == nil {
		v, err = ds.scope.Value(e)
	}
	if err == nil && v.Number == nil && v.Text == nil {
		err = v.NotNumber
	}
	if m.faults.Merge(text.Pos, err); err != nil {
		return nil
	}
	c, isText := &perColumn{name: name, node: v.Number}, v.Number == nil
	if isText {
		c.node = v.Text
	}
	m.requireData(c.node, text, "per", "name a column, or an expression of columns under let")
	if was, ok := m.textual[name]; ok && was != isText {
		m.faults.Add(text.Pos, text.Value+" holds text in one dataset and numbers in another", "look for a mistyped number in that column")
	}
	ds.per[name], m.textual[name] = c, isText
	return c
}

// checkLetNames looks for unknown names in the definitions that nothing uses,
// and which therefore were not expanded.
func (m *Model) checkLetNames(datasets []*dataset) {
	known := append(m.parameterNames(), "pi", "π", "dataset")
	for _, d := range m.Job.Derived {
		known = append(known, d.Name.Value)
	}
	for _, ds := range datasets {
		known = append(known, ds.frame.Source().Names()...)
		for _, l := range ds.lets {
			known = append(known, l.Name.Value)
		}
	}
	if len(m.faults) > 0 {
		return
	}
	for _, ds := range datasets {
		for _, l := range ds.lets {
			for _, v := range freeNames(l) {
				if !slices.ContainsFunc(known, func(k string) bool { return strings.EqualFold(dsl.Normalize(k), v.Value) }) {
					m.faults.Add(v.Pos, fmt.Sprintf("unknown name %q", v.Value), diag.Suggest(v.Value, "known names", known))
				}
			}
		}
	}
}
