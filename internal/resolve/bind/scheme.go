package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// schemeReader resolves the expressions of a scheme.
type schemeReader struct {
	*binder
	*model.Scheme
	ds    *model.Dataset
	scope *dsl.Scope
	k     *model.Kinetics
}

func (b stateBinder) resolveKinetics(ds *model.Dataset) *model.Kinetics {
	g := b.Graph
	before := len(b.faults)
	pos, time, initials := ds.Scheme.CommonKeys()
	r := schemeReader{binder: b.binder, Scheme: ds.Scheme, ds: ds, k: &model.Kinetics{Scheme: ds.Scheme}}
	r.scope = b.scopeWith(ds, func(i int) dsl.Value {
		if r.Odes != nil {
			fault := diag.New(diag.Pos{}, "only rates can use the state "+r.States[i], "write its initial value here")
			return dsl.Value{NotNumber: fault}
		}
		return dsl.Value{NotNumber: diag.New(diag.Pos{}, "the scheme cannot depend on its own state "+r.States[i],
			"a step's rate is a rate constant: A -> B: k moves k*A. Write any other rate under odes")}
	})
	k := r.k
	k.Time = r.read(time)
	if len(b.faults) == before && r.columns(k.Time) == nil {
		b.faults.Add(time.Pos, "time uses no column", "name the column or axis that holds the time")
	}
	k.Clock = r.clock(time)
	k.Initial = slices.Repeat([]*symbolic.Node{g.Const(0)}, len(r.States))
	for _, initial := range initials {
		state := slices.Index(r.States, dsl.Normalize(initial.Name.Value))
		k.Initial[state] = r.timeless(initial.Body, "an initial amount")
	}
	switch scheme := r.Kinetics; {
	case scheme == nil:
		diffusion := r.readDiffusion(r.Odes)
		rates, elapsed := r.readOdes(r.Odes)
		k.Equations = r.newEquations(rates, elapsed, time)
		k.Equations.Diffusion = diffusion
		if len(b.faults) == before && diffusion != nil {
			r.setDrift(r.Odes, k.Equations)
		} else if len(b.faults) == before && staysEmpty(k.Equations) {
			b.faults.Add(pos, "every state starts at 0 and stays there",
				fmt.Sprintf("add initial: {%s: 1}", r.States[0]))
		}
	case r.HasEquations():
		k.Equations = r.newEquations(r.massAction(scheme.Steps), k.Time, time)
	default:
		for _, step := range scheme.Steps {
			r.addStep(step)
		}
		r.addPulses(scheme.Pulses)
	}
	switch {
	case len(b.faults) > before:
		k.States = slices.Repeat([]*symbolic.Node{b.standIn()}, len(r.States))
		return k
	case k.Equations != nil:
		r.solveEquations()
	default:
		k.Horizon = r.horizon()
		k.States = k.Model.States(g)
	}
	if r.Kinetics != nil {
		k.Warnings = r.warnings()
	}
	return k
}

func (r *schemeReader) read(text diag.Text) *symbolic.Node {
	n := r.number(r.scope, r.parse(text))
	if n == nil {
		return r.Graph.Const(1)
	}
	if slices.ContainsFunc(symbolic.Walk(n), (*symbolic.Node).IsSeries) {
		r.faults.Add(text.Pos, "convolve cannot be used here", "convolve the states in the model")
	}
	return n
}

func (r *schemeReader) columns(n *symbolic.Node) (columns []*symbolic.Node) {
	for _, v := range symbolic.Vars(n) {
		if r.ds.Frame.Has(v) {
			columns = append(columns, v)
		}
	}
	return columns
}

// timeless reads an expression that must not change as time passes.
func (r *schemeReader) timeless(text diag.Text, what string) *symbolic.Node {
	n := r.read(text)
	if clock := r.k.Clock; clock != nil && slices.Contains(r.columns(n), clock) {
		r.faults.Add(text.Pos, fmt.Sprintf("%s cannot depend on the time %s", what, clock.Name()),
			"only rates under odes can change with time")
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
		if !slices.Contains(r.k.Steady, v) {
			r.k.Steady = append(r.k.Steady, v)
		}
	}
	return n
}

// addStep writes a step with any products as steps with one, and a loss that
// leaves the reactant used up once.
func (r *schemeReader) addStep(step spec.Step) {
	index := func(s spec.Species) int { return slices.Index(r.States, dsl.Normalize(s.Name.Value)) }
	rate := r.steady(step.Rate, "a rate")
	from := index(step.Reactants[0])
	lost := 1.0
	r.k.Constants = append(r.k.Constants, rate)
	add := func(to int, count float64) {
		if count != 0 && to != from {
			r.k.Steps = append(r.k.Steps, kinetics.Step{From: from, To: to})
			r.k.Rates = append(r.k.Rates, r.Graph.Mul(r.Graph.Const(count), rate))
		}
	}
	for _, product := range step.Products {
		add(index(product), product.Count)
		lost -= product.Count
	}
	add(kinetics.Lost, lost)
}

func (r *schemeReader) addPulses(pulses []spec.Pulse) {
	g := r.Graph
	k := r.k
	if pulses == nil {
		k.Pulses = []kinetics.Pulse{{Time: k.Time, Sigma: g.Const(0), Share: g.Const(1)}}
	}
	total := g.Const(0)
	for _, given := range pulses {
		center := r.timeless(given.Center, "the centre of the response")
		p := kinetics.Pulse{
			Time:  g.Sub(k.Time, center),
			Sigma: r.steady(given.Width, "the width of the response"),
			Share: g.Const(1),
		}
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
		k.Pulses = append(k.Pulses, p)
		k.Centers = append(k.Centers, center)
		total = g.Add(total, p.Share)
	}
	for i := range pulses {
		k.Pulses[i].Share = g.Div(k.Pulses[i].Share, total)
	}
}

func (r *schemeReader) checkPeriod(period *symbolic.Node, text diag.Text) {
	for _, v := range symbolic.Vars(period) {
		if p := r.ByNode[v]; p != nil && !p.Fixed {
			r.faults.Add(text.Pos, "backsweep cannot depend on the free parameter "+p.Name.Value,
				"give the camera's period as a number")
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
	least = math.Inf(1)
	greatest = math.Inf(-1)
	for _, v := range r.ds.Frame.Eval(r.Graph.Substitute(n, starts)).Data {
		if kernel.Finite(v) {
			least = min(least, v)
			greatest = max(greatest, v)
		}
	}
	return least, greatest
}

// horizon returns about the longest time for which the scheme is solved.
func (r *schemeReader) horizon() float64 {
	first, last := r.extent(r.k.Time)
	horizon := last - first
	if r.k.Centers == nil && r.IsData(r.k.Time) {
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
