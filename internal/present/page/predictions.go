package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/jobs/report"
)

// mostRows is the number of predictions or readings that are listed, and mostDrawn
// the number in one figure.
const (
	mostRows  = 20
	mostDrawn = 1000
)

// prediction is one response against the one column that varies.
type prediction struct {
	Response, Note string
	X              Axis
	// Fit has the confidence band, and New that for a new observation.
	Fit, New Band
}

func (p *Page) predictions() (charts []prediction) {
	const mostCharts = 12
	var names []string
	groups := map[string][]report.Prediction{}
	for _, one := range p.Report.Predictions {
		if groups[one.Response] == nil {
			names = append(names, one.Response)
		}
		groups[one.Response] = append(groups[one.Response], one)
	}
	for _, name := range names {
		group := groups[name]
		at := varying(group)
		if at < 0 || len(charts) == mostCharts {
			continue
		}
		slices.SortStableFunc(group, func(a, b report.Prediction) int {
			return cmp.Compare(a.At[at].Number, b.At[at].Number)
		})
		if name == "" && len(p.Responses) == 1 {
			name = p.Responses[0].Label
		}
		chart := prediction{
			Response: cmp.Or(p.Labels[name], name, "response"),
			Note:     selection(len(group), "predictions.csv"),
		}
		for _, i := range Spread(len(group), mostDrawn) {
			one := group[i]
			chart.Fit.Add(one.At[at].Number, one.Value, one.Interval[0], one.Interval[1])
			chart.New.Add(one.At[at].Number, one.Value, one.PredictionInterval[0], one.PredictionInterval[1])
		}
		column := group[0].At[at].Column
		chart.X = NewAxis(cmp.Or(p.Labels[column], column), chart.Fit.X)
		charts = append(charts, chart)
	}
	return charts
}

// varying returns the place in At of the only column that varies, if that holds
// numbers, and otherwise −1.
func varying(group []report.Prediction) int {
	found := -1
	first := group[0].At
	for _, one := range group {
		if len(one.At) != len(first) {
			return -1
		}
		for at, c := range one.At {
			same := c.Text == first[at].Text && (c.Text != "" || cmp.Compare(c.Number, first[at].Number) == 0)
			switch {
			case same:
			case c.Text != "" || first[at].Text != "" || found >= 0 && found != at:
				return -1
			default:
				found = at
			}
		}
	}
	return found
}

func selection(rows int, file string) string {
	if rows <= mostDrawn {
		return ""
	}
	return fmt.Sprintf("An evenly spaced selection of the %d rows; %s has them all.", rows, file)
}

func (d *document) predictions(r *report.Report) {
	if len(r.Predictions) == 0 {
		return
	}
	level := r.Intervals.Percent() + "% interval"
	d.listing("Predictions", "predictions", "Row", "At", "Value", "Std. error", level, level+" for a new observation")
	for _, p := range r.Predictions[:min(len(r.Predictions), mostRows)] {
		e := report.Estimate{Value: p.Value, Stderr: p.Stderr, Interval: p.Interval}
		if r.Selection != nil && r.Selection.Path != nil && !math.IsNaN(p.Value) {
			e.Note = report.NoteShrunk
		}
		cells := estimateCells(e)
		// The width is about four standard errors, which set the rounding.
		spread := (p.PredictionInterval[1] - p.PredictionInterval[0]) / 4
		d.row(rowName(p.Row, p.Response), place(slices.Concat(p.At, p.Given)), cells[0], cells[1],
			cells[2], typeset(decimal.Interval(p.Value, spread, p.PredictionInterval)), p.Notes.String())
	}
	d.endListing(len(r.Predictions), "predictions.csv")
}

func place(at []report.Cell) string {
	var parts []string
	for _, c := range at[:min(len(at), mostListed)] {
		if c.Text == "" && math.IsNaN(c.Number) {
			c.Text = "NA"
		}
		parts = append(parts, c.Column+" = "+cmp.Or(c.Text, significant(c.Number, placeDigits)))
	}
	if len(at) > mostListed {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

func rowName(row int, name string) string {
	return strings.TrimSuffix(strconv.Itoa(row)+": "+name, ": ")
}

// listing opens a section with a table.
func (d *document) listing(heading, class string, columns ...string) {
	d.markup("<section>\n")
	d.element("h2", heading)
	d.markup(`<div class="listing"><table class="estimates ` + class + `"><tr class="heading">`)
	for _, name := range columns {
		d.element("th", name)
	}
	d.markup("<th></th></tr>\n")
}

func (d *document) endListing(rows int, file string) {
	d.markup("</table></div>\n")
	if rows > mostRows {
		d.markup(fmt.Sprintf(`<p class="note">The first %d of %d; %s has them all.</p>`, mostRows, rows, file))
	}
	d.markup("</section>\n")
}
