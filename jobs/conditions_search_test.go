package jobs_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// chainOfThree is a job on data with the rates 3, 0.6 and 0.1, which fit as well in any order.
func chainOfThree() (job string, data files) {
	data = curve(4, noisy(0.001, func(x, g float64) float64 {
		return g*math.Exp(-3*x) + (g-2)*(g-3)*math.Exp(-0.6*x) + math.Exp(-0.1*x)/g
	}))
	return dataLine(data) + `kinetics: {time: x, steps: {A -> B: k1, B -> C: k2, C ->: k3}, initial: {A: 1}}
model: y ~ a*A + b*B + c*C
parameters: {k1: 2, k2: 0.7, k3: 0.15, "a, b, c": {per: g}}
`, data
}

func TestSearchReportsTheNearestFeasibleOrder(t *testing.T) {
	job, data := chainOfThree()
	free := estimates(run(t, job+local, data).Report)
	job += "constraints: [k1 <= 3*k2]\n"
	first := run(t, job+local, data).Report
	if got := warning(first, report.LeftStarts); got != "" {
		t.Errorf("without a search: %s", got)
	}
	for seed := range 6 {
		r := run(t, job+fmt.Sprintf("fit: {seed: %d, starts: 40}", seed), data).Report
		// The feasible orders are those with k1 < k2, and of them this is nearest the starts.
		agree(t, estimates(r), values{"k1": free["k2"], "k2": free["k1"], "k3": free["k3"], "rss": free["rss"]}, 1e-5)
		for _, want := range []string{fmt.Sprintf("k1 = %.4g", estimates(first)["k1"]), fmt.Sprintf("%.6g", first.Statistics.RSS), "fit: {starts: 1}"} {
			if got := warning(r, report.LeftStarts); !strings.Contains(got, want) {
				t.Errorf("seed %d: %q lacks %q", seed, got, want)
			}
		}
	}
}

func TestSearchThatKeepsTheStartsIsSilent(t *testing.T) {
	job, data := chainOfThree()
	r := run(t, job+"constraints: [k1 >= 2*k2]\nfit: {starts: 20}", data).Report
	if got := warning(r, report.LeftStarts) + warning(r, report.MultipleMinima); got != "" {
		t.Error(got)
	}
}

// Normalising the amplitudes only moves their size into a factor.
func TestConditionsLeaveAmplitudesWithoutNeedOfStarts(t *testing.T) {
	data := curve(30, noisy(0.001, func(x, g float64) float64 { return (1 + g/10) * math.Exp(-0.5*x) }))
	free := estimates(
		run(t, dataLine(data)+"model: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: 1}"+local, data).Report,
	)
	for _, rest := range []string{
		"n: 1, k: 1}\nconstraints: [sum(a^2) == 1]",
		"n: , k: 1}\nconstraints: [sum(a^2) == 1]",
		"n: 1, k: 1}\npenalties: [sum(abs(a)) - 30]",
		"n: 1, k: }\nconstraints: [sum(a^2) == 1]",
		"n: -1, k: 1}\npenalties: [mean(sqrt(a)) - 1]", // undefined at the projection
	} {
		r := run(t, dataLine(data)+"model: y ~ n*a*exp(-k*x)\nparameters: {a: {per: g}, "+rest, data).Report
		agree(t, estimates(r), values{"k": free["k"], "rss": free["rss"]}, 1e-6)
		if strings.Contains(rest, "1, k: 1") && !strings.Contains(rest, "sqrt") && r.Solver.Starts != 1 {
			t.Errorf("%d starts for %s", r.Solver.Starts, rest)
		}
	}
}

func TestContradictionAmongProjectedParametersIsNotSearched(t *testing.T) {
	text, data := chainOfThree()
	job, err := read(t, text+"constraints: [a >= 0.5, sum(a) == 1]", data, 0)
	if r := finish(t, job, err).Report; r.Status != report.NotConverged || r.Solver.Starts != 1 {
		t.Errorf("%s after %d starts", r.Status, r.Solver.Starts)
	}
}
