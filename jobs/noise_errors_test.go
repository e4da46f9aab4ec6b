package jobs_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
)

const (
	counts    = "data: {table: {t: [0, 1, 2, 3], g: [p, p, q, q], y: [4, 2, 1, 0], z: [1, 3, 2, 5]}}\n"
	sloped    = "\nmodel: y ~ a*t\nparameters: [a]"
	paired    = "\nmodel: [y ~ a, z ~ b]\nparameters: [a, b]"
	manyRows  = "data: many.csv\n"
	perRow    = "\nmodel: y ~ a\nparameters: {a: {per: t}}"
	shortGrid = "data: {grid: {t: [1, 2, 3]}}\n"
)

func noiseFaultyFiles() files {
	var many strings.Builder
	many.WriteString("t,g,y,z\n")
	for i := range 3200 {
		fmt.Fprintf(&many, "%d,%d,%d,%d\n", i/2, i, i%7, i%5)
	}
	return files{
		"many.csv": many.String(), "d.csv": faultyFiles["d.csv"], "m.csv": faultyFiles["m.csv"],
		"two.csv": "1,0\n0,1\n", "headed.csv": "a,b\n1,0\n0,1\n", "oblong.csv": "1,0\n0,1\n0,0\n", "indefinite.csv": "1,2,0\n2,1,0\n0,0,1\n",
	}
}

// noiseRefusals holds jobs in which ‸ marks the place of the one fault, and a part of its message.
var noiseRefusals = [][2]string{
	// Keys.
	{counts + "noise: {sigma: 1, ‸weight: 1}" + constant, "sigma"},
	{counts + "noise: {family: poisson, ‸loss: huber}" + constant, "family"},
	{counts + "noise: {family: poisson, ‸sigma: 1}" + constant, "family"},
	{counts + "noise: {family: ‸poison}" + constant, "poison"},
	{counts + "noise: {‸trials: 3}" + constant, "no effect without family: binomial"},
	{counts + "noise: {loss: absolute, ‸scale: 3}" + constant, "no effect without loss: huber, cauchy or bisquare"},
	{counts + "noise: {‸within: g}" + constant, "no effect without ar1"},
	{counts + "noise: {loss: huber, scale: ‸0}" + constant, `"scale" cannot be 0`},
	{counts + "noise: {family: binomial, trials: ‸0}" + constant, "trials is 0 for every row"},
	{counts + "model: y ~ a\nparameters: {a: {‸prior: {mean: 1}}}", `needs "mean" and "sd"`},
	{counts + "model: y ~ a\nparameters: {a: {prior: {mean: ‸inf, sd: 1}}}", "mean of a prior must be finite"},
	{counts + "model: y ~ a\nparameters: {a: {prior: {mean: 1, sd: ‸0}}}", "sd of a prior must be finite and above 0"},

	// Expressions.
	{counts + "noise: {variance: ‸t}" + constant, "variance does not use fitted"},
	{counts + "noise: {variance: ‸a*fitted}" + constant, "variance cannot depend on the parameter a"},
	{counts + "noise: {loglik: ‸-a^2}\nparameters: [a]", "loglik uses no column"},
	{counts + "noise: {loss: huber, sigma: ‸fitted}" + constant, "cannot be used together with loss: huber"},
	{counts + "noise: {sigma: '‸a*convolve(exp(-t), y, t)'}" + constant, "sigma cannot use convolve"},
	{counts + "noise: {sigma: ‸-1 - fitted^2}" + constant, "in row 1, but must be positive"},
	{
		"datasets: {one: {file: d.csv, noise: {‸family: gamma}}, two: d.csv}" + constant,
		"of another kind than that of y in the dataset two",
	},
	{
		"datasets: {one: {file: d.csv, noise: {‸loss: huber, scale: 1}}, two: {file: d.csv, noise: {loss: huber, scale: 2}}}" + constant,
		"of another kind",
	},

	// Support.
	{
		counts + "noise: {family: poisson}\nmodel: ‸y/2 ~ a\nparameters: [a]",
		"0.5 in row 3, but a count must be a whole number",
	},
	{onMatrix + "noise: {family: poisson}\nmodel: ‸y ~ a\nparameters: [a]", "-1 in row 2"},
	{
		counts + "noise: {family: gamma}\nmodel: ‸y ~ a\nparameters: [a]",
		"0 in row 4, but the gamma family needs values above 0",
	},
	{
		counts + "noise: {family: binomial, trials: 4}\nmodel: ‸z ~ a\nparameters: [a]",
		"5 in row 4, but the number of trials is 4",
	},
	{counts + "noise: {family: binomial, trials: 9}\nmodel: ‸y/2 ~ a\nparameters: [a]", "0.5 in row 3, but a count"},
	{counts + "noise: {family: binomial, trials: 4 + t/2}\nmodel: ‸y ~ a\nparameters: [a]", "trials is 4.5 in row 2"},
	{
		counts + "noise: {family: poisson}\nmodel: y ~ ‸a*t\nparameters: [a]",
		"the mean of y is 0 in row 1, but must be positive",
	},
	{
		counts + "noise: {family: binomial, trials: 9}\nmodel: y ~ ‸2 + a*t\nparameters: [a]",
		"in row 1, but must be between 0 and 1",
	},
	{
		counts + "noise: {variance: fitted}\nmodel: y ~ ‸a*t - 1\nparameters: [a]",
		"in row 1, but must be such that the variance is positive",
	},
	{counts + "noise: {‸family: multinomial}" + constant, "a model line for each category"},
	{counts + "noise: {family: multinomial}\nmodel: [y ~ a, ‸z - 2 ~ 1 - a]\nparameters: {a: 0.5}", "-1 in row 1"},
	{
		counts + "noise: {‸family: multinomial}\nmodel: [y ~ a, z ~ 0.9 - a]\nparameters: {a: 0.5}",
		"add up to 0.9 in row 1",
	},
	{counts + "noise: {‸family: multinomial}" + paired, "when the parameters move a little"},

	// Errors in variables.
	{counts + "noise: {sigma: {y: 1, t: 1 - t}}\nmodel: ‸y ~ a*t\nparameters: [a]", "the sigma of t is -1 in row 3"},
	{counts + "noise: {sigma: {y: 1, t: ‸a}}" + sloped, "the sigma of a predictor cannot depend on the parameter a"},
	{counts + "noise: {loss: huber, sigma: {y: 1, ‸t: 1}}" + sloped, "together with loss: huber"},
	{counts + "noise: {sigma: {‸t: 1}}" + sloped, "unless every response has one"},
	{counts + "noise: {sigma: {y: fitted, ‸t: 1}}" + sloped, "beside one that depends on parameters"},
	{onMatrix + "noise: {sigma: {y: 1, ‸t: 1}}" + sloped, "as the axis of a matrix"},
	{counts + "noise: {sigma: {y: 1, ‸g: 1}}\nmodel: y ~ if(g == \"p\", a, 1)\nparameters: [a]", "as it holds text"},
	{
		"data: {table: {t: [1, 2, 3], c: [1, 1, 1], y: [3, 2, 1]}}\nnoise: {sigma: {y: 1, ‸c: 1}}\nkinetics: {time: t, steps: {A ->: k*c}, initial: {A: 4}}\n" +
			"model: y ~ A\nparameters: {k: 1}",
		"as the scheme's rates depend on it",
	},
	{
		counts + "noise: {sigma: {y: 1, ‸t: 1}}\nmodel: y ~ a*convolve(exp(-t), z, t)\nparameters: [a]",
		"in a model that convolves",
	},

	// Correlated errors.
	{counts + "noise: {ar1: ‸0.5}" + constant, "ar1 names no column"},
	{counts + "noise: {ar1: ‸floor(t/2)}" + constant, "is 0 in both row 1 and row 2"},
	{counts + "noise: {ar1: ‸1/t}" + constant, "in row 1"},
	{counts + "noise: {ar1: t}\nmodel: y ~ a\nparameters: {a: , ‸phi: 1}", "one number, from 0 to below 1"},
	{counts + "noise: {ar1: t}\nmodel: y ~ a\nparameters: {a: , ‸phi: {per: g}}", "one number, from 0 to below 1"},
	{
		counts + "noise: {ar1: t}\nmodel: y ~ a + phi*t\nparameters: {a: , ‸phi: 0.5}",
		"no model, constraint or penalty can use",
	},
	{manyRows + "noise: {‸ar1: g}" + perRow, "runs through 1600 levels"},
	{"data: d.csv\nnoise: {covariance: ‸two.csv}" + constant, "is 2×2, but the data have 3 rows"},
	{"data: {file: d.csv, where: t > 1}\nnoise: {covariance: ‸two.csv}" + constant, "3 rows, of which 1 are fitted"},
	{"data: d.csv\nnoise: {covariance: ‸headed.csv}" + constant, "has a header"},
	{"data: d.csv\nnoise: {covariance: ‸oblong.csv}" + constant, "has 3 rows and 2 columns"},
	{"data: d.csv\nnoise: {covariance: ‸indefinite.csv}" + constant, "not positive definite"},
	{"data: d.csv\nnoise: {covariance: ‸absent.csv}" + constant, "does not exist"},

	// Several responses.
	{
		"datasets: {one: d.csv, two: {file: d.csv, model: [y ~ a, t ~ a]}}\nnoise: {‸responses: correlated}" + constant,
		"the dataset one has one response",
	},
	{
		"data: {file: m.csv, axes: [t, wl], value: y, where: t < 1}\nnoise: {‸responses: correlated}" + constant,
		"1 rows cannot give the covariance of 2 responses",
	},
	{
		onMatrix + "noise: {‸responses: correlated}\nmodel: y ~ a + b*t\nparameters: {'a, b': {per: wl}}",
		"3 rows, less 2 for the linear parameters",
	},
	{
		counts + "noise: {‸responses: correlated}\nmodel: [y ~ a, 2*y ~ b]\nparameters: [a, b]",
		"singular over the 4 rows",
	},
	{
		onMatrix + "noise: {‸responses: correlated}\nlet: {h: t*wl > 450}\nmodel: y ~ a\nparameters: {a: {per: h}}",
		"do not fall into the same levels",
	},
	{
		manyRows + "noise: {‸responses: correlated}\nmodel: [y ~ a, z ~ a]\nparameters: {a: {per: t}}",
		"couples all 1600 parameter values",
	},

	// Successive estimation.
	{
		counts + "noise: {family: poisson}\nfit: {method: successive, over: ‸g}" + constant,
		"needs independent normal errors",
	},
	{
		counts + "fit: {method: successive, over: ‸g}\nmodel: y ~ a\nparameters: {a: {prior: {mean: 1, sd: 1}}}",
		"priors only with a sigma",
	},
	{counts + "fit: {method: successive, over: ‸g}\nmodel: y ~ a\nparameters: {a: {per: g}}", "no parameter is common"},
	{manyRows + "fit: {method: successive, over: ‸z}" + perRow, "1600 parameter values are common"},
	{
		counts + "fit: {method: successive, over: g}\nmodel: y ~ a + b*t\nparameters: {a: {per: g}, b: }\nconstraints: [‸sum(a) == 1]",
		"spans several levels of g",
	},
	{
		counts + "fit: {method: successive, over: ‸g, order: informative}\nmodel: y ~ a*t + z\nparameters: [a]",
		"there is none or several",
	},

	// Simulation.
	{
		shortGrid + "noise: {‸loglik: -(t - a)^2}\nparameters: {a: 1}\nsimulate: {seed: 1}",
		"cannot be drawn from a loglik",
	},
	{
		shortGrid + "noise: {family: poisson}\nmodel: ‸log(y) ~ a\nparameters: {a: 1}\nsimulate: {seed: 1}",
		"a logarithm cannot be drawn",
	},
	{
		shortGrid + "noise: {family: multinomial}\nmodel: ‸z ~ a\nparameters: {a: 0.5}\nsimulate: {seed: 1}",
		"no counts of z",
	},
	{
		shortGrid + "noise: {family: poisson}\nmodel: y ~ a\nparameters: {a: 1}\nsimulate: {sigma: ‸1}",
		"sigma has no effect",
	},
	{
		shortGrid + "noise: {family: gamma}\nmodel: y ~ a\nparameters: {a: 1}\n‸simulate: {seed: 1}",
		"no sigma to give the gamma family its spread",
	},
	{
		shortGrid + "noise: {loss: huber}\nmodel: y ~ a\nparameters: {a: 1}\n‸simulate: {seed: 1}",
		"no sigma to simulate noise with",
	},
	{
		shortGrid + "noise: {family: poisson}\nmodel: y ~ ‸a - t\nparameters: {a: 2}\nsimulate: {seed: 1}",
		"the model is -1 in row 3",
	},
	{
		shortGrid + "noise: {family: gamma}\nmodel: y ~ ‸a - t\nparameters: {a: 2}\nsimulate: {sigma: 1}",
		"the model is 0 in row 2",
	},
	{
		shortGrid + "noise: {family: binomial}\nmodel: y ~ ‸a*t\nparameters: {a: 0.5}\nsimulate: {seed: 1}",
		"the model is 1.5 in row 3",
	},
	{
		shortGrid + "noise: {family: binomial, trials: y + t}\nmodel: y ~ ‸a\nparameters: {a: 0.5}\nsimulate: {seed: 1}",
		"the trials depend on y",
	},
	{
		shortGrid + "noise: {‸ar1: t}\nmodel: y ~ a\nparameters: {a: 1}\nsimulate: {sigma: 1, values: {phi: 1}}",
		"phi cannot be simulated at 1",
	},
}

// runFaults returns the faults of a job, some of which only a fit can find.
func runFaults(t *testing.T, text string, data files) (faults diag.List) {
	t.Helper()
	job, err := read(t, text, data, 0)
	if err == nil {
		_, err = job.Run(t.Context())
	}
	faults.Merge(diag.Pos{}, err)
	return faults
}

func TestNoiseRefusals(t *testing.T) {
	data := noiseFaultyFiles()
	for _, c := range noiseRefusals {
		t.Run(c[1], func(t *testing.T) {
			text, places := unmark(c[0])
			got := runFaults(t, text, data)
			if len(got) != 1 || got[0].Pos.String() != places[0] || got[0].Hint == "" ||
				!strings.Contains(got[0].Message, c[1]) {
				t.Errorf("want the fault at %s, got\n%v", places[0], got)
			}
		})
	}
}

func TestFaultInCovarianceNamesItsLine(t *testing.T) {
	for last, message := range map[string]string{
		"0,0,0": "row 3, column 3 is 0", "0,,1": "row 3, column 2 is NaN", "0,inf,1": "row 3, column 2 is +Inf",
		"0.5,0,1": "not symmetric: row 3, column 1 is 0.5", "0,x,1": "not a number",
	} {
		got := runFaults(
			t,
			"data: d.csv\nnoise: {covariance: v.csv}"+constant,
			files{"d.csv": faultyFiles["d.csv"], "v.csv": "1,0,0\n0,1,0\n" + last + "\n"},
		)
		if len(got) != 1 || got[0].Pos.File != "v.csv" || got[0].Pos.Line != 3 ||
			!strings.Contains(got[0].Message, message) {
			t.Errorf("%s: got %v", last, got)
		}
	}
}
