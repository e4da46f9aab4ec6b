package jobs_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// The closed forms, at k = 0.7 and q = 0.2, of a loss, the middle of a chain, and a loss of second order.
func threeSchemes() files {
	data := files{}
	for name, f := range map[string]func(float64) float64{
		"loss.csv":  func(t float64) float64 { return math.Exp(-0.7 * t) },
		"chain.csv": func(t float64) float64 { return 0.7 / 0.5 * (math.Exp(-0.2*t) - math.Exp(-0.7*t)) },
		"pairs.csv": func(t float64) float64 { return 1 / (1 + 0.2*t) },
	} {
		data[name] = "t,y\n"
		for i := range 20 {
			data[name] += fmt.Sprintf("%g,%.17g\n", float64(i)/2, 3*f(float64(i)/2))
		}
	}
	return data
}

const ownSchemes = `datasets:
  loss: loss.csv
  chain:
    file: chain.csv
    kinetics: {time: t, steps: {P -> A: k, A ->: q}, initial: {P: 1}}
  pairs:
    file: pairs.csv
    odes: {time: t, rates: {A: -q*A^2}, initial: {A: 1}}
kinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}
model: y ~ a*A
parameters: {a: 1, k: 0.6, q: 0.3}
`

func TestDatasetsWithTheirOwnSchemes(t *testing.T) {
	for _, more := range []string{"", "fit: {shooting: multiple}"} {
		result := run(t, ownSchemes+more, threeSchemes())
		agree(t, estimates(result.Report), values{"a": 3, "k": 0.7, "q": 0.2}, 1e-6)
		folder := written(t, result)
		for name, header := range map[string]string{
			"concentrations-loss.csv": "t,A,", "concentrations-chain.csv": "t,P,", "states-pairs.csv": "t,A,",
			"amplitudes-chain.csv": "component,P,",
		} {
			if !strings.HasPrefix(folder[name], header) {
				t.Errorf("%s begins %.40q, want %q", name, folder[name], header)
			}
		}
		if !strings.Contains(folder["report.html"], "chain: steps") {
			t.Error("the page does not list the steps of the chain")
		}
	}
}

func TestEachDatasetKeepsItsOwnScheme(t *testing.T) {
	r := run(t, ownSchemes+"each: dataset", threeSchemes()).Report
	for i, want := range []values{{"k": 0.7}, {"k": 0.7, "q": 0.2}, {"q": 0.2}} {
		if r.Fits[i].Report == nil {
			t.Fatal(r.Fits[i].Error)
		}
		agree(t, estimates(r.Fits[i].Report), want, 1e-6)
	}
}

// Datasets that share no parameter have the estimates that they have alone.
func TestDiffusionInSomeSchemes(t *testing.T) {
	const (
		walk  = "  walk: {file: d.csv, model: y ~ X, odes: {time: x, rates: {X: 0}, diffusion: {X: q}}}\n"
		trend = "  trend: {file: d.csv, model: y ~ X, odes: {time: x, rates: {X: V, V: 0}, diffusion: {V: r}}}\n"
		plain = "  plain: {file: d.csv, model: y ~ X, odes: {time: x, rates: {X: c}, initial: {X: 0}}}\n"
		known = "noise: {sigma: 0.05}\nparameters: "
	)
	data := curve(1, func(x, _ float64) float64 { return x + math.Sin(2*x) })
	together := estimates(run(t, "datasets:\n"+walk+plain+trend+known+"{q: 1, r: 1, c: 1}", data).Report)
	for name, dataset := range map[string]string{"q": walk, "r": trend, "c": plain} {
		alone := estimates(run(t, "datasets:\n"+dataset+known+"{"+name+": 1}", data).Report)
		agree(t, together, values{name: alone[name]}, 1e-4)
	}
}

func TestSchemeRefusals(t *testing.T) {
	// parts writes chains of so many states each.
	parts := func(sizes ...int) string {
		var steps []string
		for part, size := range sizes {
			for i := 1; i < size; i++ {
				steps = append(steps, fmt.Sprintf("S%d_%d -> S%[1]d_%[3]d: k", part, i, i+1))
			}
		}
		return "data: loss.csv\nmodel: y ~ S0_1\nparameters: {k: 1}\nkinetics: {time: t, initial: {S0_1: 1}, steps: {" +
			strings.Join(steps, ", ") + "}}"
	}
	change := func(old, with string) string { return strings.Replace(ownSchemes, old, with, 1) }
	for job, want := range map[string]string{
		parts(2, 30, 30):                 "",
		parts(2, 51):                     "steps connect 51 states with S1_1",
		change("  loss: loss.csv\n", ""): "this scheme is never used",
		change("a*A", "a*P"):             "a state of another scheme than that of the dataset loss",
		change("chain.csv", "chain.csv\n    model: y ~ a"):                                           "no model uses a state of this scheme",
		change("pairs.csv", "pairs.csv\n    kinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}"): "cannot be used together",
	} {
		j, err := read(t, job, threeSchemes(), 1)
		if err == nil {
			err = j.Check(t.Context())
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\nwant %q, got %v", job, want, err)
		}
	}
}

// Steps at the rates 1, 2, 3, … are a Yule process, whose exponentials cancel as binomial coefficients do.
func TestASchemeThatLosesItsDigitsSaysSo(t *testing.T) {
	for states, wantWarning := range map[int]bool{20: false, 48: true} {
		job := "data: d.csv\nkinetics:\n  time: t\n  initial: {S1: 1}\n  steps:\n"
		for i := 1; i < states; i++ {
			job += fmt.Sprintf("    S%d -> S%d: %d\n", i, i+1, i)
		}
		job += fmt.Sprintf("model: y ~ a*S%d\nparameters: {a: }\n", states)
		data := "t,y\n"
		for i := range 20 {
			data += fmt.Sprintf("%g,%.17g\n", float64(i)/2, 3*math.Pow(-math.Expm1(-float64(i)/2), float64(states-1)))
		}
		r := run(t, job, files{"d.csv": data}).Report
		warned := slices.ContainsFunc(r.Warnings, func(w report.Warning) bool { return w.Code == report.LostDigits })
		if warned != wantWarning {
			t.Errorf("%d states: the warnings are %v", states, r.Warnings)
		}
		if !wantWarning {
			agree(t, estimates(r), values{"a": 3}, 1e-9)
		}
	}
}
