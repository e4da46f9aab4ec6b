package panels_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

const levels = 3

var sampleTimes = []float64{-0.9, -0.1, 0.3, 1, 2.5, 5}

// numberedTable has each time at each level of g. Its y is the number of the row, by which a test finds the row again.
func numberedTable() string {
	var b strings.Builder
	b.WriteString("g,t,y\n")
	for row := range levels * len(sampleTimes) {
		fmt.Fprintf(&b, "%d,%g,%d\n", row/len(sampleTimes), sampleTimes[row%len(sampleTimes)], row)
	}
	return b.String()
}

// cell is a row of that table, with the values of the parameters in it.
type cell struct {
	g, t float64
	p    map[string]float64
}

// response is that of one decay to the instrument, as a function of its rate.
type response func(k float64) float64

func gaussian(u, sigma float64) response {
	return func(k float64) float64 {
		return math.Exp(k*(k*sigma*sigma/2-u)) * math.Erfc((k*sigma*sigma-u)/(math.Abs(sigma)*math.Sqrt2)) / 2
	}
}

func swept(u, sigma, period float64) response {
	return func(k float64) float64 {
		return gaussian(u, sigma)(k) + (math.Exp(-k*(u+period))+math.Exp(-k*(period/2-u)))/(1-math.Exp(-k*period))
	}
}

func mixed(first, second response, scale float64) response {
	return func(k float64) float64 { return (first(k) + scale*second(k)) / (1 + scale) }
}

// chain is a·A + b·B for A → B → at the rates k and q, by Bateman's formula.
func (c cell) chain(d response) float64 {
	k := c.p["k"]
	q := c.p["q"]
	return c.p["a"]*d(k) + c.p["b"]*k/(k-q)*(d(q)-d(k))
}

func (c cell) pulse() response { return gaussian(c.t-c.p["c"], c.p["s"]) }

const (
	chainScheme = "data: d.csv\nkinetics: {time: t, steps: {A -> B: k, B ->: q}, initial: {A: 1}, irf: %s}\n" +
		"model: y ~ a*A + b*B\n"
	onePulse = "{center: c, sigma: s}"
	usual    = "a: {per: g}, b: {per: g}, k: 1.3, q: 0.4, c: 0.1, s: 0.25"
)

func withResponse(irf string) string { return fmt.Sprintf(chainScheme, irf) }

// changed returns the chain under one pulse, with some pairs of old and new text.
func changed(pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(withResponse(onePulse))
}

var schemeCases = []struct {
	name, job, parameters string
	want                  func(c cell) float64
}{
	{"one pulse", changed(), usual, func(c cell) float64 { return c.chain(c.pulse()) }},
	{
		"fixed parameters", changed(),
		"a: {per: g}, b: {start: 2, fixed: true}, k: {start: 1.3, fixed: true}, q: 0.4, c: 0.1, s: 0.25",
		func(c cell) float64 { return c.chain(c.pulse()) },
	},
	{
		"a rate of 0 and a negative width", changed(), "a: 1, b: 2, k: 1.3, q: 0, c: 0.1, s: -0.25",
		func(c cell) float64 { return c.chain(c.pulse()) },
	},
	{
		"a rate at each level", changed(), "a: 1, b: 2, k: {per: g, start: 1.3}, q: 0.4, c: 0.1, s: 0.25",
		func(c cell) float64 { return c.chain(c.pulse()) },
	},
	{
		"dispersion", withResponse("{center: c + d*g, sigma: s*(1 + d*g)}"), usual + ", d: 0.05",
		func(c cell) float64 {
			return c.chain(gaussian(c.t-c.p["c"]-c.p["d"]*c.g, c.p["s"]*(1+c.p["d"]*c.g)))
		},
	},
	{
		"two pulses", withResponse("[{center: c, sigma: s, scale: 1}, {center: c + d, sigma: 2*s, scale: w}]"),
		usual + ", d: 0.3, w: 0.2",
		func(c cell) float64 {
			return c.chain(mixed(c.pulse(), gaussian(c.t-c.p["c"]-c.p["d"], 2*c.p["s"]), c.p["w"]))
		},
	},
	{
		"backsweep", withResponse("{center: c, sigma: s, backsweep: 13}"), usual,
		func(c cell) float64 { return c.chain(swept(c.t-c.p["c"], c.p["s"], 13)) },
	},
	{
		"backsweep in the second pulse alone",
		withResponse("[{center: c, sigma: s, scale: 1}, {center: c, sigma: 2*s, scale: w, backsweep: 13}]"),
		usual + ", w: 0.6",
		func(c cell) float64 { return c.chain(mixed(c.pulse(), swept(c.t-c.p["c"], 2*c.p["s"], 13), c.p["w"])) },
	},
	{
		"one time in each segment", changed("time: t", "time: g"), usual,
		func(c cell) float64 { return c.chain(gaussian(c.g-c.p["c"], c.p["s"])) },
	},
	{
		"a plain decay and a baseline",
		changed("B ->: q", "B ->: q, C ->: 3*q", "A: 1", "A: 1, C: 1", "b*B", "b*B + C + z"), usual + ", z: 1",
		func(c cell) float64 { return c.chain(c.pulse()) + c.pulse()(3*c.p["q"]) + c.p["z"] },
	},
	{
		"only a plain decay",
		changed("B ->: q", "B ->: q, C ->: k + q", "A: 1", "A: 1, C: 1", "a*A + b*B", "a*C + b"), usual,
		func(c cell) float64 { return c.p["a"]*c.pulse()(c.p["k"]+c.p["q"]) + c.p["b"] },
	},
	{
		"a weight with a rate and a test", changed("a*A + b*B", "if(g < 1, 0, k*(a*A + b*B))"),
		"a: 1, b: {per: g}, k: 1.3, q: 0.4, c: 0.1, s: 0.25",
		func(c cell) float64 { return min(c.g, 1) * c.p["k"] * c.chain(c.pulse()) },
	},
	{
		"a weight that varies with time", changed("a*A + b*B", "t*(a*A + b*B)"), usual,
		func(c cell) float64 { return c.t * c.chain(c.pulse()) },
	},
	{
		"a share of the initial amount", changed("A: 1", "A: 1 - w, B: w"), usual + ", w: 0.3",
		func(c cell) float64 {
			return (1-c.p["w"])*c.chain(c.pulse()) + c.p["w"]*c.p["b"]*c.pulse()(c.p["q"])
		},
	},
	{
		"a linear initial amount", changed("A: 1", "A: w"),
		"a: {start: 1, fixed: true}, b: {start: 2, fixed: true}, k: 1.3, q: 0.4, c: 0, s: 1, w: 2",
		func(c cell) float64 { return c.p["w"] * c.chain(c.pulse()) },
	},
	{
		"two datasets",
		changed("data: d.csv", "datasets:\n  one: {file: d.csv, where: g == 0, let: {f: 1}}\n"+
			"  two: {file: d.csv, where: g > 0, let: {f: w}}", "A: 1", "A: f"),
		usual + ", w: 0.7",
		func(c cell) float64 { return math.Pow(c.p["w"], min(c.g, 1)) * c.chain(c.pulse()) },
	},
}

func cellAt(m *model.Model, values []float64, row int) cell {
	level := row / len(sampleTimes)
	c := cell{float64(level), sampleTimes[row%len(sampleTimes)], make(map[string]float64)}
	for _, p := range m.Parameters {
		own := min(level, p.Count()-1)
		if p.Fixed {
			c.p[p.Name.Value] = p.Values[own]
		} else {
			c.p[p.Name.Value] = values[p.First+own]
		}
	}
	return c
}

// evaluate returns a trace's values and its derivatives by each of its parameters. Like the solver, it asks
// first for the values alone.
func evaluate(p *panels.Problem, e solver.Evaluator, panel, trace int, values []float64) ([]float64, [][]float64) {
	form := p.Panels[panel].Form
	own := p.Panels[panel].Traces[trace]
	rows := len(own.Y)
	columns := make([]float64, form.Columns*rows)
	e.Columns(columns, rows, panel, 0, rows, values, false)
	e.Columns(columns, rows, panel, 0, rows, values, true)
	coefficients := make([]float64, len(form.Values)+len(form.Slopes))
	e.Coefficients(coefficients, panel, trace, values)
	fitted := make([]float64, rows)
	derivatives := slices.Collect(slices.Chunk(make([]float64, len(own.Parameters)*rows), rows))
	for i, term := range slices.Concat(form.Values, form.Slopes) {
		sum := fitted
		if term.By != solver.None {
			sum = derivatives[term.By]
		}
		for row, v := range columns[term.Column*rows:][:rows] {
			v *= coefficients[i]
			if term.Linear != solver.None && term.By == solver.None {
				derivatives[term.Linear][row] += v
			}
			if term.Linear != solver.None {
				v *= values[own.Parameters[term.Linear]]
			}
			sum[row] += v
		}
	}
	return fitted, derivatives
}

func checkAgainst(t *testing.T, m *model.Model, p *panels.Problem, values []float64, want func(cell) float64) {
	t.Helper()
	const step = 1e-5
	moved := func(row int, unknown int32, by float64) float64 {
		own := slices.Clone(values)
		own[unknown] += by
		return want(cellAt(m, own, row))
	}
	e := p.NewEvaluator()
	for panel := range p.Panels {
		for i, trace := range p.Panels[panel].Traces {
			fitted, derivatives := evaluate(p, e, panel, i, values)
			for at, y := range trace.Y {
				row := int(y)
				if exact := moved(row, 0, 0); !(math.Abs(fitted[at]-exact) < 1e-12) {
					t.Fatalf("row %d is %v, want %v", row, fitted[at], exact)
				}
				for slot, q := range trace.Parameters {
					slope := (moved(row, q, step) - moved(row, q, -step)) / (2 * step)
					if got := derivatives[slot][at]; !(math.Abs(got-slope) < 1e-7) {
						t.Fatalf("row %d has the derivative %v by unknown %d, want %v", row, got, q, slope)
					}
				}
			}
		}
	}
}

func TestSumsOfStatesAgainstClosedForms(t *testing.T) {
	for _, test := range schemeCases {
		t.Run(test.name, func(t *testing.T) {
			m := bindtest.Model(t, test.job+"parameters: {"+test.parameters+"}", numberedTable())
			values := slices.Clone(m.Start)
			for _, p := range m.Parameters {
				for level := 0; level < p.Count() && p.Grouping != nil; level++ {
					values[p.First+level] = 1 + 0.3*float64(level) + 0.1*float64(p.First)
				}
			}
			for _, project := range []bool{true, false} {
				p, err := panels.Compile(m, project)
				if err != nil {
					t.Fatal(err)
				}
				if p.Observations() != levels*len(sampleTimes) {
					t.Fatalf("there are %d observations", p.Observations())
				}
				checkAgainst(t, m, p, values, test.want)
			}
		})
	}
}

// Under dispersion each level has its own columns, and all threads draw on one decomposition of the scheme.
func TestSchemeWithDispersionIsFittedAlikeOnAnyThreads(t *testing.T) {
	truth := map[string]float64{"k": 1.3, "q": 0.4, "c": 0.1, "s": 0.25, "d": 0.01}
	rng := rand.New(rand.NewPCG(1, 1))
	var table strings.Builder
	table.WriteString("g,t,y\n")
	for g := range 40 {
		truth["a"] = rng.Float64()
		truth["b"] = rng.NormFloat64()
		for i := range 200 {
			time := float64(i)/25 - 1
			y := cell{p: truth}.chain(gaussian(time-truth["c"]-truth["d"]*float64(g), truth["s"]))
			fmt.Fprintf(&table, "%d,%g,%g\n", g, time, y)
		}
	}
	job := withResponse("{center: c + d*g, sigma: s}") +
		"parameters: {a: {per: g}, b: {per: g}, k: 1, q: 0.5, c: 0, s: 0.3, d: 0.012}"
	m := bindtest.Model(t, job, table.String())
	p, err := panels.Compile(m, true)
	if err != nil {
		t.Fatal(err)
	}
	var fits [][]float64
	for _, threads := range []int{1, 4} {
		s, err := solver.New(&p.Problem, threads)
		if err != nil {
			t.Fatal(err)
		}
		minimum, err := s.Minimise(t.Context(), m.Start, solver.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		fits = append(fits, minimum.Values)
	}
	if !slices.Equal(fits[0], fits[1]) {
		t.Error("4 threads give other bits than one")
	}
	for _, q := range m.Parameters {
		// The truth is left with the amplitudes of the last level.
		if got, want := fits[0][q.First+q.Count()-1], truth[q.Name.Value]; !(math.Abs(got-want) < 1e-9) {
			t.Errorf("%s is %v, want %v", q.Name.Value, got, want)
		}
	}
}

func TestOnlySharedSpectraShareGroups(t *testing.T) {
	const datasets = "datasets:\n  one: {file: d.csv, model: y ~ a*exp(-k*t)}\n  two: {file: d.csv, model: %s}\n" +
		"parameters: {a: {per: g}, b: {per: g}, k: 1}"
	for second, want := range map[string]int{"y ~ b*exp(-k*t)": 2 * levels, "y ~ a + b*exp(-k*t)": levels} {
		p, err := panels.Compile(bindtest.Model(t, fmt.Sprintf(datasets, second), numberedTable()), true)
		if err != nil {
			t.Fatal(err)
		}
		groups := make(map[int]bool)
		for _, panel := range p.Panels {
			for _, trace := range panel.Traces {
				groups[trace.Group] = true
			}
		}
		if len(groups) != want {
			t.Errorf("%s gives %d groups, want %d", second, len(groups), want)
		}
	}
}
