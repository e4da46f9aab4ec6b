package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// formula is a response's formula laid out for climbing from a parameter to the
// root, with its columns at some observations, the probes.
type formula struct {
	nodes []node // operands first; the root is last
	// leaves maps a searched parameter to its node.
	leaves map[*bind.Parameter]int
	// probes are in order of the observations. ends are those at which a column is
	// least or greatest, and striking those whose response is farthest from usual.
	probes, ends, striking []int
	// spread is the typical size of the response, and points the number of
	// observations along a trace.
	spread float64
	points int
	// uneven says that no column is evenly spaced.
	uneven bool
}

type node struct {
	*symbolic.Node
	args  []int
	users []use
	// column holds a column's value at each probe.
	column    []float64
	parameter *bind.Parameter
	// varies says that it contains a column, and linear a linear parameter.
	varies, linear bool
}

// use is a place where a node is an operand.
type use struct{ user, operand int }

type cell struct {
	row, line int
	y         float64
}

func newFormula(m *bind.Model, r *bind.Response) *formula {
	f := &formula{leaves: make(map[*bind.Parameter]int), uneven: true}
	cells := f.chooseProbes(r)
	place := make(map[*symbolic.Node]int)
	for i, n := range symbolic.Walk(m.Sketch(r)) {
		own := node{Node: n, parameter: m.ParameterOf(n)}
		for k, a := range n.Operands() {
			operand := &f.nodes[place[a]]
			operand.users, own.args = append(operand.users, use{i, k}), append(own.args, place[a])
			own.varies, own.linear = own.varies || operand.varies, own.linear || operand.linear
		}
		switch p := own.parameter; {
		case p != nil && p.IsLinear:
			own.linear = true
		case p != nil && !p.Fixed:
			f.leaves[p] = i
		case p == nil && n.Op() == symbolic.Var:
			values := r.Frame.Eval(n)
			for _, c := range cells {
				own.column = append(own.column, values.At(c.row, c.line))
			}
			f.uneven = f.uneven && !evenlySpaced(values, r.Segments)
			least, greatest := slices.Min(own.column), slices.Max(own.column)
			own.varies, f.ends = true, append(f.ends, slices.Index(own.column, least), slices.Index(own.column, greatest))
		}
		place[n], f.nodes = i, append(f.nodes, own)
	}
	return f
}

// evenlySpaced reports whether a column's steps, at the start of the longest
// segment, are all whole multiples of the least.
func evenlySpaced(column *frame.Values, segments []*bind.Segment) bool {
	const looked, slack = 256, 0.05
	s := slices.MaxFunc(segments, func(a, b *bind.Segment) int { return a.Rows.Len() - b.Rows.Len() })
	var values, steps []float64
	for i := range min(s.Rows.Len(), looked) {
		values = append(values, column.At(s.Rows.At(i), s.Line))
	}
	slices.Sort(values)
	for i := range len(slices.Compact(values)) - 1 {
		steps = append(steps, values[i+1]-values[i])
	}
	if steps == nil {
		return false
	}
	least := slices.Min(steps)
	return !slices.ContainsFunc(steps, func(step float64) bool { return math.Abs(step/least-math.Round(step/least)) > slack })
}

// resolved returns the number of evenly spaced observations that would resolve
// the same frequencies. Uneven ones have no sharp limit.
func (f *formula) resolved() int {
	if f.uneven {
		return 8 * f.points
	}
	return f.points
}

// chooseProbes spreads the probes over the observations, both ends included.
func (f *formula) chooseProbes(r *bind.Response) []cell {
	const most = 2039 // a prime, so as not to fall in step with the traces
	total := 0
	for _, s := range r.Segments {
		total, f.points = total+s.Rows.Len(), max(f.points, s.Rows.Len())
	}
	count := min(total, most)
	cells, passed := make([]cell, 0, count), 0
	for _, s := range r.Segments {
		for len(cells) < count {
			at := len(cells)*(total-1)/max(1, count-1) - passed
			if at >= s.Rows.Len() {
				break
			}
			f.probes, cells = append(f.probes, len(cells)), append(cells, cell{s.Rows.At(at), s.Line, r.Observed.At(s.Rows.At(at), s.Line)})
		}
		passed += s.Rows.Len()
	}

	order := slices.Clone(f.probes)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(cells[a].y, cells[b].y) })
	usual := cells[order[count/2]].y
	f.spread = max(math.Abs(cells[order[0]].y), math.Abs(cells[order[count-1]].y))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(cells[b].y-usual), math.Abs(cells[a].y-usual)) })
	f.striking = order[:(count+7)/8]
	return cells
}

func (n *node) isSum() bool {
	return n.Op() == symbolic.Add || n.Op() == symbolic.Sub || n.Op() == symbolic.Neg
}

// sign returns the sign with which a sum takes an operand.
func (n *node) sign(operand int) float64 {
	if n.Op() == symbolic.Neg || n.Op() == symbolic.Sub && operand == 1 {
		return -1
	}
	return 1
}

// terms returns the searched parameters of each term of each sum.
func (f *formula) terms() (terms [][]*bind.Parameter) {
	within := make([][]*bind.Parameter, len(f.nodes))
	for i := range f.nodes {
		n := &f.nodes[i]
		if _, searched := f.leaves[n.parameter]; searched {
			within[i] = []*bind.Parameter{n.parameter}
		}
		for _, a := range n.args {
			within[i] = append(within[i], within[a]...)
		}
		slices.SortFunc(within[i], func(a, b *bind.Parameter) int { return a.First - b.First })
		within[i] = slices.Compact(within[i])
		isTerm := slices.ContainsFunc(n.users, func(u use) bool { return f.nodes[u.user].isSum() })
		if isTerm && !n.isSum() && len(within[i]) > 1 {
			terms = append(terms, within[i])
		}
	}
	return terms
}

// Oscillates reports whether a formula has a parameter inside a periodic function.
func Oscillates(m *bind.Model, formulas ...*symbolic.Node) bool {
	searched := symbolic.Depends(func(v *symbolic.Node) bool { return m.ParameterOf(v) != nil })
	return slices.ContainsFunc(symbolic.Walk(formulas...), func(n *symbolic.Node) bool {
		return n.Op() == symbolic.Call && isPeriodic(n.Name()) && searched(n)
	})
}

func isPeriodic(function string) bool {
	return slices.Contains([]string{"sin", "cos", "tan", "decay_cos", "decay_sin"}, function)
}
