package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// mostStates limits the states that are solved together, whose derivatives grow with the cube of their number.
const mostStates = 50

// declareSchemes gives each dataset its scheme, and names the states.
func (b stateBinder) declareSchemes() {
	known := make(map[spec.Scheme]*model.Scheme)
	for i, ds := range b.Datasets {
		given := b.Job.SchemeOf(i)
		if known[given] == nil {
			known[given] = &model.Scheme{Scheme: given}
		}
		ds.Scheme = known[given]
	}
	for _, given := range b.Job.Schemes() {
		s := known[given]
		b.Schemes = append(b.Schemes, s)
		if s.Odes != nil {
			b.declareRates(s)
		} else {
			b.declareSpecies(s)
		}
	}
}

// declareSpecies names the states of a reaction scheme in order of first mention.
func (b stateBinder) declareSpecies(s *model.Scheme) {
	k := s.Kinetics
	for _, step := range k.Steps {
		for _, species := range slices.Concat(step.Reactants, step.Products) {
			if name := frame.Name(species.Name, &b.faults); !slices.Contains(s.States, name) {
				s.States = append(s.States, name)
				b.refuseTakenState(s, species.Name, name)
			}
		}
	}
	b.checkSize(s)
	for _, initial := range k.Initial {
		if !slices.Contains(s.States, dsl.Normalize(initial.Name.Value)) {
			b.faults.Add(initial.Name.Pos, initial.Name.Value+" is in no step",
				diag.Suggest(initial.Name.Value, "states", s.States))
			return
		}
	}
	b.refuseMistypedStates(s)
}

// refuseTakenState looks only in the datasets in which the scheme holds.
func (b stateBinder) refuseTakenState(s *model.Scheme, text diag.Text, name string) {
	hasColumn := func(ds *model.Dataset) bool {
		return ds.Scheme == s && slices.Contains(ds.Frame.Source().Names(), name)
	}
	hasLet := func(ds *model.Dataset) bool {
		return ds.Scheme == s && slices.ContainsFunc(ds.Lets, defines(name, false))
	}
	switch {
	case b.ByName[name] != nil:
		b.faults.Add(text.Pos, text.Value+" is both a state and a parameter", "rename one of them")
	case slices.ContainsFunc(b.Datasets, hasColumn):
		b.faults.Add(text.Pos, text.Value+" is both a state and a column", "rename one of them")
	case slices.ContainsFunc(b.Datasets, hasLet):
		b.faults.Add(text.Pos, text.Value+" is both a state and a name under let", "rename one of them")
	}
}

// scopeWith returns a dataset's scope with the states standing for something else.
func (b *binder) scopeWith(ds *model.Dataset, state func(index int) dsl.Value) *dsl.Scope {
	names := b.datasetNames(ds)
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if i := slices.Index(ds.Scheme.States, name); i >= 0 {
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
	used := make(map[*model.Scheme]bool)
	for _, r := range b.Responses {
		k := r.Dataset.Kinetics
		if k == nil {
			continue
		}
		used[k.Scheme] = true
		r.Kinetics = k
		r.InStates = b.inStates(r)
		if k.Equations != nil {
			b.attachEquations(r)
			continue
		}
		if k.Steady == nil {
			continue
		}
		for _, v := range symbolic.Vars(r.FittedFormulas()...) {
			if slices.Contains(k.Steady, v) {
				r.PerColumns = append(r.PerColumns, &model.PerColumn{Name: v.Name(), Node: v})
			}
		}
	}
	for _, s := range b.Schemes {
		if !used[s] {
			pos, _, _ := s.CommonKeys()
			b.faults.Add(pos, "no model uses a state of this scheme",
				"write the states in the model, as in y ~ a*"+s.States[0])
		}
	}
}

// inStates returns a response's formula with each state as a variable of its name.
func (b stateBinder) inStates(r *model.Response) *symbolic.Node {
	// The formula has been parsed and resolved once already, so neither can fail.
	e, _ := dsl.Parse(r.Text)
	state := func(i int) dsl.Value { return dsl.Value{Number: b.Graph.Var(r.Dataset.Scheme.States[i])} }
	outline, _ := b.scopeWith(r.Dataset, state).Number(e)
	return outline
}
