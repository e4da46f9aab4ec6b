package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// mostStates limits a scheme, whose derivatives grow with the cube of its size.
const mostStates = 50

// Kinetics is the job's reaction scheme or differential equations, as one dataset sees them.
type Kinetics struct {
	// Model has steps only if the scheme is of first order. Otherwise there are Equations.
	kinetics.Model
	Equations *Equations
	// Time is the time as written, and Centers those of the response's Gaussians.
	Time    *symbolic.Node
	Centers []*symbolic.Node
	// Clock is the column in Time that runs.
	Clock *symbolic.Node
	// States has an expression for each of [Model.States].
	States []*symbolic.Node
	// Constants has the rate constant of each of the job's steps.
	Constants []*symbolic.Node
	// Doubts are sentences on what looks like a slip.
	Doubts []string

	// steady lists the columns that rates and widths use, which must have one value
	// in each segment.
	steady []*symbolic.Node
}

// declareStates names the states in order of first mention.
func (m *Model) declareStates() {
	k := m.Job.Kinetics
	if m.Job.Odes != nil {
		m.declareRates(m.Job.Odes)
	}
	if k == nil {
		return
	}
	for _, step := range k.Steps {
		for _, s := range slices.Concat(step.Reactants, step.Products) {
			if name := frame.Name(s.Name, &m.faults); !slices.Contains(m.States, name) {
				m.States = append(m.States, name)
				m.refuseTakenState(s.Name, name)
			}
		}
	}
	if len(m.States) > mostStates {
		m.faults.Add(k.Pos, fmt.Sprintf("the scheme has %d states; the limit is %d", len(m.States), mostStates),
			"merge some of them")
	}
	for _, initial := range k.Initial {
		if !slices.Contains(m.States, dsl.Normalize(initial.Name.Value)) {
			m.faults.Add(initial.Name.Pos, initial.Name.Value+" is in no step",
				diag.Suggest(initial.Name.Value, "states", m.States))
			return
		}
	}
	m.refuseMistypedStates()
}

func (m *Model) refuseTakenState(text diag.Text, name string) {
	switch {
	case m.byName[name] != nil:
		m.faults.Add(text.Pos, text.Value+" is both a state and a parameter", "rename one of them")
	case m.isColumn(name):
		m.faults.Add(text.Pos, text.Value+" is both a state and a column", "rename one of them")
	case slices.ContainsFunc(m.datasets, func(ds *dataset) bool {
		return slices.ContainsFunc(ds.lets, defines(name, false))
	}):
		m.faults.Add(text.Pos, text.Value+" is both a state and a name under let", "rename one of them")
	}
}

// scopeWith returns a dataset's scope with the states standing for something else.
func (m *Model) scopeWith(ds *dataset, state func(index int) dsl.Value) *dsl.Scope {
	names := m.datasetNames(ds)
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if i := slices.Index(m.States, name); i >= 0 {
			return state(i), true
		}
		return usual(name)
	}
	scope, _ := dsl.NewScope(m.Graph, names, ds.lets...) // the dataset's own scope has passed the same checks
	return scope
}

// state returns a state's expression. A dataset that uses none needs nothing that
// the scheme names.
func (m *Model) state(ds *dataset, index int) *symbolic.Node {
	if ds.kinetics == nil {
		ds.kinetics = m.resolveKinetics(ds)
	}
	return ds.kinetics.States[index]
}

// attachKinetics notes which responses use the scheme, and divides their
// observations by the columns that it is solved anew for.
func (m *Model) attachKinetics() {
	used := false
	for _, r := range m.Responses {
		k := r.dataset.kinetics
		if k == nil {
			continue
		}
		used = true
		r.Kinetics = k
		if k.Equations != nil {
			m.attachEquations(r)
			continue
		}
		for _, v := range symbolic.Vars(r.fitted()...) {
			if slices.Contains(k.steady, v) {
				r.per = append(r.per, &perColumn{name: v.Name(), node: v})
			}
		}
	}
	if m.States != nil && !used {
		pos, _, _ := m.stateKeys()
		m.faults.Add(pos, "no model uses a state of this scheme",
			"write the states in the model, as in y ~ a*"+m.States[0])
	}
}

func (r *Response) isSteady(v *symbolic.Node) bool {
	return r.Kinetics != nil && slices.Contains(r.Kinetics.steady, v) &&
		(r.Kinetics.Equations == nil || r.equations != nil)
}

// Outline returns a response's formula with each state as a variable of its name.
func (m *Model) Outline(r *Response) *symbolic.Node {
	if r.Kinetics == nil {
		return r.Formula
	}
	// The formula has been parsed and resolved once already, so neither can fail.
	e, _ := dsl.Parse(r.Text)
	state := func(i int) dsl.Value { return dsl.Value{Number: m.Graph.Var(m.States[i])} }
	outline, _ := m.scopeWith(r.dataset, state).Number(e)
	return outline
}

// Spectra returns what multiplies each state in a response's formula, or nil if
// the formula is not a sum of such products and a remainder.
func (m *Model) Spectra(r *Response) (spectra []*symbolic.Node) {
	outline := m.Outline(r)
	states := make(map[*symbolic.Node]bool)
	for _, name := range m.States {
		states[m.Graph.Var(name)] = true
		spectra = append(spectra, m.Graph.Derivative(outline, m.Graph.Var(name)))
	}
	if r.Kinetics == nil || !symbolic.Affine(outline, states) {
		return nil
	}
	return spectra
}
