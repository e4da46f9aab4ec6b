package each

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// joined lists the faults of the groups. Those at one place are given once, with the names
// of their groups unless all have the very same.
func (p *Plan) joined(errs []error) error {
	type shared struct {
		diag.Error
		groups []string
		varies bool
	}
	type key struct {
		diag.Pos
		hint string
		// nth tells apart the faults that one group has at one place.
		nth int
	}
	var order []*shared
	byPlace := make(map[key]*shared)
	for i, err := range errs {
		var faults diag.List
		faults.Merge(p.whole.Job.Each.Pos, err)
		seen := make(map[key]int)
		for _, f := range faults {
			place := key{Pos: f.Pos, hint: f.Hint}
			seen[place]++
			place.nth = seen[place]
			s := byPlace[place]
			if s == nil {
				s = &shared{Error: *f}
				byPlace[place] = s
				order = append(order, s)
			}
			s.groups = append(s.groups, p.groups[i].name)
			s.varies = s.varies || s.Message != f.Message
		}
	}
	var all diag.List
	for _, s := range order {
		if s.varies || len(s.groups) < len(p.groups) {
			where := p.whole.Job.Each.Value + " " + s.groups[0]
			if len(s.groups) > 1 {
				where += "; likewise " + diag.Enumerate(s.groups[1:], 3)
			}
			s.Message += " (in " + where + ")"
		}
		all = append(all, &s.Error)
	}
	return all.Err()
}

// portable words a group's fault for the report. It names no job file, whose path depends on
// the working directory.
func (p *Plan) portable(g *group, err error) string {
	const most = 3
	var faults diag.List
	faults.Merge(diag.Pos{}, err)
	var causes []string
	for _, f := range faults[:min(len(faults), most)] {
		cause := f.Message
		isData := func(part part) bool { return part.whole != nil && part.whole.File == f.Pos.File }
		if f.Pos.File != "" &&
			(f.Pos.File == g.name || slices.ContainsFunc(g.parts, isData) || isData(g.predict) || isData(g.calibrate)) {
			cause = f.Pos.String() + ": " + cause
		}
		if f.Hint != "" {
			cause += " (hint: " + f.Hint + ")"
		}
		causes = append(causes, cause)
	}
	if len(faults) > most {
		causes = append(causes, fmt.Sprintf("and %d more errors", len(faults)-most))
	}
	return strings.Join(causes, "; ")
}
