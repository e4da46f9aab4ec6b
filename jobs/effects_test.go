package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

const (
	levelEffect = "u: {per: g, random: true}"
	mixedLine   = "data: d.csv\nmodel: y ~ a + b*x + u\nparameters: {a: , b: , " + levelEffect + "}\n"
	mixedGrowth = "data: d.csv\nparameters: {a: , k: , " + levelEffect + "}\n"
)

// unbalanced returns 48 rows at 7 levels of g and 4 of h.
func unbalanced() files {
	var b strings.Builder
	b.WriteString("i,g,h,x,w,y\n")
	for i := range 48 {
		g, h, x := float64((i*i+i/5)%7), float64(i%4), float64(i*7%11)/2
		y := 3 + x + 2*math.Sin(
			3*g+1,
		) + 1.5*math.Cos(
			2*h,
		) + 0.5*x*math.Cos(
			5*g,
		) + math.Sin(
			7*g+11*h*h+g*h,
		) + math.Sin(
			float64(i*i),
		)
		fmt.Fprintf(&b, "%d,%g,%g,%g,%d,%.3f\n", i, g, h, x, 1+i%3, y)
	}
	return files{"d.csv": b.String()}
}

// drawnLevels returns the table of f at x = 0, 1, … for each level g, whose u is standard normal.
func drawnLevels(rng *rand.Rand, levels, each int, f func(x, u float64) float64) files {
	var b strings.Builder
	b.WriteString("g,x,y\n")
	for g := range levels {
		u := rng.NormFloat64()
		for x := range each {
			fmt.Fprintf(&b, "%d,%d,%g\n", g, x, f(float64(x), u))
		}
	}
	return files{"d.csv": b.String()}
}

// withDeviations adds "u.sd" to a report's estimates.
func withDeviations(r *report.Report) values {
	v := estimates(r)
	for _, q := range r.Parameters {
		if q.SD != nil {
			v[q.Name+".sd"] = q.SD.Value
		}
	}
	return v
}

func TestEffectsMatchReferences(t *testing.T) {
	const two = "data: d.csv\nparameters: {a: , b: , " + levelEffect + ", v: {random: true, per: "
	// The marginal normal density with its full covariance matrix, by SciPy's Nelder-Mead.
	growth := values{
		"a":              4.0738483,
		"k":              0.15650508,
		"u.sd":           0.36932812,
		"sigma":          1.7519482,
		"log_likelihood": -96.922843,
	}
	// The others are lmerTest's, for the formula in the name.
	intercept := values{
		"a":              3.8762582,
		"a.stderr":       0.5779724,
		"b":              0.92443123,
		"log_likelihood": -98.365641,
		"u.sd":           0.84889235,
		"sigma":          1.7609485,
		"u[0]":           1.1535767,
	}
	for _, c := range []struct {
		name, job       string
		want, intervals values
	}{
		{"x + (1|g)", mixedLine, intercept, values{"a.lower": 2.6376771, "b.upper": 1.2589288}},
		{"x + (1|g) + (1|h)", two + "h}}\nmodel: y ~ a + b*x + u + v",
			values{"a": 3.7951478, "a.stderr": 0.85396566, "log_likelihood": -86.471561, "u.sd": 0.73900773, "v.sd": 1.468024, "u[0]": 1.1278897},
			values{"a.lower": 1.5681602, "b.upper": 1.1850157}},
		{"x + (1|g:h) + (1|g) by ML", two + "[g, h]}}\nmodel: y ~ a + b*x + u + v\nfit: {criterion: ml}",
			values{"a": 3.8676153, "a.stderr": 0.45875004, "log_likelihood": -83.937648, "u.sd": 0.38449872, "v.sd": 1.6291567},
			values{"a.lower": 2.8696448, "b.upper": 1.1650217}},
		{"x + (x||g) with weights", two + "g}}\nmodel: y ~ a + u + (b + v)*x\nnoise: {weight: w}",
			values{"a": 3.9864438, "a.stderr": 0.54569643, "log_likelihood": -101.56362, "u.sd": 0.68783721, "v.sd": 0.25111352, "v[0]": 0.16692976},
			values{"a.lower": 2.7364094, "b.upper": 1.3388251}},
		{"datasets", strings.Replace(mixedLine, "data: d.csv", "datasets: {p: {file: d.csv, where: h < 2}, q: {file: d.csv, where: h >= 2}}", 1), intercept, nil},
		{"idle constraint", mixedLine + "constraints: [a + b <= 100]", intercept, nil},
		{"derived", mixedLine + "derived: {c: 2*a}", values{"c.stderr": 2 * 0.5779724}, values{"c.lower": 2 * 2.6376771}},
		// metafor: rma(y, sei = 1/w, mods = ~x).
		{"meta-regression", strings.Replace(mixedLine, "per: g", "per: i", 1) + "noise: {sigma: 1/w}",
			values{"a": 3.8853507, "b": 0.93886198, "a.stderr": 0.51124458, "b.stderr": 0.17311775, "u.sd": 1.814089}, nil},
		// As growth, with ((a − 1)/0.5)² added to −2 log L.
		{"prior", strings.Replace(mixedLine, "a: ,", "a: {prior: {mean: 1, sd: 0.5}},", 1) + "fit: {criterion: ml}", values{"a": 1.7027168, "u.sd": 1.9532288}, nil},
		{"nonlinear", mixedGrowth + "model: y ~ (a + u)*exp(k*x)\nfit: {criterion: ml}", growth, nil},
		{"odes", mixedGrowth + "odes: {time: x, rates: {A: k*A}, initial: {A: a + u}}\nmodel: y ~ A\nfit: {criterion: ml}", growth, nil},
		// As growth, with log det XᵀV⁻¹X − log det XᵀX added.
		{"nonlinear by REML", mixedGrowth + "model: y ~ (a + u)*exp(k*x)", values{"a": 4.0856377, "k": 0.15420664, "u.sd": 0.54447006, "log_likelihood": -97.418754}, nil},
		{"a column's scale", mixedGrowth + "model: y ~ (a*exp(-9*k) + u)*exp(k*x)", values{"k": 0.15420664, "u.sd": 0.54447006}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := withDeviations(run(t, c.job, unbalanced()).Report)
			agree(t, got, c.want, 1e-5)
			agree(t, got, c.intervals, 2e-3)
		})
	}
}

// In a balanced layout, REML gives the estimates of the analysis of variance.
func TestEffectsAtAnyScale(t *testing.T) {
	// The levels' means are 0, 1 and 5 times effect, with the variance 7, and each level's errors are −1, 0 and 1.
	for _, c := range []struct{ effect, noise float64 }{{1, 1}, {1e-12, 1e-12}, {1e12, 1e12}, {1e6, 1}, {1e7, 1}, {1, 0}} {
		table := "g,y\n"
		for i := range 9 {
			table += fmt.Sprintf("%d,%g\n", i/3, c.effect*[]float64{0, 1, 5}[i/3]+c.noise*float64(i%3-1))
		}
		r := run(t, "data: d.csv\nmodel: y ~ a + u\nparameters: {a: , "+levelEffect+"}", files{"d.csv": table}).Report
		agree(t, withDeviations(r), values{
			"a": 2 * c.effect, "a.stderr": c.effect * math.Sqrt(7.0/3), "sigma": c.noise, "u.sd": math.Sqrt(7*c.effect*c.effect - c.noise*c.noise/3),
		}, 1e-5)
		if exact := warning(r, report.Undefined) != ""; exact != (c.noise == 0) ||
			warning(r, report.NotIdentifiable) != "" {
			t.Errorf("%v: %v", c, r.Warnings)
		}
	}
}

func TestVarianceAtZeroLeavesLeastSquares(t *testing.T) {
	r := run(
		t,
		"data: {table: {g: [1, 1, 2, 2, 3, 3], y: [1, 5, 2, 4, 0, 6]}}\nmodel: y ~ a + u\nparameters: {a: , "+levelEffect+"}",
		nil,
	).Report
	agree(t, withDeviations(r), values{"a": 3, "a.stderr": math.Sqrt(28.0 / 5 / 6), "u.sd": 0, "u[2]": 0}, 1e-9)
	if warning(r, report.AtBound) == "" {
		t.Error("no warning of the bound")
	}
}

func TestConfoundedEffectsAreNamed(t *testing.T) {
	for name, job := range map[string]string{
		"with the noise":   strings.Replace(mixedLine, "per: g", "per: i", 1),
		"with a parameter": strings.Replace(mixedLine, "a: ,", "a: {per: g},", 1),
		"with another":     "data: d.csv\nmodel: y ~ a + u + v\nparameters: {a: , \"u, v\": {per: g, random: true}}",
	} {
		if got := warning(run(t, job, unbalanced()).Report, report.NotIdentifiable); !strings.Contains(
			got,
			"variance of u",
		) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestLevelsWithoutDataPredictThePopulation(t *testing.T) {
	data := unbalanced()
	data["d.csv"] += "48,50,0,1,1,NA\n"
	for _, source := range []string{"{x: [0], g: [99]}", "{x: [0], g: [50]}", "{x: [0]}"} {
		p := run(t, mixedLine+"predict: {table: "+source+"}", data).Report.Predictions[0]
		// From lmerTest's fit, as in TestEffectsMatchReferences.
		critical := (3.8762582 - 2.6376771) / 0.5779724
		agree(
			t,
			values{"mean": p.Value, "error": p.Stderr, "reach": p.PredictionInterval[1] - p.Value},
			values{
				"mean":  3.8762582,
				"error": 0.5779724,
				"reach": critical * math.Hypot(0.5779724, math.Hypot(0.84889235, 1.7609485)),
			},
			2e-3,
		)
	}
}

func TestResidualStructureBesideEffects(t *testing.T) {
	const job = "data: d.csv\nmodel: y ~ (a + u)*exp(-k*x)\nparameters: {a: , k: 1, " + levelEffect + "}" + local
	for _, lacking := range []float64{0, 0.3} {
		rng := rand.New(rand.NewPCG(1, 2))
		data := drawnLevels(
			rng,
			1500,
			5,
			func(x, u float64) float64 { return (5+u)*math.Exp(-2*x) + lacking + 0.1*rng.NormFloat64() },
		)
		if got := warning(run(t, job, data).Report, report.ResidualStructure); (got != "") != (lacking > 0) {
			t.Errorf("the model lacks an offset of %v: got %q", lacking, got)
		}
	}
}

func TestEffectsDoNotDependOnThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := drawnLevels(rng, 600, 4, func(x, u float64) float64 { return (5+u)*math.Exp(-x) + 0.1*rng.NormFloat64() })
	var reports [2]string
	for i := range reports {
		job, err := read(
			t,
			"data: d.csv\nmodel: y ~ (a + u)*exp(-k*x)\nparameters: {a: , k: 2, "+levelEffect+"}",
			data,
			i+1,
		)
		reports[i] = written(t, finish(t, job, err))["report.json"]
	}
	if reports[0] != reports[1] || reports[0] == "" {
		t.Error("the reports differ")
	}
}

func TestCoverageWithSixLevels(t *testing.T) {
	replicates := coverageReplicates(t)
	for model, f := range map[string]func(x, u float64) float64{
		"a + u + k*x":       func(x, u float64) float64 { return 5 + u + 0.5*x },
		"(a + u)*exp(-k*x)": func(x, u float64) float64 { return (5 + u) * math.Exp(-0.5*x) },
	} {
		rng, covered := rand.New(rand.NewPCG(1, 2)), values{}
		count := func(name string, interval [2]float64, truth float64) {
			if interval[0] <= truth && truth <= interval[1] {
				covered[name]++
			}
		}
		for range replicates {
			data := drawnLevels(rng, 6, 5, func(x, u float64) float64 { return f(x, u) + 0.3*rng.NormFloat64() })
			r := run(
				t,
				"data: d.csv\nparameters: {a: , k: 1, "+levelEffect+"}\npredict: {table: {x: [0]}}\nmodel: y ~ "+model+local,
				data,
			).Report
			count("a", r.Parameters[0].Estimates[0].Interval, 5)
			count("k", r.Parameters[1].Estimates[0].Interval, 0.5)
			count("sd", r.Parameters[2].SD.Interval, 1)
			count("a new level", r.Predictions[0].PredictionInterval, f(0, rng.NormFloat64())+0.3*rng.NormFloat64())
		}
		for _, name := range []string{"a", "k", "a new level"} {
			checkCoverage(t, name+" in "+model, covered[name]/float64(replicates), replicates)
		}
		// Without noise, the interval of sd covers where |log(χ²₅/5)| < 2·1.96/√10, which has the probability 0.915.
		if share := covered["sd"] / float64(replicates); share < 0.915-3*math.Sqrt(0.915*0.085/float64(replicates)) {
			t.Errorf("the intervals of sd in %s cover %.3f", model, share)
		}
	}
}

func TestEffectRefusals(t *testing.T) {
	const (
		shifted = counts + "model: y ~ a + u\nparameters: {a: , u: "
		marked  = shifted + "{per: g, random: ‸true}}\n"
	)
	for _, c := range [][2]string{
		{shifted + "{random: ‸true}}", "has no per"},
		{shifted + "{per: g, random: true, ‸min: 0}}", `cannot have "min"`},
		{shifted + "{per: g, random: true, linear: ‸false}}", "must be linear"},
		{shifted + "{per: g}}\nfit: {criterion: ‸ml}", "needs a parameter with random"},
		{strings.Replace(marked, "a + u", "a*exp(u*t)", 1), "not linear in the random effect"},
		{strings.Replace(marked, "[4, 2, 1, 0]", "[4, 2, 3, NA], w: [1, 1, 0, 1]", 1) + "noise: {weight: w}", "fewer than two levels"},
		{marked + "noise: {family: poisson}", "together with"},
		{marked + "fit: {separate: false}", "separate: false"},
		{marked + "intervals: {method: bootstrap}", "bootstrap intervals"},
		{shifted + "{per: g, random: true}}\nconstraints: [‸sum(u) == 0]", "cannot use the random effect"},
	} {
		t.Run(c[1], func(t *testing.T) {
			text, places := unmark(c[0])
			if got := runFaults(t, text, nil); len(got) == 0 || got[0].Pos.String() != places[0] || got[0].Hint == "" ||
				!strings.Contains(got[0].Message, c[1]) {
				t.Errorf("want the fault at %s, got\n%v", places[0], got)
			}
		})
	}
}

func TestAnInheritedEffectGoesWithItsTerm(t *testing.T) {
	dir := writeAll(t, files{
		"base.yaml": "data: {table: {g: [1, 1, 2, 2], y: [1, 2, 4, 5]}}\nmodel: y ~ mu + u\nparameters: {mu: , u: {per: g, random: true}}",
		"job.yaml":  "extends: base.yaml\nmodel: y ~ mu",
	})
	job, err := jobs.Load(t.Context(), filepath.Join(dir, "job.yaml"), jobs.Options{})
	if r := finish(t, job, err).Report; len(r.Parameters) != 1 ||
		math.Abs(r.Parameters[0].Estimates[0].Value-3) > 1e-12 ||
		r.Noise != nil {
		t.Errorf("got %v under %v, want the mean 3 alone", r.Parameters, r.Noise)
	}
	if job, err = jobs.Load(t.Context(), filepath.Join(dir, "job.yaml"), jobs.Options{Set: []string{"fit.criterion=ml"}}); err == nil {
		_, err = job.Run(t.Context())
	}
	if err == nil || !strings.Contains(err.Error(), "needs a random effect") {
		t.Errorf("a criterion without an effect gives %v", err)
	}
}
