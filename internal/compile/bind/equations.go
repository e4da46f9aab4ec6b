package bind

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Equations is the job's differential equations as one dataset sees them. Its states are
// variables of their names.
type Equations struct {
	*trajectory.System
	// Elapsed is the time since the initial values held, as an expression of columns and parameters.
	Elapsed *symbolic.Node
	// family is nil if the states have a closed form.
	family *trajectory.Family
	// diffusion is nil unless noise drives the states.
	diffusion *diffusion
	// emptyBefore says that the states are 0 before that time, and heldBefore that they
	// have their initial values. Otherwise they have none.
	emptyBefore, heldBefore bool
}

// IsClosed reports whether the states have a closed form.
func (e *Equations) IsClosed() bool { return e.family == nil }

// IntegrationTolerance returns the relative error allowed in a step. A job that asks for a coarse fit needs fewer digits.
func (m *Model) IntegrationTolerance() float64 {
	const finest, coarsest = 1e-9, 1e-6
	return max(finest, min(m.Job.Fit.Tolerance.Or(0)/1000, coarsest))
}

// declareRates names the states of odes.
func (m *Model) declareRates(o *spec.Odes) {
	for _, rate := range o.Rates {
		state := strings.TrimRight(strings.TrimPrefix(strings.Split(rate.Name.Value, "/")[0], "d"), "'′ ")
		if !dsl.IsName(rate.Name.Value) && dsl.IsName(state) {
			m.faults.Add(rate.Name.Pos, fmt.Sprintf("%q cannot be a name", rate.Name.Value),
				"the key of a rate is its state alone, as in "+state+": …")
			return
		}
		name := frame.Name(rate.Name, &m.faults)
		if slices.Contains(m.States, name) {
			m.faults.Add(rate.Name.Pos, rate.Name.Value+" has two rates, in two spellings", "keep one")
		}
		m.States = append(m.States, name)
		m.refuseTakenState(rate.Name, name)
	}
	if len(m.States) > mostIntegrated {
		m.faults.Add(o.Pos, fmt.Sprintf("there are %d states; the limit is %d", len(m.States), mostIntegrated),
			"merge some of them")
	}
	for _, entry := range slices.Concat(o.Initial, o.Diffusion) {
		if !slices.Contains(m.States, dsl.Normalize(entry.Name.Value)) {
			m.faults.Add(entry.Name.Pos, entry.Name.Value+" has no rate",
				diag.Suggest(entry.Name.Value, "states", m.States))
		}
	}
}

// mostIntegrated limits a system, whose Jacobian is dense to the stiff method.
const mostIntegrated = 200

func (m *Model) stateVariables() []*symbolic.Node {
	states := make([]*symbolic.Node, len(m.States))
	for i, name := range m.States {
		states[i] = m.Graph.Var(name)
	}
	return states
}

// readOdes returns the rates, as expressions of the states and of the columns.
func (r *schemeReader) readOdes(o *spec.Odes) (rates []*symbolic.Node, elapsed *symbolic.Node) {
	elapsed = r.k.Time
	if o.From != nil {
		elapsed = r.Graph.Sub(elapsed, r.timeless(*o.From, "from"))
	}
	states := r.stateVariables()
	r.scope = r.scopeWith(r.ds, func(i int) dsl.Value { return dsl.Value{Number: states[i]} })
	for _, rate := range o.Rates {
		n := r.read(rate.Body)
		rates = append(rates, n)
		if r.k.Clock != nil && slices.ContainsFunc(symbolic.Walk(n), r.isInstant) {
			r.faults.Add(rate.Body.Pos,
				"this rate compares the time with ==, which holds for no length of time and so has no effect",
				"give a dose as a short infusion, as in if(t >= 12 and t < 12.001, dose/0.001, 0)")
		}
	}
	return rates, elapsed
}

// isInstant reports whether a node is an equality that time passes through.
func (r *schemeReader) isInstant(n *symbolic.Node) bool {
	return n.Op() == symbolic.Equal &&
		!r.Graph.Derivative(r.Graph.Sub(n.Operands()[0], n.Operands()[1]), r.k.Clock).Is(0)
}

// massAction returns the rates that the steps of a scheme give.
func (r *schemeReader) massAction(steps []spec.Step) (rates []*symbolic.Node) {
	g := r.Graph
	states := r.stateVariables()
	index := func(s spec.Species) int { return slices.Index(r.States, dsl.Normalize(s.Name.Value)) }
	rates = slices.Repeat([]*symbolic.Node{g.Const(0)}, len(states))
	for _, step := range steps {
		speed := r.timeless(step.Rate, "a rate")
		change := make([]float64, len(states))
		for _, s := range step.Reactants {
			amount := states[index(s)]
			if s.Count != math.Trunc(s.Count) {
				amount = g.Call("max", amount, g.Const(0)) // such a step can use its reactant up
			}
			speed = g.Mul(speed, g.Call("pow", amount, g.Const(s.Count)))
			change[index(s)] -= s.Count
		}
		for _, s := range step.Products {
			change[index(s)] += s.Count
		}
		for i, count := range change {
			if count > 0 {
				rates[i] = g.Add(rates[i], g.Mul(g.Const(count), speed))
			} else if count < 0 {
				rates[i] = g.Sub(rates[i], g.Mul(g.Const(-count), speed))
			}
		}
	}
	return rates
}

// newEquations writes the rates in the time elapsed, and lists what they depend on.
func (r *schemeReader) newEquations(rates []*symbolic.Node, elapsed *symbolic.Node, timeText diag.Text) *Equations {
	g := r.Graph
	k := r.k
	system := &trajectory.System{
		Equations: ode.Equations{Graph: g, Time: g.Var("time elapsed"), States: r.stateVariables(), Rates: rates},
		Initial:   k.Initial,
		Tolerance: r.IntegrationTolerance(),
	}
	e := &Equations{Elapsed: elapsed, emptyBefore: r.Job.Odes == nil, heldBefore: !r.isData(elapsed), System: system}
	if slices.Contains(symbolic.Vars(rates...), k.Clock) {
		if !symbolic.Affine(elapsed, map[*symbolic.Node]bool{k.Clock: true}) {
			r.faults.Add(timeText.Pos,
				fmt.Sprintf("the rates use %s, which cannot be told from this time", k.Clock.Name()),
				"write the time as a multiple of that column plus an offset")
		}
		offset := g.Substitute(elapsed, map[*symbolic.Node]*symbolic.Node{k.Clock: g.Const(0)})
		clock := map[*symbolic.Node]*symbolic.Node{
			k.Clock: g.Div(g.Sub(e.Time, offset), g.Derivative(elapsed, k.Clock)),
		}
		for i, rate := range rates {
			rates[i] = g.Substitute(rate, clock)
		}
	}
	var constants []*symbolic.Node
	for _, v := range symbolic.Vars(slices.Concat(rates, k.Initial)...) {
		switch p := r.byNode[v]; {
		case v == e.Time || slices.Contains(e.States, v):
		case p != nil && !p.Fixed:
			e.Inputs = append(e.Inputs, v)
		case p != nil, slices.Contains(k.steady, v):
			constants = append(constants, v)
		default:
			constants = append(constants, v)
			k.steady = append(k.steady, v)
		}
	}
	e.Free = len(e.Inputs)
	e.Inputs = append(e.Inputs, constants...)
	return e
}

// staysEmpty reports whether the states start at 0 and nothing moves them from there.
func (e *Equations) staysEmpty() bool {
	empty := make(map[*symbolic.Node]*symbolic.Node)
	for _, state := range e.States {
		empty[state] = e.Graph.Const(0)
	}
	isNonzero := func(n *symbolic.Node) bool { return !e.Graph.Substitute(n, empty).Is(0) }
	return !slices.ContainsFunc(slices.Concat(e.Initial, e.Rates), isNonzero)
}

// solveEquations sets the states' expressions.
func (r *schemeReader) solveEquations() {
	k := r.k
	e := r.k.Equations
	_, last := r.extent(e.Elapsed)
	k.Horizon = last
	if e.heldBefore {
		k.Horizon *= 1.25 // so that it seldom has to be extended as the parameters move
	}
	if !(k.Horizon > 0) {
		k.Horizon = 1
	}
	e.Horizon = k.Horizon
	k.States = e.along(func(u *symbolic.Node) []*symbolic.Node {
		if len(e.States) <= mostStates {
			if closed := kinetics.Linear(r.Graph, e.Time, e.States, e.Rates, e.Initial, u, k.Horizon); closed != nil {
				return closed
			}
		}
		e.family = &trajectory.Family{
			Equations: e.Equations,
			Source:    e.System,
			Label:     "the equations in " + r.ds.name,
			Horizon:   k.Horizon,
		}
		return e.family.Nodes(u)
	})
}

// along returns the states at any time, given them at a time that is not negative.
func (e *Equations) along(at func(u *symbolic.Node) []*symbolic.Node) []*symbolic.Node {
	g := e.Graph
	before := g.Less(e.Elapsed, g.Const(0))
	zero := g.Const(0)
	if !e.emptyBefore && !e.heldBefore {
		return at(g.If(before, g.Const(math.NaN()), e.Elapsed))
	}
	states := at(g.If(before, zero, e.Elapsed))
	for i := 0; i < len(states) && e.emptyBefore; i++ {
		states[i] = g.If(before, zero, states[i])
	}
	return states
}

// attachEquations divides a response that observes a state by all that tells trajectories apart.
func (m *Model) attachEquations(r *Response) {
	e := r.Kinetics.Equations
	ds := r.dataset
	isState := func(v *symbolic.Node) bool { return slices.Contains(e.States, v) }
	if !slices.ContainsFunc(symbolic.Vars(m.Outline(r)), isState) {
		return
	}
	r.equations = e
	for _, v := range r.Kinetics.steady {
		if ds.per[v.Name()] == nil {
			ds.per[v.Name()] = &perColumn{name: v.Name(), node: v}
			m.textual[v.Name()] = ds.frame.IsText(v)
		}
		r.divideBy(ds.per[v.Name()])
	}
}

// checkTimes refuses an observation from before the initial values hold.
func (m *Model) checkTimes(r *Response) {
	e := r.equations
	if e == nil || e.emptyBefore || e.heldBefore {
		return
	}
	elapsed := r.Frame.Eval(e.Elapsed)
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			if row := s.Rows.At(i); elapsed.At(row, s.Line) < 0 {
				time := r.Frame.Eval(r.Kinetics.Time).At(row, s.Line)
				m.faults.Add(m.Job.Odes.Time.Pos,
					fmt.Sprintf("the time is %g in %s, which is before the initial values hold at %g",
						time, r.Frame.Describe(row, s.Line), time-elapsed.At(row, s.Line)),
					"say where they hold with from, or "+leaveOut)
				return
			}
		}
	}
}
