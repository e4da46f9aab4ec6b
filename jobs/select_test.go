package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

func motorTrend(t *testing.T) files {
	t.Helper()
	text, err := os.ReadFile("../examples/select/mtcars.csv")
	if err != nil {
		t.Fatal(err)
	}
	return files{"cars.csv": string(text)}
}

func stepsTaken(r *report.Report) string {
	var steps []string
	for _, s := range r.Selection.Steps[1:] {
		steps = append(steps, s.Action+" "+s.Parameter)
	}
	return strings.Join(steps, ", ")
}

// readBack returns the report as it is loaded from the result folder.
func readBack(t *testing.T, result *jobs.Result) *report.Report {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "job.fit")
	if err := result.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	stored, err := report.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	if changes := result.Verify(stored, 0.01).Results; changes != nil {
		t.Errorf("the stored report differs: %q", changes)
	}
	return stored
}

const (
	fourTerms = "model: mpg ~ b0 + a*wt + b*hp + c*drat + d*qsec\n"
	allFree   = "parameters: [b0, a, b, c, d]\n"
	byAIC     = "select: {method: stepwise, among: [a, b, c, d]}\n"
	byLasso   = "select: {method: lasso, among: [a, b, c, d], bound: 2}\n"
)

// Each name is the call that R's step(…, direction = "both") was given, on mtcars.
func TestStepwiseAgreesWithR(t *testing.T) {
	const aliased = "model: mpg ~ b0 + a*wt + b*hp + e*(wt + hp) + d*qsec + c*drat\nnoise: {weight: 1/disp}\nselect: {method: stepwise, among: [a, b, e, d, c]}\n"
	weighted := values{
		"a":        -5.97848229685,
		"a.stderr": 0.558522196457,
		"d":        0.92360476422,
		"e":        0,
		"e.stderr": math.NaN(),
		"aic":      165.388707301,
	}
	for _, c := range []struct {
		name, job, steps string
		want             values
	}{
		{"lm(mpg ~ wt + hp + I(wt + hp) + qsec + drat, weights = 1/disp)", aliased + "parameters: [b0, a, b, c, d, e]", "drop e, drop b, drop c", weighted},
		{"the same, where an idle bound calls for refits", aliased + "parameters: {b0: {min: -1000}, 'a, b, c, d, e': }", "drop e, drop b, drop c", weighted},
		{
			"lm(qsec ~ wt + hp + factor(carb) + vs + drat)",
			"model: qsec ~ b0 + a*wt + b*hp + f + d*vs + c*drat\nparameters: {'b0, a, b, c, d': , f: {per: carb}}\nselect: {method: stepwise, among: [a, b, f, d, c]}",
			"drop f, drop c", values{"b0": 16.0263844006957, "b0.stderr": 0.76319461879052, "f[4]": 0, "aic": 83.4995338853},
		},
		{
			"glm(carb ~ hp + wt + qsec + drat + am, poisson)",
			"model: carb ~ exp(b0 + b*hp + a*wt + d*qsec + c*drat + e*am)\nparameters: {'b0, a, b, c, d, e': 0}\nnoise: {family: poisson}\nselect: {method: stepwise, among: [b, a, d, c, e]}",
			"drop e, drop b, drop c", values{"a": 0.199507663312, "a.stderr": 0.1094670649884, "aic": 106.217814221},
		},
		{
			"glm(vs ~ wt + drat + hp + carb, binomial)",
			"model: vs ~ logistic(b0 + a*wt + c*drat + b*hp + d*carb)\nparameters: {'b0, a, b, c, d': 0}\nnoise: {family: binomial, trials: 1}\n" + byAIC,
			"drop c, drop a, drop d", values{"b": -0.0685607022126, "b.stderr": 0.0274000155932, "aic": 20.8375810145},
		},
		{
			"lme(mpg ~ wt + hp + drat + qsec, random = ~ 1|cyl, method = 'ML'), by stepAIC",
			"model: mpg ~ b0 + u + a*wt + b*hp + c*drat + d*qsec\nparameters: {'b0, a, b, c, d': , u: {per: cyl, random: true}}\nfit: {criterion: ml}\n" + byAIC,
			"drop b", values{"a": -4.397795890594, "aic": 158.703148889},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := readBack(t, run(t, "data: cars.csv\n"+c.job, motorTrend(t)))
			if got := stepsTaken(r); got != c.steps {
				t.Errorf("the steps are %q, want %q", got, c.steps)
			}
			got := estimates(r)
			got["last"], c.want["last"] = r.Selection.Steps[len(r.Selection.Steps)-1].AIC, c.want["aic"]
			agree(t, got, c.want, 1e-6)
		})
	}
}

func TestStepwiseEndsAtTheChosenModelsOwnFit(t *testing.T) {
	const chosen = "model: mpg ~ b0 + a*wt + d*qsec\nparameters: [b0, a, d]\n"
	const full = "model: mpg ~ b0 + a*wt + d*qsec + c*vs\nparameters: [b0, a, d, c]\nselect: {method: stepwise, among: [a, d, c]}\n"
	for _, rest := range []string{
		"", "noise: {sigma: 2.5}", "noise: {family: gamma}", "noise: {loss: absolute}", "constraints: [a == -5*d]", "fit: {separate: false}",
		"intervals: {method: profile}", "intervals: {method: sandwich}", "intervals: {method: bootstrap, samples: 100}",
		"predict: {table: {wt: [3], qsec: [18], vs: [1]}}", "calibrate: {data: {table: {mpg: [20], qsec: [18], vs: [1]}}, unknown: [wt]}",
	} {
		t.Run(rest, func(t *testing.T) {
			got, want := readBack(
				t,
				run(t, "data: cars.csv\n"+full+rest, motorTrend(t)),
			), run(
				t,
				"data: cars.csv\n"+chosen+rest,
				motorTrend(t),
			).Report
			agree(t, estimates(got), estimates(want), 1e-6)
			for i, p := range want.Predictions {
				agree(t, values{"error": got.Predictions[i].Stderr}, values{"error": p.Stderr}, 1e-9)
			}
			for i, c := range want.Calibration {
				agree(
					t,
					values{"error": got.Calibration[i].Unknowns[0].Stderr},
					values{"error": c.Unknowns[0].Stderr},
					1e-6,
				)
			}
		})
	}
}

func TestStepwiseKeepsItsObservations(t *testing.T) {
	r := run(t, `
data: {table: {x: [1, 2, 3, 4, 5, 6], z: [1, 0, 0, 0, 1, NA], y: [1.1, 1.9, 3.1, 4.1, 4.9, 60]}}
model: y ~ a*x + b*z
parameters: [a, b]
select: {method: stepwise, among: [a, b]}`, nil).Report
	agree(t, estimates(r), values{"observations": 5, "b": 0, "a": 55.1 / 55}, 1e-12) // Σxy/Σx²
}

func TestStepwiseDropsARateWithItsTerm(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return 3*math.Exp(-0.5*x) + 0.01*math.Cos(4*math.Pi*x) })
	r := readBack(t, run(t, `
data: d.csv
model: y ~ a*exp(-k*x) + b*gaussian(x, m, 1)
parameters: {a: , b: , k: 1, m: {start: 6, min: 5, max: 7}}
derived: {twice: 2*m}
select: {method: stepwise, among: [a, b]}`, data))
	agree(t, estimates(r), values{"k": 0.5, "b": 0, "m": math.NaN(), "twice": math.NaN(), "parameters": 2}, 0.01)
	if m := r.Parameters[3]; m.Role != report.Dropped || warning(r, report.NotIdentifiable) != "" {
		t.Errorf("m is %s, with the warnings %v", m.Role, r.Warnings)
	}
}

// With orthogonal columns of length 1 the lasso takes the same amount, lambda, off each estimate.
func TestLassoThresholdsOrthogonalColumns(t *testing.T) {
	const job = `
data: {table: {g: [1, 2, 3, 4], y: [2.5, -1.5, 1.5, 0.5]}}
model: y ~ b/2
parameters: {b: {per: g}}
noise: {weight: 4}
select: {method: lasso, among: [b], bound: %g}`
	for bound, want := range map[float64]values{
		0:  {"b[1]": 0, "b[2]": 0, "rss": 44, "parameters": 0},
		1:  {"b[1]": 1, "b[2]": 0, "b[3]": 0, "rss": 35, "parameters": 1},
		5:  {"b[1]": 3, "b[2]": -1, "b[3]": 1, "b[4]": 0, "rss": 13, "parameters": 3, "b[1].stderr": math.NaN()},
		99: {"b[1]": 5, "b[2]": -3, "b[3]": 3, "b[4]": 1, "rss": 0},
	} {
		result := run(t, fmt.Sprintf(job, bound), nil)
		r := readBack(t, result)
		agree(t, estimates(r), want, 1e-12)
		if got := fmt.Sprintf("%.6g %.6g", r.Selection.Path.Norms, r.Selection.Path.Lambdas); got != "[0 2 8 12] [5 3 1 0]" {
			t.Errorf("the knots are %s", got)
		}
		if rows := records(t, written(t, result)["lasso-path.csv"]); len(rows) != 5 || warning(r, report.Shrunk) == "" {
			t.Errorf("the path is %q, and the warnings are %v", rows, r.Warnings)
		}
	}
}

func TestLassoWithMoreParametersThanRows(t *testing.T) {
	// Centred, x explains y wholly at the least cost; z repeats it.
	result := run(t, `
data: {table: {x: [-1, 0, 1], z: [-1, 0, 1], u: [0.1, 0, 0], v: [0, 0.2, 0], y: [3, 5, 7]}}
model: y ~ b0 + a*x + b*z + c*u + d*v
parameters: [b0, a, b, c, d]
derived: {twice: 2*a}
predict: {table: {x: [0.5], z: [0.5], u: [0], v: [0]}}
select: {method: lasso, among: [a, b, c, d], bound: 1.5}`, nil)
	r := readBack(t, result)
	got := estimates(r)
	got["new"], got["new.stderr"] = r.Predictions[0].Value, r.Predictions[0].Stderr
	agree(
		t,
		got,
		values{
			"b0":           5,
			"a":            1.5,
			"b":            0,
			"c":            0,
			"rss":          0.5,
			"twice.stderr": math.NaN(),
			"new":          5.75,
			"new.stderr":   math.NaN(),
		},
		1e-12,
	)
	if !strings.Contains(warning(r, report.NotIdentifiable), "terms of b are") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
	if fitted := records(t, written(t, result)["fitted.csv"]); !strings.Contains(fmt.Sprint(fitted[1]), " 3.5") &&
		!strings.Contains(fmt.Sprint(fitted[1]), " 3.4999") {
		t.Errorf("the first fitted row is %q", fitted[1])
	}
}

func TestSelectionInEachGroupAndReplicate(t *testing.T) {
	for _, method := range []string{byAIC, byLasso} {
		job := fourTerms + allFree + method
		groups := readBack(t, run(t, "data: cars.csv\neach: am\n"+job, motorTrend(t)))
		for _, f := range groups.Fits {
			alone := run(t, "data: {file: cars.csv, where: am == "+f.Name+"}\n"+job, motorTrend(t)).Report
			agree(t, estimates(f.Report), estimates(alone), 1e-9)
		}
	}
	// AIC keeps an idle term when χ² on one degree of freedom exceeds 2, so the estimate has
	// the variance P(χ²₃ > 2) = 0.5724 of what least squares gives, which is 1/Σx² = 0.1.
	job, err := read(t, `
data: {grid: {x: [-2, -1, 0, 1, 2]}}
model: y ~ a + b*x
parameters: [a, b]
noise: {sigma: 1}
select: {method: stepwise, among: [b]}
simulate: {values: {a: 1, b: 0}, sigma: 1, replicates: 2000}`, nil, 0)
	agree(t, values{"sd": finish(t, job, err).Report.Study[1].Spreads[0].SD}, values{"sd": math.Sqrt(0.05724)}, 0.08)
}

func TestSelectionRefusals(t *testing.T) {
	const random = "parameters: {'a, b, c, d': , b0: {per: cyl, random: true}}\n"
	for _, c := range [][2]string{
		{allFree + "select: {method: lasso, among: [a]}", `needs "bound"`},
		{allFree + "select: {method: lasso, among: [a], bound: -1}", "negative"},
		{allFree + "select: {method: stepwise, among: [a], bound: 1}", "needs method: lasso"},
		{allFree + "select: {method: stepwise, among: [wt]}", "wt is a column"},
		{allFree + byAIC + "noise: {loss: huber}", "needs an AIC"},
		{allFree + byAIC + "noise: {loss: bisquare}", "which the bisquare loss does not have"},
		{allFree + byLasso + "noise: {family: gamma}", "independent normal errors"},
		{allFree + byLasso + "constraints: [a < 0]", "constraints or penalties"},
		{allFree + byLasso + "intervals: {method: bootstrap}", "together with intervals"},
		{random + byAIC, "criterion: ml"},
		{random + byLasso, "random effects"},
		{"parameters: {'b0, b, c, d': , a: {min: 1}}\n" + byAIC, "bounds exclude 0"},
		{"parameters: {'b0, b, c, d': , a: {max: 0}}\n" + byLasso, "min, max or prior of a"},
		{"parameters: {'b0, b, c, d': , a: {start: 1, fixed: true}}\n" + byAIC, "a is fixed"},
		{"parameters: {'b0, b, c, d': , a: {start: 1, transform: log}}\n" + byAIC, "not a linear parameter"},
		{"parameters: {'a, b, c, d': , b0: {start: 1, transform: log}}\n" + byLasso, "b0 is nonlinear"},
	} {
		job, err := read(t, "data: cars.csv\n"+fourTerms+c[0], motorTrend(t), 0)
		if err == nil {
			err = job.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), c[1]) || !strings.Contains(err.Error(), "job.yaml:") {
			t.Errorf("%s: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestRandomEffectsAreStoredAndVerified(t *testing.T) {
	result := run(
		t,
		"data: cars.csv\nmodel: mpg ~ b0 + u + a*wt\nparameters: {'b0, a': , u: {per: cyl, random: true}}",
		motorTrend(t),
	)
	stored := readBack(t, result)
	if got, want := stored.Parameters[2].SD, result.Report.Parameters[2].SD; got.Value != want.Value ||
		got.Interval != want.Interval ||
		stored.Noise.Criterion != "reml" {
		t.Errorf("read back %+v by %q, want %+v", got, stored.Noise.Criterion, want)
	}
	stored.Parameters[2].SD.Value *= 2
	if changes := result.Verify(stored, 0.01).Results; len(changes) != 1 ||
		!strings.HasPrefix(changes[0], "sd(u) was") {
		t.Errorf("the changes are %q", changes)
	}
	for _, name := range []string{"parameters.csv", "report.html"} {
		if !strings.Contains(written(t, result)[name], "sd(u)") {
			t.Errorf("%s lacks sd(u)", name)
		}
	}
}

func BenchmarkSelect(b *testing.B) {
	const rows, candidates = 10_000, 50
	rng, table, model := rand.New(rand.NewPCG(1, 1)), map[string][]float64{"y": make([]float64, rows)}, "y ~ a"
	var names []string
	for j := range candidates {
		x := fmt.Sprint("x", j)
		names, model = append(names, "b"+x), model+" + b"+x+"*"+x
		for i := range rows {
			table[x] = append(table[x], rng.NormFloat64())
			if table["y"][i] += rng.NormFloat64(); j%10 == 0 {
				table["y"][i] += table[x][i]
			}
		}
	}
	for _, method := range []string{"stepwise", "lasso, bound: 4"} {
		b.Run(strings.Split(method, ",")[0], func(b *testing.B) {
			text := fmt.Sprintf(
				"data: table\nmodel: %s\nparameters: [a, %s]\nselect: {among: [%[2]s], method: %s}",
				model,
				strings.Join(names, ", "),
				method,
			)
			job, err := jobs.Read(
				b.Context(),
				strings.NewReader(text),
				"job.yaml",
				"",
				jobs.Options{Tables: map[string]map[string][]float64{"table": table}},
			)
			for err == nil && b.Loop() {
				_, err = job.Run(b.Context())
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
