package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// formula is a response's formula laid out for climbing from a parameter to the
// root, with its columns at some observations, the probes.
type formula struct {
	response *model.Response
	nodes    []node // operands first; the root is last
	// leaves maps a searched parameter to its node.
	leaves map[*model.Parameter]int
	// probes are in order of the observations. ends number those at which a column is least or greatest.
	probes []cell
	ends   []int
	// points is the number of observations along a trace.
	points int
	// uneven says that no column is evenly spaced.
	uneven bool

	positions  []*model.Parameter
	thresholds []threshold
	waves      []wave
	peaks      []peak

	// The rest depends on the observations, and is set in copies made for one search.

	// extreme numbers the probes whose response is farthest from the median, and spread is its largest size.
	extreme []int
	spread  float64
	// window says that the probes surround a bump, into which positions are to be drawn.
	window bool
	// tones suggests frequencies for a wave.
	tones *tones
}

type node struct {
	*symbolic.Node
	args  []int
	users []use
	// column holds a column's value at each probe.
	column    []float64
	parameter *model.Parameter
	// varies says that it contains a column, and linear a linear parameter.
	varies, linear bool
	// isData says that it contains nothing but columns and numbers.
	isData bool
	// searched lists the nonlinear parameters that it contains, in the job's order.
	searched []*model.Parameter
}

// use is a place where a node is an operand.
type use struct{ user, operand int }

type cell struct{ row, line int }

func newFormula(m *model.Model, r *model.Response) *formula {
	f := &formula{response: r, leaves: make(map[*model.Parameter]int), uneven: true}
	place := make(map[*symbolic.Node]int)
	for i, n := range symbolic.Walk(m.Approximation(r)) {
		own := node{Node: n, parameter: m.ParameterOf(n)}
		own.isData = own.parameter == nil && isPointwise(n)
		for k, a := range n.Operands() {
			operand := &f.nodes[place[a]]
			operand.users = append(operand.users, use{i, k})
			own.addOperand(place[a], operand)
		}
		switch p := own.parameter; {
		case p != nil && p.IsLinear:
			own.linear = true
		case p != nil && !p.Fixed:
			f.leaves[p] = i
			own.searched = []*model.Parameter{p}
		case p == nil && n.Op() == symbolic.Var:
			own.varies = true
			f.uneven = f.uneven && evenStep(r.Frame.Eval(n), r.Segments) == 0
		}
		place[n] = i
		f.nodes = append(f.nodes, own)
	}
	f.spreadProbes()
	return f
}

func isPointwise(n *symbolic.Node) bool {
	return n.IsPointwise()
}

func (n *node) addOperand(place int, operand *node) {
	n.args = append(n.args, place)
	n.varies = n.varies || operand.varies
	n.linear = n.linear || operand.linear
	n.isData = n.isData && operand.isData
	if n.searched == nil {
		n.searched = operand.searched
	} else if operand.searched != nil {
		both := slices.Concat(n.searched, operand.searched)
		slices.SortFunc(both, func(a, b *model.Parameter) int { return a.First - b.First })
		n.searched = slices.Compact(both)
	}
}

func (n *node) isColumn() bool { return n.Op() == symbolic.Var && n.parameter == nil }

// firstPredictor returns the first column of numbers that varies along the rows, or -1.
func (f *formula) firstPredictor() int {
	return slices.IndexFunc(f.nodes, func(n node) bool {
		return n.isColumn() && f.response.Frame.Domain(n.Node)&frame.AlongRows != 0 && !f.response.Frame.IsText(n.Node)
	})
}

// evenStep returns the least step of a column at the start of the longest segment if
// all its steps there are whole multiples of that, and otherwise 0.
func evenStep(column *frame.Values, segments []*model.Segment) float64 {
	// The slack allows for values that were rounded when they were written.
	const slack = 0.05
	const looked = 256 // values, enough to show uneven steps
	s := slices.MaxFunc(segments, func(a, b *model.Segment) int { return a.Rows.Len() - b.Rows.Len() })
	values := make([]float64, min(s.Rows.Len(), looked))
	for i := range values {
		values[i] = column.At(s.Rows.At(i), s.Line)
	}
	slices.Sort(values)
	values = slices.Compact(values)
	if len(values) < 2 {
		return 0
	}
	least := math.Inf(1)
	for i, v := range values[1:] {
		least = min(least, v-values[i])
	}
	count := 0.0
	for i, v := range values[1:] {
		steps := (v - values[i]) / least
		if !(math.Abs(steps-math.Round(steps)) <= slack) {
			return 0
		}
		count += math.Round(steps)
	}
	return (values[len(values)-1] - values[0]) / count
}

// effectivePoints returns the number of evenly spaced observations that would resolve
// the same frequencies. Uneven ones have no sharp limit.
func (f *formula) effectivePoints() int {
	const unevenGain = 8
	if f.uneven {
		return unevenGain * f.points
	}
	return f.points
}

// spreadProbes spreads the probes over the observations, both ends included.
func (f *formula) spreadProbes() {
	const most = 2039 // a prime, so as not to fall in step with the traces
	total := 0
	for _, s := range f.response.Segments {
		total += s.Rows.Len()
		f.points = max(f.points, s.Rows.Len())
	}
	count := min(total, most)
	cells := make([]cell, 0, count)
	passed := 0
	for _, s := range f.response.Segments {
		for len(cells) < count {
			at := len(cells)*(total-1)/max(1, count-1) - passed
			if at >= s.Rows.Len() {
				break
			}
			cells = append(cells, cell{s.Rows.At(at), s.Line})
		}
		passed += s.Rows.Len()
	}
	f.setProbes(cells)
}

func (f *formula) setProbes(cells []cell) {
	f.probes = cells
	f.ends = nil
	for i := range f.nodes {
		n := &f.nodes[i]
		if !n.isColumn() {
			continue
		}
		values := f.response.Frame.Eval(n.Node)
		n.column = make([]float64, len(cells))
		for k, c := range cells {
			n.column[k] = values.At(c.row, c.line)
		}
		f.ends = append(f.ends, slices.Index(n.column, slices.Min(n.column)),
			slices.Index(n.column, slices.Max(n.column)))
	}
}

// withObservations returns a copy that knows the observations at its probes.
func (f *formula) withObservations() *formula {
	own := *f
	count := len(f.probes)
	y := make([]float64, count)
	order := make([]int, count)
	for i, c := range f.probes {
		y[i] = f.response.Observed.At(c.row, c.line)
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(y[a], y[b]) })
	median := y[order[count/2]]
	own.spread = max(math.Abs(y[order[0]]), math.Abs(y[order[count-1]]))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Abs(y[b]-median), math.Abs(y[a]-median))
	})
	const oneIn = 8 // probes is extreme, rounding up
	own.extreme = order[:(count+oneIn-1)/oneIn]
	return &own
}

// within returns a copy whose draws have the place and the scale of some neighbouring observations.
func (f *formula) within(cells []cell) *formula {
	own := *f
	own.nodes = slices.Clone(f.nodes)
	own.window = true
	own.setProbes(cells)
	return own.withObservations()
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

// terms returns the searched parameters of each term of each sum, if it has several.
func (f *formula) terms() (terms [][]*model.Parameter) {
	for i := range f.nodes {
		n := &f.nodes[i]
		isTerm := slices.ContainsFunc(n.users, func(u use) bool { return f.nodes[u.user].isSum() })
		if isTerm && !n.isSum() && len(n.searched) > 1 {
			terms = append(terms, n.searched)
		}
	}
	return terms
}
