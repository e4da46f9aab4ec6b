package dsl

import (
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/symbolic"
)

func (l *lowering) not(n *symbolic.Node) *symbolic.Node { return l.graph.Equal(n, l.graph.Const(0)) }

// truth returns 1 where n is not 0, and 0 elsewhere.
func (l *lowering) truth(n *symbolic.Node) *symbolic.Node {
	if op := n.Op(); op == symbolic.Less || op == symbolic.LessEqual || op == symbolic.Equal {
		return n
	}
	return l.not(l.not(n))
}

func (l *lowering) unary(n *ast.UnaryNode) *symbolic.Node {
	switch operand := l.number(n.Node); n.Operator {
	case "-":
		return l.graph.Neg(operand)
	case "+":
		return operand
	default:
		return l.not(operand)
	}
}

func (l *lowering) binary(n *ast.BinaryNode) *symbolic.Node {
	if bare := l.withoutLeadingNot(n); bare != nil {
		if !l.compares(n) {
			return l.fail(n, fmt.Sprintf("it is unclear whether the negation reaches past this %s", n.Operator),
				"put the negation and its condition in brackets: (not x > 1)").Number
		}
		return l.not(l.number(bare))
	}
	if n.Operator == "==" {
		return l.equal(n)
	}
	if n.Operator == "!=" {
		return l.not(l.equal(n))
	}
	g := l.graph
	switch a, b := l.number(n.Left), l.number(n.Right); n.Operator {
	case "+":
		return g.Add(a, b)
	case "-":
		return g.Sub(a, b)
	case "*":
		return g.Mul(a, b)
	case "/":
		return g.Div(a, b)
	case "^", "**":
		return g.Call("pow", a, b)
	case "<":
		return g.Less(a, b)
	case ">":
		return g.Less(b, a)
	case "<=":
		return g.LessEqual(a, b)
	case ">=":
		return g.LessEqual(b, a)
	case "and", "&&":
		return g.If(a, l.truth(b), g.Const(0))
	case "or", "||":
		return g.If(a, g.Const(1), l.truth(b))
	}
	return l.fail(n, n.Operator+" is not an operator", "the operators are + - * / ^, comparisons, and, or, not").Number
}

func (l *lowering) equal(n *ast.BinaryNode) *symbolic.Node {
	a, b := l.value(n.Left), l.value(n.Right)
	switch {
	case a.Number != nil && b.Number != nil:
		return l.graph.Equal(a.Number, b.Number)
	case a.Text != nil && b.Text != nil:
		return l.graph.Equal(a.Text, b.Text)
	case a.NotNumber != nil || b.NotNumber != nil:
		return l.failWith(n, firstError(a.NotNumber, b.NotNumber)).Number
	}
	return l.fail(n, "text is compared with a number", "put text in quotation marks, and numbers in none").Number
}

// compares reports whether n is a comparison, or the link that expr puts into a
// chain such as 1 < x < 3.
func (l *lowering) compares(n *ast.BinaryNode) bool {
	return strings.ContainsAny(l.spelling(n), "<>=")
}

// withoutLeadingNot mends expr's precedence, which reads "not a < b" as
// "(not a) < b". If n starts with such a negation, it returns n without it.
func (l *lowering) withoutLeadingNot(n *ast.BinaryNode) ast.Node {
	if !l.compares(n) && n.Operator != "+" && n.Operator != "-" {
		return nil
	}
	var bare ast.Node
	switch left := n.Left.(type) {
	case *ast.UnaryNode:
		if left.Operator == "not" || left.Operator == "!" {
			bare = left.Node
		}
	case *ast.BinaryNode:
		bare = l.withoutLeadingNot(left)
	}
	if bare == nil || l.bracketed(n) {
		return nil
	}
	mended := *n
	mended.Left = bare
	return &mended
}

// bracketed reports whether the left operand of n is in brackets of its own.
func (l *lowering) bracketed(n *ast.BinaryNode) bool {
	first := n.Left
	for inner, ok := first.(*ast.BinaryNode); ok; inner, ok = first.(*ast.BinaryNode) {
		first = inner.Left
	}
	between := string(l.expr.source[first.Location().From:n.Location().From])
	return strings.Count(between, ")") > strings.Count(between, "(")
}
