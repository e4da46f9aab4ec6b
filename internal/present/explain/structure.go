package explain

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/compile/symmetry"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/symbolic"
)

func (p *page) structure(problem *panels.Problem) {
	p.heading("Structure")
	if !p.Noise.IsPlain() && !p.Noise.Has(noise.NoResponse) {
		p.line("A least-squares pilot gives the noise model its start. " +
			"The traces, columns and groups here are the pilot's.")
	}
	var rows, values, slopes []int
	traces := 0
	for _, panel := range problem.Panels {
		traces += len(panel.Traces)
		rows = append(rows, len(panel.Traces[0].Y))
		values = append(values, panel.Form.ValueColumns)
		slopes = append(slopes, panel.Form.Columns-panel.Form.ValueColumns)
	}
	span := func(counts []int) string { return between(slices.Min(counts), slices.Max(counts)) }
	series := fmt.Sprintf("%d traces of length %s", traces, span(rows))
	each := "for each basis"
	switch bases := len(problem.Panels); {
	case traces == 1:
		p.line("One tall group of " + diag.Count(p.Observations, "observation") + ".")
		each = "over the data"
	case bases == 1:
		p.line(series + " share one basis.")
		each = "once for all traces"
	case bases == traces:
		p.line(series + " have a basis each.")
	default:
		p.line(fmt.Sprintf("%s share %d bases.", series, bases))
	}
	if traces > 1 {
		p.line("(A trace is the observations of one response at one level of every parameter.)")
	}
	p.line(fmt.Sprintf("Columns computed and reduced in a pass, %s: %s for the model and %s more for its derivatives.",
		each, span(values), span(slopes)))
	p.unknowns()
	p.groups(problem)
	p.exchanges()
}

func (p *page) unknowns() {
	all, projected := 0, 0
	for _, q := range p.Parameters {
		for level := 0; level < q.Count() && !q.Fixed; level++ {
			if q.Grouping != nil && p.IsIdle(q, level) {
				continue
			}
			all++
			if p.isProjected(q) {
				projected++
			}
		}
	}
	text := fmt.Sprintf("%s: %d solved for exactly at each step, %d iterated",
		diag.Count(all, "unknown"), projected, all-projected)
	if !p.Job.Fit.Separate.Or(true) {
		text += ", as separate is false"
	}
	p.line(text + ".")
}

// groups tells the unknowns that one group of traces has to itself from those that groups share.
func (p *page) groups(problem *panels.Problem) {
	owner := make(map[int]int)
	isShared := make(map[int]bool)
	own := make(map[int]int)
	for _, panel := range problem.Panels {
		for _, trace := range panel.Traces {
			own[trace.Group] = 0
			for _, q := range trace.Parameters {
				if group, ok := owner[int(q)]; ok && group != trace.Group {
					isShared[int(q)] = true
				}
				owner[int(q)] = trace.Group
			}
		}
	}
	if len(own) < 2 || len(owner) == 0 {
		return
	}
	var sharedNames, ownNames []string
	for _, q := range p.Parameters {
		for level := 0; level < q.Count() && !q.Fixed; level++ {
			if group, used := owner[q.First+level]; isShared[q.First+level] {
				sharedNames = append(sharedNames, q.Name.Value)
			} else if used {
				ownNames = append(ownNames, q.Name.Value)
				own[group]++
			}
		}
	}
	list := func(names []string) string {
		if names == nil {
			return ""
		}
		return " (" + diag.Enumerate(slices.Compact(names), 8) + ")"
	}
	counts := slices.Sorted(maps.Values(own))
	p.line(fmt.Sprintf("%d groups share %s%s; each has %s of its own%s.",
		len(own), diag.Count(len(isShared), "unknown"), list(sharedNames),
		between(counts[0], counts[len(counts)-1]), list(ownNames)))
}

func (p *page) exchanges() {
	const mostParameters, mostShown = 100, 3
	var nodes []*symbolic.Node
	var kinds, names []string
	for _, q := range p.Parameters {
		if q.Fixed {
			continue
		}
		kind := fmt.Sprint(q.IsLinear)
		if q.Grouping != nil {
			kind += fmt.Sprint(q.Grouping.Columns)
		}
		nodes = append(nodes, q.Node)
		kinds = append(kinds, kind)
		names = append(names, q.Name.Value)
	}
	if len(nodes) < 2 || len(nodes) > mostParameters {
		return
	}
	exchanges := symmetry.NewFinder(p.Objective(), nodes, kinds).Exchanges()
	if len(exchanges) == 0 {
		return
	}
	p.line("These exchanges leave the model as it is, so the data cannot tell which term is which:")
	for _, e := range exchanges[:min(len(exchanges), mostShown)] {
		var pairs []string
		for _, pair := range e {
			pairs = append(pairs, names[min(pair[0], pair[1])]+" ↔ "+names[max(pair[0], pair[1])])
		}
		p.line("  " + strings.Join(pairs, ", "))
	}
	p.more(len(exchanges) - mostShown)
}
