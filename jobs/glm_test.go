package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// With two values of x, the best means are the averages at each, whatever the family and the link.
func TestGLMsNeedNoSearch(t *testing.T) {
	const data = "data: {table: {x: [1e6, 1e6, 1e6, 3e6, 3e6, 3e6], y: [0.1, 0.2, 0.3, 0.5, 0.6, 0.7]}}\n"
	means := []string{
		"exp(a + b*X)", "a*exp(b*X)", "a*X^b", "10^(a + b*X)", "exp(a)*exp(-X*b)", "1/(a + b*X)", "logistic(a + b*X)",
		"1/(1 + exp(-a - b*X))", "exp(a + b*X)/(1 + exp(a + b*X))", "normcdf(a + b*X)", "1 - exp(-exp(a + b*X))",
	}
	for _, mean := range means {
		for _, noise := range []string{"family: gamma", "variance: fitted*(1 - fitted)"} {
			at := func(x string) string { return strings.ReplaceAll(mean, "X", x) }
			r := run(t, fmt.Sprintf("%smodel: y ~ %s\nparameters: [a, b]\nnoise: {%s}\nderived: {low: %s, high: %s}",
				data, at("x"), noise, at("1e6"), at("3e6")), nil).Report
			agree(t, estimates(r), values{"low": 0.2, "high": 0.6}, 1e-6)
			if r.Solver.Starts != 1 {
				t.Errorf("%s under %s took %d starts", mean, noise, r.Solver.Starts)
			}
		}
	}
}

// At the best fit of a gamma regression with a log link, y/mean − 1 is orthogonal to each predictor.
func TestGammaRegressionSolvesItsScoreEquations(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 1))
	for trial := range 30 {
		x, y := make([]float64, 30), make([]float64, 30)
		table := "x,y\n"
		for i := range x {
			x[i] = rng.NormFloat64()
			y[i] = math.Exp(1.5*x[i]) * math.Pow(rng.NormFloat64(), 2)
			table += fmt.Sprintf("%v,%v\n", x[i], y[i])
		}
		starts := []string{"[a, b]", "{a: 0, b: 0}", "{a: 40, b: -90}"}[trial%3]
		job := "data: d.csv\nmodel: y ~ exp(a + b*x)\nnoise: {family: gamma}\nparameters: " + starts
		v := estimates(run(t, job, files{"d.csv": table}).Report)
		score := values{}
		for i := range x {
			excess := y[i]/math.Exp(v["a"]+v["b"]*x[i]) - 1
			score["a"] += excess
			score["b"] += excess * x[i]
		}
		agree(t, score, values{"a": 0, "b": 0}, 1e-3)
	}
}

// The background keeps this from being a GLM, so only the iteration can come back from such starts.
func TestOverflowNeverAbortsANoiseFit(t *testing.T) {
	const job = "data: {table: {x: [1, 2, 3, 4, 5, 6], y: [3, 4, 9, 11, 22, 31]}}\nmodel: y ~ exp(a + b*x) + 1e-300\n"
	rng := rand.New(rand.NewPCG(15, 2))
	for _, noise := range []string{"family: gamma", "family: poisson", "variance: fitted", "sigma: 0.1*fitted"} {
		text := func(a, b float64) string {
			return fmt.Sprintf("%sparameters: {a: %g, b: %g}\nnoise: {%s}%s", job, a, b, noise, local)
		}
		least := run(t, text(1, 0.5), nil).Report.Statistics.Objective
		for range 10 {
			far := text(60*rng.Float64()-30, 60*rng.Float64()-30)
			loaded, err := read(t, far, nil, 0)
			r := finish(t, loaded, err).Report
			isDoubted := r.Status != report.Converged || warning(r, report.NotIdentifiable) != ""
			if !isDoubted && r.Statistics.Objective > least+1e-3 {
				t.Errorf("converged at %g, above %g:\n%s", r.Statistics.Objective, least, far)
			}
		}
	}
}

// The three rows with exposure have the rate 20/40, and a Pearson χ² of 4/5 + 1/5 + 1/10.
func TestRowsOfZeroExposureAreNoData(t *testing.T) {
	const data = "data: {table: {e: [0, 10, 10, 0, 20], n: [%d, 3, 6, 0, 11]}}\nparameters: [a]\n"
	for _, mean := range []string{"e*exp(a)", "exp(a + log(e))", "sqrt(e^2*exp(2*a))", "e*exp(a)/2 + exp(a)*e/2"} {
		job := data + "noise: {variance: fitted}\nmodel: n ~ " + mean
		got := estimates(run(t, fmt.Sprintf(job, 0), nil).Report)
		agree(
			t,
			got,
			values{"observations": 3, "dof": 2, "a": math.Log(0.5), "a.stderr": math.Sqrt(1.1 / 2 / 20)},
			1e-6,
		)
		faults := refusal(t, fmt.Sprintf(job, 2), nil)
		if len(faults) != 1 || !strings.Contains(faults[0].Message, "the mean of n is 0 in row 1") {
			t.Errorf("%s: the faults are %v", mean, faults)
		}
	}
	// Noise with a floor makes every row count.
	r := run(t, fmt.Sprintf(data, 2)+"noise: {variance: 1 + fitted}\nmodel: n ~ e*exp(a)", nil).Report
	agree(t, estimates(r), values{"observations": 5}, 0)
}

// Four counts of 0 have the deviance 8·mean, and four failures −8·log(1 − p).
func TestSeparationLeavesOneEndOfAProfile(t *testing.T) {
	const (
		job = "data: {table: {g: [p, p, p, p, q, q, q], y: [0, 0, 0, 0, 1, 0, 1]}}\nparameters: {a: {per: g}}\n" +
			"intervals: {method: profile}\n"
		rise = 3.841458820694124
	)
	for model, upper := range map[string]float64{
		"model: y ~ exp(a)\nnoise: {family: poisson}":       math.Log(rise / 8),
		"model: y ~ logistic(a)\nnoise: {family: binomial}": math.Log(math.Expm1(rise / 8)),
	} {
		r := run(t, job+model, nil).Report
		agree(t, estimates(r), values{"a[p].upper": upper, "a[p].lower": math.Inf(-1), "parameters": 2, "dof": 5}, 1e-5)
		message := warning(r, report.Diverging)
		if !strings.Contains(message, "quasi-complete separation") || !strings.Contains(message, "a at g = p") {
			t.Errorf("%s: the warnings are %v", model, r.Warnings)
		}
	}
}

// One predictor separates two outcomes exactly if their ranges do not overlap.
func TestSeparationIsFoundWhereItIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 3))
	for trial := range 40 {
		table := "x,y\n-3,0\n3,1\n"
		lastFailure, firstSuccess := -3.0, 3.0
		for range 8 {
			x := 4*rng.Float64() - 2
			if x+0.7*rng.NormFloat64() > 0 {
				table += fmt.Sprintf("%v,1\n", x)
				firstSuccess = min(firstSuccess, x)
			} else {
				table += fmt.Sprintf("%v,0\n", x)
				lastFailure = max(lastFailure, x)
			}
		}
		mean := []string{"logistic(a + b*x)", "logistic(b*(x - a))"}[trial%2]
		job := "data: d.csv\nparameters: [a, b]\nnoise: {family: binomial}\nmodel: y ~ " + mean
		r := run(t, job, files{"d.csv": table}).Report
		isTold := strings.Contains(warning(r, report.Diverging), "complete separation")
		if isTold != (lastFailure < firstSuccess) || r.Statistics.Parameters != 2 {
			t.Errorf("%s has %d parameters and warns %v for\n%s", mean, r.Statistics.Parameters, r.Warnings, table)
		}
	}
}

// The outer rows have probabilities within 1e-9 of 0 and 1, so the inner two alone give the errors. Their
// information on b is Σx²·n·p(1 − p) = 2·4·3/16.
func TestExtremeProbabilitiesOfAGLMAreNoEdge(t *testing.T) {
	r := run(t, "data: {table: {x: [-30, -1, 1, 30], y: [0, 1, 3, 4]}}\nmodel: y ~ logistic(a + b*x)\n"+
		"parameters: [a, b]\nnoise: {family: binomial, trials: 4}", nil).Report
	agree(t, estimates(r), values{"b": math.Log(3), "b.stderr": 1 / math.Sqrt(1.5)}, 1e-6)
	if warning(r, report.AtEdge)+warning(r, report.Diverging) != "" {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}
