package main

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// failed reports whether any fit is missing, did not converge or missed an expectation.
func failed(r *report.Report) bool {
	return r.Status != report.Converged ||
		slices.ContainsFunc(r.Expectations, func(e report.Expectation) bool { return !e.Holds }) ||
		slices.ContainsFunc(r.Fits, func(f report.Fit) bool { return f.Report == nil || failed(f.Report) })
}

// digest gathers what is to be said of many fits: a line for each kind of message, which
// quotes the first and names a few other fits that have one.
type digest struct {
	each  string
	notes []*note
	kinds map[string]*note
}

type note struct {
	label, text string
	fits        []string
}

func newDigest(r *report.Report) *digest { return &digest{each: r.Each, kinds: make(map[string]*note)} }

func (d *digest) add(kind, fit, label, text string) {
	n := d.kinds[kind]
	if n == nil {
		n = &note{label: label, text: text}
		d.kinds[kind] = n
		d.notes = append(d.notes, n)
	}
	if len(n.fits) == 0 || n.fits[len(n.fits)-1] != fit {
		n.fits = append(n.fits, fit)
	}
}

func (d *digest) lines() (lines []string) {
	const named = 5
	for _, n := range d.notes {
		line := n.label + ": " + d.each + " " + n.fits[0] + ": " + n.text
		if len(n.fits) > 1 {
			others := diag.Enumerate(n.fits[1:], named)
			line = strings.TrimSuffix(line, ".") + ". Likewise " + d.each + " " + others + "."
		}
		lines = append(lines, diag.Printable(line))
	}
	return lines
}

// fitFailures says why any of a report's many fits have failed.
func fitFailures(r *report.Report) []string {
	const mostCauses = 10
	d := newDigest(r)
	causes := 0
	for _, f := range r.Fits {
		if f.Report == nil {
			kind := "error " + f.Error
			text := f.Error
			if d.kinds[kind] == nil {
				causes++
				if causes > mostCauses {
					kind = "other errors"
					text = "not fitted; the report has the cause"
				}
			}
			d.add(kind, f.Name, "error", text)
			continue
		}
		if reason := f.Report.Solver.Reason; f.Report.Status != report.Converged {
			d.add("status "+reason, f.Name, "not converged", reason)
		}
		for _, e := range f.Report.Expectations {
			if !e.Holds {
				d.add("expect "+e.Condition, f.Name, "expectation failed",
					strings.TrimSuffix(e.Condition+"; "+e.Found, "; "))
			}
		}
	}
	return d.lines()
}

// fitWarnings has a line for each code among the warnings of a report's many fits.
func fitWarnings(r *report.Report) []string {
	d := newDigest(r)
	for _, f := range r.Fits {
		if f.Report == nil {
			continue
		}
		for _, w := range f.Report.Warnings {
			d.add(string(w.Code), f.Name, "warning", w.Message)
		}
	}
	return d.lines()
}
