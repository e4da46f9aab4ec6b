package jobs_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func calibrated(r *report.Report, row, unknown int) []float64 {
	u := r.Calibration[row].Unknowns[unknown]
	return []float64{u.Number, u.Interval[0], u.Interval[1]}
}

func jitter(x, g float64) float64 { return 1e-3 * math.Sin(37*x*x+g) }

func TestCalibrationWeighsAtTheUnknown(t *testing.T) {
	result := run(
		t,
		eightRows+"model: z ~ a + b*x\nparameters: [a, b]\nnoise: {weight: 1/x^2}\ncalibrate: {data: {table: {z: [5], x: [ignored]}}, unknown: [x]}",
		nil,
	)
	// uniroot on the ends of predict(lm(z ~ x, d, weights = 1/x^2), interval = "prediction", weights = 1/x^2)
	closeTo(t, "x", calibrated(result.Report, 0, 0), []float64{4.62339352, 3.6634287, 6.31115763}, 1e-7)
	if page := written(t, result)["report.html"]; !strings.Contains(page, `"Marks":[{"Name":"row 1"`) {
		t.Error("the page does not mark the reading")
	}
}

func TestCalibrationFindsEverySolution(t *testing.T) {
	for _, c := range []struct {
		model   string
		f       func(x float64) float64
		y, want float64
		code    report.Code
		words   string
	}{
		{"a + b*(x - 5)^2", func(x float64) float64 { return (x - 5) * (x - 5) }, 4, 3, report.SeveralSolutions, "and s = "},
		{"a + b*(x - 5.01)^2", func(x float64) float64 { return 1e6 * (x - 5.01) * (x - 5.01) }, 1, 5.009, report.SeveralSolutions, "and s = 5.011"},
		{"a + b*(x - 5)^2", func(x float64) float64 { return (x - 5) * (x - 5) }, -1, null, report.NoSolution, "row 1"},
		{"a*x + b*x^2", func(x float64) float64 { return x - x*x/100 }, 4.75, 5, report.SeveralSolutions, ""},
		{"a + b*x/(2 + x)", func(x float64) float64 { return x / (2 + x) }, 1.2, null, report.NoSolution, "row 1"},
		{"a + b*sqrt(x)", math.Sqrt, 1000, 1e6, report.Extrapolation, "s lies outside"},
		{"a + b*floor(x) + x", func(x float64) float64 { return math.Floor(x) + x }, 3.5, null, report.NoSolution, "row 1"},
		{"a + b*exp(-x)", func(x float64) float64 { return math.Exp(-x) }, 0.5, math.Ln2, report.OpenInterval, ""},
		{"a + b*exp(-x)", func(x float64) float64 { return math.Exp(-x) }, -0.1, null, report.NoSolution, "row 1"},
	} {
		// The unit of the unknown must not matter.
		for _, unit := range []float64{1, 1e-9, 1e12} {
			var data strings.Builder
			data.WriteString("s,y\n")
			for x := 0.0; x < 10; x += 0.25 {
				fmt.Fprintf(&data, "%g,%g\n", x*unit, c.f(x)+jitter(x, 0))
			}
			r := run(
				t,
				fmt.Sprintf(
					"data: d.csv\nlet: {x: s/%g}\nmodel: y ~ %s\nparameters: [a, b]\ncalibrate: {data: {table: {y: [%g]}}, unknown: [s]}",
					unit,
					c.model,
					c.y,
				),
				files{"d.csv": data.String()},
			).Report
			if closeTo(t, c.model, calibrated(r, 0, 0), []float64{c.want * unit}, 2e-3); unit == 1 {
				warnsOf(t, r, c.code, c.words)
			}
		}
	}
}

func TestCalibrationWithSeveralResponses(t *testing.T) {
	var data strings.Builder
	data.WriteString("s,t,y1,y2,y3\n")
	model := func(s, t float64) (float64, float64, float64) {
		return math.Exp(-1e6 * s * t / 500), 1e6 * s / (1 + t/500), math.Sqrt(t / 500)
	}
	for i := range 30 {
		s, t, x := float64(1+i%6)*2e-7, float64(1+i/6)*200, float64(i)
		y1, y2, y3 := model(s, t)
		fmt.Fprintf(&data, "%g,%g,%g,%g,%g\n", s, t, y1+jitter(x, 1), y2+jitter(x*1.1, 2), y3+jitter(x*1.3, 3))
	}
	y1, y2, y3 := model(7e-7, 333)
	for _, kind := range []string{"pooled", "separate", "correlated"} {
		r := run(t, fmt.Sprintf(`data: d.csv
model: [y1 ~ exp(-a*s*t), y2 ~ b*s/(1 + t/500), y3 ~ c*sqrt(t)]
parameters: {a: 2000, b: , c: }
noise: {responses: %s}
calibrate: {unknown: [s, t], data: {table: {y1: [%g, %[2]g, NA, NA], y2: [%g, 0.5, %[3]g, NA], y3: [%g, %[4]g, %[4]g, 1]}}}`, kind, y1, y2, y3), files{"d.csv": data.String()}).Report
		for _, row := range []int{0, 2} {
			closeTo(
				t,
				kind,
				[]float64{calibrated(r, row, 0)[0], calibrated(r, row, 1)[0], calibrated(r, 3, 0)[0]},
				[]float64{7e-7, 333, null},
				2e-3,
			)
		}
		warnsOf(t, r, report.InconsistentReading, "row 2:")
		warnsOf(t, r, report.DroppedObservations, "row 3:")
		warnsOf(t, r, report.Undefined, "row 4:")
		warnsOf(t, r, report.SeveralSolutions, "")
	}
}

func TestMatrixCalibratesLikeItsColumns(t *testing.T) {
	data := files{
		"m.csv": "x,1,2\n1,9.1,1.2\n2,8.2,0.7\n3,6.5,2.9\n4,6.4,2.2\n5,4.1,3.8\n6,3.9,3.1\n7,2.2,5.5\n8,0.4,4.9\n",
		"n.csv": "x,2,1\n1,3,5\n2,2,7\n",
	}
	for _, kind := range []string{"pooled", "separate", "correlated"} {
		noise := "\nnoise: {responses: " + kind + "}"
		matrix := run(t, `data: {file: m.csv, axes: [x, wl], value: y}
model: y ~ a + b*x
parameters: {"a, b": {per: wl}}
predict: {file: n.csv, axes: [x, wl], value: y}
calibrate: {data: {file: n.csv, axes: [x, wl], value: y}, unknown: [x]}`+noise, data).Report
		table := run(t, eightRows+`model: [z ~ a + b*x, u ~ c + d*x]
parameters: [a, b, c, d]
predict: {table: {x: [1, 2]}}
calibrate: {data: {table: {z: [5, 7], u: [3, 2]}}, unknown: [x]}`+noise, nil).Report
		closeTo(t, kind, calibrated(matrix, 1, 0), calibrated(table, 1, 0), 1e-6)
		closeTo(t, kind, predicted(matrix.Predictions[1]), predicted(table.Predictions[3]), 1e-6)
	}
}

func TestCalibrationKnowsLevels(t *testing.T) {
	data := curve(2, func(x, g float64) float64 { return g*x + jitter(x, g) })
	for _, method := range []string{"classical", "inverse", "orthogonal", "discrete"} {
		r := run(
			t,
			"data: d.csv\nmodel: y ~ a + b*x\nparameters: {'a, b': {per: g}}\ncalibrate: {data: {table: {y: [6, 6, 6], g: [1, 2, NA]}}, unknown: [x], method: "+method+"}",
			data,
		).Report
		closeTo(
			t,
			method,
			[]float64{calibrated(r, 0, 0)[0], calibrated(r, 1, 0)[0], calibrated(r, 2, 0)[0]},
			[]float64{6, 3, null},
			1e-3,
		)
	}
	r := run(
		t,
		eightRows+"model: u ~ a + b*x\nparameters: {a: {per: g}, b: }\ncalibrate: {data: {table: {u: [3.3, 1.9], x: [4, 4]}}, unknown: [g], method: discrete}",
		nil,
	).Report
	if got := r.Calibration[0].Unknowns[0].Text + r.Calibration[1].Unknowns[0].Text; got != "pq" {
		t.Errorf("the levels are %q", got)
	}
}

func TestFiellerSetOfTwoRaysIsOpen(t *testing.T) {
	// The slope is not significant, and the reading is outside the band only near the data.
	r := run(
		t,
		eightRows+"model: w ~ a + b*x\nparameters: [a, b]\ncalibrate: {data: {table: {w: [9]}}, unknown: [x]}",
		nil,
	).Report
	closeTo(t, "x", calibrated(r, 0, 0), []float64{4.5 + (9-13.0/8)*42/1.5}, 1e-9)
	if ends := r.Calibration[0].Unknowns[0].Interval; ends != [2]float64{math.Inf(-1), math.Inf(1)} {
		t.Errorf("the interval is %v", ends)
	}
	warnsOf(t, r, report.OpenInterval, "row 1")
}

func TestCalibrationRefusals(t *testing.T) {
	job := func(model, rest string) string {
		return eightRows + "model: " + model + "\nparameters: [a, b]\ncalibrate: {data: {table: {z: [5], w: [1]}}, " + rest + "}"
	}
	refusesNewRows(t, [][2]string{
		{job("z ~ a + b*x", "unknown: [X1]"), "X1 is not a column that the model"},
		{job("z ~ a + b*x", "unknown: [x, u]"), "u is not a column that the model"},
		{job("z ~ a + b*x", "unknown: [z, x]"), "z is part of a response"},
		{job("y ~ a + b*x", "unknown: [x]"), "no column y"},
		{job("z ~ a*u + b*x", "unknown: [x]"), "no column u"},
		{job("z ~ a*u + b*x", "unknown: [x, u]"), "1 response cannot determine 2 unknowns"},
		{job("z ~ a + b*x^2", "unknown: [x], method: inverse"), "linear in its predictors"},
		{job("z ~ a + b*x*w", "unknown: [x], method: orthogonal"), "linear in its predictors"},
		{job("z ~ a + b*(x > 4)", "unknown: [x]"), "method: discrete"},
		{job(`z ~ a + b*(g == "p")`, "unknown: [g]"), "method: discrete"},
		{job("z ~ a + b*convolve(exp(-x), w, x)", "unknown: [x]"), "convolves"},
		{job("[z ~ a*x, 2*z ~ b*x]", "unknown: [x], method: inverse"), "linearly dependent"},
	})
}
