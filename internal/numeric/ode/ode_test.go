package ode

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// chain passes one unit along n states, at the rate 1 but for the first.
func chain(n int, first float64) problem {
	p := problem{name: fmt.Sprintf("chain_%g", first), rates: "x0: -k0*x0", names: "k0", inputs: list(first), starts: list(1), to: float64(n)}
	for i := 1; i < n; i++ {
		p.rates += fmt.Sprintf("; x%d: k%d*x%d - k%d*x%d", i, i-1, i-1, i, i)
		p.names += fmt.Sprintf(" k%d", i)
		p.inputs, p.starts = append(p.inputs, 1), append(p.starts, 0)
	}
	return p
}

func TestLongChainIsPoisson(t *testing.T) {
	const n = 50
	s := chain(n, 1).solve(t, true)
	for _, time := range list(0.5, 7, 50) {
		x, slopes := at(t, s, time)
		for i, v := range x {
			want := math.Exp(float64(i)*math.Log(time)-time) / math.Gamma(float64(i+1))
			// Scaling every rate scales time.
			sum := 0.0
			for c := range n {
				sum += slopes[c*n+i]
			}
			if relative(v, want, 1e-6) > 1e-7 || relative(sum, (float64(i)-time)*want, 1e-3) > 1e-6 {
				t.Errorf("x%d(%g) = %g with slope %g, want %g", i, time, v, sum, want)
			}
		}
	}
	if s.Steps > 500 {
		t.Errorf("%d steps", s.Steps)
	}
}

func TestDeepDecayKeepsItsLogarithm(t *testing.T) {
	s := problem{rates: "x: -x", starts: list(1), to: 10 * math.Ln10}.solve(t, false)
	for time := 0.0; time < 10*math.Ln10; time += 0.01 {
		if x, _ := at(t, s, time); math.Abs(math.Log(x[0])+time) > 1e-5 {
			t.Fatalf("log x(%g) = %g", time, math.Log(x[0]))
		}
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct {
		rates  string
		starts []float64
		want   Failure // with a negative time where any will do
	}{
		{"y: -y; x: x^2", list(1, 1), Failure{Cause: BlowUp, Time: 1, State: 1}},
		{"x: exp(x)", list(0), Failure{Cause: BlowUp, Time: 1}},
		{"x: 1 + x^2", list(0), Failure{Cause: BlowUp, Time: math.Pi / 2}},
		{"x: 1000*x", list(1), Failure{Cause: BlowUp, Time: -1}},
		{"y: 1; x: log(x - 2)", list(1, 1), Failure{Cause: NotFinite, State: 1}},
		{"x: max(log(x - 2), 0)", list(1), Failure{Cause: NotFinite}},
		{"x: -1; y: sqrt(x)", list(1, 0), Failure{Cause: NotFinite, Time: 1, State: 1}},
		{"x: sqrt(2 - t)", list(0), Failure{Cause: NotFinite, Time: 2}},
		{"x: -1/x", list(1), Failure{Cause: NotFinite, Time: 0.5}},
		{"x: 1", list(math.NaN()), Failure{Cause: NotFinite}},
		{"y: 1; x: if(x > 0, -1, 2)", list(0, 1), Failure{Cause: Chatter, Time: 1, State: 1}},
		{"x: v; v: -1e12*x", list(1, 0), Failure{Cause: TooManySteps, Time: -1}},
		{"x: floor(1e9*t)", list(0), Failure{Cause: TooManySteps, Time: -1}},
	} {
		for _, slopes := range []bool{false, true} {
			s := problem{rates: c.rates, starts: c.starts, to: 10}.solve(t, slopes)
			got := s.Failure
			if got == nil || got.Cause != c.want.Cause || s.Steps > 25_000 ||
				c.want.Time >= 0 && (math.Abs(got.Time-c.want.Time) > 1e-6 || got.State != c.want.State) {
				t.Errorf("%s: %+v after %d steps, want %+v", c.rates, got, s.Steps, c.want)
				continue
			}
			if x := make([]float64, len(c.starts)); !s.At(got.Time, x, nil) || s.At(got.Time+1e-3, x, nil) {
				t.Errorf("%s: the solution does not end at the failure", c.rates)
			}
		}
	}
}

func TestThousandsOfOscillations(t *testing.T) {
	const end = 5000 * 2 * math.Pi
	x, _ := at(t, problem{rates: "x: v; v: -x", starts: list(1, 0), to: end}.solve(t, false), end)
	if math.Abs(x[0]-1) > 1e-4 {
		t.Errorf("x = %g, want 1", x[0])
	}
}

func TestEmptySpan(t *testing.T) {
	p := classics[0]
	p.from, p.to = 3, 3
	s := p.solve(t, true)
	x, slopes := at(t, s, 3)
	if !slices.Equal(x, p.starts) || !slices.Equal(slopes, p.request(true).Slopes) || s.Failure != nil {
		t.Errorf("got %v, %v, %v", x, slopes, s.Failure)
	}
	for _, time := range list(2, 4, math.NaN()) {
		if s.At(time, x, nil) {
			t.Errorf("there is a value at %g", time)
		}
	}
}

func TestSpansJoinAtASwitch(t *testing.T) {
	for _, rate := range []string{"x: t < c", "x: t <= c", "x: 1 - floor(t/c)"} {
		p := problem{rates: rate, names: "c", inputs: list(2), starts: list(0), to: 2}
		in, q := Compile(p.equations(t)).NewIntegrator(), p.request(true)
		q.Initial, q.Slopes = at(t, in.Solve(q), 2)
		q.From, q.To = 2, 3
		if x, slopes := at(t, in.Solve(q), 3); math.Abs(x[0]-2) > 1e-13 || math.Abs(slopes[0]-1) > 1e-13 {
			t.Errorf("%s: x = %g with slope %g, want 2 and 1", rate, x[0], slopes[0])
		}
	}
}

func TestSolveForgetsEarlierProblems(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	problems := slices.Clone(classics)
	for _, c := range closedForms {
		problems = append(problems, c.problem)
	}
	for _, p := range problems {
		program := Compile(p.equations(t))
		used := program.NewIntegrator()
		for range 4 {
			q := p.request(random.IntN(2) == 0)
			q.Inputs = slices.Clone(q.Inputs)
			q.Inputs[0] *= 0.5 + random.Float64()
			if !reflect.DeepEqual(used.Solve(q), program.NewIntegrator().Solve(q)) {
				t.Errorf("%s: a used integrator differs from a new one", p.name)
			}
		}
	}
}

// Units that are powers of 2 change no rounding, so the steps must be the very same.
func TestUnitsDoNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	unit := func() float64 { return math.Ldexp(1, random.IntN(121)-60) }
	scaled := func(time, a, b, k float64) *Solution {
		return problem{
			rates: fmt.Sprintf("A: (1e4*(B/%[2]v)*C - k/%[3]v*(A/%[1]v))*%[1]v/%[4]v;"+
				"B: (k/%[3]v*(A/%[1]v) - 1e4*(B/%[2]v)*C - 3e7*(B/%[2]v)^2)*%[2]v/%[4]v; C: 3e7*(B/%[2]v)^2/%[4]v",
				fmt.Sprintf("%.17e", a), fmt.Sprintf("%.17e", b), fmt.Sprintf("%.17e", k), fmt.Sprintf("%.17e", time)),
			names: "k", inputs: list(0.04 * k), starts: list(a, 0, 0), to: 1e5 * time,
		}.solve(t, true)
	}
	plain := scaled(1, 1, 1, 1)
	want, _ := at(t, plain, 1e4)
	for range 10 {
		time, b := unit(), unit()
		s := scaled(time, unit(), b, unit())
		if x, _ := at(t, s, 1e4*time); s.Steps != plain.Steps || relative(x[1]/b, want[1], 0) > 1e-12 {
			t.Errorf("B = %g in %d steps, want %g in %d", x[1]/b, s.Steps, want[1], plain.Steps)
		}
	}
}

// Each of these has a feature that shorter steps do not cure.
func TestAwkwardSystemsTakeFewSteps(t *testing.T) {
	for _, p := range []problem{
		{"slopes that start by cancelling", "a: -1.71*a + 0.43*b + 8.32*c + 0.0007; b: 1.71*a - 8.75*b; c: -10.03*c + 0.43*d + 0.035*e;" +
			"d: 8.32*b + 1.71*c - 1.12*d; e: -1.745*e + 0.43*f + 0.43*g; f: -k*f*h + 0.69*d + 1.71*e - 0.43*f + 0.69*g;" +
			"g: k*f*h - 1.81*g; h: 1.81*g - k*f*h", "k", list(280), list(1, 0, 0, 0, 0, 0, 0, 0.0057), 0, 321},
		{"fast equilibrium", "A: b*B - a*A; B: a*A - b*B - c*B", "a b c", list(1e9, 1e9, 1e-2), list(1, 0), 0, 1000},
		{"power near zero", "A: -k*A^n - 50*A; B: k*A^n", "k n", list(1, 1.5), list(1, 0), 0, 100},
		{"kinks within rounding", "x: k*(1 - x); y: 2*k*(1 - y); z: min(x, y) + abs(x - y) - z", "k", list(3), list(0, 0, 0), 0, 1000},
		classics[3],
	} {
		in := Compile(p.equations(t)).NewIntegrator()
		for _, tolerance := range list(1e-5, 1e-9, 1e-12) {
			q := p.request(true)
			q.Tolerance = tolerance
			if s := in.Solve(q); s.Failure != nil || s.Steps > 600 {
				t.Errorf("%s at %g: %d steps, failure %+v", p.name, tolerance, s.Steps, s.Failure)
			}
		}
	}
}
