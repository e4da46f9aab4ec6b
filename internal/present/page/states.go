package page

import (
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// Course is the states of one dataset over time.
type Course struct {
	Dataset string
	// States has a column for each, and the time is the last of its Per.
	States report.Table
	// HasEquations is set for mass action and for odes. The states of odes need not be concentrations.
	HasEquations, IsOdes bool
}

// kinetics returns the report's entries, and an empty one for each course that has none.
func (p *Page) kinetics() (all []report.Kinetics) {
	rest := p.Report.Kinetics
	for _, c := range p.Courses {
		if at := slices.IndexFunc(rest, func(k report.Kinetics) bool { return k.Dataset == c.Dataset }); at >= 0 {
			all = append(all, rest[:at+1]...)
			rest = rest[at+1:]
		} else {
			all = append(all, report.Kinetics{Dataset: c.Dataset})
		}
	}
	return append(all, rest...)
}

func (p *Page) course(dataset string) Course {
	if at := slices.IndexFunc(p.Courses, func(c Course) bool { return c.Dataset == dataset }); at >= 0 {
		return p.Courses[at]
	}
	return Course{}
}

func (p *Page) statePlots(c Course) (plots []plot) {
	const mostNamed = 4
	t := c.States
	groups := [][]report.Column{c.States.Columns}
	if len(t.Columns) == 0 {
		return nil
	}
	if c.HasEquations {
		groups = bySize(t.Columns)
	}
	for _, group := range groups {
		t.Columns = group
		title := "Concentrations"
		label := "concentration"
		if c.IsOdes {
			title = "States"
			label = "value"
		}
		if len(groups) > 1 && len(t.Columns) <= mostNamed {
			var names []string
			for _, column := range t.Columns {
				names = append(names, column.Name)
			}
			title += ": " + strings.Join(names, ", ")
		}
		drawing := p.plot(title, label, t, len(t.Per)-1)
		drawing.IsTime = true
		plots = append(plots, drawing)
	}
	return plots
}

// bySize groups states so that none looks flat for sharing an axis with the others.
func bySize(columns []report.Column) (groups [][]report.Column) {
	const (
		mostGroups = 8
		mostRatio  = 20 // a change of less than a twentieth of the axis looks flat
	)
	var spans []interval
	var least []float64 // the smallest change of a state in each group
	for _, c := range columns {
		own := emptyInterval()
		for _, e := range c.Estimates {
			if finite(e.Value) {
				own.include(e.Value)
			}
		}
		change := own.high - own.low
		if !(change > 0) {
			change = math.Inf(1) // It is flat on any axis.
		}
		fits := func(i int) bool {
			return max(own.high, spans[i].high)-min(own.low, spans[i].low) <= mostRatio*min(change, least[i])
		}
		at := 0
		for at < min(len(groups), mostGroups-1) && !fits(at) {
			at++
		}
		if at == len(groups) {
			groups = append(groups, nil)
			spans = append(spans, own)
			least = append(least, change)
		}
		groups[at] = append(groups[at], c)
		least[at] = min(least[at], change)
		spans[at] = interval{min(own.low, spans[at].low), max(own.high, spans[at].high)}
	}
	return groups
}
