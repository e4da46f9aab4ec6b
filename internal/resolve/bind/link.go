package bind

import (
	"maps"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/read/link"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// linkLevels gives the per columns of each dataset the values of their levels. The columns themselves keep theirs.
func (b levelBinder) linkLevels() {
	b.noteEqualitiesInModels()
	for _, name := range slices.Sorted(maps.Keys(b.Textual)) {
		given := b.Job.LinkOf(name)
		datasets := slices.DeleteFunc(slices.Clone(b.Datasets), func(ds *model.Dataset) bool {
			return ds.Per[name] == nil
		})
		isAxis := func(ds *model.Dataset) bool { return ds.Frame.Source().IsAxis(ds.Per[name].Node.Name()) }
		// Whole numbers in a table are labels or settings, and no rounded readings.
		hasFractions := func(ds *model.Dataset) bool {
			values := ds.Frame.Eval(ds.Per[name].Node).Data
			return slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x-math.Round(x)) > 0 })
		}
		switch {
		case given != nil && b.Textual[name]:
			b.faults = append(b.faults, given.OnText())
		case b.Textual[name], !b.IsPerName(name), len(datasets) < 2:
		case given != nil, slices.ContainsFunc(datasets, isAxis):
			b.linkColumn(name, datasets, given.Limit())
		case slices.ContainsFunc(datasets, hasFractions):
			b.linkColumn(name, datasets, new(0.0)) // links nothing, but finds the levels that nearly agree
		}
	}
	for _, d := range b.levelExpressions() {
		d.Node = b.equateLevels(d.Node)
	}
}

func (b levelBinder) linkColumn(name string, datasets []*model.Dataset, tolerance *float64) {
	given := b.Job.LinkOf(name)
	l := &model.LinkedColumn{Column: name, Linker: &link.Linker{Tolerance: tolerance}}
	var distinct []linkedAxis
	for _, ds := range datasets {
		c := ds.Per[name]
		own := *ds.Frame.Eval(c.Node)
		wanted := ds.Frame.Wanted(&own, ds.Where)
		moves, clash := l.Add(wanted)
		if clash != nil {
			b.faults = append(b.faults, given.Clash(ds.Name, clash.First, clash.Second, clash.Level))
			return
		}
		levels := moves.Levels(wanted)
		slices.Sort(levels)
		distinct = b.noteUnlinked(l, linkedAxis{ds, slices.Compact(levels)}, distinct)
		if len(moves) == 0 {
			continue
		}
		for x, level := range moves {
			l.Moved++
			l.Furthest = max(l.Furthest, math.Abs(x-level))
		}
		own.Data = moves.Levels(own.Data)
		c.Values = &own
		c.Moves = moves
	}
	b.Links = append(b.Links, l)
	for _, ds := range datasets {
		b.compareLevels(ds, ds.Per[name])
	}
}

// linkedAxis is the levels of one dataset.
type linkedAxis struct {
	*model.Dataset
	levels []float64
}

// noteUnlinked compares an axis with the distinct ones before it, and returns them with this one.
func (b levelBinder) noteUnlinked(l *model.LinkedColumn, axis linkedAxis, earlier []linkedAxis) []linkedAxis {
	// So many different axes are no mistake, and their pairs would take long to compare.
	const mostCompared = 32
	if slices.ContainsFunc(earlier, func(other linkedAxis) bool { return slices.Equal(other.levels, axis.levels) }) {
		return earlier
	}
	for _, other := range earlier {
		if m := link.Compare(axis.levels, other.levels); m.Count > 0 && b.share(l.Column, axis.Dataset, other.Dataset) {
			l.Unlinked = append(l.Unlinked, model.Unlinked{Dataset: axis.Name, Earlier: other.Name, Mismatch: m})
			break
		}
	}
	if len(earlier) == mostCompared {
		return earlier
	}
	return append(earlier, axis)
}

// share reports whether two datasets could have a level of some free parameter in common, if a column's were equal.
func (b levelBinder) share(column string, first, second *model.Dataset) bool {
	used := func(ds *model.Dataset) (roots []*symbolic.Node) {
		for _, r := range ds.Responses {
			roots = append(roots, r.FittedFormulas()...)
		}
		return symbolic.Vars(roots...)
	}
	inSecond := setOf(used(second))
	return slices.ContainsFunc(used(first), func(v *symbolic.Node) bool {
		p := b.ByNode[v]
		return p != nil && !p.Fixed && inSecond[v] &&
			slices.Contains(p.PerNames, column) && !slices.Contains(p.PerNames, "dataset")
	})
}

// compareLevels makes each comparison of a linked column with numbers, in a dataset's models, hold for a value as it
// does for its level. Otherwise if(wl < 650, 0, e) could be 0 in one dataset, and free in another and in a penalty.
func (b levelBinder) compareLevels(ds *model.Dataset, c *model.PerColumn) {
	with := make(map[*symbolic.Node]*symbolic.Node)
	var formulas []**symbolic.Node
	add := func(lists ...[]*symbolic.Node) {
		for _, list := range lists {
			for i := range list {
				formulas = append(formulas, &list[i])
			}
		}
	}
	for _, r := range ds.Responses {
		for _, n := range symbolic.Walk(r.Formula) {
			if decided := b.atLevels(n, c); decided != n {
				with[n] = decided
			}
		}
		formulas = append(formulas, &r.Formula, &r.InStates, &r.SigmaFormula)
		add(r.Loadings)
	}
	if len(with) == 0 {
		return
	}
	// The lifetimes and time courses must be those that were fitted.
	if k := ds.Kinetics; k != nil {
		add(k.States)
	}
	if k := ds.Kinetics; k != nil && k.Equations == nil {
		add(k.Rates, k.Constants, k.Initial, k.Centers)
		for i := range k.Pulses {
			formulas = append(formulas, &k.Pulses[i].Time, &k.Pulses[i].Sigma, &k.Pulses[i].Share)
		}
	}
	for _, formula := range formulas {
		if *formula != nil {
			*formula = b.Graph.Substitute(*formula, with)
		}
	}
}

// atLevels returns a comparison with an exception for each value at whose level it has the other result.
// Any other node stays as it is.
func (b levelBinder) atLevels(comparison *symbolic.Node, c *model.PerColumn) *symbolic.Node {
	g := b.Graph
	if subject, x := equated(comparison); subject == c.Node {
		return b.isAtLevel(c, x)
	}
	op := comparison.Op()
	if op != symbolic.Less && op != symbolic.LessEqual && op != symbolic.Equal || c.Moves == nil ||
		!slices.Equal(symbolic.Vars(comparison), []*symbolic.Node{c.Node}) ||
		slices.ContainsFunc(symbolic.Walk(comparison), func(n *symbolic.Node) bool { return !n.IsPointwise() }) {
		return comparison
	}
	at := func(x float64) float64 { return comparison.Eval(map[string]float64{c.Node.Name(): x}) }
	decided := comparison
	for _, x := range slices.Sorted(maps.Keys(c.Moves)) {
		if result := at(c.Moves[x]); result != at(x) {
			decided = g.If(g.Equal(c.Node, g.Const(x)), g.Const(result), decided)
		}
	}
	return decided
}
