package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// perColumn is a column, or an expression of columns, that has levels.
type perColumn struct {
	name   string
	node   *symbolic.Node
	values *frame.Values
}

// resolvePer finds the per columns in each dataset whose model needs them.
func (m *Model) resolvePer() {
	var unattached []*Parameter
	for _, p := range m.Parameters {
		used := false
		for _, r := range m.Responses {
			// Every dataset is a level, even one in whose formula the parameter cancels.
			if p.Per != nil && r.uses(p) || slices.Equal(p.per, []string{"dataset"}) {
				m.divide(r, p)
				used = true
			}
		}
		if p.Per != nil && !used {
			unattached = append(unattached, p)
		}
	}
	// One that is in no model takes the levels that others have, or else those of
	// the first dataset with such columns.
	for _, p := range unattached {
		isDivided := func(r *Response) bool { return r.dividedBy(p.per) }
		if len(m.faults) == 0 && !slices.ContainsFunc(m.Responses, isDivided) {
			first := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.dataset.knows(p.Per) })
			m.divide(m.Responses[max(first, 0)], p)
		}
	}
	m.resolveOver()
	for _, ds := range m.datasets {
		m.divideForNoise(ds)
		m.orient(ds)
	}
}

func (r *Response) uses(p *Parameter) bool {
	return slices.Contains(symbolic.Vars(r.fitted()...), p.Node) ||
		r.equations != nil && slices.Contains(r.equations.Inputs, p.Node)
}

// divide makes a parameter's per columns divide the observations of a response.
func (m *Model) divide(r *Response, p *Parameter) {
	for i, name := range p.per {
		r.divideBy(m.perColumn(r.dataset, name, p.Per[i]))
	}
}

func valueIn(scope *dsl.Scope, name diag.Text) (dsl.Value, error) {
	e, err := dsl.Parse(name)
	if err != nil {
		return dsl.Value{}, err
	}
	v, err := scope.Value(e)
	if err == nil && v.Number == nil && v.Text == nil {
		err = v.NotNumber
	}
	return v, err
}

func (ds *dataset) knows(names []diag.Text) bool {
	return !slices.ContainsFunc(names, func(name diag.Text) bool {
		_, err := valueIn(ds.scope, name)
		return err != nil
	})
}

func (m *Model) perColumn(ds *dataset, name string, text diag.Text) *perColumn {
	if c, ok := ds.per[name]; ok {
		return c
	}
	const hint = "name a column, or an expression of columns under let"
	if m.byName[name] != nil {
		m.faults.Add(text.Pos, "per cannot depend on the parameter "+text.Value, hint)
		return nil
	}
	v, err := valueIn(m.dataScope(ds), text)
	m.faults.Merge(text.Pos, err)
	if err != nil {
		return nil
	}
	c := &perColumn{name: name, node: v.Number}
	isText := v.Text != nil
	if isText {
		c.node = v.Text
	}
	m.requireData(c.node, text, "per", hint)
	if was, ok := m.textual[name]; ok && was != isText {
		m.faults.Add(text.Pos, text.Value+" holds text in one dataset and numbers in another",
			"look for a mistyped number in that column")
	}
	ds.per[name] = c
	m.textual[name] = isText
	return c
}

// orient turns a matrix so that its lines are what the parameters have levels
// over, or what is convolved along.
func (m *Model) orient(ds *dataset) {
	f := ds.frame
	var levels, series frame.Domain
	for _, r := range m.Responses {
		if r.dataset != ds {
			continue
		}
		m.findAxis(r)
		if r.axis != nil {
			series |= f.Domain(r.axis)
		}
		for _, c := range r.per {
			levels |= f.Domain(c.node)
		}
		if series == frame.AlongBoth {
			m.faults.Add(r.Text.Pos, "convolve must run along one axis of the matrix",
				"give the time axis as its third argument")
		}
	}
	if along := ds.noiseAxis(); along != 0 && f.Source().Matrix != nil {
		if along == frame.AlongBoth || series != 0 && series != along {
			m.faults.Add(ds.noise.KindPos,
				string(ds.noise.Kind)+" must run along one axis of the matrix, the same as any convolve",
				"name or put first the axis that holds the time")
		}
		series = along
	}
	if f.Source().Matrix != nil && (series == frame.AlongLines || series == 0 && levels == frame.AlongRows) {
		f.Transpose()
	}
}
