package jobs_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

const (
	slipTable = "g,run,x,y\ncontrol,1,1,2.1\ncontrol,1,2,3.9\ncontrol,1,3,6.0\n" +
		"treated,2,1,2.0\ntreated,2,2,4.2\ntreated,2,3,5.9\n"
	slipLine = "model: y ~ a*x\nparameters: [a]\n"
	slipBase = "let: {factor: 1}\nmodel: y ~ a*x*factor\nparameters: [a]\n"
)

func slipFiles() files {
	return files{
		"d.csv":     slipTable,
		"f1.csv":    "g,x,y\ncontrol,1,2.1\ncontrol,2,3.9\ncontrol,3,6\n",
		"f2.csv":    "g,x,y\ncontrol,1,2.1\ncontrol,2,3.9\ncontrols,3,9\ncontrol,3,6\n",
		"base.yaml": slipBase + "datasets: {p: d.csv, q: {file: d.csv, let: {factor: 2, spare: 3}}}\n",
		"slip.yaml": slipBase + "datasets: {p: d.csv, q: {file: d.csv, let: {factr: 2}}}\n",
		"mixed.yaml": "data: d.csv\nmodel: y ~ a*x + u\n" +
			"parameters: {a: , u: {per: run, random: true}}\n",
	}
}

func TestSlipsAreRefused(t *testing.T) {
	const plain = "data: d.csv\nmodel: y ~ a*x\n"
	for _, c := range [][2]string{
		{slipBase + "datasets: {p: d.csv, q: {file: d.csv, let: {factr: 2}}}", `did you mean "factor"?`},
		{slipBase + "each: dataset\ndatasets: {q: {file: d.csv, let: {factr: 2}}}", `did you mean "factor"?`},
		{slipLine + "let: {c: 1, z: c*x}\ndatasets: {q: {file: d.csv, let: {c: 2}}}", "c, which the dataset q"},
		{slipLine + "datasets: {q: {file: d.csv, let: {f(x): 2*x}}}", "f, which the dataset q"},
		{"extends: slip.yaml", `did you mean "factor"?`},
		{slipLine + `data: {file: d.csv, where: g != "contrl"}`, `did you mean "control"?`},
		{slipLine + "each: run\n" + `data: {file: d.csv, where: g == "contrl"}`, `did you mean "control"?`},
		{slipLine + `data: {file: d.csv, where: g == "placebo"}`, `g holds only "control" and "treated"`},
		{slipLine + `data: {file: d.csv, where: g == "control" or "treated"}`, `g == "control" or g == "treated"`},
		{plain + "parameters: {a: {per: g}}\nderived:\n  d: sum(a*(g == 'treatd'))", `did you mean "treated"?`},
		{plain + "parameters: {a: {min: pi, max: pi/2}}", "is above its max"},
		{plain + "parameters: {a: {min: sqrt(-1)}}", "is not a number"},
		{plain + "parameters: {a: {min: b}, b: 1}", "under constraints"},
		{plain + "parameters: {a: {per: g, random: true, fixed: true}}", "both random and fixed"},
		{"extends: mixed.yaml\nmodel: y ~ a*x\neach: g\nfit: {criterion: ml}", "needs a random effect"},
		{slipLine + "data: {file: d.csv, where: weight > 1}", "name a column, or define it under let"},
		{"%YAML 1.2\n---\n" + plain + "parameters: [a, b]", "job.yaml:5:17"},
		{"%YAML 2.0\n---\n" + plain, "write %YAML 1.2"},
	} {
		if got := refusal(t, c[0], slipFiles()); len(got) == 0 || !strings.Contains(got.Error(), c[1]) {
			t.Errorf("%s\ngot %v, want %s", c[0], got, c[1])
		}
	}
}

func TestSlipsAreWarnedOf(t *testing.T) {
	model := func(line string) string { return "data: d.csv\nparameters: [a, b]\nmodel: " + line }
	where := func(condition string) string { return slipLine + "data:\n  file: d.csv\n  where: " + condition }
	for _, c := range [][2]string{
		{where(`g != "bad"`), `The column holds only "control" and "treated"`},
		{where(`g == "control" or g == "controls"`), `No cell of g holds "controls"`},
		{where("run == 1 or run == 3"), "The column holds only 1 and 2"},
		{model("y ~ a*x + b*y^2"), "y on both sides"},
		{model("log(y) ~ a*x + b*z\nlet: {z: y}"), "y on both sides"},

		{model("y/x ~ a + b*x"), ""},
		{model("y - x ~ a + b*x\nnoise: {weight: 1/y}"), ""},
		{model("y ~ if(x == 4, 0, a + b*x)"), ""},
		{where("run == 1 or all\nlet: {all: 1}"), ""},
		{where(`g != "treated" or x > 0` + "\neach: run"), ""},
		{slipLine + "each: file\n" + `data: {file: "f?.csv", where: g != "controls"}`, ""},
		{slipLine + "each: dataset\n" + `datasets: {p: {file: f1.csv, where: g != "controls"}, q: f2.csv}`, ""},
		{"extends: base.yaml", ""},
		{"extends: base.yaml\nmodel: y ~ a*x", ""},
		{slipLine + "each: h\ndatasets: {q: {file: d.csv, let: {h: 2*run}}}", ""},
	} {
		r := run(t, c[0], slipFiles()).Report
		var got string
		for _, fit := range singleFits(t, r) {
			got += warning(fit, report.UnmatchedLabel) + warning(fit, report.ResponseInModel)
		}
		if !strings.Contains(got, c[1]) || c[1] == "" && got != "" {
			t.Errorf("%s\ngot %q, want %q", c[0], got, c[1])
		}
	}
}

func TestComposedAndDecomposedSpellingsAgree(t *testing.T) {
	data := files{"d.csv": "dur\u00e9e,g,y\n1,\u00e9,2\n2,\u00e9,4\n3,a,9\n"}
	job := "data: {file: d.csv, where: g == 'e\u0301'}\nmodel: y ~ \u00e2*dure\u0301e\nparameters: [a\u0302]"
	if got := run(t, job, data).Report.Parameters[0].Estimates[0].Value; math.Abs(got-2) > 1e-12 {
		t.Errorf("the slope is %g, and not 2", got)
	}
}

// twoAtBounds fits data near y = 2x, which both bounds exclude.
func twoAtBounds(t *testing.T) *jobs.Result {
	t.Helper()
	return run(t, `
data: d.csv
let: {half: 1/2}
model: y ~ a*x + b
parameters:
  a: {max: half*pi}
  b: {max: -c}
  c: {start: 1, fixed: true}
`, slipFiles())
}

func TestBoundsAreExpressionsWithOneWarning(t *testing.T) {
	r := twoAtBounds(t).Report
	if a, b := r.Parameters[0].Estimates[0].Value, r.Parameters[1].Estimates[0].Value; a != math.Pi/2 || b != -1 {
		t.Errorf("a is %g and b is %g, not π/2 and -1", a, b)
	}
	bounds := slices.DeleteFunc(r.Warnings, func(w report.Warning) bool { return w.Code != report.AtBound })
	if len(bounds) != 1 || !slices.Equal(bounds[0].Parameters, []string{"a", "b"}) {
		t.Errorf("got %v, want one warning of a and b", bounds)
	}
}

func TestReportWithAWarningForEachBoundVerifies(t *testing.T) {
	result := twoAtBounds(t)
	stored := *result.Report
	stored.Warnings = slices.DeleteFunc(slices.Clone(stored.Warnings), func(w report.Warning) bool {
		return w.Code == report.AtBound
	})
	stored.Warnings = append(stored.Warnings, report.Warning{Code: report.AtBound, Parameters: []string{"a"}})
	want := []string{"the warning at_bound (b) is new"}
	if got := result.Verify(&stored, 0.01).Results; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	stored.Warnings = append(stored.Warnings, report.Warning{Code: report.AtBound, Parameters: []string{"b"}})
	if got := result.Verify(&stored, 0.01).Results; got != nil {
		t.Errorf("got %q, want no difference", got)
	}
}
