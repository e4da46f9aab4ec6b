package block

import (
	"fmt"
	"math"

	"github.com/fitscript/fitscript/symbolic"
)

// Operator is a function that has to be solved for, such as a reaction scheme, a trajectory or a
// convolution. From a list of scalars, and only when they change, it computes a table that many
// expressions draw on. Each goroutine has its own. [Solved], [Entry], [Column] and [Alias]
// bring one into a graph.
type Operator interface {
	// Update computes the table, and returns its scalar entries.
	Update(inputs []float64) []float64
	// Columns computes all the columns of a kind, from two vectors and a scalar.
	Columns(kind int, dst [][]float64, x, y []float64, s float64)
}

// Eager is a table that finds its values on the way to its derivatives.
type Eager interface {
	// Expect says whether columns of derivatives will be asked for next.
	Expect(derivatives bool)
}

// Sparing is a table whose entries for values cost far less than those for derivatives.
type Sparing interface {
	// UpdateValues is [Operator.Update], but the entries that only derivatives use may be wrong.
	UpdateValues(inputs []float64) []float64
}

// Solved stands for the table of the list that it is applied to.
type Solved struct {
	Label string
	New   func() Operator
}

// Name returns the label.
func (s *Solved) Name() string { return s.Label }

// Slope passes on the derivatives of the list.
func (*Solved) Slope(_ *symbolic.Graph, _ *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node {
	return derivatives[0]
}

// Entry is a scalar of the table that it is applied to.
type Entry int

// Name identifies the entry.
func (e Entry) Name() string { return fmt.Sprint("entry ", int(e)) }

// Slope is NaN: only an [Alias] knows how entries and columns change together.
func (Entry) Slope(g *symbolic.Graph, _ *symbolic.Node, _ []*symbolic.Node) *symbolic.Node {
	return g.Const(math.NaN())
}

// Column is one of the Count columns of a kind. It is applied to the table and to
// the x, s and y of [Operator.Columns]. Neither the table nor s may vary by row.
type Column struct{ Kind, Member, Count int }

// Name identifies the column.
func (c Column) Name() string { return fmt.Sprint("column ", c.Kind, c.Member) }

// Slope is NaN, like that of an [Entry].
func (Column) Slope(g *symbolic.Graph, _ *symbolic.Node, _ []*symbolic.Node) *symbolic.Node {
	return g.Const(math.NaN())
}

// Alias has the value of an expression of entries and columns, and a derivative of its own.
type Alias struct {
	Label string
	// Value returns that expression. It may extend the graph, the first time.
	Value  func(call *symbolic.Node) *symbolic.Node
	Derive func(call *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node
}

// Name returns the label.
func (a *Alias) Name() string { return a.Label }

// Slope calls Derive.
func (a *Alias) Slope(_ *symbolic.Graph, call *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node {
	return a.Derive(call, derivatives)
}

// unalias returns the expression that gives a node its value.
func unalias(n *symbolic.Node) *symbolic.Node {
	if alias, ok := n.Foreign().(*Alias); ok {
		return alias.Value(n)
	}
	return n
}

// tablePlan says where a table's inputs and wanted entries lie in a frame.
type tablePlan struct {
	new     func() Operator
	inputs  []int32
	entries []entryPlace
}

type entryPlace struct{ entry, place int32 }

// liveTable is a table, and the inputs that it was last computed from.
type liveTable struct {
	Operator
	inputs []float64
	fresh  bool
	// isPartial says that only the entries for values are fresh.
	isPartial bool
}

// refresh brings a table and its entries in the frame up to date.
func (f *Frame) refresh(index int, plan *tablePlan) {
	t := &f.tables[index]
	for i, place := range plan.inputs {
		if v := f.values[place]; math.Float64bits(v) != math.Float64bits(t.inputs[i]) {
			t.inputs[i] = v
			t.fresh = false
		}
	}
	if t.fresh && (f.valuesOnly || !t.isPartial) {
		return
	}
	update := t.Update
	sparing, isSparing := t.Operator.(Sparing)
	t.isPartial = isSparing && f.valuesOnly
	if t.isPartial {
		update = sparing.UpdateValues
	}
	entries := update(t.inputs)
	for _, e := range plan.entries {
		f.values[e.place] = entries[e.entry]
	}
	t.fresh = true
	f.point.of[0] = -1
}

// point holds all the columns of a kind at one point.
type point struct {
	of      [5]float64 // the table, kind, x, s and y
	columns [][]float64
}

// column returns a table's column at a single point. Its siblings come free.
func (f *Frame) column(c Column, a symbolic.Args) float64 {
	p := &f.point
	if of := [...]float64{a[0], float64(c.Kind), a[1], a[2], a[3]}; of != p.of || len(p.columns) != c.Count {
		p.of = of
		p.columns = p.columns[:min(cap(p.columns), c.Count)]
		for len(p.columns) < c.Count {
			p.columns = append(p.columns, nil)
		}
		for i, column := range p.columns {
			if column == nil {
				p.columns[i] = make([]float64, 1)
			}
		}
		f.tables[int(a[0])].Columns(c.Kind, p.columns, p.of[2:3], p.of[4:5], a[2])
	}
	return p.columns[c.Member][0]
}

// tableColumn adds n to the one step that computes all the columns of its kind.
func (c *compiler) tableColumn(n *symbolic.Node, column Column) operand {
	a := n.Operands()
	key := familyKey{kind: column.Kind}
	copy(key.args[:], a)
	at, ok := c.family[key]
	if !ok {
		args := []operand{c.operand(a[0]), c.vector(a[1]), c.operand(a[2]), c.vector(a[3])}
		if !args[0].scalar || !args[2].scalar {
			panic("block: a table varies by row")
		}
		at = len(c.steps)
		c.family[key] = at
		c.steps = append(c.steps, step{run: runOperator(column.Kind), node: n, args: args})
		for range column.Count {
			c.steps[at].dst = append(c.steps[at].dst, c.slots)
			c.slots++
		}
	}
	return operand{index: c.steps[at].dst[column.Member]}
}

// runOperator returns the step for an operator's columns of a kind. Its operands are those of a [Column].
func runOperator(kind int) func(*Machine, *step) {
	return func(m *Machine, s *step) {
		m.siblings = m.siblings[:0]
		for _, slot := range s.dst {
			m.siblings = append(m.siblings, m.slots[slot])
		}
		first := m.row(s, len(s.args), 0)
		m.frame.tables[int(first[0])].Columns(kind, m.siblings, m.in(s, 1), m.in(s, 3), first[2])
	}
}
