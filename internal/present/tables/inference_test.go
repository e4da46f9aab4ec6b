package tables

import (
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func TestTablesOfManyFits(t *testing.T) {
	none, e := math.NaN(), report.Estimate{Value: 2, Stderr: 0.5, Interval: [2]float64{1, math.Inf(1)}}
	spectrum := report.Quantity{Name: "s", Per: []string{"wl"}, Levels: []report.Labels{{}}}
	for i := range 9 {
		spectrum.Levels[0].Numbers, spectrum.Estimates = append(
			spectrum.Levels[0].Numbers,
			float64(i),
		), append(
			spectrum.Estimates,
			e,
		)
	}
	one := &report.Report{
		Status: report.Converged, Statistics: report.Statistics{Observations: 5, Sigma: 7},
		Parameters: []report.Quantity{
			{Name: "sigma", Estimates: []report.Estimate{e}}, spectrum,
			{
				Name:      "k",
				Per:       []string{"g"},
				Levels:    []report.Labels{{Texts: []string{"on"}}},
				Estimates: []report.Estimate{e},
			},
		},
		Warnings: []report.Warning{{Code: report.OpenInterval}},
		Profiles: []report.Profile{
			{Name: "sigma", Value: 2, Stderr: 0.5, Values: []float64{1}, Roots: []float64{-3}, Critical: 3},
		},
		Predictions: []report.Prediction{
			{
				Row:                4,
				At:                 []report.Cell{{Column: "value", Number: 6}},
				Value:              2,
				Stderr:             1,
				Interval:           [2]float64{1, 3},
				PredictionInterval: [2]float64{0, 4},
			},
		},
		Calibration: []report.Calibrated{
			{
				Row: 1,
				Unknowns: []report.Unknown{
					{Cell: report.Cell{Column: "g", Text: "on"}, Stderr: none, Interval: [2]float64{none, none}},
				},
			},
		},
	}
	want := map[string]string{
		"each.csv": "name,status,observations,parameters,dof,rss,sigma_,log_likelihood,aic,bic,sigma,sigma_stderr,sigma_lower_99,sigma_upper_99," +
			"k[on],k[on]_stderr,k[on]_lower_99,k[on]_upper_99,warnings,error\n'=a,failed,,,,,,,,,,,,,,,,,,no rows\nb,converged,5,0,0,0,7,0,0,0,2,0.5,1,,2,0.5,1,,open_interval,\n",
		"each-levels.csv": "fit,quantity,wl,value,stderr,lower_99,upper_99,note\nb,s,0,2,0.5,1,,\n",
		"predictions.csv": "fit,row,value,value_,stderr,lower_99,upper_99,prediction_lower_99,prediction_upper_99,note\nb,4,6,2,1,1,3,0,4,\n",
		"calibration.csv": "fit,row,g,note\nb,1,on,\n",
		"profiles.csv":    "fit,quantity,value,root,linear_root,critical\nb,sigma,1,-3,-2,3\n",
	}
	files := Estimates(
		&report.Report{
			Each:      "well",
			Intervals: &report.Intervals{Level: 0.99},
			Fits:      []report.Fit{{Name: "=a", Error: "no rows"}, {Name: "b", Report: one}},
		},
	)
	if len(files) != len(want) {
		t.Errorf("%d files", len(files))
	}
	for _, f := range files {
		var b strings.Builder
		if err := f.Write(&b); err != nil || want[f.Name] == "" || !strings.HasPrefix(b.String(), want[f.Name]) {
			t.Errorf("%s (%v):\n%s", f.Name, err, &b)
		}
	}
}
