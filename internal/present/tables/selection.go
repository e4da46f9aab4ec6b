package tables

import "github.com/fitscript/fitscript/jobs/report"

func stepCount(r *report.Report) int {
	if r.Selection == nil {
		return 0
	}
	return len(r.Selection.Steps)
}

func knotCount(r *report.Report) int {
	if r.Selection == nil || r.Selection.Path == nil {
		return 0
	}
	return len(r.Selection.Path.Norms)
}

func (s *sheet) steps(r *report.Report) {
	row := 0
	for _, f := range made(r) {
		for i := range stepCount(f.Report) {
			step := f.Report.Selection.Steps[i]
			s.fit(row, r, f)
			s.text(own("action"), row, step.Action)
			s.text(own("parameter"), row, step.Parameter)
			s.number(own("parameters"), row, float64(step.Parameters))
			s.number(own("aic"), row, step.AIC)
			row++
		}
	}
}

func (s *sheet) path(r *report.Report) {
	row := 0
	for _, f := range made(r) {
		for i := range knotCount(f.Report) {
			path := f.Report.Selection.Path
			s.fit(row, r, f)
			s.number(own("norm"), row, path.Norms[i])
			s.number(own("lambda"), row, path.Lambdas[i])
			s.number(own("rss"), row, path.RSS[i])
			for _, c := range path.Coefficients {
				s.number(heading{name: c.Name}, row, c.Values[i])
			}
			row++
		}
	}
}
