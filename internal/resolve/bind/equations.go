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
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// declareRates names the states of odes.
func (b stateBinder) declareRates(s *model.Scheme) {
	o := s.Odes
	for _, rate := range o.Rates {
		state := strings.TrimRight(strings.TrimPrefix(strings.Split(rate.Name.Value, "/")[0], "d"), "'′ ")
		if !dsl.IsName(rate.Name.Value) && dsl.IsName(state) {
			b.faults.Add(rate.Name.Pos, fmt.Sprintf("%q cannot be a name", rate.Name.Value),
				"the key of a rate is its state alone, as in "+state+": …")
			return
		}
		name := frame.Name(rate.Name, &b.faults)
		if slices.Contains(s.States, name) {
			b.faults.Add(rate.Name.Pos, rate.Name.Value+" has two rates, in two spellings", "keep one")
		}
		s.States = append(s.States, name)
		b.refuseTakenState(s, rate.Name, name)
	}
	if len(s.States) > mostIntegrated {
		b.faults.Add(o.Pos, fmt.Sprintf("there are %d states; the limit is %d", len(s.States), mostIntegrated),
			"merge some of them")
	}
	for _, entry := range slices.Concat(o.Initial, o.Diffusion) {
		if !slices.Contains(s.States, dsl.Normalize(entry.Name.Value)) {
			b.faults.Add(entry.Name.Pos, entry.Name.Value+" has no rate",
				diag.Suggest(entry.Name.Value, "states", s.States))
		}
	}
}

// mostIntegrated limits a system, whose Jacobian is dense to the stiff method.
const mostIntegrated = 200

// readOdes returns the rates, as expressions of the states and of the columns.
func (r *schemeReader) readOdes(o *spec.Odes) (rates []*symbolic.Node, elapsed *symbolic.Node) {
	elapsed = r.k.Time
	if o.From != nil {
		elapsed = r.Graph.Sub(elapsed, r.timeless(*o.From, "from"))
	}
	states := r.Variables(r.Graph)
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
	states := r.Variables(r.Graph)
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
func (r *schemeReader) newEquations(
	rates []*symbolic.Node,
	elapsed *symbolic.Node,
	timeText diag.Text,
) *model.Equations {
	g := r.Graph
	k := r.k
	system := &trajectory.System{
		Equations: ode.Equations{Graph: g, Time: g.Var("time elapsed"), States: r.Variables(r.Graph), Rates: rates},
		Initial:   k.Initial,
		Tolerance: r.IntegrationTolerance(),
	}
	e := &model.Equations{
		Elapsed:     elapsed,
		EmptyBefore: r.Odes == nil,
		HeldBefore:  !r.IsData(elapsed),
		System:      system,
	}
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
		switch p := r.ByNode[v]; {
		case v == e.Time || slices.Contains(e.States, v):
		case p != nil && !p.Fixed:
			e.Inputs = append(e.Inputs, v)
		case p != nil, slices.Contains(k.Steady, v):
			constants = append(constants, v)
		default:
			constants = append(constants, v)
			k.Steady = append(k.Steady, v)
		}
	}
	e.Free = len(e.Inputs)
	e.Inputs = append(e.Inputs, constants...)
	return e
}

// staysEmpty reports whether the states start at 0 and nothing moves them from there.
func staysEmpty(e *model.Equations) bool {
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
	if e.HeldBefore {
		k.Horizon *= 1.25 // so that it seldom has to be extended as the parameters move
	}
	if !(k.Horizon > 0) {
		k.Horizon = 1
	}
	e.Horizon = k.Horizon
	k.States = e.Along(func(u *symbolic.Node) []*symbolic.Node {
		if len(e.States) <= mostStates {
			if closed := kinetics.Linear(r.Graph, e.Time, e.States, e.Rates, e.Initial, u, k.Horizon); closed != nil {
				return closed
			}
		}
		e.Family = &trajectory.Family{
			Equations: e.Equations,
			Source:    e.System,
			Label:     "the equations in " + r.ds.Name,
			Horizon:   k.Horizon,
		}
		return e.Family.Nodes(u)
	})
}

// attachEquations divides a response that observes a state by all that tells trajectories apart.
func (b stateBinder) attachEquations(r *model.Response) {
	e := r.Kinetics.Equations
	ds := r.Dataset
	isState := func(v *symbolic.Node) bool { return slices.Contains(e.States, v) }
	if !slices.ContainsFunc(symbolic.Vars(r.Outline()), isState) {
		return
	}
	r.Equations = e
	for _, v := range r.Kinetics.Steady {
		if ds.Per[v.Name()] == nil {
			ds.Per[v.Name()] = &model.PerColumn{Name: v.Name(), Node: v}
			b.Textual[v.Name()] = ds.Frame.IsText(v)
		}
		r.DivideBy(ds.Per[v.Name()])
	}
}

// checkTimes refuses an observation from before the initial values hold.
func (b stateBinder) checkTimes(r *model.Response) {
	e := r.Equations
	if e == nil || e.EmptyBefore || e.HeldBefore {
		return
	}
	elapsed := r.Frame.Eval(e.Elapsed)
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			if row := s.Rows.At(i); elapsed.At(row, s.Line) < 0 {
				time := r.Frame.Eval(r.Kinetics.Time).At(row, s.Line)
				b.faults.Add(r.Dataset.Scheme.Odes.Time.Pos,
					fmt.Sprintf("the time is %g in %s, which is before the initial values hold at %g",
						time, r.Frame.Describe(row, s.Line), time-elapsed.At(row, s.Line)),
					"say where they hold with from, or "+model.LeaveOut)
				return
			}
		}
	}
}
