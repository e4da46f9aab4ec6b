package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// resolve turns every expression of the job into nodes.
func (b jobBinder) resolve(sources []*frame.Source) {
	b.declareParameters()
	b.lets = b.parseLets(b.Job.Let)
	for i, source := range sources {
		d := &b.Job.Datasets[i]
		b.Datasets = append(b.Datasets, &model.Dataset{
			Name: d.Name.Value, Frame: frame.New(source, b.Graph, b.Labels),
			Lets: slices.Concat(
				b.lets,
				b.parseLets(d.Let),
			), Per: make(map[string]*model.PerColumn), Noise: b.Job.NoiseOf(i),
		})
	}
	stateBinder(b).declareSchemes()
	if len(b.faults) > 0 {
		return
	}
	for i, ds := range b.Datasets {
		b.resolveDataset(ds, &b.Job.Datasets[i])
	}
	if len(b.faults) == 0 {
		noiseBinder(b).checkNoise()
		stateBinder(b).attachKinetics()
	}
	if len(b.faults) == 0 {
		stateBinder(b).attachDiffusion()
	}
	levelBinder(b).resolvePer()
	derivedBinder(b).resolveDerived()
	if len(b.faults) == 0 {
		noiseBinder(b).checkEffects()
		stateBinder(b).divideIntoSeries()
		noiseBinder(b).findNoiseParameters()
		b.checkLetNames()
	}
	// A name that is misspelt where it is used would be reported twice.
	if len(b.faults) == 0 {
		b.refuseUnusedParameters()
		b.refuseUnusedLets()
		b.refuseMisspeltLabels()
	}
}

// number returns the node of an expression, or nil after a fault.
func (b *binder) number(scope *dsl.Scope, e *dsl.Expr) *symbolic.Node {
	if e == nil {
		return nil
	}
	n, err := scope.Number(e)
	b.faults.Merge(e.Text().Pos, err)
	if err != nil {
		return nil
	}
	return n
}

// requireData records a fault unless n is a plain expression of columns.
func (b *binder) requireData(n *symbolic.Node, text diag.Text, what, hint string) {
	if n == nil {
		return
	}
	for _, part := range symbolic.Walk(n) {
		if p := b.ByNode[part]; p != nil {
			b.faults.Add(text.Pos, fmt.Sprintf("%s cannot depend on the parameter %s", what, p.Name.Value), hint)
		}
		if part.Op() == symbolic.External {
			b.faults.Add(text.Pos, what+" cannot use a state", "states belong on the right side of a model")
		}
		if part.Op() == symbolic.Call && part.Name() == "convolve" {
			b.faults.Add(text.Pos, what+" cannot use convolve", "convolve belongs on the right side of a model")
		}
	}
}

func (b jobBinder) resolveDataset(ds *model.Dataset, d *spec.Dataset) {
	before := len(b.faults)
	columns := ds.Frame.Source().Names()
	for _, p := range b.Parameters {
		if slices.Contains(columns, dsl.Normalize(p.Name.Value)) {
			b.faults.Add(p.Name.Pos, p.Name.Value+" is both a parameter and a column",
				"rename the parameter, or "+ds.Frame.Source().HowToRename())
		}
	}
	for _, l := range ds.Lets {
		if len(l.Args) == 0 && slices.Contains(columns, dsl.Normalize(l.Name.Value)) {
			b.faults.Add(l.Name.Pos, l.Name.Value+" is both a name under let and a column",
				"choose another name, or "+ds.Frame.Source().HowToRename())
		}
	}
	scope, err := dsl.NewScope(b.Graph, b.datasetNames(ds), ds.Lets...)
	b.faults.Merge(d.Name.Pos, err)
	if len(b.faults) > before || err != nil {
		return
	}
	ds.Scope = scope
	if d.Where != nil {
		ds.Where = b.number(b.dataScope(ds), b.parse(*d.Where))
		b.requireData(ds.Where, *d.Where, "where",
			"choose observations by their columns; put the condition in the model with if()")
	}
	lines := d.Model
	if lines == nil {
		lines = b.Job.Model
	}
	for _, line := range lines {
		if r := b.resolveModel(ds, line, ds.Responses); r != nil {
			ds.Responses = append(ds.Responses, r)
		}
	}
	noiseBinder(b).resolveNoise(ds)
	b.Responses = append(b.Responses, ds.Responses...)
}

// resolveModel returns the response of one model line, or nil after a fault.
func (b jobBinder) resolveModel(ds *model.Dataset, line diag.Text, earlier []*model.Response) *model.Response {
	left, right, err := dsl.ParseModel(line)
	b.faults.Merge(line.Pos, err)
	if err != nil {
		return nil
	}
	b.noteNames(left)
	b.noteNames(right)
	r := &model.Response{
		Frame:    ds.Frame,
		Dataset:  ds,
		Name:     left.Text().Value,
		LeftText: left.Text(),
		Text:     right.Text(),
	}
	r.Left = b.number(b.dataScope(ds), left)
	r.Formula = b.number(ds.Scope, right)
	b.requireData(r.Left, r.LeftText, "the left side of a model", "move the parameter to the right side")
	switch {
	case r.Left == nil || r.Formula == nil:
		return nil
	case len(symbolic.Vars(r.Left)) == 0:
		b.faults.Add(r.LeftText.Pos, "the left side of the model uses no column",
			"name what was measured there, as in y ~ a*exp(-k*t)")
	case slices.ContainsFunc(earlier, func(other *model.Response) bool { return other.Left == r.Left }):
		b.faults.Add(r.LeftText.Pos, r.Name+" has two models, so each observation would count twice",
			"keep one line for each response; choose between formulas with if()")
	}
	r.OnBothSides = repeatedColumns(r)
	return r
}

// repeatedColumns returns the names of the left side's columns of numbers if the formula uses every
// one. If it lacks any, as in y/x ~ a + b*x, that one may be what was measured.
func repeatedColumns(r *model.Response) (names []string) {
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
