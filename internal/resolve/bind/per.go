package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// resolvePer finds the per columns in each dataset whose model needs them.
func (b levelBinder) resolvePer() {
	var unattached []*model.Parameter
	uses := make([]map[*symbolic.Node]bool, len(b.Responses))
	for i, r := range b.Responses {
		uses[i] = setOf(r.Variables())
	}
	for _, p := range b.Parameters {
		used := false
		for i, r := range b.Responses {
			// Every dataset is a level, even one in whose formula the parameter cancels.
			if p.Per != nil && uses[i][p.Node] || slices.Equal(p.PerNames, []string{"dataset"}) {
				b.divide(r, p)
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
		isDivided := func(r *model.Response) bool { return r.DividedBy(p.PerNames) }
		if len(b.faults) == 0 && !slices.ContainsFunc(b.Responses, isDivided) {
			first := slices.IndexFunc(b.Responses, func(r *model.Response) bool { return knows(r.Dataset, p.Per) })
			b.divide(b.Responses[max(first, 0)], p)
		}
	}
	b.resolveOver()
	for _, ds := range b.Datasets {
		b.divideForNoise(ds)
		b.orient(ds)
	}
}

// divide makes a parameter's per columns divide the observations of a response.
func (b levelBinder) divide(r *model.Response, p *model.Parameter) {
	for i, name := range p.PerNames {
		r.DivideBy(b.perColumn(r.Dataset, name, p.Per[i]))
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

func knows(ds *model.Dataset, names []diag.Text) bool {
	return !slices.ContainsFunc(names, func(name diag.Text) bool {
		_, err := valueIn(ds.Scope, name)
		return err != nil
	})
}

func (b levelBinder) perColumn(ds *model.Dataset, name string, text diag.Text) *model.PerColumn {
	if c, ok := ds.Per[name]; ok {
		return c
	}
	const hint = "name a column, or an expression of columns under let"
	if b.ByName[name] != nil {
		b.faults.Add(text.Pos, "per cannot depend on the parameter "+text.Value, hint)
		return nil
	}
	v, err := valueIn(b.dataScope(ds), text)
	b.faults.Merge(text.Pos, err)
	if err != nil {
		return nil
	}
	c := &model.PerColumn{Name: name, Node: v.Number}
	isText := v.Text != nil
	if isText {
		c.Node = v.Text
	}
	b.requireData(c.Node, text, "per", hint)
	if was, ok := b.Textual[name]; ok && was != isText {
		b.faults.Add(text.Pos, text.Value+" holds text in one dataset and numbers in another",
			"look for a mistyped number in that column")
	}
	ds.Per[name] = c
	b.Textual[name] = isText
	return c
}

// orient turns a matrix so that its lines are what the parameters have levels
// over, or what is convolved along.
func (b levelBinder) orient(ds *model.Dataset) {
	f := ds.Frame
	var levels, series frame.Domain
	for _, r := range b.Responses {
		if r.Dataset != ds {
			continue
		}
		seriesBinder(b).findAxis(r)
		if r.Axis != nil {
			series |= f.Domain(r.Axis)
		}
		for _, c := range r.PerColumns {
			levels |= f.Domain(c.Node)
		}
		if series == frame.AlongBoth {
			b.faults.Add(r.Text.Pos, "convolve must run along one axis of the matrix",
				"give the time axis as its third argument")
		}
	}
	if along := ds.NoiseAxis(); along != 0 && f.Source().Matrix != nil {
		if along == frame.AlongBoth || series != 0 && series != along {
			b.faults.Add(ds.Noise.KindPos,
				string(ds.Noise.Kind)+" must run along one axis of the matrix, the same as any convolve",
				"name or put first the axis that holds the time")
		}
		series = along
	}
	if f.Source().Matrix != nil && (series == frame.AlongLines || series == 0 && levels == frame.AlongRows) {
		f.Transpose()
	}
}
