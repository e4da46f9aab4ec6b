// Package trajectory brings the solutions of differential equations into expression graphs,
// where they have exact derivatives like any other function.
//
// A [Family] is a [block.Operator] whose columns are the states at the times asked for, and their
// sensitivities to the inputs. The derivative of a state follows from those by the chain rule, and
// that by time is the rate itself. A [Source] finds the curves; [System] is the one that integrates
// from time 0. Recent curves are cached, since several responses may observe one trajectory.
package trajectory

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/symbolic"
)

// Curve is one trajectory. It is safe for concurrent use.
type Curve interface {
	// At sets the states at a time and, unless derivatives is empty, a run of their derivatives for each
	// input. It reports whether the curve gets that far.
	At(t float64, states, derivatives []float64) bool
}

// Tracer makes curves for one goroutine.
type Tracer interface {
	// Trace follows the states from time 0, with their derivatives by so many leading inputs: none,
	// the free ones or all. It may give up after mostSteps, unless that is 0.
	Trace(inputs []float64, to float64, columns, mostSteps int) Curve
}

// Source is a way to find a curve from some inputs.
type Source interface {
	// Prepare must precede a trace with derivatives by so many inputs. It may extend the graph.
	Prepare(columns int)
	NewTracer() Tracer
}

// Family is the trajectories of some equations, one for each value of their inputs.
type Family struct {
	ode.Equations
	Source Source
	// Label is the same for two families of a graph only if they are.
	Label string
	// Horizon is the time up to which they are traced, unless a later one is asked for.
	Horizon float64

	// MostSteps, unless it is 0, makes a curve end after so many. It must not change while one is traced.
	MostSteps int

	recent cache
}

// The kinds of a family's columns: the states, and their derivatives by the free inputs and by all.
const (
	values = iota
	byFree
	byAll
)

func (f *Family) columnsOf(kind int) int { return [...]int{0, f.Free, len(f.Inputs)}[kind] }

// Nodes returns an expression for each state at the time u, which has no value where u is negative.
func (f *Family) Nodes(u *symbolic.Node) (states []*symbolic.Node) {
	g := f.Graph
	f.Source.Prepare(f.Free)
	solved := g.External(&block.Solved{Label: f.Label, New: f.newTable}, g.List(f.Inputs...))
	for j := range f.States {
		states = append(states, f.state(j, solved, u))
	}
	return states
}

func (f *Family) state(j int, solved, u *symbolic.Node) *symbolic.Node {
	derive := func(call *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node {
		return f.derivative(j, call.Operands()[0], call.Operands()[1], derivatives)
	}
	value := func(call *symbolic.Node) *symbolic.Node { return call.Operands()[2] }
	alias := &block.Alias{Label: fmt.Sprint("state ", j, " of ", f.Label), Value: value, Derive: derive}
	return f.Graph.External(alias, solved, u, f.column(values, j, solved, u))
}

func (f *Family) column(kind, member int, solved, u *symbolic.Node) *symbolic.Node {
	count := len(f.States) * max(1, f.columnsOf(kind))
	return f.Graph.External(block.Column{Kind: kind, Member: member, Count: count}, solved, u, f.Graph.Const(0), u)
}

// derivative applies the chain rule, given the derivatives of the inputs and of the time.
func (f *Family) derivative(j int, solved, u *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node {
	g := f.Graph
	total := g.Const(0)
	for i, derivative := range symbolic.Items(derivatives[0]) {
		if derivative.Is(0) {
			continue
		}
		kind := byFree
		if i >= f.Free {
			kind = byAll
			f.Source.Prepare(len(f.Inputs))
		}
		total = g.Add(total, g.Mul(derivative, f.column(kind, i*len(f.States)+j, solved, u)))
	}
	if derivatives[1].Is(0) {
		return total
	}
	here := map[*symbolic.Node]*symbolic.Node{f.Time: u}
	for i, input := range symbolic.Items(solved.Operands()[0]) {
		here[f.Inputs[i]] = input
	}
	for k, state := range f.States {
		here[state] = f.state(k, solved, u)
	}
	return g.Add(total, g.Mul(derivatives[1], g.Substitute(f.Rates[j], here)))
}

// Curve returns that of some inputs up to the horizon, with its derivatives by the free ones.
func (f *Family) Curve(inputs []float64) Curve {
	trace := func() Curve { return f.Source.NewTracer().Trace(inputs, f.Horizon, f.Free, 0) }
	return f.recent.get(inputs, request{kind: byFree}, trace)
}

// table is one goroutine's view of a family. It is a [block.Operator].
type table struct {
	*Family
	tracer Tracer
	inputs []float64
	// expected is the kind whose curve gives the values.
	expected int
	// held has the curves that the inputs have needed so far.
	held                []heldCurve
	states, derivatives []float64
}

type heldCurve struct {
	request
	Curve
}

// request says which of the curves of some inputs is meant. It reaches to Horizon·2^doublings,
// so that a value depends on its own time alone.
type request struct{ kind, doublings, mostSteps int }

func (f *Family) newTable() block.Operator {
	n := len(f.States)
	return &table{
		Family:      f,
		tracer:      f.Source.NewTracer(),
		states:      make([]float64, n),
		derivatives: make([]float64, n*len(f.Inputs)),
	}
}

func (t *table) Update(inputs []float64) []float64 {
	t.inputs = append(t.inputs[:0], inputs...)
	t.held = t.held[:0]
	return nil
}

func (t *table) Expect(derivatives bool) {
	t.expected = values
	if derivatives {
		t.expected = byFree
	}
}

func (t *table) Columns(kind int, dst [][]float64, times, _ []float64, _ float64) {
	derivatives := t.derivatives[:len(t.States)*t.columnsOf(kind)]
	found := t.states
	if kind != values {
		found = derivatives
	}
	for row, time := range times {
		inDomain := time >= 0 && time <= math.MaxFloat64
		ok := inDomain && t.curve(max(kind, t.expected), time).At(time, t.states, derivatives)
		for i, v := range found {
			dst[i][row] = v
			if !ok {
				dst[i][row] = math.NaN()
			}
		}
	}
}

func (t *table) curve(kind int, time float64) Curve {
	r := request{kind: kind, mostSteps: t.MostSteps}
	if time > t.Horizon {
		_, r.doublings = math.Frexp(time / t.Horizon)
	}
	if at := slices.IndexFunc(t.held, func(h heldCurve) bool { return h.request == r }); at >= 0 {
		return t.held[at].Curve
	}
	c := t.recent.get(t.inputs, r, func() Curve {
		return t.tracer.Trace(t.inputs, math.Ldexp(t.Horizon, r.doublings), t.columnsOf(kind), r.mostSteps)
	})
	t.held = append(t.held, heldCurve{r, c})
	return c
}
