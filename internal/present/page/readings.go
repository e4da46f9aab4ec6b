package page

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// unknown is the estimates of one predictor against the rows of the readings.
type unknown struct {
	Label, Note string
	Band        Band
}

func (p *Page) unknowns() (charts []unknown) {
	const mostCharts = 12
	all := p.Report.Calibration
	if len(all) == 0 {
		return nil
	}
	for j, first := range all[0].Unknowns[:min(len(all[0].Unknowns), mostCharts)] {
		chart := unknown{cmp.Or(p.Labels[first.Column], first.Column),
			selection(len(all), "calibration.csv"), Band{Name: first.Column}}
		for _, i := range Spread(len(all), mostDrawn) {
			if u := all[i].Unknowns[j]; u.Text == "" {
				chart.Band.Add(float64(all[i].Row), u.Number, u.Interval[0], u.Interval[1])
			}
		}
		if slices.ContainsFunc(chart.Band.Y, finite) {
			charts = append(charts, chart)
		}
	}
	return charts
}

func (d *document) readings(r *report.Report) {
	if len(r.Calibration) == 0 {
		return
	}
	uncertain := func(u report.Unknown) bool {
		return !math.IsNaN(u.Stderr) || !math.IsNaN(u.Interval[0]) || !math.IsNaN(u.Interval[1])
	}
	listed := r.Calibration[:min(len(r.Calibration), mostRows)]
	columns := []string{"Row", "Reading", "Value"}
	hasErrors := func(c report.Calibrated) bool { return slices.ContainsFunc(c.Unknowns, uncertain) }
	if slices.ContainsFunc(listed, hasErrors) {
		columns = append(columns, "Std. error", r.Intervals.Percent()+"% interval")
	}
	d.listing("Calibration", "readings", columns...)
	for _, c := range listed {
		for _, u := range c.Unknowns {
			cells := estimateCells(report.Estimate{Value: u.Number, Stderr: u.Stderr, Interval: u.Interval})
			switch {
			case u.Text != "" || !finite(u.Number):
				cells = []string{u.Text, "", cells[2]}
			case !uncertain(u):
				cells[1] = ""
			}
			d.row(rowName(c.Row, u.Column),
				slices.Concat([]string{place(c.Given)}, cells[:len(columns)-2], []string{c.Notes.String()})...)
		}
	}
	d.endListing(len(r.Calibration), "calibration.csv")
}
