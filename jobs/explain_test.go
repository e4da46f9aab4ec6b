package jobs_test

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/symbolic"
)

func explained(t *testing.T, text string, data files) string {
	t.Helper()
	var b strings.Builder
	job, err := read(t, text, data, 0)
	if err == nil {
		err = job.Explain(t.Context(), &b)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestExplain(t *testing.T) {
	got := explained(t, `
title: Two strains
data: {file: d.csv, columns: {S: S (mM)}, where: S < 50}
let: {rate: V*S/(K + S)}
model: v ~ rate + b*(g != "wt") + c*S
noise: {weight: w}
parameters:
  V: {per: g, min: 0}
  K: {per: g, start: {wt: 2}}
  b: 1
  c: {start: 0.5, fixed: true}`, files{"d.csv": `S (mM),g,v,w,day
1,wt,1,1,1
2,wt,2,1,1
4,wt,3,1,1
8,wt,NA,1,1
1,mut,1,1,2
2,mut,1,0,2
4,mut,2,1,2
8,mut,3,1,2
99,mut,3,1,2
`})
	const want = `Two strains

Data: d.csv (table, comma-separated, header on line 1)
  9 rows, 5 columns
    S (headed "S (mM)")  1 to 99
    g                    text: "wt" and "mut"
    v                    1 to 3; 1 missing
    w                    0 to 1
    not used: day
  6 observations of v
    1 excluded by where, which keeps S < 50
    1 dropped for a missing cell, first in row 4 (d.csv:5)
    1 left out for a weight of 0

Model
  v ~ rate + b*(g != "wt") + c*S
  expanded: V*S/(K + S) + b*(g != "wt") + 0.5*S

Parameters
  V  linear                       per g, 2 levels (wt, mut); min 0
  K  nonlinear: in a denominator  per g, 2 levels (wt, mut); start 2, but searched for at 1 level
  b  linear                       its start is ignored
  c  fixed                        held at 0.5

Noise
  weight: w
  One variance is estimated from the residuals, and scales the standard errors.

Structure
  2 traces of length 3 have a basis each.
  (A trace is the observations of one response at one level of every parameter.)
  Columns computed and reduced in a pass, for each basis: 3 for the model and 1 more for its derivatives.
  5 unknowns: 3 solved for exactly at each step, 2 iterated.
  2 groups share 1 unknown (b); each has 2 of its own (V and K).

Derivatives
  basis of V = S/(K + S)
  basis of b = g != "wt"
  remainder  = 0.5*S
  ∂model/∂K  = -V*S/(K + S)^2
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestExplanations(t *testing.T) {
	const ak = "\nparameters: [a, k]"
	for job, want := range map[string]string{
		table + "model: y ~ a*exp(-t/k)" + ak:                                        "k nonlinear: inside exp() searched for",
		table + "model: y ~ a*gaussian(t, k, 1)" + ak:                                "nonlinear: inside gaussian()",
		table + "model: y ~ a*lorentzian(t, 0, k)" + ak:                              "nonlinear: inside lorentzian()",
		table + "model: y ~ a*t^k" + ak:                                              "nonlinear: in an exponent",
		table + "model: y ~ a*(t - k)^2" + ak:                                        "nonlinear: raised to a power",
		table + "model: y ~ a + k*t*k" + ak:                                          "nonlinear: multiplies itself",
		table + "model: y ~ if(t > k, a, 0)" + ak:                                    "nonlinear: in a condition",
		table + "model: y ~ a*(t + k)" + ak:                                          "nonlinear: multiplies the linear a",
		table + "model: y ~ convolve(a, y, t, k)" + ak:                               "∂model/∂k = convolve_by_shift(a, y, t, k)",
		table + "model: y ~ a*convolve(t, y, t, 2*k)" + ak:                           "nonlinear: the shift of convolve()",
		table + "model: y ~ a*lgamma(k + t)" + ak:                                    "digamma(x) is the derivative of lgamma",
		table + "model: y ~ a\nderived: {d: k}" + ak:                                 "k no model depends on it",
		table + "model: y ~ a + k*t\nfit: {separate: false}" + ak:                    "0 solved for exactly at each step, 2 iterated, as separate is false",
		table + "model: y ~ a*t^k\nfit: {jacobian: numeric}" + ak:                    "central differences",
		table + "model: y ~ exp(a*t) + exp(k*t)" + ak:                                "which: a ↔ k",
		table + "noise: {sigma: 0.1}" + constant:                                     "sigma: 0.1 The standard deviations are taken as known",
		table + "model: y ~ a\nparameters: {a: {linear: false}}":                     "nonlinear: has linear: false",
		table + "model: y ~ a\nparameters: {a: {transform: log}}":                    "nonlinear: has transform: log",
		table + "model: y ~ 2*t":                                                     "One tall group of 4 observations",
		onMatrix + "model: y ~ a*exp(-k*t)\nparameters: {a: {per: wl}, k: 1}":        "2 traces of length 3 share one basis",
		table + "model: y ~ u1*exp(-(t - k)^2/(1 + k^2 + t^4))\nparameters: [u1, k]": "basis of u1 = uu1",
	} {
		if got := explained(t, job, faultyFiles); !strings.Contains(strings.Join(strings.Fields(got), " "), want) {
			t.Errorf("want %q for\n%s\ngot\n%s", want, job, got)
		}
	}
}

// The printed formulas are read back, and compared with central differences of the model.
func TestExplainedDerivativesAreTrue(t *testing.T) {
	definition := regexp.MustCompile(`(?m)^ +(basis of |∂model/∂|)(\w+) += (.*)$`)
	for _, model := range []string{
		"a*t/(k + t) - m/(s - t)/(s - t)",
		"(a - m)/(1 + (t/k)^s) + m",
		"-a*2^(-k*t)*sin(2*pi*t/s - m)^-2",
		"a*decay(t, 1/k, m + t/9, s) + decay(t - m, k)",
		"a*decay_cos(t, k, 3, m, s) + decay_sin(t, 1, k, 0, s)",
		"a*gaussian(t, m, s)*lorentzian(t, k, s) + normcdf(k*t) + normpdf(m)",
		"a*erf((t - m)/s)*log10(k + t) - log2(k)*atan2(m, s)",
		"if(t > m and not k == 2, a*sqrt(k), s) + max(k, s)*tanh(-m)*(1 <= t)",
	} {
		at := map[string]float64{"t": 1.25, "a": 2, "k": 0.7, "m": 0.4, "s": 0.9}
		parse := func(text string) *dsl.Expr {
			e, err := dsl.Parse(dsl.Text{Value: text})
			if err != nil {
				t.Fatal(err)
			}
			return e
		}
		text := explained(t, table+"model: y ~ "+model+"\nparameters: [a, k, m, s]", nil)
		slopes := map[string]string{}
		var parts []dsl.Definition
		for _, line := range definition.FindAllStringSubmatch(text, -1) {
			if line[1] != "" {
				slopes[line[2]] = line[3]
			} else {
				parts = append(parts, dsl.Definition{Name: dsl.Text{Value: line[2]}, Body: parse(line[3])})
			}
		}
		value := func(formula, moved string, by float64) float64 {
			g := new(symbolic.Graph)
			scope, err := dsl.NewScope(g, dsl.Names{Lookup: func(name string) (dsl.Value, bool) {
				x, ok := at[name]
				if name == moved {
					x += by
				}
				return dsl.Value{Number: g.Const(x)}, ok
			}}, parts...)
			if err != nil {
				t.Fatal(err)
			}
			n, err := scope.Number(parse(formula))
			if err != nil {
				t.Fatal(err)
			}
			return n.Value()
		}
		for _, name := range []string{"a", "k", "m", "s"} {
			const h = 1e-6
			got, want := value(slopes[name], "", 0), (value(model, name, h)-value(model, name, -h))/(2*h)
			if !(math.Abs(got-want) <= 1e-6*(1+math.Abs(want))) {
				t.Errorf("the slope by %s is %g, want %g, in\n%s", name, got, want, text)
			}
		}
	}
}

func TestExplanationIsBounded(t *testing.T) {
	var names, terms []string
	lets := "let:\n  f0: x\n"
	for i := range 300 {
		names, terms = append(names, fmt.Sprintf("k%d", i)), append(terms, fmt.Sprintf("exp(-k%d*f60)", i))
		lets += fmt.Sprintf("  f%d: sin(f%d*k0) + cos(f%[2]d)\n", i+1, i)
	}
	job := "data: d.csv\n" + lets + "model: y ~ x + " + strings.Join(
		terms,
		" + ",
	) + "\nparameters: [" + strings.Join(
		names,
		", ",
	) + "]"
	got := explained(t, job, curve(8, func(x, _ float64) float64 { return x }))
	if len(got) > 20_000 || !strings.Contains(got, "… and 260 more") {
		t.Errorf("%d bytes:\n%s", len(got), got)
	}
}

func TestExplainNoise(t *testing.T) {
	const (
		table = "data: {table: {x: [1, 2, 3, 1, 2, 3], g: [a, a, a, b, b, b], y: [5, 3, 2, 6, 4, 1]}}\n"
		line  = table + "model: y ~ a + b*x\n"
		plain = line + "parameters: [a, b]\n"
	)
	for job, want := range map[string][]string{
		plain + "noise: {family: binomial, trials: 9}":           {"family: binomial; trials: 9", "the deviance", "not scaled", "pilot"},
		plain + "noise: {variance: fitted}":                      {"variance: fitted", "Pearson's dispersion"},
		plain + "noise: {loss: huber, scale: 2, sigma: x}":       {"loss: huber; scale: 2; sigma: x", "Huber's formula"},
		plain + "noise: {ar1: x, within: g}":                     {"phi noise: the errors' correlation", "in 2 series"},
		plain + "noise: {sigma: {x: 0.1, y: 2}}":                 {"sigma: 2; sigma of x: 0.1", "further unknowns"},
		line + "parameters: [a, b, s]\nnoise: {sigma: s*fitted}": {"a linear, but iterated", "s noise: no mean uses it", "0 solved for exactly"},
		line + "parameters: [a, b, s]\nnoise: {sigma: s*x}":      {"2 solved for exactly"},
		line + "parameters: {a: , b: {prior: {mean: 1, sd: 2}}}": {"b linear normal prior 1 ± 2"},
		table + "parameters: [m]\nnoise: {loglik: y*m - exp(m)}": {"loglik: y*m - exp(m)", "observed information"},
		line + "parameters: {a: {per: g}, b: }\nfit: {method: successive, over: g, order: inverse, first: 1}": {
			"2 levels of g, in inverse order. First b; then 1 more", "level to level: b.",
		},
	} {
		got := strings.Join(strings.Fields(explained(t, job, nil)), " ")
		for _, part := range want {
			if !strings.Contains(got, part) || strings.Contains(got, "enalt") {
				t.Errorf("%s: want %q and no penalty in\n%s", job, part, got)
			}
		}
	}
}
