package symbolic

import (
	"strconv"
	"strings"
)

// printLimit bounds the text of a node: a small graph can be a vast tree.
const printLimit = 4000

const (
	bindsComparison = iota
	bindsSum
	bindsProduct
	bindsPower
	bindsTightest
)

// String writes n as a formula, cut short with "…" if it is very long. Package
// dsl reads it back, unless it holds a function or a constant, such as digamma
// or NaN, that the model language has no name for.
func (n *Node) String() string {
	var b strings.Builder
	n.print(&b, bindsComparison)
	if b.Len() > printLimit {
		return strings.ToValidUTF8(b.String()[:printLimit], "") + "…"
	}
	return b.String()
}

// notation returns n's infix symbol, if it has one, and how tightly n binds.
func (n *Node) notation() (symbol string, binds int) {
	switch {
	case n.op == Neg, n.op == Const && n.value < 0:
		return "", bindsSum
	case n.op == Add:
		return " + ", bindsSum
	case n.op == Sub:
		return " - ", bindsSum
	case n.op == Mul:
		return "*", bindsProduct
	case n.op == Div:
		return "/", bindsProduct
	case n.op == Less:
		return " < ", bindsComparison
	case n.op == LessEqual:
		return " <= ", bindsComparison
	case n.op == Equal:
		return " == ", bindsComparison
	case n.op == Call && n.name == "pow":
		return "^", bindsPower
	}
	return "", bindsTightest
}

func (n *Node) print(b *strings.Builder, context int) {
	if b.Len() > printLimit {
		return
	}
	symbol, binds := n.notation()
	if binds < context {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch {
	case symbol != "":
		left := binds
		right := binds + 1
		if binds == bindsPower || binds == bindsComparison {
			left++
		}
		first, second := n.args[0], n.args[1]
		switch {
		case n.op == Mul && second.op == Mul:
			right--
		case n.op == Add && second.op == Add:
			// This saves the brackets and, unlike leaving them out, keeps the rounding.
			first, second = second, first
		}
		first.print(b, left)
		b.WriteString(symbol)
		second.print(b, right)
	case n.op == Const:
		b.WriteString(strconv.FormatFloat(n.value, 'g', -1, 64))
	case n.op == Var:
		b.WriteString(n.name)
	case n.op == Neg:
		b.WriteByte('-')
		n.args[0].print(b, bindsProduct)
	default:
		n.printCall(b)
	}
}

func (n *Node) printCall(b *strings.Builder) {
	name := n.name
	center := -1 // the argument that a shape's center goes before
	switch {
	case n.op == If:
		name = "if"
	case name == "width":
		name = "abs"
	case name == "voigt":
		center = 1
	case name == "decay" || name == "decay_cos" || name == "decay_sin":
		center = len(n.args) - 1
	}
	b.WriteString(name + "(")
	for i, a := range n.args {
		if i > 0 {
			b.WriteString(", ")
		}
		if i == center {
			b.WriteString("0, ")
		}
		a.print(b, bindsComparison)
	}
	b.WriteByte(')')
}
