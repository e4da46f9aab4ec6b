package page

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/jobs/report"
)

// Overview is what there is to show of many fits.
type Overview struct {
	Report *report.Report
	// Levels has a number for each fit, or is nil if their names are text.
	Levels []float64
	Drawn  []Drawn
}

// Drawn is a fit whose curves are shown, as its own page has them.
type Drawn struct {
	Name      string
	WritePage func(io.Writer) error
}

// Write writes the page.
func (o *Overview) Write(w io.Writer) error {
	const style = ".fits { overflow-x: auto; }\n.fits .remark { padding-left: 14px; font-size: 13px; }\n"
	const drawFits = `JSON.parse(document.getElementById("data").textContent, unpack).Fits` +
		`?.forEach((r) => (r.Curves ? addCurves(r) : addScatter(r)));` + "\n"
	model, taken, err := o.excerpts()
	if err != nil {
		return err
	}
	d := newDocument(w)
	d.begin(o.Report.Title, style)
	d.tally(o.Report)
	if model != nil {
		d.markup("<h2>Model</h2>\n" + modelStart + string(model) + "</dl>\n")
	}
	estimates := o.estimates()
	d.fits(o.Report, estimates)
	d.markup(figuresPlace)
	d.sources(o.Report.Provenance)
	d.markup("</main>\n" + dataStart)
	shared := figures{
		Percent:   o.Report.Intervals.Percent(),
		SigmaNote: taken.SigmaNote,
		Responses: []Response{},
		Sections:  o.plots(estimates),
	}
	if err := json.NewEncoder(d.out).Encode(overviewFigures{shared, taken.Responses}); err != nil {
		return err
	}
	d.markup("</script>\n")
	return d.end(drawFits)
}

func (d *document) tally(r *report.Report) {
	var counts [clean + 1]int
	for _, f := range r.Fits {
		rank, _ := troubleOf(f)
		counts[rank]++
	}
	class := "good"
	if counts[warned]+counts[routine]+counts[clean] < len(r.Fits) {
		class = "bad"
	} else if counts[warned]+counts[routine]+len(r.Warnings) > 0 {
		class = "doubtful"
	}
	d.markup(`<div class="verdict ` + class + `"><p>`)
	d.element("strong", fmt.Sprintf("%d of %s converged,",
		len(r.Fits)-counts[notFitted]-counts[notConverged], diag.Count(len(r.Fits), "fit")))
	d.text("one for each " + r.Each + ".")
	phrases := []string{
		notFitted:    "could not be fitted",
		notConverged: "did not converge",
		unexpected:   "failed an expectation",
		warned:       "converged with warnings",
	}
	for rank, phrase := range phrases {
		if counts[rank] > 0 {
			d.text(fmt.Sprintf(" %d %s.", counts[rank], phrase))
		}
	}
	d.markup("</p>\n")
	for _, w := range r.Warnings {
		d.element("p", withoutFolders(w.Message, r.Provenance))
	}
	d.markup("</div>\n")
}

// estimates returns a column for each of the first few quantities, with an entry for each fit.
func (o *Overview) estimates() (columns []report.Column) {
	const most = 24
	none := report.Estimate{Value: math.NaN(), Stderr: math.NaN(), Interval: [2]float64{math.NaN(), math.NaN()}}
	for i, f := range o.Report.Fits {
		if f.Report == nil {
			continue
		}
		for _, q := range slices.Concat(f.Report.Parameters, f.Report.Derived) {
			if q.Role == report.Fixed || len(q.Estimates) > mostListed {
				continue
			}
			for level, e := range q.Estimates {
				name := withUnit(nameAt(q, level), q.Unit)
				if slices.Equal(q.Per, []string{o.Report.Each}) {
					name = withUnit(q.Name, q.Unit)
				}
				at := slices.IndexFunc(columns, func(c report.Column) bool { return c.Name == name })
				if at < 0 && len(columns) < most {
					at = len(columns)
					columns = append(columns, report.Column{
						Name:      name,
						Estimates: slices.Repeat([]report.Estimate{none}, len(o.Report.Fits)),
					})
				}
				if at >= 0 {
					columns[at].Estimates[i] = e
				}
			}
		}
	}
	return columns
}

func (o *Overview) plots(estimates []report.Column) []section {
	levels := report.Labels{Numbers: o.Levels}
	if o.Levels == nil {
		for _, f := range o.Report.Fits {
			levels.Texts = append(levels.Texts, withoutFolders(f.Name, o.Report.Provenance))
		}
	}
	s := section{Heading: "Estimates by " + o.Report.Each}
	p := &Page{Report: o.Report}
	for _, c := range estimates {
		s.Plots = append(s.Plots, p.plot(c.Name, c.Name, report.Table{
			Per:     []string{o.Report.Each},
			Levels:  []report.Labels{levels},
			Columns: []report.Column{c},
		}, 0))
	}
	if s.Plots == nil {
		return nil
	}
	return []section{s}
}

// fits lists the first few, those in trouble before the others.
func (d *document) fits(r *report.Report, estimates []report.Column) {
	const mostRows, mostColumns = 30, 6
	ranks := make([]trouble, len(r.Fits))
	order := make([]int, len(r.Fits))
	for i, f := range r.Fits {
		ranks[i], _ = troubleOf(f)
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ranks[a], ranks[b]) })
	shown := estimates[:min(len(estimates), mostColumns)]
	d.markup("<h2>Fits</h2>\n" + `<div class="fits"><table class="estimates"><tr class="heading">`)
	d.element("th", r.Each)
	d.element("th", "Observations")
	for _, c := range shown {
		d.element("th", c.Name)
	}
	d.markup("<th></th></tr>\n")
	for _, i := range order[:min(len(order), mostRows)] {
		f := r.Fits[i]
		d.markup("<tr>")
		d.element("th", withoutFolders(f.Name, r.Provenance))
		if f.Report != nil {
			d.element("td", strconv.Itoa(f.Report.Statistics.Observations))
			for _, c := range shown {
				d.element("td", withError(c.Estimates[i]))
			}
			d.markup("<td></td>")
		}
		if _, remark := troubleOf(f); remark != "" {
			if f.Report != nil {
				d.markup("</tr>\n<tr><th></th>")
			}
			d.markup(fmt.Sprintf(`<td colspan="%d" class="remark">`, len(shown)+2))
			d.text(withoutFolders(remark, r.Provenance))
			d.markup("</td>")
		}
		d.markup("</tr>\n")
	}
	d.markup("</table></div>\n")
	if len(order) > mostRows || len(shown) < len(estimates) {
		d.markup(fmt.Sprintf(`<p class="note">Listed are %d of %s, and the first estimates; each.csv has all.</p>`+"\n",
			min(len(order), mostRows), diag.Count(len(order), "fit")))
	}
}

func withError(e report.Estimate) string {
	if !finite(e.Value) {
		return ""
	}
	if !finite(e.Stderr) {
		return significant(e.Value, valueDigits)
	}
	value, stderr, _ := decimal.Estimate(e.Value, e.Stderr, e.Interval)
	return typeset(value) + " ± " + typeset(stderr)
}

func (d *document) sources(from report.Provenance) {
	const most = 12
	d.markup("<footer>\n<h2>Provenance</h2>\n<dl>")
	for _, s := range from.Data[:min(len(from.Data), most)] {
		d.element("dt", s.Dataset)
		d.element("dd", withoutFolders(cmp.Or(s.File, s.Read), from))
		if s.SHA256 != "" {
			d.element("dd", "SHA-256 "+s.SHA256)
		}
	}
	if len(from.Data) > most {
		d.element("dd", fmt.Sprintf("and %d more in report.json", len(from.Data)-most))
	}
	d.element("dt", "job")
	d.element("dd", "SHA-256 "+from.JobSHA256)
	d.element("dt", "program")
	d.element("dd", "fitscript "+from.Fitscript)
	d.markup("</dl>\n</footer>\n")
}
