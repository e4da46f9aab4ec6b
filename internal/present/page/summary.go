package page

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/jobs/report"
)

// mostListed is the number of levels up to which a quantity is listed, not drawn.
const mostListed = 8

func (d *document) summary(p *Page) {
	r := p.Report
	d.verdict(r)
	d.study(r)
	d.markup(`<div class="summary"><section>` + "\n<h2>Model</h2>\n" + `<dl class="model">`)
	for _, s := range p.Model {
		d.element("dt", s.Heading)
		for _, line := range s.Lines {
			d.element("dd", line)
		}
	}
	d.markup("</dl>\n")
	if r.Integration != nil {
		d.element("p", r.Integration.String())
	}
	d.statistics(r)
	d.steps(r.Selection)
	d.markup("</section><section>\n<h2>Estimates</h2>\n" + `<table class="estimates">`)
	d.quantities(r, "Parameter", r.Parameters)
	d.quantities(r, "Random effect", r.Deviations())
	d.quantities(r, "Derived", r.Derived)
	d.quantities(r, "Oscillation", r.AmplitudesAndPhases())
	d.lifetimes(r)
	d.markup("</table>\n")
	d.conditions(r)
	var notes []string
	for _, k := range r.Kinetics {
		for _, note := range k.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
				d.element("p", note)
			}
		}
	}
	d.markup("</section></div>\n")
	d.predictions(r)
	d.readings(r)
}

func (d *document) verdict(r *report.Report) {
	effort := diag.Count(r.Solver.Iterations, "iteration")
	if r.Solver.Starts > 1 {
		effort += fmt.Sprintf(" (%d starts tried)", r.Solver.Starts)
	}
	class := "good"
	verdict := "Converged"
	detail := " in " + effort
	switch {
	case r.Status != report.Converged:
		class = "bad"
		verdict = "Not converged"
		detail = " after " + effort + ": " + r.Solver.Reason + ". The values below are the best reached"
	case r.Solver.Iterations == 0:
		verdict = "Solved"
		detail = " without iterating"
	}
	if n := len(r.Warnings); n > 0 && r.Status == report.Converged {
		class = "doubtful"
		detail += ", with " + diag.Count(n, "warning")
	}
	sentences, failed := qualifications(r)
	if failed {
		class = "bad"
	}
	d.markup(`<div class="verdict ` + class + `"><p><strong>` + verdict + "</strong>")
	d.text(detail + ".")
	d.markup("</p>\n")
	for _, sentence := range sentences {
		d.element("p", sentence)
	}
	if len(r.Warnings) > 0 {
		d.markup("<ul>")
		for _, w := range r.Warnings {
			d.element("li", withoutFolders(w.Message, r.Provenance))
		}
		d.markup("</ul>")
	}
	d.markup("</div>\n")
}

func (d *document) statistics(r *report.Report) {
	s := r.Statistics
	d.element("h2", "Statistics")
	for _, sentence := range r.Assumptions() {
		d.element("p", sentence)
	}
	d.markup(`<dl class="statistics">`)
	entry := func(name, value string) {
		d.markup("<div>")
		d.element("dt", name)
		d.element("dd", value)
		d.markup("</div>")
	}
	entry("Observations", strconv.Itoa(s.Observations))
	entry("Parameters", strconv.Itoa(s.Parameters))
	entry("Degrees of freedom", strconv.Itoa(s.DOF))
	names, values := r.Measures()
	for i, name := range names {
		if name == "p" { // Here it may not stand beside χ².
			name = "p of χ²"
		}
		entry(name, typeset(values[i]))
	}
	if finite(s.LogLikelihood) {
		name := "Log-likelihood"
		if r.Noise != nil && r.Noise.Criterion == "reml" {
			name = "Restricted log-likelihood"
		}
		entry(name, typeset(fmt.Sprintf("%.2f", s.LogLikelihood)))
		entry("AIC", typeset(fmt.Sprintf("%.2f", s.AIC)))
		entry("BIC", typeset(fmt.Sprintf("%.2f", s.BIC)))
	}
	d.markup("</dl>\n")
}

func (d *document) heading(name string, intervals *report.Intervals) {
	d.markup(`<tr class="heading">`)
	d.element("th", name)
	d.markup("<th>Value</th><th>Std. error</th><th>" + intervals.Percent() + "% interval</th><th></th></tr>\n")
}

func (d *document) remark(name, remark string) {
	d.markup("<tr>")
	d.element("th", name)
	d.markup(`<td colspan="4" class="remark">`)
	d.text(remark)
	d.markup("</td></tr>\n")
}

func (d *document) quantities(r *report.Report, heading string, list []report.Quantity) {
	if len(list) > 0 {
		d.heading(heading, r.Intervals)
	}
	for _, q := range list {
		if len(q.Estimates) > mostListed {
			d.remark(q.Name, fmt.Sprintf("%d values per %s, drawn below", len(q.Estimates), strings.Join(q.Per, ", ")))
		} else {
			for i, e := range q.Estimates {
				d.row(nameAt(q, i), append(estimateCells(e), q.Unit)...)
			}
		}
		if p := q.Prior; p != nil {
			d.remark("", q.Name+" has the prior "+significant(p.Mean, valueDigits)+" ± "+significant(p.SD, valueDigits))
		}
	}
}

// lifetimes lists those of each dataset that has others than the one before.
func (d *document) lifetimes(r *report.Report) {
	const mostRows = 3 * mostListed
	all := slices.DeleteFunc(slices.Clone(r.Kinetics), func(k report.Kinetics) bool {
		return k.Lifetimes.Columns == nil
	})
	all = slices.CompactFunc(all, func(a, b report.Kinetics) bool {
		return slices.EqualFunc(a.Lifetimes.Columns[0].Estimates, b.Lifetimes.Columns[0].Estimates, sameValue)
	})
	for _, k := range all {
		t := k.Lifetimes
		heading := "Lifetime"
		if len(all) > 1 {
			heading += " in " + k.Dataset
		}
		d.heading(heading, r.Intervals)
		rows := len(t.Columns[0].Estimates)
		for i := range min(rows, mostRows) {
			for _, c := range t.Columns {
				name := levelName(t.Per, t.Levels, i)
				if c.Name == report.LifetimeColumn {
					d.estimate(name, c.Estimates[i], "")
				} else if c.Name == report.FrequencyColumn && c.Estimates[i].Value > 0 {
					d.estimate(name+" angular frequency", c.Estimates[i], "")
				}
			}
		}
		if rows > mostRows {
			d.remark("…", fmt.Sprintf("%d more in report.json", rows-mostRows))
		}
	}
}

func sameValue(a, b report.Estimate) bool { return a.Value == b.Value }

func (d *document) estimate(name string, e report.Estimate, unit string) {
	d.row(name, append(estimateCells(e), unit)...)
}

// estimateCells returns the value, the error and the interval.
func estimateCells(e report.Estimate) []string {
	if finite(e.Value) && finite(e.Stderr) {
		value, stderr, interval := decimal.Estimate(e.Value, e.Stderr, e.Interval)
		return []string{typeset(value), "± " + typeset(stderr), typeset(interval)}
	}
	digits := valueDigits
	if e.Note == report.NoteFixed || e.Note == report.NoteAtBound {
		digits = decimal.MaxDigits
	}
	return []string{significant(e.Value, digits), string(cmp.Or(e.Note, report.NoteUndetermined)),
		typeset(decimal.Interval(e.Value, math.NaN(), e.Interval))}
}

func (d *document) row(name string, cells ...string) {
	d.markup("<tr>")
	d.element("th", name)
	for _, cell := range cells {
		d.element("td", cell)
	}
	d.markup("</tr>\n")
}

// nameAt names a quantity at one of its levels.
func nameAt(q report.Quantity, level int) string {
	if len(q.Per) == 0 {
		return q.Name
	}
	return q.Name + " [" + levelName(q.Per, q.Levels, level) + "]"
}

// levelName names level i, as in "treated, wl = 400".
func levelName(per []string, levels []report.Labels, i int) string {
	parts := make([]string, len(per))
	for column, name := range per {
		if l := levels[column]; l.Texts != nil {
			parts[column] = l.Texts[i]
		} else {
			parts[column] = Level(name, l.Numbers[i])
		}
	}
	return strings.Join(parts, ", ")
}

// Level names a value of a numeric column.
func Level(column string, value float64) string {
	return column + " = " + significant(value, levelDigits)
}

// withoutFolders shortens absolute paths, which mean nothing where the page is sent.
func withoutFolders(text string, from report.Provenance) string {
	for _, s := range from.Data {
		if filepath.IsAbs(s.File) {
			text = strings.ReplaceAll(text, s.File, filepath.Base(s.File))
		}
	}
	return text
}

func (d *document) provenance(p *Page) {
	from := p.Report.Provenance
	solver := p.Report.Solver
	d.markup("<footer>\n")
	if p.Undrawn > 0 {
		d.element("p",
			fmt.Sprintf("Only the first %d of %d responses and datasets are drawn. The CSV files have them all.",
				len(p.Responses), len(p.Responses)+p.Undrawn))
	}
	d.markup("<h2>Provenance</h2>\n<dl>")
	for _, s := range from.Data {
		file := withoutFolders(cmp.Or(s.File, s.Read), from)
		if s.File != "" && s.Read != "" {
			file += " (" + s.Read + ")"
		}
		d.element("dt", s.Dataset)
		d.element("dd", file)
		if s.SHA256 != "" {
			d.element("dd", "SHA-256 "+s.SHA256)
		}
	}
	for _, l := range p.Report.Links {
		d.element("dt", "link")
		d.element("dd", l.String())
	}
	d.element("dt", "job")
	d.element("dd", "SHA-256 "+from.JobSHA256)
	d.element("dt", "program")
	d.element("dd", fmt.Sprintf("fitscript %s, %s with %s derivatives: %s",
		from.Fitscript, solver.Method, solver.Jacobian, solver.Reason))
	d.markup("</dl>\n</footer>\n")
}
