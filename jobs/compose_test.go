package jobs_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

func writeAll(t *testing.T, all files) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range all {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// A job that extends another, or is overridden, must equal the one written out.
func TestExtendsAndSet(t *testing.T) {
	var table string
	for _, table = range curve(2, noisy(0.01, func(x, g float64) float64 { return g*math.Exp(-2*x) + math.Exp(-0.2*x) })) {
		break
	}
	const base = `data: d.csv
let: {fast: exp(-p*x), slow: exp(-q*x)}
model: y ~ a*fast + b*slow
parameters:
  a, b: {per: g}
  p: 2
  q: {start: 0.2, min: 0}
derived: {tau: 1/q, half: log(2)*tau, rate: 2*p}
`
	dir := writeAll(
		t,
		files{
			"lib/d.csv":       table,
			"lib/base.yaml":   base,
			"lib/middle.yaml": "extends: base.yaml\nparameters: {p: {max: 1.5, start: 1}}",
			"lib/tied.yaml":   "extends: base.yaml\ndata: {where: x < 3}\nconstraints: [p == 3*q]\nexpect: [q > 1]",
		},
	)
	const whole = "data: lib/d.csv\nmodel: y ~ a*exp(-p*x) + b*exp(-q*x)\nderived: {tau: 1/q, half: log(2)*tau, rate: 2*p}\n"
	const single = "data: lib/d.csv\nmodel: y ~ a*exp(-p*x)\nparameters: {a: {per: g}, p: 2}\nderived: {rate: 2*p}\nfit: {starts: 1}"
	for _, c := range []struct {
		job  string
		set  []string
		want string
	}{
		{"extends: lib/base.yaml", nil, whole + "parameters: {a: {per: g}, b: {per: g}, p: 2, q: 0.2}"},
		{"extends: lib/middle.yaml\nparameters: {b: }", nil, whole + "parameters: {a: {per: g}, b: , p: {start: 1, max: 1.5}, q: 0.2}"},
		{"extends: lib/base.yaml\nparameters: {p: {fixed: true}}", nil, whole + "parameters: {a: {per: g}, b: {per: g}, p: {start: 2, fixed: true}, q: 0.2}"},
		{"extends: lib/base.yaml\nmodel: y ~ a*fast\nfit: {starts: 1}", nil, single},
		{"extends: lib/tied.yaml\nconstraints:\ndata: {where: }\nexpect: []", nil, whole + "parameters: {a: {per: g}, b: {per: g}, p: 2, q: 0.2}"},
		{"extends: lib/tied.yaml\nmodel: y ~ a*fast\nfit: {starts: 1}", []string{"constraints=", "data=" + filepath.Join(dir, "lib", "d.csv"), "expect="}, single},
		{"extends: lib/base.yaml", []string{"model=y ~ a*fast", "fit.starts=1"}, single},
		{
			"extends: lib/base.yaml\ndata: {where: x < 5}", []string{"parameters.q.max=0.19", "parameters.q.start=0.1"},
			strings.Replace(whole, "lib/d.csv", "{file: lib/d.csv, where: x < 5}", 1) + "parameters: {a: {per: g}, b: {per: g}, p: 2, q: {start: 0.1, max: 0.19}}",
		},
	} {
		job, err := jobs.Read(t.Context(), strings.NewReader(c.job), "job.yaml", dir, jobs.Options{Set: c.set})
		got, want := estimates(finish(t, job, err).Report), estimates(fitText(t, c.want, dir))
		if agree(t, got, want, 1e-6); len(got) != len(want) {
			t.Errorf("%q with %q has %d numbers, want %d", c.job, c.set, len(got), len(want))
		}
	}
}

func TestCompositionErrors(t *testing.T) {
	const line = "data: {table: {x: [1, 2, 3], y: [2, 4, 7]}}\nmodel: y ~ a*x\nparameters: [a]\n"
	const design = "data: {grid: {x: [1, 2, 3]}}\nmodel: y ~ a*x\nparameters: [a]\n"
	grid := func(axes string) string { return strings.Replace(design, "x: [1, 2, 3]", axes, 1) }
	dir := writeAll(t, files{"line.yaml": line, "loop.yaml": "extends: loop.yaml", "bad.yaml": "modle: 1"})
	for _, c := range []struct{ job, set, want string }{
		{"extends: none.yaml", "", "job.yaml:1:10: cannot read none.yaml"},
		{"extends: loop.yaml", "", "extends itself"},
		{"extends: bad.yaml", "", `bad.yaml:1:1: unknown key "modle"`},
		{"extends: line.yaml\nparameters: {b: 1}", "", "the parameter b is used by no expression"},
		{line, "fit.strts=2", `--set fit.strts=2: unknown key "strts"`},
		{line, "let.zz=1", "zz is used by no expression"},
		{line, "model", "this cannot be set"},
		{line + "expect: [a]", "", "4:10: an expectation must be a condition"},
		{line + "expect: [rss < 1]", "", "rss()"},
		{line + "expect: [chi2() < 1]", "", "there is no chi2 without noise.sigma"},
		{line + "expect: [stderr(rss()) < 1]", "", "has no standard error"},
		{line + "derived: {s: stderr(a)}", "", `unknown function "stderr"`},
		{line + "simulate: {values: {b: 1}}", "", "b is not a parameter"},
		{design, "", "a has no value to simulate with"},
		{design + "simulate: {values: {a: 1}}", "", "there is no sigma"},
		{design + "simulate: {values: {a: -1}, sigma: fitted}", "", "sigma is -1 in row 1"},
		{strings.Replace(design, "y ~", "y^2 ~", 1), "", "y^2 cannot be simulated"},
		{grid("x: {from: 0, to: 1}"), "", "x has no points"},
		{grid("x: {from: 0, to: 1, points: 5, spacing: log}"), "", "must be positive"},
		{grid("x: {from: 0, to: 1, points: 1e4}, z: {from: 0, to: 1, points: 1e4}"), "", "more than 50 million cells"},
		{grid("x: [1, 2], y: [1]"), "", "y cannot be simulated"},
	} {
		var options jobs.Options
		if c.set != "" {
			options.Set = []string{c.set}
		}
		job, err := jobs.Read(t.Context(), strings.NewReader(c.job), "job.yaml", dir, options)
		if err == nil {
			err = job.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\ngives %v\nwant %q", c.job, err, c.want)
		}
	}
}

// The levels have the means 2 and 12, and the pooled variance is 4, so each error is √2.
func TestExpectations(t *testing.T) {
	r := run(t, `data: {table: {g: [p, p, q, q, r], y: [0, 4, 12, 12, NA]}}
model: y ~ m
parameters: {m: {per: g}}
derived: {total: sum(m), root: sqrt(-total)}
expect:
  - abs(stderr(m) - sqrt(2)) < 1e-9 and dof() == 2
  - abs(total - 14) < 1e-9 and abs(stderr(total) - 2) < 1e-9
  - m < 10
  - not root > 0
  - sigma() < 1`, nil).Report
	var found []string
	for _, e := range r.Expectations {
		if found = append(found, e.Found); e.Holds != (e.Found == "") {
			t.Errorf("%+v", e)
		}
	}
	if want := []string{"", "", "m = 12 at g = q", "root does not exist", "sigma() = 2"}; !slices.Equal(found, want) {
		t.Errorf("found %q, want %q", found, want)
	}
}

// Exact simulated data, written and read back, must give the values that made them.
func TestSimulatedDataReadBack(t *testing.T) {
	for _, c := range []struct {
		grid, reading, model, simulate string
		want                           values
	}{
		{"t: {from: 0.1, to: 10, points: 5, spacing: log}, g: [wt, mutant]", "", "log(y) ~ a - k*t\nparameters: {a: {per: g}, k: 1}",
			"a: {wt: 2, mutant: 3}, k: 0.5", values{"a[wt]": 2, "a[mutant]": 3, "k": 0.5, "observations": 10}},
		{"t: {from: 0, to: 3, points: 11}, wl: {from: 400, to: 500, points: 11}", ", axes: [t, wl], value: y", "y ~ a*exp(-k*t)\nparameters: {a: {per: wl}, k: 0.7}",
			`a: "wl/100"`, values{"a[400]": 4, "a[470]": 4.7, "k": 0.7, "observations": 121}},
		{"t: {from: 0, to: 3, points: 11}, wl: {from: 400, to: 500, points: 11}", ", axes: [t, wl], value: y", "y ~ a*gaussian(wl, c, 30)\nparameters: {a: {per: t}, c: 440}",
			"a: 1 + t, c: 455", values{"a[0.3]": 1.3, "c": 455}},
		{"t: [0, 1, 2]", "", "[u ~ a*t, v ~ a + b*t]\nparameters: [a, b]", "a: 2, b: -1", values{"a": 2, "b": -1, "observations": 6}},
	} {
		job, err := read(
			t,
			"data: {grid: {"+c.grid+"}}\nmodel: "+c.model+"\nsimulate: {sigma: 0, values: {"+c.simulate+"}}",
			nil,
			0,
		)
		agree(t, estimates(finish(t, job, err).Report), c.want, 1e-8)
		var csv strings.Builder
		if err := job.PrintSimulated(&csv); err != nil {
			t.Fatal(err)
		}
		agree(
			t,
			estimates(run(t, "data: {file: s.csv"+c.reading+"}\nmodel: "+c.model, files{"s.csv": csv.String()}).Report),
			c.want,
			1e-8,
		)
	}
}

// The mean of four observations of deviation 2 has the deviation 1. With the
// deviations 1 and 3 twice each, the best weighted mean has 1/√(20/9), and the plain one √20/4.
func TestStudyOfAMean(t *testing.T) {
	for sigma, want := range map[string]report.Spread{
		"2":             {True: 5, SD: 1, CramerRao: 1},
		"fitted/5*s":    {True: 5, SD: math.Sqrt(20) / 4, CramerRao: math.Sqrt(9.0 / 20)},
		"2*(m - 4)^2*1": {True: 5, SD: 1, CramerRao: 1},
	} {
		var first []byte
		for _, threads := range []int{1, 3} {
			job, err := read(
				t,
				"data: {grid: {s: [1, 3], repeat: [1, 2]}}\nmodel: y ~ m\nparameters: [m]\nderived: {twice: 2*m}\nsimulate: {values: {m: 5}, replicates: 1000, sigma: "+sigma+"}",
				nil,
				threads,
			)
			r := finish(t, job, err).Report
			got, twice := r.Study[0].Spreads[0], r.Study[1].Spreads[0]
			// The limits are four standard errors of each figure.
			if math.Abs(got.True-5) > 1e-12 || math.Abs(got.CramerRao-want.CramerRao) > 1e-12 || math.Abs(got.Mean-5) > 0.15 ||
				math.Abs(got.SD/want.SD-1) > 0.09 ||
				math.Abs(got.Coverage-0.955) > 0.035 ||
				math.Abs(twice.SD-2*got.SD) > 1e-9 {
				t.Errorf("sigma %s: got %+v, want %+v", sigma, got, want)
			}
			var b bytes.Buffer
			if err := r.WriteJSON(&b); err != nil || first != nil && !bytes.Equal(first, b.Bytes()) {
				t.Errorf("sigma %s: the report differs on %d threads (%v)", sigma, threads, err)
			}
			first = b.Bytes()
		}
	}
}

// A mean of four observations of deviation 2 has the deviation 1, which shows
// what each of these must do to it.
func TestStudyKeepsToTheTruth(t *testing.T) {
	study := func(job string) *report.Report {
		loaded, err := read(t, job, nil, 0)
		return finish(t, loaded, err).Report
	}
	const mean = "data: {grid: {s: [1, 2, 3, 4]}}\nmodel: y ~ m\nsimulate: {values: {m: 5}, sigma: 2, replicates: 100}\n"
	for _, condition := range []string{"constraints: [m <= -1]", "constraints: [m == -1]", "penalties: [1e4*(m + 1)]"} {
		got := study(mean + "parameters: [m]\n" + condition).Study[0].Spreads[0]
		if got.True != 5 || math.Abs(got.Mean+1) > 1e-6 || got.Coverage != 0 || math.Abs(got.CramerRao-1) > 1e-9 {
			t.Errorf("%s: %+v", condition, got)
		}
	}
	if got := study(mean + "parameters: [m]\nconstraints: [m == 5]").Study[0].Spreads[0]; got.CramerRao > 1e-6 {
		t.Errorf("a true constraint leaves %+v", got)
	}
	if r := study(mean + "parameters: {m: {min: 5}}"); !slices.ContainsFunc(
		r.Warnings,
		func(w report.Warning) bool { return strings.Contains(w.Message, "of the replicates m") },
	) {
		t.Errorf("half the fits end at the bound, but the warnings are %v", r.Warnings)
	}
	for _, rates := range []string{"p: 0.3, q: 3", "p: 3, q: 0.3"} {
		r := study(
			"data: {grid: {t: {from: 0, to: 8, points: 40}}}\nmodel: y ~ a*exp(-p*t) + b*exp(-q*t)\nparameters: [a, b, p, q]\n" +
				"simulate: {values: {a: 1, b: 2, " + rates + "}, sigma: 0.001, replicates: 10}",
		)
		for _, s := range r.Study {
			if one := s.Spreads[0]; !(math.Abs(one.Mean-one.True) < 4*one.CramerRao) {
				t.Errorf("with %s, %s is %+v", rates, s.Name, one)
			}
		}
	}
}

func TestGuardedLabelsReadBack(t *testing.T) {
	const model = "model: y ~ a + b*(g == \"+ATP\")\nparameters: [a, b]\nsimulate: {values: {a: 1, b: 2}, sigma: 0}\n"
	job, err := read(t, "data: {table: {g: [+ATP, -ATP, +ATP], y: [0, 0, 0]}}\n"+model, nil, 1)
	var csv strings.Builder
	if err != nil || job.PrintSimulated(&csv) != nil || !strings.Contains(csv.String(), "'+ATP") {
		t.Fatalf("%v\n%s", err, &csv)
	}
	agree(
		t,
		estimates(run(t, "data: d.csv\n"+model, files{"d.csv": csv.String()}).Report),
		values{"a": 1, "b": 2},
		1e-9,
	)
}
