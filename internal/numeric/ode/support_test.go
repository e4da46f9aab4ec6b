package ode

import (
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/symbolic"
)

// problem is a system in text, with all inputs free, and slopes by them and then by the initial values.
type problem struct {
	name           string
	rates          string // "x: rate; y: rate"
	names          string // of the inputs
	inputs, starts []float64
	from, to       float64
}

func formula(tb testing.TB, g *symbolic.Graph, source string) *symbolic.Node {
	tb.Helper()
	scope, err := dsl.NewScope(g, dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) { return dsl.Value{Number: g.Var(name)}, true },
		Known:  func() []string { return nil },
	})
	if err != nil {
		tb.Fatal(err)
	}
	e, err := dsl.Parse(dsl.Text{Value: source})
	if err != nil {
		tb.Fatal(err)
	}
	n, err := scope.Number(e)
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

func (p problem) equations(tb testing.TB) Equations {
	g := new(symbolic.Graph)
	e := Equations{Graph: g, Time: g.Var("t"), Free: len(p.inputs)}
	for line := range strings.SplitSeq(p.rates, ";") {
		name, rate, _ := strings.Cut(line, ":")
		e.States, e.Rates = append(e.States, g.Var(strings.TrimSpace(name))), append(e.Rates, formula(tb, g, rate))
	}
	for name := range strings.FieldsSeq(p.names) {
		e.Inputs = append(e.Inputs, g.Var(name))
	}
	return e
}

func (p problem) request(slopes bool) Request {
	q := Request{Inputs: p.inputs, Initial: p.starts, From: p.from, To: p.to, Tolerance: 1e-9}
	if n := len(p.starts); slopes {
		q.Slopes = make([]float64, n*(len(p.inputs)+n))
		for i := range n {
			q.Slopes[(len(p.inputs)+i)*n+i] = 1
		}
	}
	return q
}

func (p problem) solve(tb testing.TB, slopes bool) *Solution {
	return Compile(p.equations(tb)).NewIntegrator().Solve(p.request(slopes))
}

func at(tb testing.TB, s *Solution, t float64) (x, slopes []float64) {
	tb.Helper()
	x, slopes = make([]float64, s.states), make([]float64, s.states*s.columns)
	if !s.At(t, x, slopes) {
		tb.Fatalf("time %g was not reached: %+v after %d steps", t, s.Failure, s.Steps)
	}
	return x, slopes
}

func relative(got, want, floor float64) float64 {
	if got == want {
		return 0
	}
	return math.Abs(got-want) / max(math.Abs(want), floor)
}

func list(v ...float64) []float64 { return v }

var classics = []problem{
	{"lotka", "x: a*x - b*x*y; y: d*x*y - c*y", "a b c d", list(1.5, 1, 3, 1), list(1, 1), 0, 20},
	{"fitzhugh", "V: c*(V - V^3/3 + R); R: -(V - a + b*R)/c", "a b c", list(0.2, 0.2, 3), list(-1, 1), 0, 20},
	{"lorenz", "x: s*(y - x); y: x*(r - z) - y; z: x*y - b*z", "s r b", list(10, 28, 8.0/3), list(-8, 7, 27), 0, 5},
	{"robertson", "A: c*B*C - a*A; B: a*A - c*B*C - b*B^2; C: b*B^2", "a b c", list(0.04, 3e7, 1e4), list(1, 0, 0), 0, 1e5},
	{"robertson_late", "A: c*B*C - a*A; B: a*A - c*B*C - b*B^2; C: b*B^2", "a b c", list(0.04, 3e7, 1e4), list(1, 0, 0), 0, 1e9},
	{"van_der_pol", "x: v; v: m*(1 - x^2)*v - x", "m", list(1000), list(2, 0), 0, 2000},
}
