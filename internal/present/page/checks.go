package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// qualifications returns the sentences that qualify a verdict, and whether one is a failure.
func qualifications(r *report.Report) (sentences []string, failed bool) {
	if s := r.Simulation; s != nil && s.Replicates > 0 {
		sentences = append(sentences,
			fmt.Sprintf("The data are simulated. The estimates and figures are those of the first of %s.",
				diag.Count(s.Replicates, "replicate")))
	} else if s != nil {
		sentences = append(sentences, "The data are simulated.")
	}
	for _, e := range r.Expectations {
		if !e.Holds {
			sentences = append(sentences,
				strings.TrimSuffix("Expectation failed: "+e.Condition+", with "+e.Found, ", with "))
			failed = true
		}
	}
	if len(r.Expectations) > 0 && !failed {
		sentences = append(sentences, fmt.Sprintf("Expectations met: %d of %[1]d.", len(r.Expectations)))
	}
	return sentences, failed
}

// conditions says how each constraint and penalty bears on the estimates.
func (d *document) conditions(r *report.Report) {
	for _, c := range r.Constraints {
		state := fmt.Sprintf("active in %d of %d places", c.Active, c.Instances)
		switch {
		case !c.Met:
			state = "not met"
		case c.Active == 0:
			state = "not active"
		case c.Instances == 1:
			state = "active"
		}
		d.element("p", "The constraint "+c.Text+" is "+state+".")
	}
	for _, p := range r.Penalties {
		d.element("p", "The penalty "+p.Text+" adds "+significant(p.Squares, ratioDigits)+" to the objective.")
	}
}

func (d *document) study(r *report.Report) {
	if len(r.Study) == 0 {
		return
	}
	d.markup("<section>\n")
	d.element("h2", fmt.Sprintf("Study of %s, of which %d failed and are left out",
		diag.Count(r.Simulation.Replicates, "replicate"), r.Simulation.Failed))
	d.markup(`<table class="estimates"><tr class="heading"><th></th><th>True</th><th>Bias</th><th>Spread</th>` +
		"<th>Mean error</th><th>Cramér-Rao</th><th>Coverage of " + r.Intervals.Percent() + "%</th><th></th></tr>\n")
	for _, s := range r.Study {
		for i, one := range s.Spreads[:min(len(s.Spreads), mostListed)] {
			d.spread(nameAt(report.Quantity{Name: s.Name, Per: s.Per, Levels: s.Levels}, i), one)
		}
		if more := len(s.Spreads) - mostListed; more > 0 {
			d.remark("…", fmt.Sprintf("%d more in report.json", more))
		}
	}
	d.markup("</table></section>\n")
}

func (d *document) spread(name string, s report.Spread) {
	values := []float64{s.True, s.Mean - s.True, s.SD, s.MeanStderr, s.CramerRao, 100 * s.Coverage}
	digits := []int{6, 2, 3, 3, 3, 3}
	cells := slices.Repeat([]string{"none"}, len(values))
	for i, x := range values {
		if finite(x) {
			cells[i] = significant(x, digits[i])
		}
	}
	if finite(s.Coverage) {
		cells[len(cells)-1] += "%"
	}
	d.row(name, append(cells, "")...)
}
