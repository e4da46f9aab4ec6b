package jobs_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

const (
	doses     = "data: {table: {d: [1, 2, 4, 8, 16, 32], k: [1, 4, 9, 13, 18, 20], n: [20, 20, 20, 20, 20, 20]}}\nparameters: {a: 0, b: 1}\nnoise: {family: binomial, trials: n}\n"
	falling   = eightRows + "model: z ~ a + b*x\nparameters: [a, b]\n"
	twoGroups = "data: {table: {g: [p, p, p, q, q, q], x: [1, 2, 3, 1, 2, 3], y: [1.1, 1.95, 3, 2.2, 3.9, 6]}}\nmodel: y ~ b*x\n"
)

func TestAllOrNoneHasAOneSidedInterval(t *testing.T) {
	for _, model := range []string{"logistic(a + b*log(d))", "1/(1 + exp(-a - b*d))", "1 - exp(-exp(a + b*log(d)))"} {
		r := run(
			t,
			doses+"model: k ~ "+model+"\ncalibrate: {data: {table: {k: [0, 20], n: [20, 20]}}, unknown: [d]}",
			nil,
		).Report
		none, all := calibrated(r, 0, 0), calibrated(r, 1, 0)
		if !math.IsNaN(none[0]) || !math.IsNaN(all[0]) || !(none[2] < 4) || !(all[1] > 8 && all[1] < 32) ||
			!math.IsInf(all[2], 1) {
			t.Errorf("%s: 0 of 20 gives %v, and 20 of 20 %v", model, none, all)
		}
		if got := r.Calibration[0].Notes.String() + "; " + r.Calibration[1].Notes.String(); got != "no solution, below the curve; no solution, above the curve" {
			t.Errorf("%s: the notes are %q", model, got)
		}
	}
}

func TestIntervalBeyondAPlateauEndsWhereThePredictionHoldsTheReading(t *testing.T) {
	const job = "data: {table: {x: [0, 1, 2, 3, 4, 6], y: [0.02, 0.6, 0.9, 0.92, 1.01, 0.98]}}\nmodel: y ~ a*(1 - exp(-x))\nparameters: [a]\n"
	result := run(t, job+"calibrate: {data: {table: {y: [1.03, 2]}}, unknown: [x]}", nil)
	// R: uniroot on the upper end of predict(lm(y ~ 0 + I(1 - exp(-x))), interval = "prediction") - 1.03
	closeTo(t, "near", calibrated(result.Report, 0, 0), []float64{null, 2.8987186}, 1e-6)
	closeTo(t, "far", calibrated(result.Report, 1, 0), []float64{null, null, null}, 0)
	warnsOf(t, result.Report, report.NoSolution, "above what the model reaches")
	if changes := result.Verify(result.Report, 0.01); changes.Results != nil {
		t.Errorf("it differs from itself: %v", changes.Results)
	}
}

func TestReadingsMustSuitTheirFamily(t *testing.T) {
	binomial := func(cells string) string {
		return doses + "model: k ~ logistic(a + b*d)\ncalibrate: {data: {table: {" + cells + "}}, unknown: [d]}"
	}
	family := func(name, y string) string {
		return eightRows + "model: y ~ exp(a + b*x)\nparameters: {a: 0, b: 0.4}\nnoise: {family: " + name + "}\ncalibrate: {data: {table: {y: [" + y + "]}}, unknown: [x]}"
	}
	refusesNewRows(t, [][2]string{
		{binomial("k: [0.5], n: [20]"), "k is 0.5 in row 1 of the readings, but a count"},
		{binomial("k: [-1], n: [20]"), "k is -1"},
		{binomial("k: [25], n: [20]"), "the number of trials is 20"},
		{binomial("k: [1], n: [2.5]"), "trials is 2.5"},
		{family("poisson", "1.5"), "whole number"},
		{family("gamma", "0"), "above 0"},
		{
			eightRows + "model: [y ~ logistic(b*x), w ~ 1 - logistic(b*x)]\nparameters: {b: 0.3}\nnoise: {family: multinomial}\n" +
				"calibrate: {data: {table: {y: [0.7], w: [0.3]}}, unknown: [x]}",
			"not the proportion",
		},
	})
}

func TestHeadersOfNewRowsMatchApartFromCase(t *testing.T) {
	const rows = "predict: {table: {G: [q], x: [1]}}\ncalibrate: {data: {table: {G: [q], y: [4]}}, unknown: [x]}"
	fits := run(t, twoGroups+"parameters: [b]\neach: g\n"+rows, nil).Report.Fits
	if p, q := fits[0].Report, fits[1].Report; p.Predictions != nil || p.Calibration != nil ||
		len(q.Predictions) != 1 ||
		len(q.Calibration) != 1 {
		t.Errorf("p has %v and q has %v", p.Predictions, q.Predictions)
	}
	closeTo(
		t,
		"per",
		predicted(run(t, twoGroups+"parameters: {b: {per: g}}\n"+rows, nil).Report.Predictions[0]),
		[]float64{2},
		1e-9,
	)
	refusesNewRows(
		t,
		[][2]string{{"data: {table: {t: [1, 2, 3], T: [1, 1, 2], y: [1, 2, 7]}}\nmodel: y ~ b*t*T\nparameters: [b]\n" +
			"calibrate: {data: {table: {T: [1], y: [2]}}, unknown: [T]}", "no column t"}},
	)
}

func TestNewRowsFindAFileByItsBaseName(t *testing.T) {
	const job = "data: './*.csv'\nmodel: y ~ m\nparameters: [m]\neach: file\npredict: {table: {file: [a.csv, c, PATH/a.csv]}}"
	dir := filepath.ToSlash(t.TempDir())
	if err := os.WriteFile(dir+"/a.csv", []byte("y\n1\n2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r := run(t, strings.NewReplacer("./", dir+"/", "PATH", dir).Replace(job), nil).Report
	if p := r.Fits[0].Report.Predictions; len(p) != 2 || p[0].Row != 1 || p[1].Row != 3 {
		t.Errorf("the predictions are %+v", p)
	}
	warnsOf(t, r, report.DroppedObservations, "the levels are "+dir+"/a.csv")
}

func TestTablesOfNewRowsStandAlone(t *testing.T) {
	result := run(t, eightRows+`model: log(z) ~ a + b*x
parameters: [a, b]
predict: {table: {sample: [A, B], x: [2, 99]}}
calibrate: {data: {table: {sample: [<A>, B, C, D], z: [4, NA, -1, 1e9], x: [1, 1, 1, 1]}}, unknown: [x]}`, nil)
	all := written(t, result)
	for file, want := range map[string][]string{
		"calibration.csv": {"row sample z note", "1 <A> 4 ", "2 B  missing", "3 C -1 not finite", "4 D 1000000000 extrapolated"},
		"predictions.csv": {"row response x note", "1 log(z) 2 ", "2 log(z) 99 extrapolated"},
	} {
		var got []string
		for _, cells := range records(t, all[file]) {
			got = append(got, strings.Join(append(cells[:3:3], cells[len(cells)-1]), " "))
		}
		if !slices.Equal(got, want) || !strings.Contains(all[file], ",sample,") {
			t.Errorf("%s: %q", file, got)
		}
	}
	if page := all["report.html"]; !strings.Contains(page, "sample = &lt;A&gt;, z = 4") ||
		!strings.Contains(page, `{"Name":"row 1"`) ||
		strings.Contains(page, `{"Name":"row 4"`) {
		t.Error("the page lacks the sample or the near reading, or marks the far one")
	}
	var summary strings.Builder
	if err := result.Report.WriteSummary(&summary); err != nil || !strings.Contains(summary.String(), "missing") ||
		strings.Contains(summary.String(), "no solution") {
		t.Errorf("%v\n%s", err, &summary)
	}
}

func TestWarningsOfIntervalsSayWhatHolds(t *testing.T) {
	const peak = "data: {table: {x: [0, 1, 2, 3, 4, 5, 6], y: [0.1, 4.8, 8.2, 8.9, 7.9, 5.2, -0.1]}}\nmodel: y ~ a*x + b*x^2\nparameters: [a, b]\n"
	const flat = eightRows + "model: w ~ a + b*x\nparameters: [a, b]\nintervals: {method: profile}\n"
	for _, c := range []struct {
		job   string
		code  report.Code
		words string
	}{
		{peak + "calibrate: {data: {table: {y: [8.9]}}, unknown: [x]}", report.SeveralSolutions, "its interval spans them all"},
		{peak + "calibrate: {data: {table: {y: [3]}}, unknown: [x]}", report.SeveralSolutions, "no interval spans"},
		{flat + "derived: {x0: -a/b}", report.OpenInterval, "beyond the pole"},
		{flat + "derived: {rises: b > 0}", report.LinearInterval, "rises is not profiled"},
		{flat + "derived: {two: 2}", report.LinearInterval, ""},
		{falling + "intervals: {method: bootstrap, samples: 200}", report.FewResiduals, "by 25%"}, // qt(0.975, 6)/qnorm(0.975) = 1.248
		{falling + "noise: {sigma: 0.5}\nintervals: {method: bootstrap, samples: 200}", report.FewResiduals, ""},
		{eightRows + "model: [y ~ logistic(b*x), w ~ 1 - logistic(b*x)]\nparameters: {b: 0.3}\nnoise: {family: multinomial}\npredict: {table: {x: [2]}}", report.Undefined, "total count"},
	} {
		warnsOf(t, run(t, c.job, nil).Report, c.code, c.words)
	}
}
