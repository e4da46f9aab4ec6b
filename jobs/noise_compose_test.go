package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// decayNoises are noise models for decayCounts. None settles anything by dataset or by line.
var decayNoises = []string{
	"{family: poisson}", "{family: gamma}", "{family: binomial, trials: 200}", "{variance: fitted^1.5}",
	"{sigma: 0.1*fitted + 1}", "{sigma: {y: 5, t: 0.05}}", "{ar1: t}", "{ar1: t, sigma: 6}", "{covariance: v.csv}",
	"{loss: absolute}", "{loss: huber}", "{loss: cauchy, scale: 8}", "{loss: bisquare}",
	"{responses: separate}", "{responses: correlated}",
	"{loglik: y*log(mu) - mu}",
}

// decayCounts returns three decays as a matrix, a long table and a wide one, and a covariance for one of them.
func decayCounts() files {
	const rows = 24
	rng := rand.New(rand.NewPCG(3, 4))
	var cells, long, covariance strings.Builder
	var errors [3]float64
	for i := range rows {
		t := float64(i) / 4
		fmt.Fprint(&cells, t)
		for g := range errors {
			mean := 20 + float64(60+25*g)*math.Exp(-0.6*t)
			errors[g] = 0.6*errors[g] + 0.8*rng.NormFloat64()
			y := math.Round(mean + math.Sqrt(mean)*errors[g])
			fmt.Fprint(&cells, ",", y)
			fmt.Fprintf(&long, "%g,%d,%g\n", t, g+1, y)
		}
		cells.WriteString("\n")
		for j := range rows {
			fmt.Fprint(&covariance, math.Pow(0.5, math.Abs(float64(i-j))), " ")
		}
		covariance.WriteString("\n")
	}
	return files{
		"m.csv":    "t,1,2,3\n" + cells.String(),
		"wide.csv": "t,y1,y2,y3\n" + cells.String(),
		"d.csv":    "t,g,y\n" + long.String(),
		"v.csv":    covariance.String(),
	}
}

// decayJob is a fit of decayCounts, in parts that a test can vary.
type decayJob struct{ noise, data, curve, per, k, c, more string }

const (
	decayMatrix   = "data: {file: m.csv, axes: [t, g], value: y}"
	decayDatasets = "datasets: {one: {file: wide.csv, columns: {y: y1}, let: {g: 1}}, two: {file: wide.csv, columns: {y: y2}, let: {g: 2}}, " +
		"three: {file: wide.csv, columns: {y: y3}, let: {g: 3}}}"
)

func (j decayJob) with(change func(*decayJob)) decayJob {
	change(&j)
	return j
}

func (j decayJob) String() string {
	model := "model: y ~ mu\n"
	switch {
	case strings.Contains(j.noise, "loglik"):
		model = ""
	case strings.Contains(j.noise, "binomial"):
		model = "model: y ~ mu/200\n"
	}
	return fmt.Sprintf("%s\n%slet: {mu: c + a*%s}\nparameters: {a: {per: %s, start: 80}, k: %s, c: %s}\nnoise: %s\n%s",
		j.data, model, j.curve, j.per, j.k, j.c, j.noise, j.more)
}

func eachDecayNoise(t *testing.T, test func(t *testing.T, j decayJob, fit func(decayJob) values)) {
	data := decayCounts()
	for i, noise := range decayNoises {
		if testing.Short() && i%4 != 0 {
			continue
		}
		t.Run(noise, func(t *testing.T) {
			j := decayJob{noise: noise, data: decayMatrix, curve: "exp(-k*t)", per: "g", k: "0.5", c: "20"}
			if strings.Contains(noise, "t: 0.05") {
				j.data = "data: d.csv"
			}
			test(t, j, func(j decayJob) values { return noiseEstimates(run(t, j.String(), data).Report) })
		})
	}
}

// only returns the values of some parameters, with their errors, and the objective.
func (v values) only(names ...string) values {
	kept := values{"objective": v["objective"]}
	for _, name := range names {
		kept[name], kept[name+".stderr"] = v[name], v[name+".stderr"]
	}
	return kept
}

func TestNoiseOnEquivalentJobs(t *testing.T) {
	eachDecayNoise(t, func(t *testing.T, j decayJob, fit func(decayJob) values) {
		want := fit(j)
		changes := map[string]func(*decayJob){
			"unprojected": func(j *decayJob) { j.more = "fit: {separate: false}" },
			"kinetics":    func(j *decayJob) { j.curve, j.more = "A", "kinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}" },
			"idle limits": func(j *decayJob) {
				j.k, j.c, j.more = "{start: 0.5, min: 0}", "{start: 20, min: 0}", "constraints: [c >= k]"
			},
			"datasets":   func(j *decayJob) { j.data = decayDatasets },
			"long table": func(j *decayJob) { j.data = "data: d.csv" },
		}
		// Only a matrix says that its lines are responses, or share a covariance.
		if strings.Contains(j.noise, "responses") || strings.Contains(j.noise, "covariance") {
			delete(changes, "long table")
		}
		if strings.Contains(j.noise, "correlated") {
			delete(changes, "datasets")
		}
		if strings.Contains(j.noise, "t: 0.05") { // A scheme is 0 before its initial time, where a true time may fall.
			delete(changes, "kinetics")
		}
		for name, change := range changes {
			t.Run(name, func(t *testing.T) { agree(t, fit(j.with(change)), want, 1e-5) })
		}
	})
}

func TestActiveLimitsUnderNoiseAreSubstitutions(t *testing.T) {
	eachDecayNoise(t, func(t *testing.T, j decayJob, fit func(decayJob) values) {
		heldK := fit(j.with(func(j *decayJob) { j.k = "{start: 0.5, fixed: true}" })).only("c", "a[1]", "a[3]")
		heldC := fit(j.with(func(j *decayJob) { j.c = "{start: 26, fixed: true}" })).only("k", "a[1]", "a[3]")
		for name, c := range map[string]struct {
			change func(*decayJob)
			want   values
		}{
			"equality":        {func(j *decayJob) { j.more = "constraints: [k^2 == 0.25]" }, heldK},
			"inequality":      {func(j *decayJob) { j.more = "constraints: [2*c >= 52]" }, heldC},
			"linear bound":    {func(j *decayJob) { j.c = "{start: 30, min: 26}" }, heldC},
			"nonlinear bound": {func(j *decayJob) { j.k = "{start: 0.4, max: 0.5}" }, heldK},
		} {
			t.Run(name, func(t *testing.T) {
				agree(t, fit(j.with(c.change)), c.want, 1e-5)
			})
		}
	})
}

func TestNoiseIgnoresThreadsAndWritesItsFolder(t *testing.T) {
	data := decayCounts()
	eachDecayNoise(t, func(t *testing.T, j decayJob, _ func(decayJob) values) {
		job, err := read(t, j.String(), data, 1)
		one := finish(t, job, err)
		job, err = read(t, j.String(), data, 5)
		agree(t, noiseEstimates(finish(t, job, err).Report), noiseEstimates(one.Report), 0)
		if folder := written(t, one); !strings.Contains(folder["report.json"], `"noise"`) ||
			folder["report.html"] == "" {
			t.Errorf("the folder lacks the noise model or the page")
		}
	})
}

func TestLinesOfAMatrixAreResponses(t *testing.T) {
	data := decayCounts()
	for _, noise := range []string{"{responses: separate}", "{responses: correlated}", "{ar1: t}", "{covariance: v.csv}"} {
		t.Run(noise, func(t *testing.T) {
			fit := func(job string) values { return noiseEstimates(run(t, job+"\nnoise: "+noise, data).Report) }
			const spectra = "\nmodel: y ~ c + a*exp(-k*t)\nparameters: {k: 0.5, 'a, c': {per: g}}"
			columns := fit(
				"data: wide.csv\nmodel: [y1 ~ c1 + a1*exp(-k*t), y2 ~ c2 + a2*exp(-k*t), y3 ~ c3 + a3*exp(-k*t)]\nparameters: {k: 0.5, 'a1, a2, a3, c1, c2, c3': }",
			)
			want := columns.only("k")
			want["a[2]"], want["a[2].stderr"], want["aic"], want["dof"] = columns["a2"], columns["a2.stderr"], columns["aic"], columns["dof"]
			agree(t, fit(decayMatrix+spectra), want, 1e-5)

			// The same data twice give the same estimate, and twice the log-likelihood.
			twice := fit("datasets: {one: &m {file: m.csv, axes: [t, g], value: y}, two: *m}" + spectra)
			agree(
				t,
				twice,
				values{"k": columns["k"], "a[2]": columns["a2"], "log_likelihood": 2 * columns["log_likelihood"]},
				1e-5,
			)
		})
	}
}

// The data are large enough to be divided among the threads.
func TestLargeFitUnderNoiseIgnoresThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("fits 18000 cells twice for each noise model")
	}
	var b strings.Builder
	rng := rand.New(rand.NewPCG(5, 6))
	for g := range 12 {
		fmt.Fprint(&b, ",", g)
	}
	for i := range 1500 {
		fmt.Fprint(&b, "\n", float64(i)/250)
		for g := range 12 {
			mean := 40 + float64(60+5*g)*math.Exp(-0.6*float64(i)/250)
			fmt.Fprint(&b, ",", math.Round(mean+math.Sqrt(mean)*rng.NormFloat64()))
		}
	}
	data := files{"m.csv": "t" + b.String()}
	for _, noise := range []string{"{family: poisson}", "{sigma: sqrt(fitted)}", "{ar1: t}", "{loss: huber}", "{responses: separate}", "{responses: correlated}"} {
		t.Run(noise, func(t *testing.T) {
			text := decayJob{
				noise: noise,
				data:  decayMatrix,
				curve: "exp(-k*t)",
				per:   "g",
				k:     "0.5",
				c:     "40",
				more:  local,
			}.String()
			job, err := read(t, text, data, 1)
			want := noiseEstimates(finish(t, job, err).Report)
			job, err = read(t, text, data, 5)
			agree(t, noiseEstimates(finish(t, job, err).Report), want, 0)
		})
	}
}

func TestMultinomialOfTwoCategoriesIsBinomial(t *testing.T) {
	const rest = "\nkinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}\nlet: {p: c + a*A}\nparameters: {a: {per: g, start: 0.4}, k: 0.5, c: {start: 0.2, min: 0.13}}\n"
	data := decayCounts()
	// One cell is missing, which must leave the others of its time.
	data["m.csv"], data["wide.csv"], data["d.csv"] = data["m.csv"]+"6,21,,24\n", data["wide.csv"]+"6,21,,24\n", data["d.csv"]+"6,1,21\n6,3,24\n"
	want := noiseEstimates(run(t, decayMatrix+rest+"model: y ~ p\nnoise: {family: binomial, trials: 200}", data).Report)
	for _, source := range []string{decayMatrix, decayDatasets, "data: d.csv"} {
		result := run(t, source+rest+"model: [y ~ p, 200 - y ~ 1 - p]\nnoise: {family: multinomial}", data)
		agree(t, noiseEstimates(result.Report), want, 1e-6)
		written(t, result)
	}
}

func TestSizesOfACovarianceFile(t *testing.T) {
	data := contents(t, "testdata/noise")
	references, matrix, rows := noiseReferences(t, data), records(t, data["v.csv"]), records(t, data["d.csv"])
	var fitted, stacked strings.Builder
	zeros := strings.Repeat(" 0 ", len(matrix))
	for _, format := range []string{"%s" + zeros + "\n", zeros + "%s\n"} {
		for _, row := range matrix {
			fmt.Fprintf(&stacked, format, strings.Join(row, " "))
		}
	}
	isFitted := func(i int) bool { return number(rows[1+i][1]) > 0.5 }
	for i, row := range matrix {
		for j, cell := range row {
			if isFitted(i) && isFitted(j) {
				fitted.WriteString(cell + " ")
			}
		}
		fitted.WriteString("\n")
	}
	data["fitted.txt"], data["stacked.txt"] = fitted.String(), stacked.String()
	for name, job := range map[string]string{
		"covariance where":     "data: {file: d.csv, where: x > 0.5}\nmodel: y ~ a + b*x\nparameters: [a, b]\nnoise: {covariance: fitted.txt}",
		"covariance responses": "data: d.csv\nmodel: [y ~ a + b*x, z ~ c + b*u]\nparameters: [a, b, c]\nnoise: {covariance: stacked.txt}",
	} {
		agree(t, noiseEstimates(run(t, job, data).Report), references[name], 1e-8)
	}
}
