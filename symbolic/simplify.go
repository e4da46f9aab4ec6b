package symbolic

import "fmt"

func (g *Graph) operation(op Op, args ...*Node) *Node {
	return g.fold(Node{op: op, args: args})
}

// fold makes n, or its value if every operand is constant.
func (g *Graph) fold(n Node) *Node {
	var values Args
	for i, a := range n.args {
		if a.op != Const || n.IsSeries() {
			return g.intern(n)
		}
		values[i] = a.value
	}
	return g.Const(n.Apply(values))
}

// ordered puts commuting operands in one order, a constant first.
func ordered(a, b *Node) (first, second *Node) {
	if b.op == Const || a.op != Const && b.id < a.id {
		return b, a
	}
	return a, b
}

// Neg returns −a.
func (g *Graph) Neg(a *Node) *Node {
	if a.op == Neg {
		return a.args[0]
	}
	return g.operation(Neg, a)
}

// Add returns a + b.
func (g *Graph) Add(a, b *Node) *Node {
	switch {
	case a.Is(0):
		return b
	case b.Is(0):
		return a
	case b.op == Neg:
		return g.Sub(a, b.args[0])
	case a.op == Neg:
		return g.Sub(b, a.args[0])
	}
	a, b = ordered(a, b)
	return g.operation(Add, a, b)
}

// Sub returns a − b.
func (g *Graph) Sub(a, b *Node) *Node {
	switch {
	case b.Is(0):
		return a
	case a.Is(0):
		return g.Neg(b)
	case a == b && a.op != Const:
		return g.Const(0)
	case b.op == Neg:
		return g.Add(a, b.args[0])
	}
	return g.operation(Sub, a, b)
}

// Mul returns a·b.
func (g *Graph) Mul(a, b *Node) *Node {
	a, b = ordered(a, b)
	switch {
	case b.op == Const:
	case a.Is(0):
		return a
	case a.Is(1):
		return b
	case a.op == Const && a.value < 0:
		return g.Neg(g.Mul(g.Const(-a.value), b))
	case a.op == Neg:
		return g.Neg(g.Mul(a.args[0], b))
	case b.op == Neg:
		return g.Neg(g.Mul(a, b.args[0]))
	}
	return g.operation(Mul, a, b)
}

// Div returns a/b.
func (g *Graph) Div(a, b *Node) *Node {
	switch {
	case a.Is(0) && b.op != Const, b.Is(1):
		return a
	case a.op == Neg:
		return g.Neg(g.Div(a.args[0], b))
	case b.op == Neg:
		return g.Neg(g.Div(a, b.args[0]))
	}
	return g.operation(Div, a, b)
}

// Less returns a < b.
func (g *Graph) Less(a, b *Node) *Node { return g.operation(Less, a, b) }

// LessEqual returns a ≤ b.
func (g *Graph) LessEqual(a, b *Node) *Node { return g.operation(LessEqual, a, b) }

// Equal returns a = b.
func (g *Graph) Equal(a, b *Node) *Node { return g.operation(Equal, a, b) }

// If returns a where condition is not 0, and b elsewhere. The branch not taken
// contributes nothing, not even a NaN.
func (g *Graph) If(condition, a, b *Node) *Node {
	switch {
	case condition.Is(0):
		return b
	case condition.op == Const, a == b:
		return a
	}
	return g.operation(If, condition, a, b)
}

// Call applies the function of that name. It panics if [Lookup] does not know
// the name or the number of arguments is wrong.
func (g *Graph) Call(name string, args ...*Node) *Node {
	fn := Lookup(name)
	if fn == nil || len(args) != fn.Arity {
		panic(fmt.Sprintf("symbolic: no function %s of %d arguments", name, len(args)))
	}
	switch {
	case fn.linear && args[0].Is(0), name == "pow" && args[1].Is(1):
		return args[0]
	case name == "pow" && args[1].Is(0):
		return g.Const(1)
	case fn.Parity == Even && args[0].op == Neg:
		return g.Call(name, append([]*Node{args[0].args[0]}, args[1:]...)...)
	}
	return g.fold(Node{op: Call, name: name, fn: fn, args: append([]*Node(nil), args...)})
}

func (g *Graph) scale(c float64, a *Node) *Node { return g.Mul(g.Const(c), a) }

func (g *Graph) square(a *Node) *Node { return g.Mul(a, a) }

func (g *Graph) inverse(a *Node) *Node { return g.Div(g.Const(1), a) }
