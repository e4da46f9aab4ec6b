package symbolic

// Foreign is a function that is defined outside this package, and that only the
// code which defines it can evaluate.
type Foreign interface {
	// Name is the same for two functions only if they are.
	Name() string
	// Slope returns the derivative of a call, given those of its operands. The
	// derivative of a list is a list, which may stop short where the rest is 0.
	Slope(g *Graph, call *Node, derivatives []*Node) *Node
}

// External applies a foreign function to at most four operands.
func (g *Graph) External(f Foreign, operands ...*Node) *Node {
	return g.intern(Node{op: External, name: f.Name(), foreign: f, args: append([]*Node(nil), operands...)})
}

// Foreign returns the function of an External node, and nil for any other.
func (n *Node) Foreign() Foreign { return n.foreign }

// List joins expressions into one operand for a foreign function.
func (g *Graph) List(items ...*Node) *Node {
	list := g.Const(0)
	for i := len(items) - 1; i >= 0; i-- {
		list = g.link(items[i], list)
	}
	return list
}

func (g *Graph) link(first, rest *Node) *Node {
	return g.intern(Node{op: List, args: []*Node{first, rest}})
}

// Items returns the expressions in a list.
func Items(list *Node) (items []*Node) {
	for ; list.op == List; list = list.args[1] {
		items = append(items, list.args[0])
	}
	return items
}

// IsSeries reports whether n calls a function of a whole series, such as a convolution.
func (n *Node) IsSeries() bool { return n.fn != nil && n.fn.Series != nil }

// IsPointwise reports whether [Node.Apply] finds the value of n from those of its operands.
// It does not for foreign functions, their lists, and functions of a whole series.
func (n *Node) IsPointwise() bool { return n.op != External && n.op != List && !n.IsSeries() }
