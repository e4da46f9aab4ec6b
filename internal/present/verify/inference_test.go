package verify

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func manyFits() *report.Report {
	r := &report.Report{Each: "well", Intervals: &report.Intervals{Method: "profile", Level: 0.95}}
	for i := range 30 {
		one := everySection()
		one.Parameters = []report.Quantity{
			{
				Name: "k",
				Estimates: []report.Estimate{
					{Stderr: math.NaN(), Interval: [2]float64{0, 2}, Note: report.NoteAtBound},
				},
			},
		}
		one.Predictions = []report.Prediction{
			{
				Row:                1,
				At:                 []report.Cell{{Column: "x", Number: 1}},
				Value:              5,
				Stderr:             1,
				Interval:           [2]float64{3, 7},
				PredictionInterval: [2]float64{1, 9},
			},
		}
		one.Calibration = []report.Calibrated{
			{
				Row: 2,
				Unknowns: []report.Unknown{
					{Cell: report.Cell{Column: "x", Number: 4}, Stderr: 1, Interval: [2]float64{2, math.Inf(1)}},
				},
			},
		}
		r.Fits = append(r.Fits, report.Fit{Name: strconv.Itoa(i), Report: one})
	}
	return r
}

func TestFits(t *testing.T) {
	for want, change := range map[string]func(all, one *report.Report){
		"": func(all, one *report.Report) {
			one.Parameters[0].Estimates[0].Interval[1], one.Calibration[0].Unknowns[0].Interval[1] = 2.0001, math.NaN()
			all.Fits[0], all.Fits[1] = all.Fits[1], all.Fits[0]
		},
		"each was":               func(all, _ *report.Report) { all.Each = "" },
		"level of the intervals": func(all, _ *report.Report) { all.Intervals.Level = 0.9 },
		"also a fit for 0":       func(all, _ *report.Report) { all.Fits = all.Fits[1:] },
		"fit 0: it failed":       func(all, _ *report.Report) { all.Fits[0].Report = nil },
		"fit 3: the upper end of the interval of k": func(_, one *report.Report) { one.Parameters[0].Estimates[0].Interval[1] = 2.1 },
		"the prediction in row 1 was":               func(_, one *report.Report) { one.Predictions[0].Value = 5.1 },
		"lower end of the prediction interval":      func(_, one *report.Report) { one.Predictions[0].PredictionInterval[0] = 1.1 },
		"other predictors":                          func(_, one *report.Report) { one.Predictions[0].At[0].Number = 2 },
		"calibrated x in row 2 was 9":               func(_, one *report.Report) { one.Calibration[0].Unknowns[0].Interval[1] = 9 },
		"30 of the 30 fits differ": func(all, _ *report.Report) {
			for _, f := range all.Fits {
				f.Report.Predictions = nil
			}
		},
	} {
		stored := manyFits()
		change(stored, stored.Fits[3].Report)
		got := Results(stored, manyFits(), 1e-3, 1e-13)
		if (got == nil) != (want == "") || len(got) > 11 || !strings.Contains(strings.Join(got, "\n"), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
