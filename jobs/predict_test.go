package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// eightRows is the data frame d of the recipes in R.
const eightRows = `data:
  table:
    x: [1, 2, 3, 4, 5, 6, 7, 8]
    y: [2, 3, 6, 7, 8, 15, 17, 31]
    w: [1, 2, 1, 3, 1, 2, 1, 2]
    z: [9.1, 8.2, 6.5, 6.4, 4.1, 3.9, 2.2, 0.4]
    u: [1.2, 0.7, 2.9, 2.2, 3.8, 3.1, 5.5, 4.9]
    g: [p, q, p, q, p, q, p, "1"]
`

func closeTo(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i, x := range want {
		if math.IsNaN(x) != math.IsNaN(got[i]) || math.Abs(got[i]-x) > tolerance*math.Abs(x) {
			t.Errorf("%s: got %.9g, want %.9g", what, got, want)
			return
		}
	}
}

func predicted(p report.Prediction) []float64 {
	return []float64{p.Value, p.Stderr, p.Interval[0], p.Interval[1], p.PredictionInterval[0], p.PredictionInterval[1]}
}

func warnsOf(t *testing.T, r *report.Report, code report.Code, words string) {
	t.Helper()
	if got := warning(r, code); !strings.Contains(got, words) || words == "" && got != "" {
		t.Errorf("%s: got %q, want %q", code, got, words)
	}
}

func refusesNewRows(t *testing.T, cases [][2]string) {
	t.Helper()
	for _, c := range cases {
		job, err := read(t, c[0], nil, 0)
		if err == nil {
			err = job.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), c[1]) || !strings.HasPrefix(err.Error(), "job.yaml:") {
			t.Errorf("got %v, want %q\n%s", err, c[1], c[0])
		}
	}
}

func TestPredictionsAgreeWithR(t *testing.T) {
	line := []float64{5.1, 0.175580104, 4.670370962, 5.529629038, 3.811112886, 6.388887114}
	const logLinear = "model: y ~ exp(a + b*x)\nnoise: "
	for job, want := range map[string][]float64{
		// predict(lm(z ~ x, d), se.fit = TRUE, interval = …)
		"model: z ~ a + b*x":                             line,
		"model: z ~ a + b*x\nnoise: {covariance: c.txt}": line,
		// predict(lm(y ~ x, d, weights = w), weights = 4, …)
		"model: y ~ a + b*x\nnoise: {weight: w}": {11.23597561, 1.46162558, 7.65950666, 14.81244456, 3.87061424, 18.60133698},
		// predict.glm, with the interval on the scale of the link; then qnbinom(mu = fit, size = (fit/se)^2)
		logLinear + "{family: poisson}": {7.99955928, 1.13886336, 6.05179354, 10.57421212, 3, 15},
		// quasipoisson; fit ± t*sqrt(se^2 + dispersion*fit)
		logLinear + "{variance: fitted}": {7.99955928, 0.55759191, 6.74519077, 9.48719626, 4.34677086, 11.65234769},
		// Gamma("log"); fit*qf(pnorm(±t), 2/dispersion, 2*(fit/se)^2)
		logLinear + "{family: gamma}": {8.028740222, 0.473847894, 6.949108933, 9.276105781, 5.020315423, 12.025639628},
		// cumsum(choose(40, k)*beta(k + a, 40 - k + b)/beta(a, b)), with a + b = fit*(1 - fit)/se^2
		"model: y ~ logistic(a + b*x)\nnoise: {family: binomial, trials: 40}": {0.2181700577, 0.0277929941, 0.168580784, 0.277478094, 0.1, 0.375},
	} {
		identity := strings.Repeat("3 0 0 0 0 0 0 0 0 ", 8)
		var matrix string
		for i := range 8 {
			matrix += identity[16*i:][:15] + "\n"
		}
		r := run(
			t,
			eightRows+job+"\nparameters: {a: 0, b: 0.3}\npredict: {table: {x: [4.5], w: [4]}}",
			files{"c.txt": matrix},
		).Report
		closeTo(t, job, predicted(r.Predictions[0]), want, 2e-6)
	}
	for _, kind := range []string{"separate", "correlated"} {
		r := run(
			t,
			eightRows+"model: [u ~ c + d*x, z ~ a + b*x]\nparameters: [a, b, c, d]\npredict: {table: {x: [4.5, 2]}}\nnoise: {responses: "+kind+"}",
			nil,
		).Report
		if p := r.Predictions[1]; len(r.Predictions) != 4 || p.Response != "z" || p.Row != 1 {
			t.Fatalf("%s: %+v", kind, r.Predictions)
		}
		p := r.Predictions[1]
		closeTo(
			t,
			kind,
			[]float64{p.Value, p.Stderr, (p.PredictionInterval[1] - 5.1) / (p.Interval[1] - 5.1)},
			[]float64{5.1, line[1], 3},
			1e-5,
		)
	}
}

func TestPredictionsAtTheDataAreTheFit(t *testing.T) {
	data := curve(2, func(x, g float64) float64 { return g*x*math.Exp(-x) + 0.1 + 0.01*math.Sin(37*x*x+g) })
	const rows = "data: d.csv\npredict: d.csv\n"
	for _, job := range []string{
		"kinetics: {time: x, steps: {A -> B: k*g, B ->: 1.3}, initial: {A: 1}}\nmodel: y ~ a*B + c\nparameters: {k: 0.5, c: , a: {per: g}}",
		"let: {pulse: 'gaussian(x, 1, 0.4)'}\nmodel: y ~ a*convolve(exp(-k*x), pulse, x, s) + c\nparameters: {k: {start: 1, per: g}, s: -0.4, c: , a: {per: g}}",
		"let: {half: floor(x/5)}\nmodel: y ~ a*g*x*exp(-k*x) + c\nparameters: {k: 1, a: , c: {per: half}}\nnoise: {weight: g}",
	} {
		result := run(t, rows+job+local, data)
		fitted, leverages := fittedColumn(t, result, "fit"), fittedColumn(t, result, "leverage")
		for i, p := range result.Report.Predictions {
			// The ratio of the intervals' widths depends on the leverage alone.
			ratio := (p.Interval[1] - p.Value) / (p.PredictionInterval[1] - p.Value)
			closeTo(
				t,
				job,
				[]float64{p.Value, 1 + ratio*ratio},
				[]float64{fitted[i], 1 + leverages[i]/(1+leverages[i])},
				1e-7,
			)
		}
		if warnsOf(t, result.Report, report.Extrapolation, ""); len(result.Report.Predictions) != 80 {
			t.Errorf("%d predictions", len(result.Report.Predictions))
		}
	}
}

func TestPredictChoosesDatasetsAndRows(t *testing.T) {
	const two = `datasets:
  one: {table: {x: [1, 2, 3], y: [2, 4.1, 6]}}
  two: {table: {v: [1, 2, 3], y: [3, 6.1, 9]}, model: y ~ a*v}
model: y ~ a*x
parameters: {a: {per: dataset}}
predict: `
	for source, want := range map[string]string{
		"{table: {x: [1, 2], v: [2, 3]}}":                      "1 one 2; 1 two 6; 2 one 4; 2 two 9; ",
		"{table: {v: [2]}}":                                    "1 two 6; ",
		"{table: {x: [1, 2], v: [2, 3], dataset: [two, one]}}": "1 two 6; 2 one 4; ",
		"{grid: {x: [1, 2, 3]}, where: x != 2}":                "1 one 2; 3 one 6; ",
	} {
		got := ""
		for _, p := range run(t, two+source, nil).Report.Predictions {
			got += fmt.Sprintf("%d %s %.0f; ", p.Row, p.At[0].Text, p.Value)
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
	const line = eightRows + "model: z ~ a + b*x\n"
	const convolved = eightRows + "model: z ~ a*convolve(exp(-x), w, x)\nparameters: [a]\npredict: "
	refusesNewRows(t, [][2]string{
		{two + "{table: {x: [1, 2], dataset: [one, too]}}", `no dataset "too", which row 2`},
		{two + "{table: {x: [1], dataset: [two]}}", "no column v"},
		{two + "{table: {x: [1]}, where: x > 1}", "no row is left"},
		{two + "{table: {x: [1]}, where: a > 1}", "where cannot depend on the parameter"},
		{line + "parameters: [a, b]\npredict: {table: {t: [1]}}", "no column x"},
		{line + "parameters: [a, b]\npredict: {table: {x: [1, many]}}", `"many" in row 2`},
		{
			line + "parameters: {a: {per: g}, b: }\npredict: {table: {x: [1, 1], g: [p, r]}}",
			"a was not fitted at g = r, which row 2",
		},
		{
			eightRows + "noise: {loglik: -(z - a)^2}\nparameters: {a: 1}\npredict: {table: {z: [1]}}",
			"loglik gives none",
		},
		{convolved + "{table: {x: [1, 2], w: [1, 2]}}", "whole series"},
		{convolved + "{table: {x: [1, 2, 8], w: [1, 2, 1]}}", "even steps"},
		{convolved + "{table: {x: [1, 2]}}", "whole series"},
	})
}

func TestPredictionsExplainTheirNulls(t *testing.T) {
	r := run(
		t,
		eightRows+"model: z ~ a + b*log(x)\nparameters: {a: {per: g}, b: }\nnoise: {weight: w}\npredict: {table: {x: [8, NA, 20, -1, 3], g: [1, 1, 1, 1, NA]}}",
		nil,
	).Report
	closeTo(
		t,
		"a level that looks like a number",
		[]float64{r.Predictions[0].Value, r.Predictions[0].PredictionInterval[0], r.Predictions[1].Value},
		[]float64{0.4, null, null},
		1e-9,
	)
	warnsOf(t, r, report.Extrapolation, "rows 3 and 4: x lies outside")
	for _, words := range []string{"rows 2 and 5: a cell", "rows 1 and 3: there is no prediction interval, as the noise of z depends on w", "row 4: the model of z is not finite"} {
		warnsOf(t, r, report.Undefined, words)
	}
	r = run(
		t,
		eightRows+"model: y ~ a + b*x\nparameters: [a, b]\nnoise: {family: poisson}\npredict: {table: {x: [0.6, -5]}}",
		nil,
	).Report
	if p := r.Predictions[0]; p.Interval[0] != 0 || p.PredictionInterval[0] != 0 ||
		!math.IsNaN(r.Predictions[1].Interval[0]) {
		t.Errorf("intervals leave the domain: %+v", r.Predictions)
	}
	warnsOf(t, r, report.Undefined, "row 2: the model gives y a mean")
}

// newRowStudy draws the responses y and v at x = 1, 2, … 20, and at 12.5 for the new row.
type newRowStudy struct {
	job  string
	draw func(rng *rand.Rand, x float64) (y, v float64)
	// least is the coverage below which the intervals are too short, and most that above
	// which they are too long.
	least, most float64
}

func newRowStudies() map[string]newRowStudy {
	const line, growth = "model: y ~ a + b*x\nparameters: [a, b]\n", "model: y ~ exp(a + b*x)\nparameters: {a: 1, b: 0.1}\n"
	const pair = "model: [y ~ a + b*x, v ~ c + d*x]\nparameters: [a, b, c, d]\n"
	one := func(draw func(rng *rand.Rand, x float64) float64) func(*rand.Rand, float64) (float64, float64) {
		return func(rng *rand.Rand, x float64) (float64, float64) { return draw(rng, x), 0 }
	}
	normal := one(func(rng *rand.Rand, x float64) float64 { return 2 + x + rng.NormFloat64() })
	relative := one(func(rng *rand.Rand, x float64) float64 { return 2 + x + 0.1*x*rng.NormFloat64() })
	counts := one(func(rng *rand.Rand, x float64) float64 {
		return distuv.Poisson{Lambda: math.Exp(2 + 0.15*x), Src: rng}.Rand()
	})
	two := func(shared float64) func(*rand.Rand, float64) (float64, float64) {
		return func(rng *rand.Rand, x float64) (float64, float64) {
			e := rng.NormFloat64()
			return 2 + x + e, 30 - 2*x + shared*e + 2*rng.NormFloat64()
		}
	}
	return map[string]newRowStudy{
		"line":   {line, normal, 0.95, 0.95},
		"weight": {line + "noise: {weight: 1/x^2}\n", relative, 0.95, 0.95},
		"fitted sigma": {
			"model: y ~ a + b*x\nparameters: {a: , b: , s: 0.1}\nnoise: {sigma: s*abs(x)}\n",
			relative,
			0.91,
			0.95,
		},
		"huber": {line + "noise: {loss: huber}\n", normal, 0.91, 0.95},
		"ar1":   {line + "noise: {ar1: x}\n", normal, 0.95, 0.96},
		"saturation": {"model: y ~ a*x/(b + x)\nparameters: {a: , b: 5}\n",
			one(func(rng *rand.Rand, x float64) float64 { return 10*x/(8+x) + 0.2*rng.NormFloat64() }), 0.95, 0.95},
		"poisson": {growth + "noise: {family: poisson}\n", counts, 0.95, 0.97},
		"quasi":   {growth + "noise: {variance: fitted}\n", counts, 0.95, 0.95},
		"gamma": {growth + "noise: {family: gamma}\n",
			one(func(rng *rand.Rand, x float64) float64 {
				return distuv.Gamma{Alpha: 5, Beta: 5 / math.Exp(0.2*x), Src: rng}.Rand()
			}), 0.95, 0.95},
		"binomial": {
			"model: y ~ logistic(a + b*x)\nparameters: {a: -2, b: 0.2}\nnoise: {family: binomial, trials: 60}\n",
			one(func(rng *rand.Rand, x float64) float64 {
				return distuv.Binomial{N: 60, P: 1 / (1 + math.Exp(3-0.3*x)), Src: rng}.Rand()
			}),
			0.95,
			0.975,
		},
		"errors in variables": {line + "noise: {sigma: {x: 1e-3, y: 1}}\n", normal, 0.95, 0.95},
		"separate":            {pair + "noise: {responses: separate}\n", two(0), 0.93, 0.95},
		"correlated":          {pair + "noise: {responses: correlated}\n", two(2), 0.935, 0.95},
	}
}

func TestCoverageInNewRows(t *testing.T) {
	const truth = 12.5
	replicates := coverageReplicates(t)
	for name, study := range newRowStudies() {
		rng := rand.New(rand.NewPCG(8, uint64(len(name))))
		var covered [2]float64
		alarms := 0
		for range replicates {
			table := map[string][]float64{}
			for x := 1.0; x <= 20; x++ {
				y, v := study.draw(rng, x)
				table["x"], table["y"], table["v"] = append(table["x"], x), append(table["y"], y), append(table["v"], v)
			}
			y, v := study.draw(rng, truth)
			job, err := jobs.Read(
				t.Context(),
				strings.NewReader(study.job+"data: d\npredict: new\ncalibrate: {data: new, unknown: [x]}"+local),
				"job.yaml",
				"",
				jobs.Options{
					Threads: 1,
					Tables:  map[string]map[string][]float64{"d": table, "new": {"x": {truth}, "y": {y}, "v": {v}}},
				},
			)
			r := finish(t, job, err).Report
			if name == "binomial" {
				y /= 60
			}
			if ends := r.Predictions[0].PredictionInterval; ends[0] <= y+1e-12 && y-1e-12 <= ends[1] {
				covered[0]++
			}
			if u := r.Calibration[0].Unknowns[0]; !math.IsNaN(u.Stderr) &&
				!(truth < u.Interval[0] || truth > u.Interval[1]) {
				covered[1]++
			}
			if warning(r, report.InconsistentReading) != "" {
				alarms++
			}
		}
		n := float64(replicates)
		t.Logf("%s: prediction %.3f, calibration %.3f, %d false alarms", name, covered[0]/n, covered[1]/n, alarms)
		slack := 3.3 * math.Sqrt(0.05*0.95/n)
		if min(covered[0], covered[1])/n < study.least-slack || max(covered[0], covered[1])/n > study.most+slack ||
			float64(alarms) > 2+0.003*n {
			t.Errorf("%s: the coverage is wrong, or there are too many false alarms", name)
		}
	}
}
