package pyglotaran

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/read/link"
)

// align finds the levels of each dataset, as pyglotaran does within a group, and names the column that has them.
// A job links a column across all its datasets, so where that would give other levels, each further group has a
// name of its own for the axis.
func (t *translator) align(groups []*linkedGroup) {
	groups = slices.DeleteFunc(slices.Clone(groups), func(p *linkedGroup) bool { return p.views[0].globalParts != nil })
	for _, p := range groups {
		t.alignGroup(p)
	}
	for _, a := range []axis{spectralAxis, timeAxis} {
		along := slices.DeleteFunc(slices.Clone(groups), func(p *linkedGroup) bool { return p.per != a })
		if t.alignTogether(along) {
			t.declareLink(a, along...)
			continue
		}
		for i, p := range along {
			if i > 0 {
				p.column = axis(t.job.name(string(a), p.suffix))
				t.job.lets = append(t.job.lets, entry{string(p.column), string(a), "Each group is linked by itself."})
				t.job.levels = append(t.job.levels, string(p.column))
			}
			t.declareLink(p.column, p)
		}
	}
}

func (t *translator) alignGroup(p *linkedGroup) {
	linker := link.Linker{Tolerance: t.tolerance}
	for _, v := range p.views {
		moves, clash := linker.Add(v.axes[p.per])
		if clash != nil {
			t.faults.Add(v.label.Pos, fmt.Sprintf("%g and %g of dataset %s would both be linked to %g",
				clash.First, clash.Second, v.label.Value, clash.Level),
				"pyglotaran refuses this too: lower --link-tolerance")
		}
		if len(moves) > 0 && t.tolerance == nil {
			t.job.note("Axes that differ only as rounding does are linked. " +
				"pyglotaran does that only with a clp_link_tolerance.")
		}
		v.levels = moves.Levels(v.axes[p.per])
		p.points = append(p.points, v.levels...)
	}
	if p.isLinked {
		slices.Sort(p.points)
		p.points = slices.Compact(p.points)
	}
}

// alignTogether reports whether linking some groups as one gives each dataset the levels that it has in its own.
func (t *translator) alignTogether(groups []*linkedGroup) bool {
	linker := link.Linker{Tolerance: t.tolerance}
	for _, d := range t.datasets {
		at := slices.IndexFunc(groups, func(p *linkedGroup) bool {
			return slices.ContainsFunc(p.views, func(v *view) bool { return v.dataset == d })
		})
		if at < 0 {
			continue
		}
		points := d.axes[groups[at].per]
		if moves, clash := linker.Add(points); clash != nil || !slices.Equal(moves.Levels(points), d.levels) {
			return false
		}
	}
	return true
}

func (t *translator) declareLink(column axis, groups ...*linkedGroup) {
	datasets := 0
	for _, p := range groups {
		datasets += len(p.views)
	}
	if t.tolerance != nil && datasets > 1 {
		t.job.links = append(t.job.links, entry{key: string(column), value: number(*t.tolerance)})
	}
}
