package pyglotaran

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// parameter returns the job's name for the parameter with a label.
func (t *translator) parameter(label diag.Text) string {
	p := t.byLabel[label.Value]
	switch {
	case p == nil:
		hint := "add it there"
		if nearest := diag.Nearest(label.Value, slices.Sorted(maps.Keys(t.byLabel))); nearest != "" {
			hint = "did you mean " + nearest + "?"
		}
		t.faults.Add(label.Pos, fmt.Sprintf("the parameter file has no parameter %q", label.Value), hint)
		return "1"
	case slices.Contains(t.open, p):
		t.faults.Add(label.Pos, "the expression of the parameter "+label.Value+" depends on itself",
			"give one parameter of the cycle a value in place of its expression")
	case t.names[p] == "":
		t.names[p] = t.job.name(label.Value)
		if p.expression.Value != "" {
			t.open = append(t.open, p)
			value := t.expression(p)
			t.open = t.open[:len(t.open)-1]
			t.job.lets = append(t.job.lets, entry{key: t.names[p], value: value})
		}
	}
	return t.names[p]
}

// unlabelled returns a stem for a name of ours, which leaves a parameter with that label its own.
func (t *translator) unlabelled(stem string) string {
	if t.byLabel[stem] != nil {
		return "the_" + stem
	}
	return stem
}

// optional is parameter for a factor that need not be given.
func (t *translator) optional(label diag.Text) string {
	if label.Value == "" {
		return "1"
	}
	return t.parameter(label)
}

func (p *parameter) isFree() bool { return p.vary && p.expression.Value == "" }

// free returns the names of the free parameters on which an expression depends.
func (t *translator) free(expression string) (names []string) {
	reached := t.job.dependencies(expression)
	for _, p := range t.parameters {
		if p.isFree() && reached[t.names[p]] {
			names = append(names, t.names[p])
		}
	}
	return names
}

// declareParameters declares those that the job uses, in the file's order, and
// reports each expression that the fit determines.
func (t *translator) declareParameters() {
	j := t.job
	fitted := j.dependencies(j.fitted()...)
	var derived []string
	for _, p := range t.parameters {
		if p.expression.Value == "" {
			continue
		}
		name := t.parameter(p.label)
		free := t.free(name)
		isUnfitted := func(f string) bool { return !fitted[f] }
		if len(free) > 0 && !slices.ContainsFunc(free, isUnfitted) {
			derived = append(derived, name)
		}
	}
	j.derived = append(derived, j.derived...)
	used := j.prune()
	var unused []string
	for _, p := range t.parameters {
		switch {
		case !used[t.names[p]]:
			unused = append(unused, p.label.Value)
		case p.expression.Value == "":
			j.parameters = append(j.parameters, t.declaration(p))
		}
	}
	if len(unused) > 0 {
		const mostNamed = 12
		j.note("Parameters that the job does not need: " + diag.Enumerate(unused, mostNamed) + ".")
	}
}

func (t *translator) declaration(p *parameter) entry {
	refuse := func(cause, hint string) { t.faults.Add(p.label.Pos, "the parameter "+p.label.Value+" "+cause, hint) }
	e := entry{key: t.names[p]}
	options := []string{"start: " + number(p.value)}
	switch {
	case math.IsNaN(p.value) || math.IsInf(p.value, 0):
		refuse("has no finite value", "give it a value, or an expression")
	case !p.vary:
		options = append(options, "fixed: true")
	case p.value < p.min || p.value > p.max:
		refuse("starts outside its bounds", "move the value, or the bound")
	case p.nonNegative && p.value <= 0:
		refuse("is non-negative, so its logarithm is fitted, but it starts at "+number(p.value),
			"start it above 0, or use min: 0 instead")
	default:
		if !math.IsInf(p.min, -1) && (!p.nonNegative || p.min > 0) {
			options = append(options, "min: "+number(p.min))
		}
		if !math.IsInf(p.max, 1) {
			options = append(options, "max: "+number(p.max))
		}
		if p.nonNegative {
			options = append(options, "transform: log")
		}
	}
	e.value = number(p.value)
	if len(options) > 1 {
		e.value = "{" + strings.Join(options, ", ") + "}"
	}
	return e
}
