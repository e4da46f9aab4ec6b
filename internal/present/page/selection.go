package page

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/jobs/report"
)

// lassoPath is the candidates against the bound.
type lassoPath struct {
	Bound      float64
	Norms, RSS Numbers
	Lines      []pathLine
	Note       string
}

type pathLine struct {
	Name   string
	Values Numbers
}

func (p *Page) lassoPath() *lassoPath {
	const mostLines = 40
	if p.Report.Selection == nil || p.Report.Selection.Path == nil {
		return nil
	}
	path := p.Report.Selection.Path
	entry := func(c report.Coefficient) int {
		return slices.IndexFunc(c.Values, func(v float64) bool { return v != 0 })
	}
	drawn := slices.DeleteFunc(slices.Clone(path.Coefficients), func(c report.Coefficient) bool { return entry(c) < 0 })
	if len(drawn) == 0 {
		return nil
	}
	slices.SortStableFunc(drawn, func(a, b report.Coefficient) int { return entry(a) - entry(b) })
	drawing := &lassoPath{Bound: path.Bound, Norms: path.Norms, RSS: path.RSS}
	for _, c := range drawn[:min(len(drawn), mostLines)] {
		drawing.Lines = append(drawing.Lines, pathLine{c.Name, c.Values})
	}
	if len(drawing.Lines) < len(path.Coefficients) {
		drawing.Note = fmt.Sprintf("Only the first %d to enter are drawn, of %d; lasso-path.csv has them all.",
			len(drawing.Lines), len(path.Coefficients))
	}
	return drawing
}

func (d *document) steps(s *report.Selection) {
	if s == nil || s.Steps == nil {
		return
	}
	d.markup("<h2>Stepwise selection</h2>\n" +
		`<table class="estimates"><tr class="heading"><th>Step</th><th>AIC</th><th>Parameters</th></tr>` + "\n")
	for _, step := range s.Steps {
		d.row(step.Action+" "+step.Parameter, typeset(fmt.Sprintf("%.2f", step.AIC)), strconv.Itoa(step.Parameters))
	}
	d.markup("</table>\n")
}
