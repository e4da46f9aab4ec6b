package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/kinetics"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/spec"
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
		m.faults.Add(k.Pos, fmt.Sprintf("the scheme has %d states; the limit is %d", len(m.States), mostStates), "merge some of them")
	}
	for _, initial := range k.Initial {
		if !slices.Contains(m.States, dsl.Normalize(initial.Name.Value)) {
			m.faults.Add(initial.Name.Pos, initial.Name.Value+" is in no step", diag.Suggest(initial.Name.Value, "states", m.States))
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
		m.faults.Add(text.Pos, text.Value+" is both a state and a column", "rename the state, or rename the column with the columns key")
	case slices.ContainsFunc(m.datasets, func(ds *dataset) bool { return slices.ContainsFunc(ds.lets, defines(name, false)) }):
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

// schemeReader resolves the expressions of a scheme.
type schemeReader struct {
	*Model
	ds    *dataset
	scope *dsl.Scope
	k     *Kinetics
}

// stateKeys returns what kinetics and odes have in common.
func (m *Model) stateKeys() (pos diag.Pos, time diag.Text, initial []spec.Definition) {
	if o := m.Job.Odes; o != nil {
		return o.Pos, o.Time, o.Initial
	}
	return m.Job.Kinetics.Pos, m.Job.Kinetics.Time, m.Job.Kinetics.Initial
}

func (m *Model) resolveKinetics(ds *dataset) *Kinetics {
	g, before := m.Graph, len(m.faults)
	pos, time, initials := m.stateKeys()
	r := schemeReader{Model: m, ds: ds, k: new(Kinetics)}
	r.scope = m.scopeWith(ds, func(i int) dsl.Value {
		if m.Job.Odes != nil {
			return dsl.Value{NotNumber: diag.New(diag.Pos{}, "only rates can use the state "+m.States[i], "write its initial value here")}
		}
		return dsl.Value{NotNumber: diag.New(diag.Pos{}, "the scheme cannot depend on its own state "+m.States[i],
			"a step's rate is a rate constant: A -> B: k moves k*A. Write any other rate under odes")}
	})
	k := r.k
	if k.Time = r.read(time); len(m.faults) == before && r.columns(k.Time) == nil {
		m.faults.Add(time.Pos, "time uses no column", "name the column or axis that holds the time")
	}
	k.Clock = r.clock(time)
	k.Initial = slices.Repeat([]*symbolic.Node{g.Const(0)}, len(m.States))
	for _, initial := range initials {
		k.Initial[slices.Index(m.States, dsl.Normalize(initial.Name.Value))] = r.timeless(initial.Body, "an initial amount")
	}
	switch scheme := m.Job.Kinetics; {
	case scheme == nil:
		strays := r.readDiffusion(m.Job.Odes)
		rates, elapsed := r.readOdes(m.Job.Odes)
		k.Equations = r.newEquations(rates, elapsed, time)
		if k.Equations.diffusion = strays; len(m.faults) == before && strays != nil {
			r.setDrift(m.Job.Odes, k.Equations)
		} else if len(m.faults) == before && k.Equations.staysEmpty() {
			m.faults.Add(pos, "every state starts at 0 and stays there", fmt.Sprintf("add initial: {%s: 1}", m.States[0]))
		}
	case m.Job.HasEquations():
		k.Equations = r.newEquations(r.massAction(scheme.Steps), k.Time, time)
	default:
		for _, step := range scheme.Steps {
			r.addStep(step)
		}
		r.addPulses(scheme.Pulses)
	}
	switch {
	case len(m.faults) > before:
		k.States = slices.Repeat([]*symbolic.Node{m.standIn()}, len(m.States))
		return k
	case k.Equations != nil:
		r.solveEquations()
	default:
		k.Horizon = r.horizon()
		k.States = k.Model.States(g)
	}
	if m.Job.Kinetics != nil {
		k.Doubts = r.doubts()
	}
	return k
}

func (r *schemeReader) read(text diag.Text) *symbolic.Node {
	n := r.number(r.scope, r.parse(text))
	if n == nil {
		return r.Graph.Const(1)
	}
	if slices.ContainsFunc(symbolic.Walk(n), func(part *symbolic.Node) bool { return part.Function() != nil && part.Function().Series != nil }) {
		r.faults.Add(text.Pos, "convolve cannot be used here", "convolve the states in the model")
	}
	return n
}

func (r *schemeReader) columns(n *symbolic.Node) (columns []*symbolic.Node) {
	for _, v := range symbolic.Vars(n) {
		if r.ds.frame.Has(v) {
			columns = append(columns, v)
		}
	}
	return columns
}

// timeless reads an expression that must not change as time passes.
func (r *schemeReader) timeless(text diag.Text, what string) *symbolic.Node {
	n := r.read(text)
	if clock := r.k.Clock; clock != nil && slices.Contains(r.columns(n), clock) {
		r.faults.Add(text.Pos, fmt.Sprintf("%s cannot depend on the time %s", what, clock.Name()), "only rates under odes can change with time")
	}
	return n
}

// clock returns the column of the time expression that runs: the first one written.
func (r *schemeReader) clock(time diag.Text) *symbolic.Node {
	e, err := dsl.Parse(time)
	if err != nil {
		return nil
	}
	names, _ := e.Names()
	for _, name := range names {
		e, err := dsl.Parse(name)
		if err != nil {
			continue
		}
		if n, err := r.scope.Number(e); err == nil && len(r.columns(n)) > 0 {
			return r.columns(n)[0]
		}
	}
	return nil
}

// steady reads what the scheme is solved anew for.
func (r *schemeReader) steady(text diag.Text, what string) *symbolic.Node {
	n := r.timeless(text, what)
	for _, v := range r.columns(n) {
		if !slices.Contains(r.k.steady, v) {
			r.k.steady = append(r.k.steady, v)
		}
	}
	return n
}

// addStep writes a step with any products as steps with one, and a loss that
// leaves the reactant used up once.
func (r *schemeReader) addStep(step spec.Step) {
	index := func(s spec.Species) int { return slices.Index(r.States, dsl.Normalize(s.Name.Value)) }
	rate, from, lost := r.steady(step.Rate, "a rate"), index(step.Reactants[0]), 1.0
	r.k.Constants = append(r.k.Constants, rate)
	add := func(to int, count float64) {
		if count != 0 && to != from {
			r.k.Steps, r.k.Rates = append(r.k.Steps, kinetics.Step{From: from, To: to}), append(r.k.Rates, r.Graph.Mul(r.Graph.Const(count), rate))
		}
	}
	for _, product := range step.Products {
		add(index(product), product.Count)
		lost -= product.Count
	}
	add(kinetics.Lost, lost)
}

func (r *schemeReader) addPulses(pulses []spec.Pulse) {
	g, k := r.Graph, r.k
	if pulses == nil {
		k.Pulses = []kinetics.Pulse{{Time: k.Time, Sigma: g.Const(0), Share: g.Const(1)}}
	}
	total := g.Const(0)
	for _, given := range pulses {
		center := r.timeless(given.Center, "the centre of the response")
		p := kinetics.Pulse{Time: g.Sub(k.Time, center), Sigma: r.steady(given.Width, "the width of the response"), Share: g.Const(1)}
		if given.IsFWHM {
			p.Sigma = g.Div(p.Sigma, g.Const(2*math.Sqrt(2*math.Ln2)))
		}
		if given.Scale != nil {
			p.Share = r.timeless(*given.Scale, "a scale")
		}
		if given.Backsweep != nil {
			p.Period = r.steady(*given.Backsweep, "backsweep")
			r.checkPeriod(p.Period, *given.Backsweep)
		}
		k.Pulses, k.Centers, total = append(k.Pulses, p), append(k.Centers, center), g.Add(total, p.Share)
	}
	for i := range pulses {
		k.Pulses[i].Share = g.Div(k.Pulses[i].Share, total)
	}
}

func (r *schemeReader) checkPeriod(period *symbolic.Node, text diag.Text) {
	for _, v := range symbolic.Vars(period) {
		if p := r.byNode[v]; p != nil && !p.Fixed {
			r.faults.Add(text.Pos, "backsweep cannot depend on the free parameter "+p.Name.Value, "give the camera's period as a number")
		}
	}
	if period.Op() == symbolic.Const && !(period.Value() > 0) {
		r.faults.Add(text.Pos, "backsweep must be positive", "give the camera's period, in the units of time")
	}
}

// extent returns the least and greatest of an expression, with each parameter at
// its start or else at 1.
func (r *schemeReader) extent(n *symbolic.Node) (least, greatest float64) {
	starts := make(map[*symbolic.Node]*symbolic.Node)
	for _, p := range r.Parameters {
		if p.Node.Op() == symbolic.Var {
			starts[p.Node] = r.Graph.Const(p.Start.Or(1))
		}
	}
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, v := range r.ds.frame.Eval(r.Graph.Substitute(n, starts)).Data {
		if !notFinite(v) {
			least, greatest = min(least, v), max(greatest, v)
		}
	}
	return least, greatest
}

// horizon returns about the longest time for which the scheme is solved.
func (r *schemeReader) horizon() float64 {
	first, last := r.extent(r.k.Time)
	horizon := last - first
	if r.k.Centers == nil && r.isData(r.k.Time) {
		horizon = last
	}
	for _, p := range r.k.Pulses {
		// Earlier pulses count for as long as the slowest rate that they are counted for.
		if p.Period != nil {
			_, period := r.extent(p.Period)
			horizon = max(horizon, 1000*period)
		}
	}
	if !(horizon > 0) {
		return 1
	}
	return horizon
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
		if r.Kinetics = k; k.Equations != nil {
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
		m.faults.Add(pos, "no model uses a state of this scheme", "write the states in the model, as in y ~ a*"+m.States[0])
	}
}

func (r *Response) isSteady(v *symbolic.Node) bool {
	return r.Kinetics != nil && slices.Contains(r.Kinetics.steady, v) && (r.Kinetics.Equations == nil || r.equations != nil)
}

// Outline returns a response's formula with each state as a variable of its name.
func (m *Model) Outline(r *Response) *symbolic.Node {
	if r.Kinetics == nil {
		return r.Formula
	}
	// The formula has been parsed and resolved once already, so neither can fail.
	e, _ := dsl.Parse(r.Text)
	outline, _ := m.scopeWith(r.dataset, func(i int) dsl.Value { return dsl.Value{Number: m.Graph.Var(m.States[i])} }).Number(e)
	return outline
}

// Spectra returns what multiplies each state in a response's formula, or nil if
// the formula is not a sum of such products and a remainder.
func (m *Model) Spectra(r *Response) (spectra []*symbolic.Node) {
	outline, states := m.Outline(r), make(map[*symbolic.Node]bool)
	for _, name := range m.States {
		states[m.Graph.Var(name)], spectra = true, append(spectra, m.Graph.Derivative(outline, m.Graph.Var(name)))
	}
	if r.Kinetics == nil || !symbolic.Affine(outline, states) {
		return nil
	}
	return spectra
}
