// Package page writes a result as one HTML file that needs no other.
//
// The verdict, the model and the estimates are plain HTML. The figures are drawn
// as SVG by the scripts in assets, from data that this package first reduces to
// what a screen can show; a figure says what was done to its data.
//
// A user's text reaches the page in two ways only: escaped by [document.text], or
// as a JSON string that the scripts set as the content of a text node.
package page

import (
	"bufio"
	"cmp"
	"embed"
	"html"
	"io"

	"github.com/fitscript/fitscript/jobs/report"
)

//go:embed assets d3/d3.min.js
var assets embed.FS

// scripts share one scope, and the last one draws.
var scripts = []string{
	"d3/d3.min.js", "assets/dom.js", "assets/axes.js", "assets/chart.js", "assets/marks.js", "assets/curves.js",
	"assets/maps.js", "assets/matrices.js", "assets/levels.js", "assets/successive.js", "assets/correlations.js",
	"assets/inference.js", "assets/lasso.js", "assets/main.js",
}

// Page is what there is to show of a fit.
type Page struct {
	Report *report.Report
	Model  []Statement
	// Responses has those that are drawn, and Undrawn counts any others.
	Responses []Response
	Undrawn   int
	// Courses has one entry for each dataset that has states.
	Courses []Course
	// Labels has the axis labels of columns that have more than their names.
	Labels map[string]string
	// Correlate returns the correlation matrix of some values of the parameters.
	Correlate func([]Unknown) [][]float64
	// Radii are those of the joint 68% and 95% regions of two parameters, in
	// standard errors.
	Radii [2]float64
}

// Statement is a part of the model, as the job has it.
type Statement struct {
	Heading string
	Lines   []string
}

// Response is the figures of one model line on one dataset. It has either
// Curves, Scatter or a Matrix.
type Response struct {
	// Heading tells it from others, and Label is that of its axis.
	Heading, Label string
	// Weighted says that residuals are multiplied by their weights.
	Weighted bool
	// Residuals, if set, is what to call one in place of "weighted residual".
	Residuals string
	// Exact says that they are only rounding error.
	Exact     bool
	Curves    *Curves
	Scatter   *Scatter
	Matrix    *Matrix
	Quantiles Quantiles
}

// figures is what the scripts are given.
type figures struct {
	// Percent is the level of intervals and bands.
	Percent, SigmaNote string
	Responses          []Response
	Predictions        []prediction
	Unknowns           []unknown
	Profiles           *profiles
	Sections           []section
	Successive         *successive
	Lasso              *lassoPath
	Correlations       *correlations
}

func (p *Page) figures() figures {
	bars := "Bars are ± the given sigma."
	if n := p.Report.Noise; n != nil && n.Model == report.ErrorsInVariables {
		bars = "Bars are ± the response's sigma, widened by that of the predictors times the slope."
	} else if n != nil && n.Model == report.FittedSigma {
		bars = "Bars are ± the fitted sigma."
	}
	return figures{
		Percent:      p.Report.Intervals.Percent(),
		SigmaNote:    bars,
		Responses:    p.Responses,
		Predictions:  p.predictions(),
		Unknowns:     p.unknowns(),
		Profiles:     p.profiles(),
		Sections:     p.sections(),
		Successive:   p.successive(),
		Lasso:        p.lassoPath(),
		Correlations: p.correlations(),
	}
}

const head = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; ` +
	`script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
`

// figuresPlace is the element into which the scripts draw.
const figuresPlace = `<div id="figures"><noscript><p>The figures need JavaScript.</p></noscript></div>` + "\n"

// Write writes the page.
func (p *Page) Write(w io.Writer) error {
	d := newDocument(w)
	d.begin(p.Report.Title, "")
	d.summary(p)
	d.markup(figuresPlace)
	d.provenance(p)
	d.markup("</main>\n" + dataStart)
	d.figures(p.figures())
	d.markup("</script>\n")
	for i, r := range p.Responses {
		if r.Matrix != nil {
			d.layers(i, r.Matrix)
		}
	}
	return d.end("")
}

// document writes HTML, and keeps the first error.
type document struct {
	out *bufio.Writer
	err error
}

func newDocument(w io.Writer) *document {
	const bufferBytes = 64 << 10
	return &document{out: bufio.NewWriterSize(w, bufferBytes)}
}

// begin writes all down to the heading, with any rules beyond those that all pages share.
func (d *document) begin(title, moreStyle string) {
	title = cmp.Or(title, "Fit report")
	d.markup(head)
	d.element("title", title)
	d.markup("<style>\n")
	d.asset("assets/page.css")
	d.markup(moreStyle)
	d.markup("</style>\n</head>\n<body>\n<main>\n")
	d.element("h1", title)
}

// end writes the scripts, with any statements to run after them, and returns the first error.
func (d *document) end(moreScript string) error {
	d.markup("<script>\n\"use strict\";\n")
	for _, name := range scripts {
		d.asset(name)
	}
	d.markup(moreScript)
	d.markup("</script>\n</body>\n</html>\n")
	return cmp.Or(d.err, d.out.Flush())
}

func (d *document) markup(s string) {
	_, err := d.out.WriteString(s)
	d.err = cmp.Or(d.err, err)
}

func (d *document) text(s string) { d.markup(html.EscapeString(s)) }

func (d *document) element(tag, text string) {
	d.markup("<" + tag + ">")
	d.text(text)
	d.markup("</" + tag + ">\n")
}

func (d *document) asset(name string) {
	content, err := assets.ReadFile(name)
	if err == nil {
		_, err = d.out.Write(content)
	}
	d.err = cmp.Or(d.err, err)
}
