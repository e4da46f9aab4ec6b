package ode

import (
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/symbolic"
)

// closedForms give the first state, in terms of t, the inputs and, if it is named, its initial value x0.
var closedForms = []struct {
	problem
	exact     string
	mostSteps int
}{
	{problem{"decay", "x: -k*x", "k", list(2), list(3), 0, 5}, "x0*exp(-k*t)", 40},
	{problem{"late start", "x: -k*x", "k", list(2), list(3), 1e12, 1e12 + 5}, "x0*exp(-k*(t - 1e12))", 40},
	{problem{"late forcing", "x: cos(w*(t - 1e6))", "w", list(2), list(0), 1e6, 1e6 + 5}, "sin(w*(t - 1e6))/w", 150},
	{problem{"oscillator", "x: v; v: -w^2*x", "w", list(3), list(1, 0), 0, 20}, "x0*cos(w*t)", 300},
	{problem{"at rest", "x: k*(a - x)", "k a", list(3, 1), list(1), 0, 5}, "a + (x0 - a)*exp(-k*t)", 40},
	{problem{"at zero", "x: -k*x", "k", list(3), list(0), 0, 5}, "x0*exp(-k*t)", 40},
	{problem{"saturation from zero", "x: a - 1e6*x^2", "a", list(1), list(0), 0, 0.01}, "sqrt(a)*tanh(1e3*sqrt(a)*t)/1e3", 80},
	{problem{"high power", "x: a*t^11", "a", list(2), list(0), 0, 3}, "a*t^12/12", 200},
	{problem{"root of time", "x: a*sqrt(t)", "a", list(2), list(0), 0, 3}, "a*t^1.5/1.5", 250},
	{problem{"power at zero", "x: y^b; y: 1", "b", list(0.5), list(0, 0), 0, 3}, "t^(b + 1)/(b + 1)", 400},
	{problem{"draining", "x: -k*sqrt(x)", "k", list(1), list(1), 0, 3.1}, "max(sqrt(x0) - k*t/2, 0)^2", 400},
	{problem{"guarded draining", "x: if(x > 0, -k*sqrt(x), 0)", "k", list(1), list(1), 0, 3.1}, "max(sqrt(x0) - k*t/2, 0)^2", 400},
	{problem{"noise", "x: -k*x; z: (x + 0.1)*k - k*x - 0.1*k; w: z", "k", list(0.7), list(1, 0, 0), 0, 5}, "x0*exp(-k*t)", 100},
	{problem{"stiff tracking", "x: -1e6*(x - sin(w*t)) + w*cos(w*t)", "w", list(2), list(0), 0, 100}, "sin(w*t)", 1500},
	{problem{"stiff pair", "x: a*y - b*x; y: -a*y", "a b", list(1e5, 0.5), list(0, 1), 0, 20}, "a/(a - b)*(exp(-b*t) - exp(-a*t))", 200},
	{problem{"stiff dosing", "x: a*y - b*x; y: (t < c) - a*y", "a b c", list(1e5, 0.5, 2), list(0, 0), 0, 9},
		"(1 - (a*exp(-b*t) - b*exp(-a*t))/(a - b))/b - if(t > c, (1 - (a*exp(-b*(t - c)) - b*exp(-a*(t - c)))/(a - b))/b, 0)", 300},
	{problem{"smooth pulse", "x: gaussian(t, c, 0.05)", "c", list(5), list(0), 0, 20}, "0.05*sqrt(2*3.141592653589793)*normcdf((t - c)/0.05)", 2500},
	{problem{"infusion", "x: if(t < c, d, 0) - k*x", "c d k", list(2, 3, 0.5), list(0), 0, 9}, "d/k*(1 - exp(-k*min(t, c)))*exp(-k*max(t - c, 0))", 30},
	{problem{"narrow pulse", "x: t > a and t < b", "a b", list(5, 5.001), list(0), 0, 99}, "min(max(t, a), b) - a", 10},
	{problem{"pulse by distance", "x: abs(t - c) < w", "c w", list(5, 1e-3), list(0), 0, 99}, "if(t > c, 2*w, 0)", 10},
	{problem{"pulse by square", "x: (t - c)^2 < w^2", "c w", list(5, 1e-3), list(0), 0, 99}, "if(t > c, 2*w, 0)", 110},
	{problem{"periodic dosing", "x: t - p*floor(t/p) < w", "p w", list(24, 1), list(0), 0, 251}, "w*floor(t/p) + min(t - p*floor(t/p), w)", 60},
	{problem{"crests", "x: sin(t) > a", "a", list(0.9), list(0), 0, 37 * 20 * math.Pi}, "acos(a)*t/3.141592653589793", 1500},
	{problem{"threshold", "x: if(x > c, a, b)", "a b c", list(3, 0.7, 1), list(0.1), 0, 4}, "if(x0 + b*t < c, x0 + b*t, c + a*(t - (c - x0)/b))", 10},
	{problem{"emptying", "x: if(x > 0, -k, 0)", "k", list(0.7), list(1), 0, 4}, "max(x0 - k*t, 0)", 10},
	{problem{"open at the start", "x: t > c", "c", list(0), list(0), 0, 4}, "t - c", 10},
	{problem{"closed at the start", "x: t >= c", "c", list(0), list(0), 0, 4}, "t - c", 10},
	{problem{"simultaneous", "x: (t < a) + 2*(t < b) + 4*(t > a)", "a b", list(1, 1), list(0), 0, 4}, "min(t, a) + 2*min(t, b) + 4*max(t - a, 0)", 10},
	{problem{"stairs", "x: ceil(t/p) + sign(t - c) + (t == 1)", "p c", list(2.5, 1), list(0), 0, 4}, "t + max(t - p, 0) + abs(t - c) - c", 12},
	{problem{"branch without value", "x: if(t > c, (t - c)^1.5, 0)", "c", list(1), list(0), 0, 4}, "if(t > c, (t - c)^2.5/2.5, 0)", 400},
	{problem{"branch that ends", "x: if(t < c, (c - t)^1.5, 0)", "c", list(1), list(0), 0, 4}, "(c^2.5 - if(t < c, (c - t)^2.5, 0))/2.5", 400},
	{problem{"kink", "x: -min(x, c)", "c", list(1), list(3), 0, 6}, "if(x0 - c*t > c, x0 - c*t, c*exp((x0 - c)/c - t))", 40},
}

func TestClosedForms(t *testing.T) {
	const points = 37
	for _, c := range closedForms {
		t.Run(c.name, func(t *testing.T) {
			g := new(symbolic.Graph)
			wants := []*symbolic.Node{formula(t, g, c.exact)}
			values := map[string]float64{"x0": c.starts[0]}
			for i, name := range strings.Fields(c.names) {
				values[name], wants = c.inputs[i], append(wants, g.Derivative(wants[0], g.Var(name)))
			}
			if strings.Contains(c.exact, "x0") {
				wants = append(wants, g.Derivative(wants[0], g.Var("x0")))
			}
			for _, s := range []*Solution{c.solve(t, false), c.solve(t, true)} {
				if s.Steps > c.mostSteps {
					t.Errorf("%d steps with %d columns, want at most %d", s.Steps, s.columns, c.mostSteps)
				}
				for column, want := range wants[:min(len(wants), 1+s.columns)] {
					worst, size := 0.0, 0.0
					for k := points; k > 0; k-- {
						values["t"] = min(c.from+(c.to-c.from)*float64(k)/points, c.to)
						x, slopes := at(t, s, values["t"])
						exact := want.Eval(values)
						worst = max(worst, math.Abs(append(x, slopes...)[column*len(x)]-exact))
						size = max(size, math.Abs(exact))
					}
					limit := 2e-8 * size
					if column > 0 {
						limit = 1e-6*size + 1e-14
					}
					if !(worst <= limit) {
						t.Errorf("column %d of %d: error %.2g in %.2g", column, s.columns, worst, size)
					}
					t.Logf("column %d of %d: %d steps, stiff %t, error %.1g", column, s.columns, s.Steps, s.Stiff, worst/size)
				}
			}
		})
	}
}
