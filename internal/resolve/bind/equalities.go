package bind

import (
	"maps"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// equality is a test of whether a per column has a number, which means the level that the number would join.
type equality struct {
	column string
	value  float64
}

// equated returns the sides of an equality with a number. The subject is nil for any other node.
func equated(n *symbolic.Node) (subject *symbolic.Node, number float64) {
	if n.Op() != symbolic.Equal {
		return nil, 0
	}
	for i, side := range n.Operands() {
		if side.Op() == symbolic.Const {
			return n.Operands()[1-i], side.Value()
		}
	}
	return nil, 0
}

func (b *binder) noteEquality(column string, value float64) {
	if e := (equality{column, value}); !b.Textual[column] && !slices.Contains(b.equalities, e) {
		b.equalities = append(b.equalities, e)
	}
}

func (b *binder) noteEqualitiesInModels() {
	for _, r := range b.Responses {
		roots := []*symbolic.Node{r.Formula}
		if e := r.Equations; e != nil {
			roots = slices.Concat(roots, e.Rates, e.Initial)
		}
		for _, n := range symbolic.Walk(roots...) {
			subject, x := equated(n)
			for _, c := range r.PerColumns {
				if c.Node == subject && b.IsPerName(c.Name) {
					b.noteEquality(c.Name, x)
				}
			}
		}
	}
}

// equateLevels puts levels for the numbers that per columns are equated with, in an expression that sees levels.
func (b *binder) equateLevels(expression *symbolic.Node) *symbolic.Node {
	with := make(map[*symbolic.Node]*symbolic.Node)
	for _, n := range symbolic.Walk(expression) {
		subject, x := equated(n)
		if subject == nil || subject.Op() != symbolic.Var || !b.IsPerName(subject.Name()) {
			continue
		}
		b.noteEquality(subject.Name(), x)
		if level := b.LinkedLevel(subject.Name(), x); level != x {
			with[n] = b.Graph.Equal(subject, b.Graph.Const(level))
		}
	}
	if len(with) == 0 {
		return expression
	}
	return b.Graph.Substitute(expression, with)
}

// isAtLevel returns the test, for a model, of whether a dataset's column is at the level that a number would join.
func (b *binder) isAtLevel(c *model.PerColumn, number float64) *symbolic.Node {
	g := b.Graph
	level := b.LinkedLevel(c.Name, number)
	test := g.Equal(c.Node, g.Const(level))
	for _, x := range slices.Sorted(maps.Keys(c.Moves)) {
		if c.Moves[x] == level && x != number {
			test = g.If(g.Equal(c.Node, g.Const(x)), g.Const(1), test)
		}
	}
	if number != level {
		test = g.If(g.Equal(c.Node, g.Const(number)), g.Const(1), test)
	}
	return test
}

// unmatchedLevels returns the equalities that hold at no level. It passes over 0, which guards against a value more
// often than it chooses one, and over what the check of labels has dealt with.
func (b *binder) unmatchedLevels() (found []model.UnmatchedLevel) {
	for _, e := range b.equalities {
		level := b.LinkedLevel(e.column, e.value)
		nearest := b.nearestLevel(e.column, level)
		isReported := func(u frame.Unmatched) bool { return u.Subject.Name() == e.column && u.Number == e.value }
		if e.value == 0 || nearest == level || math.IsInf(nearest, 0) ||
			slices.ContainsFunc(b.UnmatchedLabels, isReported) ||
			b.Datasets[0].Frame.Source().HasCode(e.column, e.value) {
			continue
		}
		found = append(found, model.UnmatchedLevel{Column: e.column, Value: e.value, Nearest: nearest})
	}
	return found
}

// nearestLevel is infinite if the column has none.
func (b *binder) nearestLevel(column string, x float64) float64 {
	nearest := math.Inf(1)
	for _, g := range b.groupings {
		if !slices.Contains(g.Columns, column) {
			continue
		}
		for level := range g.Levels {
			if value := g.Value(level, column); math.Abs(value-x) < math.Abs(nearest-x) {
				nearest = value
			}
		}
	}
	return nearest
}
