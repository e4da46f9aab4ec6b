package page_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/jobs/report"
)

func TestNoiseAndTrajectoriesInBrowser(t *testing.T) {
	course := &report.Successive{Over: "<b>wl</b>"}
	for i := range 40 {
		course.Levels.Texts = append(course.Levels.Texts, fmt.Sprint("<img src=x>", i))
	}
	for k := range 14 {
		one := report.Trajectory{Name: fmt.Sprint("k", k)}
		for i := range 40 {
			stderr := 1 / float64(max(i, 3))
			one.Values = append(one.Values, float64(k)+80*stderr*wobble(float64(max(i, 3)+k)))
			if i < 4*k*k {
				stderr = math.NaN()
			}
			one.Stderrs = append(one.Stderrs, stderr)
		}
		course.Trajectories = append(course.Trajectories, one)
	}
	axis := page.NewAxis("x", []float64{0, 1, 2})
	series := page.NewSeries("", axis, 10, page.Points{
		Count: 3, X: func(i int) float64 { return float64(i) },
		At: func(i int, p *page.Point) { p.Y, p.Fit, p.Residual = float64(i), 1, float64(i-1) },
	})
	p := page.Page{
		Report: &report.Report{
			Status: report.Converged, Noise: &report.Noise{Model: report.Poisson}, Successive: course,
			Statistics: report.Statistics{DOF: 4, RSS: 8, Objective: 7.5, Deviance: new(7.0)},
		},
		Responses: []page.Response{{
			Label: "y", Weighted: true, Residuals: "deviance residual",
			Curves: &page.Curves{
				X:      axis,
				Series: []page.Series{series},
				Total:  1,
			}, Quantiles: page.NewQuantiles(slices.Values(series.Residual)),
		}},
	}
	var b strings.Builder
	if err := p.Write(&b); err != nil {
		t.Fatal(err)
	}
	f := browse(t, chromium(t), b.String())
	f.require(t, "Course of k0", "Course of k11")
	for _, want := range []string{"Poisson counts", "Pearson χ²", "Objective", "deviance residual", "first 12 of 14", "Step 40, <b>wl</b> = <img src=x>39"} {
		if !strings.Contains(f.Text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}
