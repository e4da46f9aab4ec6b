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

// String writes n as a formula, cut short with "…" if it is very long.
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
		left, right := binds, binds+1
		if binds == bindsPower || binds == bindsComparison {
			left++
		}
		if n.op == Add && n.args[1].op == Add || n.op == Mul && n.args[1].op == Mul {
			right--
		}
		n.args[0].print(b, left)
		b.WriteString(symbol)
		n.args[1].print(b, right)
	case n.op == Const:
		b.WriteString(strconv.FormatFloat(n.value, 'g', -1, 64))
	case n.op == Var:
		b.WriteString(n.name)
	case n.op == Neg:
		b.WriteByte('-')
		n.args[0].print(b, bindsProduct)
	default:
		if n.op == If {
			b.WriteString("if")
		}
		b.WriteString(n.name + "(")
		for i, a := range n.args {
			if i > 0 {
				b.WriteString(", ")
			}
			a.print(b, bindsComparison)
		}
		b.WriteByte(')')
	}
}
