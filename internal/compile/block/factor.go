package block

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Product is a scalar times a column.
type Product struct {
	Scalar, Column *symbolic.Node
}

// Factorer takes scalars out of expressions, so that expressions that differ
// only in them need one column between them.
type Factorer struct {
	graph    *symbolic.Graph
	varies   func(*symbolic.Node) bool
	factored map[*symbolic.Node]Product
	expanded map[*symbolic.Node][]Product
}

// NewFactorer returns a Factorer to which the given variables are columns.
func NewFactorer(g *symbolic.Graph, columns []*symbolic.Node) *Factorer {
	return &Factorer{
		graph:    g,
		varies:   symbolic.Depends(func(v *symbolic.Node) bool { return slices.Contains(columns, v) }),
		factored: make(map[*symbolic.Node]Product),
		expanded: make(map[*symbolic.Node][]Product),
	}
}

// Factor writes n as one product. The column of a scalar is the constant 1.
func (f *Factorer) Factor(n *symbolic.Node) Product {
	n = unalias(n)
	p, ok := f.factored[n]
	if ok {
		return p
	}
	g := f.graph
	a := n.Operands()
	switch {
	case !f.varies(n):
		p = Product{n, g.Const(1)}
	case n.Op() == symbolic.Neg:
		p = f.Factor(a[0])
		p.Scalar = g.Neg(p.Scalar)
	case n.Op() == symbolic.Mul:
		left, right := f.Factor(a[0]), f.Factor(a[1])
		p = Product{g.Mul(left.Scalar, right.Scalar), g.Mul(left.Column, right.Column)}
	case n.Op() == symbolic.Div:
		top, bottom := f.Factor(a[0]), f.Factor(a[1])
		p = Product{g.Div(top.Scalar, bottom.Scalar), g.Div(top.Column, bottom.Column)}
	case n.Op() == symbolic.Call && n.Name() == "convolve":
		p = f.Factor(a[0])
		p.Column = g.Call("convolve", p.Column, a[1])
	default:
		p = Product{g.Const(1), n}
	}
	f.factored[n] = p
	return p
}

// Expand writes n as a sum of products with distinct columns. It leaves whole a
// column plus a scalar, such as x − x₀, whose parts may nearly cancel.
func (f *Factorer) Expand(n *symbolic.Node) []Product {
	n = unalias(n)
	sum, ok := f.expanded[n]
	if ok {
		return sum
	}
	g := f.graph
	a := n.Operands()
	add := func(part *symbolic.Node, scale func(*symbolic.Node) *symbolic.Node) {
		earlier := len(sum) // a part's own columns are distinct
		for _, p := range f.Expand(part) {
			p.Scalar = scale(p.Scalar)
			if i := slices.IndexFunc(sum[:earlier], func(q Product) bool { return q.Column == p.Column }); i >= 0 {
				sum[i].Scalar = g.Add(sum[i].Scalar, p.Scalar)
			} else {
				sum = append(sum, p)
			}
		}
	}
	same := func(s *symbolic.Node) *symbolic.Node { return s }
	switch op := n.Op(); {
	case !f.varies(n):
		sum = []Product{f.Factor(n)}
	case op == symbolic.Neg:
		add(a[0], g.Neg)
	case op == symbolic.Add && f.varies(a[0]) && f.varies(a[1]):
		add(a[0], same)
		add(a[1], same)
	case op == symbolic.Sub && f.varies(a[0]) && f.varies(a[1]):
		add(a[0], same)
		add(a[1], g.Neg)
	case op == symbolic.Mul && !f.varies(a[0]):
		add(a[1], func(s *symbolic.Node) *symbolic.Node { return g.Mul(a[0], s) })
	case op == symbolic.Mul && !f.varies(a[1]):
		add(a[0], func(s *symbolic.Node) *symbolic.Node { return g.Mul(s, a[1]) })
	case op == symbolic.Div && !f.varies(a[1]):
		add(a[0], func(s *symbolic.Node) *symbolic.Node { return g.Div(s, a[1]) })
	default:
		sum = []Product{f.Factor(n)}
	}
	f.expanded[n] = sum
	return sum
}
