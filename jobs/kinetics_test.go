package jobs_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// bateman is the second state of a chain of two, from a unit amount in the first.
func bateman(k1, k2, t float64) float64 { return k1 / (k2 - k1) * (math.Exp(-k1*t) - math.Exp(-k2*t)) }

func dataLine(data files) string { return "data: " + slices.Collect(maps.Keys(data))[0] + "\n" }

// A scheme must give the estimates and errors of its textbook solution.
func TestSchemeEqualsItsFormula(t *testing.T) {
	data := curve(
		3,
		noisy(0.01, func(x, g float64) float64 { return g * (math.Exp(-0.9*x) + 2*bateman(0.9, 0.2, x) + 0.1) }),
	)
	const (
		chain   = "steps: {A -> B: k1, B ->: k2}"
		rates   = "k1: 1, k2: 0.1, a: {per: g}, b: {per: g}"
		pulse   = "let:\n  d(k): decay(x, k, mu, s)\n"
		formula = "a*d(k1) + b*k1/(k2 - k1)*(d(k1) - d(k2))"
		plain   = "let:\n  d(k): exp(-k*x)\n"
	)
	for name, c := range map[string]struct{ kinetics, model, formula, parameters string }{
		"chain":          {chain + ", time: x, initial: {A: 1}", "a*A + b*B", plain + "model: y ~ " + formula, rates},
		"searched":       {chain + ", time: x, initial: {A: 1}", "a*(A + 2*B)", plain + "model: y ~ a*(d(k1) + 2*k1/(k2 - k1)*(d(k1) - d(k2)))", "k1: {min: 0.6}, k2: , a: {per: g}"},
		"response":       {chain + ", time: x, initial: {A: 1}, irf: {center: mu, sigma: s}", "a*A + b*B", pulse + "model: y ~ " + formula, rates + ", mu: {start: -0.5, fixed: true}, s: {start: 0.2, fixed: true}"},
		"shifted time":   {chain + ", time: x + 1, initial: {A: 1}", "a*A + b*B", "let:\n  d(k): exp(-k*(x + 1))\nmodel: y ~ " + formula, rates},
		"rate by column": {"steps: {A -> B: k1*sqrt(g), B ->: k2}, time: x, initial: {A: 1}", "a*A + b*B", plain + "  r: k1*sqrt(g)\nmodel: y ~ a*d(r) + b*r/(k2 - r)*(d(r) - d(k2))", "k1: 1, k2: 0.1, a: , b: "},
		"rate per level": {chain + ", time: x, initial: {A: 1}", "a*A + b*B", plain + "model: y ~ " + formula, "k1: {per: g, start: 1}, k2: 0.1, a: {per: g}, b: {per: g}"},
		"linear amounts": {chain + ", time: x, initial: {A: a, B: b}", "A + 2*B", plain + "model: y ~ a*d(k1) + 2*(b*d(k2) + a*k1/(k2 - k1)*(d(k1) - d(k2)))", rates},
		"two products":   {"steps: {A -> 2 B + C: k1, B ->: k2}, time: x, initial: {A: 1}", "a*A + b*B/2 + c*C", plain + "model: y ~ " + formula + " + c*(1 - d(k1))", rates + ", c: "},
		"reversible":     {"steps: {A <-> B: [k1, k2]}, time: x, initial: {A: g}", "a*A", plain + "model: y ~ a*g*(k2 + k1*d(k1 + k2))/(k1 + k2)", "k1: 0.2, k2: 0.05, a: "},
		"equal rates":    {"steps: {A -> B: k, B ->: k}, time: x, initial: {A: 1}", "a*A + b*B", "model: y ~ (a + b*k*x)*exp(-k*x)", "k: 0.3, a: {per: g}, b: {per: g}"},
		"convolved":      {chain + ", time: x, initial: {A: 1}", "convolve(a*A + b*B, exp(-9*x), x)", plain + "model: y ~ convolve(" + formula + ", exp(-9*x), x)", rates},
	} {
		for _, settings := range []string{"{starts: 1}", "{starts: 1, separate: false}", "{starts: 1, jacobian: numeric}"} {
			t.Run(name+settings, func(t *testing.T) {
				rest := "\nparameters: {" + c.parameters + "}\nfit: " + settings
				want := estimates(run(t, dataLine(data)+c.formula+rest, data).Report)
				agree(
					t,
					estimates(
						run(t, dataLine(data)+"kinetics: {"+c.kinetics+"}\nmodel: y ~ "+c.model+rest, data).Report,
					),
					want,
					2e-5,
				)
			})
		}
	}
}

func TestSchemeNeedsNoStarts(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return 3 * bateman(0.9, 0.2, x) })
	got := estimates(run(t, dataLine(data)+`kinetics: {time: x*1e6, steps: {A -> B: k1, B ->: k2}, initial: {A: 3}}
model: y ~ B
parameters: [k1, k2]`, data).Report)
	agree(t, got, values{"k1": 0.9e-6, "k2": 0.2e-6}, 1e-7)
}

func TestSchemeAndConditionErrors(t *testing.T) {
	const head = "data: {table: {t: [1, 2, 3, 4], y: [4, 2, 1, 0.6]}}\nparameters: {a: , k: 1}\n"
	scheme := func(fields string) string { return "model: y ~ a*A\nkinetics: {time: t, " + fields + "}" }
	const decay, loss = "model: y ~ a*exp(-k*t)\n", "steps: {A ->: k}, initial: {A: 1}"
	for job, want := range map[string]string{
		scheme("steps: {A ->: k}"):                                             "4:1: kinetics has no initial amounts",
		scheme("steps: {A ->: k}, initial: {AA: 1}"):                           `AA is in no step`,
		scheme("steps: {A: k}, initial: {A: 1}"):                               `4:29: "A" is not a step`,
		scheme("steps: {A -> B -> C: k}, initial: {A: 1}"):                     `"B -> C" is not a state`,
		scheme("steps: {A <-> B: k}, initial: {A: 1}"):                         "A <-> B needs two rates",
		scheme("steps: {A -> A: k}, initial: {A: 1}"):                          "changes nothing",
		scheme("steps: {A -> y: k}, initial: {A: 1}"):                          "y is both a state and a column",
		scheme("steps: {A -> k: k}, initial: {A: 1}"):                          "k is both a state and a parameter",
		scheme("steps: {A ->: k*A}, initial: {A: 1}"):                          "cannot depend on its own state A",
		scheme("steps: {A ->: k*t}, initial: {A: 1}"):                          "a rate cannot depend on the time t",
		scheme(loss + ", irf: {center: 0}"):                                    "irf has no sigma",
		scheme(loss + ", irf: {center: 0, sigma: 1, fwhm: 1}"):                 `"fwhm" cannot be used together with "sigma"`,
		scheme(loss + ", irf: {center: 0, sigma: 1, scale: 2}"):                "has no effect",
		scheme(loss + ", irf: {center: 0, sigma: 1, backsweep: k}"):            "backsweep cannot depend on the free parameter k",
		scheme(loss + ", irf: [{center: 0, sigma: 1}, {center: 1, sigma: 1}]"): "this Gaussian has no scale",
		scheme(loss) + "\nderived: {d: A}":                                     "the state A has no single value",
		decay + "kinetics: {time: t, " + loss + "}":                            "no model uses a state",
		"model: y ~ a*A\nkinetics: {time: A, " + loss + "}":                    "cannot depend on its own state A",
		decay + "constraints: [a + k]":                                         "4:15: this constraint compares nothing",
		decay + "constraints: [a = k]":                                         "a single = is not an operator",
		decay + "constraints: [a > 1 or k > 1]":                                "a constraint cannot use or",
		decay + "constraints: [1 < 2]":                                         "no free parameter can change 1 < 2",
		decay + "constraints: [a > kk]":                                        `4:19: unknown name "kk"`,
		decay + "penalties: [a == k]":                                          "not a comparison",
		decay + "penalties: [a*t]":                                             "the column t has no single value",
	} {
		j, err := read(t, head+job, nil, 0)
		if err == nil {
			err = j.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "hint: ") {
			t.Errorf("%s\ngives %v\nwant %q and a hint", job, err, want)
		}
	}
}

func TestExplainNamesTheStates(t *testing.T) {
	job, err := read(t, `data: {table: {t: [1, 2, 3, 4], y: [1, 2, 1, 0.6]}}
kinetics: {time: t, steps: {A -> B: k1, B ->: k2}, initial: {A: 1}}
model: y ~ a*B + c
parameters: {a: , c: , k1: 1, k2: 0.1}
constraints: [c^2 <= 1]`, nil, 0)
	var b strings.Builder
	if err == nil {
		err = job.Explain(t.Context(), &b)
	}
	for _, want := range []string{"2 states (A and B)", "in a rate of the scheme", "constraint is not linear in it", "= a*∂B/∂k1", "inequality  c^2 <= 1"} {
		if err != nil || !strings.Contains(b.String(), want) {
			t.Errorf("no %q in %s (%v)", want, b.String(), err)
		}
	}
}

// fiveDecays returns a folder with m.csv, a matrix of five decays with a band each.
func fiveDecays(b *testing.B, times, lines int) string {
	b.Helper()
	rng, dir, half := rand.New(rand.NewPCG(1, 1)), b.TempDir(), float64(times/2)
	var text strings.Builder
	for i := -1; i < times; i++ {
		t := -1 + 3*float64(i)/half
		if i > times/2 {
			t = 2 * math.Pow(1000, float64(i)/half-1)
		}
		fmt.Fprint(&text, t)
		for j := range lines {
			wl, y := 400+300*float64(j)/float64(lines), 0.005*rng.NormFloat64()
			for n, k := range []float64{8, 1.5, 0.2, 0.03, 0.002} {
				u, band := t-0.0002*(wl-550), (wl-430-60*float64(n))/45
				y += math.Exp(k*(k*0.07*0.07/2-u)-band*band/2) * math.Erfc((k*0.07*0.07-u)/(0.07*math.Sqrt2)) / 2
			}
			if i < 0 {
				y = wl
			}
			fmt.Fprintf(&text, ",%.7g", y)
		}
		text.WriteString("\n")
	}
	if err := os.WriteFile(filepath.Join(dir, "m.csv"), []byte(text.String()), 0o600); err != nil {
		b.Fatal(err)
	}
	return dir
}

// BenchmarkSequential fits one matrix as five parallel decays and as a chain of
// five, which are the same model.
func BenchmarkSequential(b *testing.B) {
	small, large := fiveDecays(b, 400, 500), fiveDecays(b, 1000, 1000)
	for _, shape := range []struct{ name, dir, center, more string }{
		{"one basis 1000x1000", large, "mu", ""},
		{"one basis 400x500", small, "mu", ""},
		{"dispersion 400x500", small, "mu + d*(wl - 550)/100", ", d: 0.01"},
	} {
		for _, model := range [][2]string{
			{"parallel", "  c(k): decay(t, k, center, s)\nmodel: psi ~ e1*c(k1) + e2*c(k2) + e3*c(k3) + e4*c(k4) + e5*c(k5)"},
			{"sequential", `kinetics:
  time: t
  steps: {A -> B: k1, B -> C: k2, C -> D: k3, D -> E: k4, E ->: k5}
  initial: {A: 1}
  irf: {center: center, sigma: s}
model: psi ~ e1*A + e2*B + e3*C + e4*D + e5*E`},
		} {
			b.Run(shape.name+"/"+model[0], func(b *testing.B) {
				job, err := jobs.Read(
					b.Context(),
					strings.NewReader(
						"data: {file: m.csv, axes: [t, wl], value: psi}\nlet:\n  center: "+shape.center+"\n"+model[1]+`
parameters: {k1: 5, k2: 1, k3: 0.3, k4: 0.05, k5: 0.003, s: 0.1, mu: 0.05, "e1, e2, e3, e4, e5": {per: wl}`+shape.more+"}"+local,
					),
					"job.yaml",
					shape.dir,
					jobs.Options{},
				)
				if err != nil {
					b.Fatal(err)
				}
				reportFitTime(b, job)
			})
		}
	}
}

// A decays at the rate 0.9 into B, if the steps mean what they should.
func TestMergedStepGivesWayHoweverItIsSpelt(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return bateman(0.9, 0.25, x) })
	for steps, isAdded := range map[string]bool{
		"<<: {A -> B: 0.4}, A->B: k":                           false,
		"A → 1 B: k, <<: {A -> B: 0.4}":                        false,
		"<<: {A -> B: 0.4}, B <-> A: [0, k]":                   false,
		"<<: {A <-> B: [0.4, 0]}, A -> B: k":                   false,
		"<<: {B <-> A: [0.4, k]}, B -> A: 0":                   false,
		"<<: [{A->B: k}, {A -> B: 0.4}]":                       false,
		"<<: [{<<: {A ->B: 0.1}, A->B: k}, {A -> B: 0.4}]":     false,
		"<<: {A -> B + C: 0.4}, A -> C + B: k":                 false,
		"A -> B: 0.4, A->B: k - 0.4":                           true,
		"<<: {A -> B: 0.4, A <-> B: [k - 0.4, 0]}, B -> A: 0 ": true,
	} {
		r := run(t, dataLine(data)+"kinetics: {time: x, initial: {A: 1}, steps: {B ->: 0.25, "+steps+"}}\n"+
			"model: y ~ B\nparameters: {k: 1}", data).Report
		agree(t, estimates(r), values{"k": 0.9}, 1e-7)
		if summary := summaryOf(t, r); strings.Contains(summary, "A -> B more than once") != isAdded {
			t.Errorf("%s:\n%s", steps, summary)
		}
	}
}

func TestExtensionReplacesAStepThatReplacedAnother(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return bateman(0.9, 0.25, x) })
	base := dataLine(data) + "model: y ~ B\n" +
		"kinetics: {time: x, initial: {A: 1}, steps: {<<: {A -> B: 0.4, B ->: 0.25}, A->B: 0.3}}"
	data["base.yaml"] = base
	r := run(t, "extends: base.yaml\nkinetics: {steps: {A -> B: k}}\nparameters: {k: 1}", data).Report
	agree(t, estimates(r), values{"k": 0.9}, 1e-7)
}
