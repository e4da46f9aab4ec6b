package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// mostStates limits a scheme, whose derivatives grow with the cube of its size.
const mostStates = 50

// declareStates names the states in order of first mention.
func (b stateBinder) declareStates() {
	k := b.Job.Kinetics
	if b.Job.Odes != nil {
		b.declareRates(b.Job.Odes)
	}
	if k == nil {
		return
	}
	for _, step := range k.Steps {
		for _, s := range slices.Concat(step.Reactants, step.Products) {
			if name := frame.Name(s.Name, &b.faults); !slices.Contains(b.States, name) {
				b.States = append(b.States, name)
				b.refuseTakenState(s.Name, name)
			}
		}
	}
	if len(b.States) > mostStates {
		b.faults.Add(k.Pos, fmt.Sprintf("the scheme has %d states; the limit is %d", len(b.States), mostStates),
			"merge some of them")
	}
	for _, initial := range k.Initial {
		if !slices.Contains(b.States, dsl.Normalize(initial.Name.Value)) {
			b.faults.Add(initial.Name.Pos, initial.Name.Value+" is in no step",
				diag.Suggest(initial.Name.Value, "states", b.States))
			return
		}
	}
	b.refuseMistypedStates()
}

func (b stateBinder) refuseTakenState(text diag.Text, name string) {
	switch {
	case b.ByName[name] != nil:
		b.faults.Add(text.Pos, text.Value+" is both a state and a parameter", "rename one of them")
	case b.isColumn(name):
		b.faults.Add(text.Pos, text.Value+" is both a state and a column", "rename one of them")
	case slices.ContainsFunc(b.Datasets, func(ds *model.Dataset) bool {
		return slices.ContainsFunc(ds.Lets, defines(name, false))
	}):
		b.faults.Add(text.Pos, text.Value+" is both a state and a name under let", "rename one of them")
	}
}

// scopeWith returns a dataset's scope with the states standing for something else.
func (b *binder) scopeWith(ds *model.Dataset, state func(index int) dsl.Value) *dsl.Scope {
	names := b.datasetNames(ds)
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if i := slices.Index(b.States, name); i >= 0 {
			return state(i), true
		}
		return usual(name)
	}
	scope, _ := dsl.NewScope(b.Graph, names, ds.Lets...) // the dataset's own scope has passed the same checks
	return scope
}

// state returns a state's expression. A dataset that uses none needs nothing that
// the scheme names.
func (b *binder) state(ds *model.Dataset, index int) *symbolic.Node {
	if ds.Kinetics == nil {
		ds.Kinetics = stateBinder{b}.resolveKinetics(ds)
	}
	return ds.Kinetics.States[index]
}

// attachKinetics notes which responses use the scheme, and divides their
// observations by the columns that it is solved anew for.
func (b stateBinder) attachKinetics() {
	used := false
	for _, r := range b.Responses {
		k := r.Dataset.Kinetics
		if k == nil {
			continue
		}
		used = true
		r.Kinetics = k
		r.InStates = b.inStates(r)
		if k.Equations != nil {
			b.attachEquations(r)
			continue
		}
		for _, v := range symbolic.Vars(r.FittedFormulas()...) {
			if slices.Contains(k.Steady, v) {
				r.PerColumns = append(r.PerColumns, &model.PerColumn{Name: v.Name(), Node: v})
			}
		}
	}
	if b.States != nil && !used {
		pos, _, _ := b.stateKeys()
		b.faults.Add(pos, "no model uses a state of this scheme",
			"write the states in the model, as in y ~ a*"+b.States[0])
	}
}

// inStates returns a response's formula with each state as a variable of its name.
func (b stateBinder) inStates(r *model.Response) *symbolic.Node {
	// The formula has been parsed and resolved once already, so neither can fail.
	e, _ := dsl.Parse(r.Text)
	state := func(i int) dsl.Value { return dsl.Value{Number: b.Graph.Var(b.States[i])} }
	outline, _ := b.scopeWith(r.Dataset, state).Number(e)
	return outline
}
