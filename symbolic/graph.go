// Package symbolic holds formulas as one shared expression graph, and
// simplifies, differentiates and prints them.
//
// A [Graph] makes every [Node], and makes each only once: two nodes are the
// same expression exactly when they are the same pointer. Values and
// derivatives therefore share their common parts at no cost.
//
// Nodes are simplified as they are made, by rules that keep every finite value
// to rounding error. Sums are never regrouped and products never multiplied
// out, so a formula written to avoid cancellation still avoids it.
//
// Every value is a float64. A comparison is 1 or 0, and a condition holds where
// it is not 0. Nodes never change and may be read concurrently; a Graph must
// not be extended concurrently.
package symbolic

import (
	"math"
	"slices"
)

// Op is the kind of a node.
type Op uint8

// The kinds of node.
const (
	Const Op = iota
	Var
	Neg
	Add
	Sub
	Mul
	Div
	Less
	LessEqual
	Equal
	If
	Call
	// External applies a [Foreign] function, and List is a link of a list for one.
	External
	List
)

// Args holds the values of a node's operands.
type Args [4]float64

// Node is an expression.
type Node struct {
	op    Op
	id    int
	value float64
	name  string
	fn    *Function
	args  []*Node

	foreign Foreign
}

// Op returns the kind of n.
func (n *Node) Op() Op { return n.op }

// Value returns the number that a Const node stands for.
func (n *Node) Value() float64 { return n.value }

// Name returns the name of a Var node, or of a Call node's function.
func (n *Node) Name() string { return n.name }

// Function returns the function of a Call node, and nil for any other.
func (n *Node) Function() *Function { return n.fn }

// Operands returns the operands of n, which the caller must not change.
func (n *Node) Operands() []*Node { return n.args }

// Is reports whether n is the constant c.
func (n *Node) Is(c float64) bool { return n.op == Const && n.value == c }

// Graph makes and owns nodes. The zero value is an empty graph.
type Graph struct {
	nodes map[nodeKey]*Node
	// names numbers those of variables and functions, from 1.
	names map[string]uint32
}

// nodeKey has no padding and no strings, so that it is hashed in one piece.
type nodeKey struct {
	op, name uint32
	bits     uint64
	args     [len(Args{})]*Node
}

// Len returns the number of nodes made so far.
func (g *Graph) Len() int { return len(g.nodes) }

// Const returns the constant c.
func (g *Graph) Const(c float64) *Node {
	if c == 0 {
		c = 0 // one zero, not two
	}
	return g.intern(Node{op: Const, value: c})
}

// Var returns the variable of that name.
func (g *Graph) Var(name string) *Node { return g.intern(Node{op: Var, name: name}) }

func (g *Graph) intern(n Node) *Node {
	key := nodeKey{op: uint32(n.op), bits: math.Float64bits(n.value), name: g.numberOf(n.name)}
	copy(key.args[:], n.args)
	if old, ok := g.nodes[key]; ok {
		return old
	}
	if g.nodes == nil {
		g.nodes = make(map[nodeKey]*Node)
	}
	made := n
	made.id = len(g.nodes)
	g.nodes[key] = &made
	return &made
}

func (g *Graph) numberOf(name string) uint32 {
	if name == "" {
		return 0
	}
	if g.names == nil {
		g.names = make(map[string]uint32)
	}
	number := g.names[name]
	if number == 0 {
		number = uint32(len(g.names) + 1)
		g.names[name] = number
	}
	return number
}

// Walk returns every node under the roots once, operands before their users.
func Walk(roots ...*Node) []*Node {
	var w walker
	for _, root := range roots {
		w.newest = max(w.newest, root.id)
	}
	for _, root := range roots {
		w.visit(root)
	}
	return w.order
}

// walker remembers the nodes that it has seen: a few by searching its list, and more by a bit for each
// node of the graph up to the newest root, which is newer than all its operands.
type walker struct {
	order  []*Node
	seen   []uint64
	newest int
}

func (w *walker) visit(n *Node) {
	const mostSearched = 32
	if w.seen == nil && slices.Contains(w.order, n) || w.seen != nil && w.seen[n.id/64]>>(n.id%64)&1 != 0 {
		return
	}
	for _, a := range n.args {
		w.visit(a)
	}
	w.order = append(w.order, n)
	unmarked := w.order[len(w.order)-1:]
	if w.seen == nil {
		if len(w.order) < mostSearched {
			return
		}
		w.seen = make([]uint64, w.newest/64+1)
		unmarked = w.order
	}
	for _, own := range unmarked {
		w.seen[own.id/64] |= 1 << (own.id % 64)
	}
}

// Vars returns the variables under the roots, in order of first use.
func Vars(roots ...*Node) []*Node {
	var vars []*Node
	for _, n := range Walk(roots...) {
		if n.op == Var {
			vars = append(vars, n)
		}
	}
	return vars
}

// Depends returns a test, which remembers its answers, for whether a node
// contains a variable that marked accepts.
func Depends(marked func(variable *Node) bool) func(*Node) bool {
	known := make(map[*Node]bool)
	var depends func(*Node) bool
	depends = func(n *Node) bool {
		answer, ok := known[n]
		if !ok {
			answer = n.op == Var && marked(n)
			for _, a := range n.args {
				answer = answer || depends(a)
			}
			known[n] = answer
		}
		return answer
	}
	return depends
}

// Substitute returns n with each key of with replaced by its value.
func (g *Graph) Substitute(n *Node, with map[*Node]*Node) *Node {
	done := make(map[*Node]*Node)
	for _, old := range Walk(n) {
		if replacement, ok := with[old]; ok {
			done[old] = replacement
			continue
		}
		args := make([]*Node, len(old.args))
		for i, a := range old.args {
			args[i] = done[a]
		}
		done[old] = g.remake(old, args)
	}
	return done[n]
}

// WithOperands returns the operation of n applied to other operands.
func (g *Graph) WithOperands(n *Node, operands ...*Node) *Node { return g.remake(n, operands) }

func (g *Graph) remake(like *Node, a []*Node) *Node {
	switch like.op {
	case Neg:
		return g.Neg(a[0])
	case Add:
		return g.Add(a[0], a[1])
	case Sub:
		return g.Sub(a[0], a[1])
	case Mul:
		return g.Mul(a[0], a[1])
	case Div:
		return g.Div(a[0], a[1])
	case Less, LessEqual, Equal:
		return g.operation(like.op, a[0], a[1])
	case If:
		return g.If(a[0], a[1], a[2])
	case Call:
		return g.Call(like.name, a...)
	case External:
		return g.External(like.foreign, a...)
	case List:
		return g.link(a[0], a[1])
	default:
		return like
	}
}
