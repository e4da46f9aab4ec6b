package pyglotaran

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"strings"
)

// linkedGroup is a set of datasets that share their coefficients.
type linkedGroup struct {
	views []*view
	// suffix tells its coefficients from those of other groups.
	suffix string
	// per is the global axis, column its name in per and in conditions, and points its levels.
	per, column axis
	points      []float64
	// isLinked is false for a dataset that pyglotaran fits by itself, whose points stay in their order.
	isLinked bool
	// coefficients are by the labels of their columns.
	coefficients map[string]*coefficient
}

// linkedGroups links the datasets of each group, where pyglotaran would.
func (t *translator) linkedGroups(views []*view) (all []*linkedGroup) {
	var groups []*group
	for _, v := range views {
		groups = appendNew(groups, []*group{v.group})
	}
	for _, g := range groups {
		members := slices.DeleteFunc(slices.Clone(views), func(v *view) bool { return v.group != g })
		linkable := !slices.ContainsFunc(members, func(v *view) bool {
			return len(v.globalParts) > 0 || v.along != members[0].along
		})
		if g.linked && !linkable {
			t.faults.Add(g.label.Pos, "dataset_groups "+g.label.Value+
				" has link_clp, but its datasets differ in dimension or have a global_megacomplex",
				"remove link_clp, or give those datasets another group")
		}
		if linkable && !g.unlinked {
			per := members[0].along.other()
			p := &linkedGroup{views: members, suffix: g.label.Value, per: per, column: per, isLinked: true}
			all = append(all, p)
			continue
		}
		for _, v := range members {
			all = append(all, &linkedGroup{
				views:  []*view{v},
				suffix: v.label.Value,
				per:    v.along.other(),
				column: v.along.other(),
			})
		}
	}
	return all
}

// fit writes the models of a linked group's datasets, with their coefficients and penalties.
func (t *translator) fit(p *linkedGroup) {
	if v := p.views[0]; len(v.globalParts) > 0 {
		t.fitFull(p, v)
	} else {
		t.findCoefficients(p)
		for _, v := range p.views {
			t.addSignals(p, v)
		}
		for _, area := range t.penalties {
			t.penalise(p, area)
		}
		t.noteIdleGuides(p)
	}
	for _, v := range p.views {
		if v.out.signals == nil {
			t.faults.Add(v.label.Pos, "the model of dataset "+v.label.Value+" is 0 everywhere",
				"remove a constraint, or the dataset")
		}
	}
}

// noteIdleGuides names each guide whose target is nothing else in its group. pyglotaran fits such a guide exactly.
func (t *translator) noteIdleGuides(p *linkedGroup) {
	var guides []*view
	var labels []string
	for _, v := range p.views {
		if slices.ContainsFunc(v.parts, func(one part) bool { return one.kind == guideType }) {
			guides = append(guides, v)
			continue
		}
		for _, c := range slices.Concat(v.columns...) {
			labels = append(labels, c.label)
		}
	}
	for _, v := range guides {
		target := v.parts[0].columns[0]
		if slices.Contains(labels, target.Value) || t.isCoupled(target.Value) {
			continue
		}
		text := fmt.Sprintf("The dataset %s guides nothing, here or in pyglotaran: "+
			"no dataset that is linked with it has its target %s (%s:%d).",
			v.label.Value, target.Value, filepath.Base(target.Pos.File), target.Pos.Line)
		if near := diag.Nearest(target.Value, labels); near != "" {
			text += " Did you mean " + near + "?"
		}
		t.job.note(text)
	}
}

// isCoupled reports whether a relation or a penalty that has an effect joins a label with another.
func (t *translator) isCoupled(label string) bool {
	joins := func(source, target diag.Text) bool {
		return t.effective[target.Pos] && (source.Value == label || target.Value == label)
	}
	return slices.ContainsFunc(t.relations, func(r relation) bool { return joins(r.source, r.target) }) ||
		slices.ContainsFunc(t.penalties, func(e penalty) bool { return joins(e.source, e.target) })
}

// addSignals gives a dataset the sum of each megacomplex's columns times their coefficients.
func (t *translator) addSignals(p *linkedGroup, v *view) {
	v.out.scale = t.optional(v.scale)
	for i, part := range v.parts {
		var terms []string
		for _, c := range v.columns[i] {
			terms = append(terms, product(p.coefficients[c.label].value, c.value))
		}
		v.out.addSignal(signal{part.label.Value, t.optional(part.scale), sum(terms...)})
	}
}

// fitFull writes a model with functions of both axes. Every pair of them has a
// coefficient, whatever their labels.
func (t *translator) fitFull(p *linkedGroup, v *view) {
	if v.scale.Value != "" {
		t.leaveOut("the scale of a dataset with a global_megacomplex", v.scale.Pos)
	}
	columns := t.merged(v.parts, func(i int) []column { return v.columns[i] })
	var terms []string
	for _, global := range v.globalColumns {
		var inner []string
		for _, c := range columns {
			name := t.job.name("amplitude", global.label, c.label, p.suffix)
			t.declareCoefficient(p, name, nil,
				"With a global megacomplex, pyglotaran gives every pair of components an amplitude.")
			inner = append(inner, product(name, c.value))
		}
		terms = append(terms, product(global.value, sum(inner...)))
	}
	v.out.scale = "1"
	v.out.addSignal(signal{v.label.Value, "1", sum(terms...)})
}

func (t *translator) declareCoefficient(p *linkedGroup, name string, options []string, comment string) {
	if p.views[0].group.nonNegative {
		options = append(options, "min: 0")
	}
	t.job.coefficients = append(t.job.coefficients, entry{name, "{" + strings.Join(options, ", ") + "}", comment})
}
