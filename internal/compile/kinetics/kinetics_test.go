package kinetics

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

type example struct {
	name   string
	states int
	steps  []Step
	rates  []float64
}

func chain(name string, rates ...float64) example {
	e := example{name: name, states: len(rates), rates: rates}
	for i := range rates {
		e.steps = append(e.steps, Step{i, i + 1})
	}
	e.steps[len(rates)-1].To = Lost
	return e
}

func examples() []example {
	cycle := []Step{{0, 1}, {1, 2}, {2, 0}}
	all := []example{
		chain("one", 0.7), chain("distinct", 3, 0.5, 0.04), chain("equal", 0.7, 0.7, 0.7),
		chain("nearly equal", 1, 1+1e-9, 1-1e-5), chain("close", 1, 1.019, 1.04, 0.3), chain("fast and equal", 20, 20, 0.1),
		chain("stopped", 0, 0), chain("tiny", 1e-12, 0), chain("erlang", 2, 2, 2, 2, 2, 2, 2, 2),
		chain("ladder", 1, 1.03, 1.06, 1.09, 1.12, 1.15, 1.18),
		{"cycle", 3, cycle, []float64{1, 1.2, 0.8}},
		{"critically damped cycle", 3, cycle, []float64{1, 1, 4}},
		{"barely turning cycle", 3, cycle, []float64{1, 1, 3.9999}},
		{"reversible", 2, []Step{{0, 1}, {1, 0}}, []float64{0.9, 0.3}},
		{"two ends", 3, []Step{{0, 1}, {0, 2}}, []float64{0.9, 0.3}},
		{"two like cycles", 6, []Step{{0, 1}, {1, 2}, {2, 0}, {2, 3}, {3, 4}, {4, 5}, {5, 3}, {5, Lost}}, []float64{1, 1, 1, 0.1, 1, 1, 1, 0.1}},
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 12 {
		e := example{name: fmt.Sprint("random ", i), states: 2 + rng.IntN(4)}
		for range e.states + rng.IntN(5) {
			if step := (Step{rng.IntN(e.states), rng.IntN(e.states+1) - 1}); step.From != step.To {
				e.steps, e.rates = append(e.steps, step), append(e.rates, math.Pow(10, 2*rng.Float64()-1.5))
			}
		}
		all = append(all, e)
	}
	return all
}

// exponential returns exp(−At) applied to the initial amounts, by gonum's Padé
// approximants. With a step, it returns the derivative by that step's rate, which
// is a corner of the exponential of [−A, −∂A; 0, −A].
func (e example) exponential(t float64, initial []float64, step int) []float64 {
	n := e.states
	m := mat.NewDense(2*n, 2*n, nil)
	flow := func(s Step, row, column int, amount float64) {
		if m.Set(row+s.From, column+s.From, m.At(row+s.From, column+s.From)-amount); s.To != Lost {
			m.Set(row+s.To, column+s.From, m.At(row+s.To, column+s.From)+amount)
		}
	}
	for i, s := range e.steps {
		flow(s, 0, 0, e.rates[i]*t)
		flow(s, n, n, e.rates[i]*t)
	}
	column := 0
	if step >= 0 {
		flow(e.steps[step], 0, n, t)
		column = n
	}
	var exp mat.Dense
	exp.Exp(m)
	var x mat.VecDense
	x.MulVec(exp.Slice(0, n, column, column+n), mat.NewVecDense(n, initial))
	return x.RawVector().Data
}

// sigma is the width of the pulse that convolved integrates over.
const sigma = 0.3

// convolved integrates the exponential against a weight of the time since the pulse's centre.
func (e example) convolved(u float64, initial []float64, step int, weight func(v float64) float64) []float64 {
	total := make([]float64, e.states)
	from, to := max(0, u-9*sigma), u+9*sigma
	if to <= 0 {
		return total
	}
	nodes, weights := make([]float64, 56), make([]float64, 56)
	quad.Legendre{}.FixedLocations(nodes, weights, from, to)
	for i, t := range nodes {
		v := u - t
		for s, x := range e.exponential(t, initial, step) {
			total[s] += weights[i] * x * weight(v) * math.Exp(-v*v/(2*sigma*sigma)) * gaussianHeight / sigma
		}
	}
	return total
}

// compiled evaluates the states and their derivatives by each rate, by time and by
// the width, indexed by derivative, state and time. It checks single points too.
func (e example) compiled(t *testing.T, times, initial []float64, sigma, period float64) [][][]float64 {
	g := new(symbolic.Graph)
	m := Model{Steps: e.steps, Horizon: max(30, 1000*period)}
	for i := range e.rates {
		m.Rates = append(m.Rates, g.Var(fmt.Sprint("k", i)))
	}
	for _, amount := range initial {
		m.Initial = append(m.Initial, g.Const(amount))
	}
	time, lead, width := g.Var("t"), g.Var("lead"), g.Var("sigma")
	m.Pulses = []Pulse{{Time: g.Add(time, lead), Sigma: width, Share: g.Const(1)}}
	if sigma == 0 {
		m.Pulses[0].Sigma = g.Const(0)
	}
	if period > 0 {
		m.Pulses[0].Period = g.Const(period)
	}
	source := block.Source{Graph: g, Columns: []*symbolic.Node{time}, Scalars: append(slices.Clone(m.Rates), lead, width), Values: m.States(g)}
	for _, v := range source.Scalars {
		for _, state := range source.Values {
			source.Slopes = append(source.Slopes, g.Derivative(state, v))
		}
	}
	outputs, scalars := slices.Concat(source.Values, source.Slopes), append(slices.Clone(e.rates), 0, sigma)
	dst := make([]float64, len(outputs)*len(times))
	block.Compile(source).NewMachine().Run(dst, len(times), len(times), [][]float64{times}, scalars, true)

	single := block.CompileScalars(append(source.Scalars, time), outputs)
	frame, point := single.NewFrame(), make([]float64, len(outputs))
	for i, u := range times {
		single.Run(point, append(scalars, u), frame, e.states)
		for j, v := range point {
			if want := dst[j*len(times)+i]; !(math.Abs(v-want) <= 1e-10*max(1, math.Abs(want))) {
				t.Fatalf("%s: output %d at t = %g is %g alone and %g in a block", e.name, j, u, v, want)
			}
		}
	}
	return slices.Collect(slices.Chunk(slices.Collect(slices.Chunk(dst, len(times))), e.states))
}

func (e example) initial() []float64 {
	initial := make([]float64, e.states)
	initial[e.states/2], initial[0] = 0.25, 1
	return initial
}

func agree(t *testing.T, what string, got [][]float64, at int, want []float64, tolerance float64) {
	t.Helper()
	for s, x := range want {
		if !(math.Abs(got[s][at]-x) <= tolerance*max(1, math.Abs(x))) {
			t.Errorf("%s, state %d: got %.15g, want %.15g", what, s, got[s][at], x)
		}
	}
}

func TestAgainstTheMatrixExponential(t *testing.T) {
	times := []float64{0, 0.01, 0.7, 3, 30}
	for _, e := range examples() {
		got := e.compiled(t, times, e.initial(), 0, 0)
		for i, u := range times {
			for step := -1; step < len(e.steps); step++ {
				agree(t, fmt.Sprintf("%s at %g by rate %d", e.name, u, step), got[1+step], i, e.exponential(u, e.initial(), step), 2e-11)
			}
		}
		agree(t, e.name+" before time 0", e.compiled(t, []float64{-1e4}, e.initial(), 0, 0)[0], 0, make([]float64, e.states), 0)
	}
}

func TestAgainstQuadrature(t *testing.T) {
	times := []float64{-1.2, 0.1, 6}
	one := func(float64) float64 { return 1 }
	for _, e := range examples() {
		got, initial, last := e.compiled(t, times, e.initial(), sigma, 0), e.initial(), len(e.steps)-1
		for i, u := range times {
			what := fmt.Sprintf("%s at %g", e.name, u)
			agree(t, what, got[0], i, e.convolved(u, initial, -1, one), 1e-11)
			agree(t, what+" by a rate", got[1+last], i, e.convolved(u, initial, last, one), 1e-10)
			agree(t, what+" by time", got[2+last], i, e.convolved(u, initial, -1, func(v float64) float64 { return -v / sigma / sigma }), 1e-10)
			agree(t, what+" by width", got[3+last], i, e.convolved(u, initial, -1, func(v float64) float64 { return (v*v/sigma/sigma - 1) / sigma }), 1e-10)
		}
	}
}

// The backsweep is the sum over all earlier pulses, seen on the way out and back.
func TestBacksweepSumsEarlierPulses(t *testing.T) {
	const period, u = 12.0, 1.5
	leakyCycle := example{"leaky cycle", 3, []Step{{0, 1}, {1, 2}, {2, 0}, {1, Lost}}, []float64{1, 1.2, 0.8, 0.6}}
	for _, e := range []example{chain("one", 0.2), chain("distinct", 1, 0.2), chain("equal", 0.3, 0.3, 0.301), leakyCycle} {
		got := e.compiled(t, []float64{u}, e.initial(), 0, period)
		for step := -1; step < len(e.steps); step++ {
			want := e.exponential(u, e.initial(), step)
			for n := range 25 {
				for _, age := range []float64{u + period, period/2 - u} {
					for s, x := range e.exponential(age+float64(n)*period, e.initial(), step) {
						want[s] += x
					}
				}
			}
			agree(t, fmt.Sprintf("%s by rate %d", e.name, step), got[1+step], 0, want, 1e-11)
		}
	}
}

func TestComponents(t *testing.T) {
	const u = 1.3
	for _, e := range examples() {
		components := (&Scheme{States: e.states, Steps: e.steps, Sources: []int{0}, Horizon: 30}).Exponentials(e.rates)
		if coupledAndEqual := e.name == "equal" || e.name == "erlang"; coupledAndEqual != (components == nil) && (coupledAndEqual || e.name == "two ends") {
			t.Errorf("%s has the components %v", e.name, components)
		}
		if !slices.Contains([]string{"one", "distinct", "cycle", "reversible", "two ends"}, e.name) {
			continue
		}
		initial := make([]float64, e.states)
		initial[0] = 1
		for step := -1; step < len(e.steps); step++ {
			got := make([][]float64, e.states)
			for s := range got {
				var sum complex128
				for k, c := range components.Components {
					amplitude := c.Amplitude[0][s]
					if step >= 0 {
						amplitude = components.AmplitudeSlopes(step, initial)[k][s] - amplitude*u*c.RateSlopes[step]
					}
					sum += amplitude * cmplx.Exp(-u*c.Rate)
				}
				got[s] = []float64{real(sum)}
			}
			agree(t, fmt.Sprintf("%s by rate %d", e.name, step), got, 0, e.exponential(u, initial, step), 1e-12)
		}
	}
}
