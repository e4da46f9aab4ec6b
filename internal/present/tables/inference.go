package tables

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// inferences returns the tables of what follows from the estimates of all fits.
func inferences(r *report.Report) (files []folder.File) {
	add := func(name string, fill func(*sheet, *report.Report), length func(*report.Report) int) {
		if slices.ContainsFunc(made(r), func(f report.Fit) bool { return length(f.Report) > 0 }) {
			files = append(files, sheetFile(name, r, fill))
		}
	}
	add("predictions.csv", (*sheet).predictions, func(r *report.Report) int { return len(r.Predictions) })
	add("calibration.csv", (*sheet).calibration, func(r *report.Report) int { return len(r.Calibration) })
	add("profiles.csv", (*sheet).profiles, func(r *report.Report) int { return len(r.Profiles) })
	add("steps.csv", (*sheet).steps, stepCount)
	add("lasso-path.csv", (*sheet).path, knotCount)
	return files
}

// made returns the fits that have a report: a lone one has no name.
func made(r *report.Report) []report.Fit {
	if r.Each == "" {
		return []report.Fit{{Report: r}}
	}
	return slices.DeleteFunc(slices.Clone(r.Fits), func(f report.Fit) bool { return f.Report == nil })
}

func (s *sheet) fit(row int, r *report.Report, f report.Fit) {
	if r.Each != "" {
		s.text(own("fit"), row, f.Name)
	}
}

func (s *sheet) predictions(r *report.Report) {
	var all []report.Prediction
	for _, f := range made(r) {
		for _, p := range f.Report.Predictions {
			row := len(all)
			all = append(all, p)
			s.fit(row, r, f)
			s.number(own("row"), row, float64(p.Row))
			if p.Response != "" {
				s.text(own("response"), row, p.Response)
			}
			for _, c := range slices.Concat(p.At, p.Given) {
				s.cell(row, c)
			}
		}
	}
	for row, p := range all {
		s.number(own("value"), row, p.Value)
		s.uncertainty("", row, p.Stderr, p.Interval)
		s.number(own("prediction_lower_"+s.level), row, p.PredictionInterval[0])
		s.number(own("prediction_upper_"+s.level), row, p.PredictionInterval[1])
		s.text(own("note"), row, p.Notes.String())
	}
}

func (s *sheet) calibration(r *report.Report) {
	var all []report.Calibrated
	uncertain := map[string]bool{}
	for _, f := range made(r) {
		for _, c := range f.Report.Calibration {
			s.fit(len(all), r, f)
			s.number(own("row"), len(all), float64(c.Row))
			for _, given := range c.Given {
				s.cell(len(all), given)
			}
			all = append(all, c)
			for _, u := range c.Unknowns {
				uncertain[u.Column] = uncertain[u.Column] || !math.IsNaN(u.Stderr) || !math.IsNaN(u.Interval[0]) ||
					!math.IsNaN(u.Interval[1])
			}
		}
	}
	for row, c := range all {
		for _, u := range c.Unknowns {
			s.cell(row, u.Cell)
			if uncertain[u.Column] {
				s.uncertainty(u.Column, row, u.Stderr, u.Interval)
			}
		}
		s.text(own("note"), row, c.Notes.String())
	}
}

func (s *sheet) profiles(r *report.Report) {
	row := 0
	for _, f := range made(r) {
		for _, p := range f.Report.Profiles {
			for i, value := range p.Values {
				s.fit(row, r, f)
				s.text(own("quantity"), row, p.Name)
				s.number(own("value"), row, value)
				s.number(own("root"), row, p.Roots[i])
				s.number(own("linear_root"), row, (value-p.Value)/p.Stderr)
				s.number(own("critical"), row, p.Critical)
				row++
			}
		}
	}
}
