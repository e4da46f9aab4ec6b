package page_test

import (
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/jobs/report"
)

// inferences has intervals of every shape.
func inferences() *page.Page {
	none, inf := math.NaN(), math.Inf(1)
	r := &report.Report{Status: report.Converged, Intervals: &report.Intervals{Method: "profile", Level: 0.99}}
	add := func(name string, value, stderr float64, ends [2]float64, kinds [2]report.End, values, roots []float64) {
		r.Parameters = append(
			r.Parameters,
			report.Quantity{Name: name, Estimates: []report.Estimate{{Value: value, Stderr: stderr, Interval: ends}}},
		)
		r.Profiles = append(
			r.Profiles,
			report.Profile{
				Name:     name,
				Value:    value,
				Stderr:   stderr,
				Values:   values,
				Roots:    roots,
				Critical: 2,
				Ends:     kinds,
			},
		)
	}
	crossed := [2]report.End{report.Crossed, report.Crossed}
	add("straight", 5, 1, [2]float64{3.1, 7}, crossed, []float64{3.1, 5, 7}, []float64{-2, 0, 2})
	add("bent", 5, 1, [2]float64{4, 9}, crossed, []float64{4, 5, 6, 9}, []float64{-2, 0, 0.8, 2})
	add(
		"open",
		5,
		1,
		[2]float64{4, inf},
		[2]report.End{report.Crossed, report.Open},
		[]float64{4, 5, 7, 1e9},
		[]float64{-2, 0, 1, 1.5},
	)
	add(
		"bound",
		0,
		none,
		[2]float64{0, 3},
		[2]report.End{report.Bounded, report.Crossed},
		[]float64{0, 1, 3},
		[]float64{0, 1, 2},
	)
	r.Parameters[0].Prior, r.Parameters[3].Estimates[0].Note = &report.Prior{Mean: 4, SD: 2}, report.NoteAtBound

	levels := report.Quantity{Name: "a", Per: []string{"n"}, Levels: []report.Labels{{}}}
	curves := &page.Curves{X: page.NewAxis("x", nil), Total: 1}
	curves.Series = []page.Series{page.NewSeries("", curves.X, 100, page.Points{
		Count: 10, X: func(i int) float64 { return float64(i) }, At: func(_ int, p *page.Point) { p.Y, p.Fit, p.Margin = p.X+10*wobble(p.X), p.X, 0.3 },
	})}
	for i, ends := range [][2]float64{{-1, 2}, {0, inf}, {none, 3}, {none, none}, {3, 1e12}, {-inf, inf}, {5, 7}, {6, 8}, {7, 9}} {
		x := float64(i)
		levels.Levels[0].Numbers, levels.Estimates = append(
			levels.Levels[0].Numbers,
			x,
		), append(
			levels.Estimates,
			report.Estimate{Value: x, Stderr: 0.5, Interval: ends},
		)
		r.Calibration = append(
			r.Calibration,
			report.Calibrated{
				Row:      i + 1,
				Unknowns: []report.Unknown{{Cell: report.Cell{Column: "x", Number: x}, Stderr: 0.5, Interval: ends}},
			},
		)
		curves.Marks = append(curves.Marks, page.Mark{X: x, Low: ends[0], High: ends[1], Y: x, Name: "<b>reading</b>"})
	}
	for i := range 25 {
		x := float64(i)
		r.Predictions = append(r.Predictions, report.Prediction{
			Row: i + 1, At: []report.Cell{{Column: "g", Text: "<b>-inf</b>"}, {Column: "x", Number: x}},
			Value: x, Stderr: 0.5, Interval: [2]float64{x - 1, x + 1}, PredictionInterval: [2]float64{x - 3, x + 3},
		})
	}
	r.Derived = append(r.Derived, levels)
	return &page.Page{Report: r, Responses: []page.Response{{Label: "y", Curves: curves}}, Correlate: uncorrelated}
}

func uncorrelated(unknowns []page.Unknown) (matrix [][]float64) {
	for i := range unknowns {
		matrix = append(matrix, make([]float64, len(unknowns)))
		matrix[i][i] = 1
	}
	return matrix
}

func TestInferencesInBrowser(t *testing.T) {
	var b strings.Builder
	if err := inferences().Write(&b); err != nil {
		t.Fatal(err)
	}
	f := browse(t, chromium(t), b.String())
	f.require(t, "Data and fit", "Predicted y", "Calibrated x", "Profile of open", "Profile of bound", "a per n")
	for _, want := range []string{
		"99% confidence band", "straight has the prior 4 ± 2", "4.0 to ∞", "g = <b>-inf</b>", "The first 20 of 25", "1 of 4 profiles",
		"0.5 times as far below the estimate, and 2 times", "no upper limit", "meets the edge",
	} {
		if !strings.Contains(f.Text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
	if strings.Contains(strings.ReplaceAll(f.Text, "joint 68% and 95%", ""), "95%") {
		t.Error("the page speaks of 95%")
	}
}
