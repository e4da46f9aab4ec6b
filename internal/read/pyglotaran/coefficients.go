package pyglotaran

import (
	"fmt"
	"slices"
	"strings"
)

// coefficient is what multiplies the columns of one label in a linked group.
type coefficient struct {
	column
	// points are those of the global axis at which some dataset has such a column, sorted.
	points []float64
	// relations are those that tie it to another somewhere.
	relations []relation
	// own is its value where no relation holds, and value that everywhere.
	own, value string
	name       string
}

func (c *coefficient) has(x float64) bool {
	_, found := slices.BinarySearch(c.points, x)
	return found
}

func (c *coefficient) isTied(x float64) bool {
	return slices.ContainsFunc(c.relations, func(r relation) bool { return inAny(r.intervals, x) })
}

// findCoefficients applies relations first and constraints after, as pyglotaran does:
// a target is 0 where its source is, and is not constrained where it is tied.
func (t *translator) findCoefficients(p *linkedGroup) {
	p.coefficients = make(map[string]*coefficient)
	var all []*coefficient
	for _, v := range p.views {
		for _, col := range slices.Concat(v.columns...) {
			c := p.coefficients[col.label]
			if c == nil {
				c = &coefficient{column: col}
				p.coefficients[col.label] = c
				all = append(all, c)
			}
			c.points = append(c.points, v.levels...)
		}
	}
	for _, c := range all {
		slices.Sort(c.points)
		c.points = slices.Compact(c.points)
	}
	for _, r := range t.relations {
		t.relate(p, r)
	}
	for _, c := range all {
		t.constrain(p, c)
	}
	for _, c := range all {
		c.value = c.own
		for _, r := range c.relations {
			t.refuseChain(p, r)
			tied := product(t.parameter(r.factor), p.coefficients[r.source.Value].own)
			c.value = choose(inside(r.intervals, p.column, c.points), tied, c.value)
		}
		if c.value != c.name && c.value != "0" {
			t.job.lets = append(t.job.lets, entry{key: c.name, value: c.value})
			c.value = c.name
		}
	}
}

func (t *translator) relate(p *linkedGroup, r relation) {
	source := p.coefficients[r.source.Value]
	target := p.coefficients[r.target.Value]
	if source == nil || target == nil {
		return
	}
	points := slices.DeleteFunc(slices.Clone(target.points), func(x float64) bool { return !inAny(r.intervals, x) })
	if !slices.ContainsFunc(points, source.has) {
		return
	}
	// Where no dataset has the source, as beyond the data under a wider guide, the target is free.
	if slices.ContainsFunc(points, func(x float64) bool { return !source.has(x) }) {
		r.intervals = runs(target.points, func(x float64) bool { return inAny(r.intervals, x) && source.has(x) })
	}
	// A later relation to the same source replaces an earlier one.
	overlaps := func(earlier relation) bool {
		return earlier.source.Value != r.source.Value &&
			slices.ContainsFunc(points, func(x float64) bool { return inAny(earlier.intervals, x) && source.has(x) })
	}
	if slices.ContainsFunc(target.relations, overlaps) {
		t.faults.Add(r.target.Pos, "this relation for "+target.label+" overlaps an earlier one",
			"give them intervals that have no point in common")
	}
	target.relations = append(target.relations, r)
	t.effective[r.target.Pos] = true
}

func (t *translator) refuseChain(p *linkedGroup, r relation) {
	source := p.coefficients[r.source.Value]
	isChained := func(x float64) bool { return inAny(r.intervals, x) && source.isTied(x) }
	if slices.ContainsFunc(p.coefficients[r.target.Value].points, isChained) {
		t.faults.Add(r.source.Pos,
			fmt.Sprintf("the source %s is itself the target of a relation, so pyglotaran drops %s from the fit",
				source.label, r.target.Value),
			"relate each target to a source that is free")
	}
}

// constrain names a coefficient, and declares a parameter for the points at which it is free.
func (t *translator) constrain(p *linkedGroup, c *coefficient) {
	free := slices.DeleteFunc(slices.Clone(c.points), c.isTied)
	var zero []string
	for _, k := range t.constraints {
		applies := func(x float64) bool { return inAny(k.intervals, x) != k.only }
		isZeroed := func(x float64) bool { return applies(x) && !c.isTied(x) }
		if k.target.Value != c.label || !slices.ContainsFunc(c.points, isZeroed) {
			continue
		}
		condition := inside(k.intervals, p.column, c.points)
		if k.only {
			condition = call("not", condition)
		}
		zero = append(zero, condition)
		free = slices.DeleteFunc(free, applies)
		t.effective[k.target.Pos] = true
	}
	suffix := p.suffix
	if strings.HasPrefix(c.stem, suffix+"_") {
		suffix = "" // a baseline has its dataset's label already
	}
	c.name = t.job.name(c.stem, suffix)
	if len(free) == 0 {
		c.own = "0"
		return
	}
	name := c.name
	if len(free) < len(c.points) {
		name = t.job.name(c.name, "free")
	}
	t.declareCoefficient(p, name, []string{"per: " + string(p.column)}, "")
	c.own = choose(anyOf(zero...), "0", name)
}

// penalise adds an equal-area penalty, unless the group lacks one of its two sides.
func (t *translator) penalise(p *linkedGroup, e penalty) {
	source := t.area(p, e.source.Value, e.sourceIntervals)
	target := t.area(p, e.target.Value, e.targetIntervals)
	if len(source) == 0 || len(target) == 0 {
		return
	}
	difference := sum(source...)
	if other := product(t.parameter(e.factor), sum(target...)); other != "0" {
		difference += " - " + factor(other)
	}
	if value := product(number(e.weight), difference); value != "0" {
		t.job.penalties = append(t.job.penalties, value)
		t.effective[e.target.Pos] = true
	}
}

// area returns the sum of a coefficient over each interval in which it has points.
func (t *translator) area(p *linkedGroup, label string, intervals []interval) (sums []string) {
	c := p.coefficients[label]
	if c == nil {
		return nil
	}
	first := slices.Min(p.points)
	last := slices.Max(p.points)
	for _, v := range intervals {
		if v.from > last || v.reversed && v.to > last {
			continue // pyglotaran judges by the end that is written first
		}
		v.from = max(v.from, first)
		v.to = max(min(v.to, last), first)
		v = t.snap(v, p.points)
		if !slices.ContainsFunc(c.points, v.holds) {
			continue
		}
		condition := v.condition(p.column, c.points)
		// A relation would give the coefficient values where no dataset has it.
		isMissing := func(x float64) bool { return !c.has(x) }
		if c.relations != nil && slices.ContainsFunc(p.points, isMissing) {
			points := slices.Sorted(slices.Values(p.points))
			condition = inside(runs(points, func(x float64) bool { return v.holds(x) && c.has(x) }), p.column, points)
		}
		term := "0"
		if c.value != "0" {
			term = call("sum", choose(condition, c.value, "0"))
		}
		sums = append(sums, term)
	}
	return sums
}
