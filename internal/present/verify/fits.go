package verify

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// fits matches fits by name, and gives a line to each of the first that differ.
func (c *checker) fits(rounding float64) {
	const mostNamed, mostLines = 5, 10
	unmatched := make(map[string]report.Fit, len(c.stored.Fits))
	for _, f := range c.stored.Fits {
		unmatched[f.Name] = f
	}
	var added, gone, lines []string
	for _, now := range c.fresh.Fits {
		was, found := unmatched[now.Name]
		delete(unmatched, now.Name)
		if !found {
			added = append(added, now.Name)
		} else if line := c.member(was, now, rounding); line != "" {
			lines = append(lines, "fit "+now.Name+": "+line)
		}
	}
	for _, f := range c.stored.Fits {
		if _, left := unmatched[f.Name]; left {
			gone = append(gone, f.Name)
		}
	}
	if gone != nil {
		c.add("there is no longer a fit for " + diag.Enumerate(gone, mostNamed))
	}
	if added != nil {
		c.add("there is now also a fit for " + diag.Enumerate(added, mostNamed))
	}
	if len(lines) > mostLines {
		lines = slices.Replace(lines, mostLines, len(lines),
			fmt.Sprintf("%d of the %d fits differ", len(lines), len(c.fresh.Fits)))
	}
	c.differences = append(c.differences, lines...)
}

// member returns the first difference between two fits, or "". The wording of an
// error is not a result.
func (c *checker) member(was, now report.Fit, rounding float64) string {
	switch {
	case was.Report == nil && now.Report == nil:
		return ""
	case was.Report == nil:
		return "it failed, and no longer does"
	case now.Report == nil:
		return "it now fails: " + now.Error
	}
	one := &checker{stored: was.Report, fresh: now.Report, tolerance: c.tolerance, rule: c.rule}
	one.fit(rounding)
	switch len(one.differences) {
	case 0:
		return ""
	case 1:
		return one.differences[0]
	}
	return fmt.Sprintf("%s (and %d more)", one.differences[0], len(one.differences)-1)
}
