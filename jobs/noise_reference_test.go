package jobs_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// noiseEstimates adds to estimates the statistics of the noise models.
func noiseEstimates(r *report.Report) values {
	v, s := estimates(r), r.Statistics
	v["objective"] = s.Objective
	for key, x := range map[string]*float64{"deviance": s.Deviance, "dispersion": s.Dispersion, "determinant": s.Determinant} {
		if x != nil {
			v[key] = *x
		}
	}
	return v
}

// noiseReferences returns by case the values that the scripts in testdata/noise have written.
func noiseReferences(t *testing.T, data files) map[string]values {
	t.Helper()
	all := make(map[string]values)
	for _, row := range slices.Concat(records(t, data["r.csv"])[1:], records(t, data["scipy.csv"])[1:]) {
		if all[row[0]] == nil {
			all[row[0]] = values{}
		}
		all[row[0]][row[1]] = number(row[2])
	}
	return all
}

func TestNoiseAgainstRAndSciPy(t *testing.T) {
	const (
		line      = " ~ a + b*x\nparameters: [a, b]\nnoise: "
		lines     = " ~ a + b*x\nparameters: {a: {per: g}, b: }\nnoise: "
		growth    = " ~ exp(a + b*x)\nparameters: {a: 0, b: 0}\nnoise: "
		scaled    = " ~ a*exp(b*x)\nparameters: {a: , b: 0.2}\nnoise: "
		logistic  = "hits ~ 1/(1 + exp(-a - b*x))\nparameters: {a: 0, b: 0}\nnoise: "
		responses = "[y ~ a + b*x, z ~ c + b*u]\nparameters: [a, b, c]\nnoise: "
		prior     = "y ~ a + b*x\nparameters: {a: {per: g, prior: {mean: 1.5, sd: 0.2}}, b: }"
	)
	// A job that starts with a new line is whole; the others are a model of d.csv.
	cases := map[string]string{
		"poisson":          "count" + growth + "{family: poisson}",
		"poisson identity": "count" + line + "{family: poisson}",
		"poisson weight":   "count" + growth + "{family: poisson, weight: w}",
		"poisson missing":  "few" + growth + "{family: poisson}",
		"poisson per":      "count ~ exp(a + b*x)\nparameters: {a: {per: g, start: 0}, b: 0}\nnoise: {family: poisson}",
		"gamma":            "size" + growth + "{family: gamma}",
		"gamma weight":     "size" + growth + "{family: gamma, weight: w}",
		"binomial":         logistic + "{family: binomial, trials: n}",
		"binomial weight":  logistic + "{family: binomial, trials: n, weight: w}",
		"quasi weight":     "size" + growth + "{variance: fitted, weight: w}",
		"loglik":           "\ndata: d.csv\nparameters: {a: 0, b: 0}\nnoise: {loglik: count*(a + b*x) - exp(a + b*x) - lgamma(count + 1)}",
		"multinomial": "[hits ~ exp(a + b*x)/all, rest ~ exp(c)/all, last ~ 1/all]\nlet: {all: 1 + exp(c) + exp(a + b*x)}\n" +
			"parameters: {a: 0, b: 0, c: 0}\nnoise: {family: multinomial}",
		"poisson beside sigma": `
datasets:
  one: {file: d.csv, model: count ~ exp(a + b*x), noise: {family: poisson}}
  two: {file: d.csv, model: z ~ a + b*u, noise: {sigma: s}}
parameters: {a: 0, b: 0}`,

		"ar1":         "y" + line + "{ar1: t}",
		"ar1 missing": "gaps" + line + "{ar1: t}",
		"ar1 within":  "y" + line + "{ar1: t, within: g}",
		"ar1 per":     "y" + lines + "{ar1: t}",
		"ar1 repeats": "y" + lines + "{ar1: x}",
		"ar1 weight":  "y" + line + "{ar1: t, weight: w}",
		"ar1 sigma":   "y" + line + "{ar1: t, sigma: s}",
		"ar1 fixed":   "y ~ a + b*x\nparameters: {a: , b: , phi: {start: 0.3, fixed: true}}\nnoise: {ar1: t}",
		"ar1 bounded": "y ~ a + b*x\nparameters: {a: , b: , phi: {max: 0.3}}\nnoise: {ar1: t}",

		"covariance":           "y" + line + "{covariance: v.csv}",
		"covariance where":     "\ndata: {file: d.csv, where: x > 0.5}\nmodel: y" + line + "{covariance: v.csv}",
		"covariance missing":   "gaps" + line + "{covariance: v.csv}",
		"covariance per":       "y" + lines + "{covariance: v.csv}",
		"covariance responses": responses + "{covariance: v.csv}",

		"huber":           "wild" + line + "{loss: huber}",
		"huber weight":    "wild" + line + "{loss: huber, weight: w}",
		"huber per":       "wild" + lines + "{loss: huber}",
		"huber scale":     "wild" + scaled + "{loss: huber, scale: 0.4}",
		"cauchy":          "wild" + line + "{loss: cauchy}",
		"cauchy scale":    "wild" + scaled + "{loss: cauchy, scale: 0.4}",
		"bisquare":        "wild" + line + "{loss: bisquare}",
		"bisquare weight": "wild" + line + "{loss: bisquare, weight: w}",
		"bisquare per":    "wild" + lines + "{loss: bisquare}",
		"absolute":        "z ~ a + b*u\nparameters: [a, b]\nnoise: {loss: absolute}",
		"absolute sigma":  "z ~ a + b*u\nparameters: [a, b]\nnoise: {loss: absolute, sigma: s}",

		"fitted sigma":     "size ~ a + b*x\nparameters: [a, b, c, p]\nnoise: {sigma: c*fitted^p}",
		"predictor":        "y" + scaled + "{sigma: {y: s, x: 0.2*s}}",
		"predictor per":    "y" + lines + "{sigma: {y: 0.5, x: 0.2*s}}",
		"two predictors":   "z ~ a + b*x + c*u^2\nparameters: [a, b, c]\nnoise: {sigma: {z: s, x: 0.1, u: 0.2*s}}",
		"shared predictor": "[y ~ a + b*x, size ~ c*exp(x/2)]\nparameters: [a, b, c]\nnoise: {sigma: {y: s, size: 3, x: 0.2}}",

		"separate":   responses + "{responses: separate}",
		"correlated": responses + "{responses: correlated}",
		"separate datasets": "\ndatasets: {one: {file: d.csv, where: g == 1}, two: {file: d.csv, where: g == 2}, three: {file: d.csv, where: g == 3}}\nmodel: y" +
			line + "{responses: separate}",
		"prior per":       prior,
		"prior per sigma": prior + "\nnoise: {sigma: s}",
	}
	data := contents(t, "testdata/noise")
	references := noiseReferences(t, data)
	data = files{"d.csv": data["d.csv"], "v.csv": data["v.csv"]}
	if len(cases) != len(references) {
		t.Errorf("%d jobs for %d references", len(cases), len(references))
	}
	for _, name := range slices.Sorted(maps.Keys(references)) {
		t.Run(name, func(t *testing.T) {
			job := cases[name]
			if !strings.HasPrefix(job, "\n") {
				job = "data: d.csv\nmodel: " + job
			}
			agree(t, noiseEstimates(run(t, job, data).Report), references[name], 2e-5)
		})
	}
}

// A change of unit takes phi to a power, even where that is all but 0 or 1, and leaves the rest.
func TestAR1InOtherUnits(t *testing.T) {
	data := contents(t, "testdata/noise")
	want := noiseReferences(t, data)["ar1"]
	phi := want["phi"]
	for along, unit := range map[string]float64{"1e6*t": 1e6, "t/1000": 1e-3, "t/50": 0.02, "-t": 1, "1.7e9 + 60*t": 60} {
		t.Run(along, func(t *testing.T) {
			r := run(
				t,
				"data: d.csv\nmodel: y ~ a + b*x\nparameters: [a, b]\nnoise: {ar1: "+along+"}",
				files{"d.csv": data["d.csv"]},
			).Report
			got := noiseEstimates(r)
			got["length"], want["length"] = *r.Noise.Length, -unit/math.Log(phi)
			delete(want, "phi")
			agree(t, got, want, 2e-5)
		})
	}
}
