package kinetics

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// The outputs of an expanded example: its value, and its derivatives by what the names say.
const (
	ownValue = iota
	byFirstRate
	byAllRates // a factor of every rate
	byAmount   // that in the last state, which is 0
	byWeight   // that of the last state
	byLead
	bySigma
	outputCount
)

// weights returns one for each state, and 0 for those that an expansion leaves out.
func (e example) weights() []float64 {
	weights := make([]float64, e.states)
	for i, coupled := range (&Model{Steps: e.steps, Initial: make([]*symbolic.Node, e.states)}).Coupled() {
		if coupled {
			weights[i] = math.Cos(float64(i))
		}
	}
	return weights
}

// expanded evaluates a weighted sum of the states, indexed by output and time.
func (e example) expanded(times []float64, sigma, period float64) [][]float64 {
	g := new(symbolic.Graph)
	var by []*symbolic.Node
	for output := byFirstRate; output < outputCount; output++ {
		by = append(by, g.Var(fmt.Sprint("v", output)))
	}
	variable := func(output int) *symbolic.Node { return by[output-1] }
	at := []float64{0, 1, 0, 0, 0, sigma}
	m := Model{Steps: e.steps, Horizon: max(30, 1000*period)}
	for _, rate := range e.rates {
		m.Rates = append(m.Rates, g.Mul(g.Const(rate), variable(byAllRates)))
	}
	m.Rates[0] = g.Add(m.Rates[0], variable(byFirstRate))
	var weights []*symbolic.Node
	for i, amount := range e.initial() {
		m.Initial = append(m.Initial, g.Const(amount))
		weights = append(weights, g.Const(e.weights()[i]))
	}
	last := e.states - 1
	m.Initial[last] = g.Add(m.Initial[last], variable(byAmount))
	weights[last] = g.Mul(weights[last], g.Add(g.Const(1), variable(byWeight)))
	time := g.Var("t")
	m.Pulses = []Pulse{{Time: g.Add(time, variable(byLead)), Sigma: variable(bySigma), Share: g.Const(1)}}
	if sigma == 0 {
		m.Pulses[0].Sigma = g.Const(0)
	}
	if period > 0 {
		m.Pulses[0].Period = g.Const(period)
	}

	x := m.Expand(g, [][]*symbolic.Node{weights}, by)
	source := block.Source{Graph: g, Columns: []*symbolic.Node{time}, Scalars: by}
	for _, terms := range append([][]block.Product{x.Values[0]}, x.Derivatives[0]...) {
		sum := g.Mul(g.Const(0), time)
		for _, term := range terms {
			sum = g.Add(sum, g.Mul(term.Scalar, term.Column))
		}
		source.Slopes = append(source.Slopes, sum)
	}
	source.Values = source.Slopes[:1]
	source.Slopes = source.Slopes[1:]
	dst := make([]float64, outputCount*len(times))
	block.Compile(source).NewMachine().Run(dst, len(times), len(times), [][]float64{times}, at, true)
	return slices.Collect(slices.Chunk(dst, len(times)))
}

// summed returns the outputs before byLead, given the states or their derivatives by a step's rate.
func (e example) summed(states func(initial []float64, step int) []float64) []float64 {
	weights := e.weights()
	last := e.states - 1
	unit := make([]float64, e.states)
	unit[last] = 1
	values := states(e.initial(), -1)
	want := make([]float64, byLead)
	want[ownValue] = floats.Dot(weights, values)
	want[byAmount] = floats.Dot(weights, states(unit, -1))
	want[byWeight] = weights[last] * values[last]
	for step, rate := range e.rates {
		derivative := floats.Dot(weights, states(e.initial(), step))
		want[byAllRates] += rate * derivative
		if step == 0 {
			want[byFirstRate] = derivative
		}
	}
	return want
}

func TestExpansionAgainstTheMatrixExponential(t *testing.T) {
	times := []float64{0, 0.01, 0.7, 3, 30}
	for _, e := range examples() {
		got := e.expanded(append(times, -1e4), 0, 0)
		for i, u := range times {
			want := e.summed(func(initial []float64, step int) []float64 { return e.exponential(u, initial, step) })
			agree(t, fmt.Sprintf("%s at %g", e.name, u), got, i, want, 1e-10)
		}
		agree(t, e.name+" before time 0", got, len(times), make([]float64, outputCount), 0)
	}
}

func TestExpansionAgainstQuadrature(t *testing.T) {
	// At the first two times the recurrence of a cluster's moments loses most.
	times := []float64{-1.5, -0.8, 0.1, 6}
	one := func(float64) float64 { return 1 }
	byTime := func(v float64) float64 { return -v / sigma / sigma }
	byWidth := func(v float64) float64 { return (v*v/sigma/sigma - 1) / sigma }
	for _, e := range append(examples(), chain("as fast as the pulse", 9.9, 9.9, 9.8, 9.7)) {
		if e.states > 4 {
			continue // their quadrature is slow
		}
		got := e.expanded(times, sigma, 0)
		for i, u := range times {
			want := e.summed(func(initial []float64, step int) []float64 { return e.convolved(u, initial, step, one) })
			want = append(want,
				floats.Dot(e.weights(), e.convolved(u, e.initial(), -1, byTime)),
				floats.Dot(e.weights(), e.convolved(u, e.initial(), -1, byWidth)))
			agree(t, fmt.Sprintf("%s at %g", e.name, u), got, i, want, 1e-10)
		}
	}
}

func TestExpansionSumsEarlierPulses(t *testing.T) {
	const period, u = 12.0, 1.5
	leakyCycle := example{"leaky cycle", 3, []Step{{0, 1}, {1, 2}, {2, 0}, {1, Lost}}, []float64{1, 1.2, 0.8, 0.6}}
	for _, e := range []example{chain("distinct", 1, 0.2), chain("equal", 0.3, 0.3, 0.301), leakyCycle} {
		want := e.summed(func(initial []float64, step int) []float64 {
			total := e.exponential(u, initial, step)
			for n := range 25 {
				floats.Add(total, e.exponential(u+period+float64(n)*period, initial, step))
				floats.Add(total, e.exponential(period/2-u+float64(n)*period, initial, step))
			}
			return total
		})
		agree(t, e.name, e.expanded([]float64{u, u}, 0, period), 1, want, 1e-10)
	}
}
