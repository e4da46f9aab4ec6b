package dsl

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/internal/diag"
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
	operand := l.number(n.Node)
	switch n.Operator {
	case "-":
		return l.graph.Neg(operand)
	case "+":
		return operand
	default:
		return l.not(operand)
	}
}

func (l *lowering) binary(n *ast.BinaryNode) *symbolic.Node {
	if n.Operator == "==" {
		return l.equal(n)
	}
	if n.Operator == "!=" {
		return l.not(l.equal(n))
	}
	if isConnective(n) {
		return l.connective(n)
	}
	g := l.graph
	a, b := l.number(n.Left), l.number(n.Right)
	switch n.Operator {
	case "+":
		return g.Add(a, b)
	case "-":
		return g.Sub(a, b)
	case "*":
		return g.Mul(a, b)
	case "/":
		return g.Div(a, b)
	case "^":
		return g.Call("pow", a, b)
	case "<":
		return g.Less(a, b)
	case ">":
		return g.Less(b, a)
	case "<=":
		return g.LessEqual(a, b)
	default:
		return g.LessEqual(b, a)
	}
}

func (l *lowering) equal(n *ast.BinaryNode) *symbolic.Node {
	a, b := l.value(n.Left), l.value(n.Right)
	switch {
	case a.Number != nil && b.Number != nil:
		l.noteNumber(n, a, n.Right)
		l.noteNumber(n, b, n.Left)
		return l.graph.Equal(a.Number, b.Number)
	case a.Text != nil && b.Text != nil:
		if err := cmp.Or(neverEqual(a, b), neverEqual(b, a)); err != nil {
			return l.failWith(n, err).Number
		}
		l.noteText(n, a, b)
		l.noteText(n, b, a)
		return l.graph.Equal(a.Text, b.Text)
	case a.NotNumber != nil || b.NotNumber != nil:
		return l.failWith(n, cmp.Or(a.NotNumber, b.NotNumber)).Number
	}
	return l.fail(n, "text is compared with a number", "put text in quotation marks, and numbers in none").Number
}

// noteNumber reports a comparison if its other side is a plain number.
func (l *lowering) noteNumber(n *ast.BinaryNode, subject Value, other ast.Node) {
	if _, isNumber := other.(*ast.IntegerNode); !isNumber || l.names.Compared == nil {
		return
	}
	t := l.expr.token(other)
	literal := Text{Value: t.spelling, Pos: l.expr.text.At(t.at)}
	l.names.Compared(Comparison{
		Subject: subject.Number, Literal: literal, Number: t.number, Negated: n.Operator == "!=",
	})
}

// noteText reports a comparison if its other side is a quoted text.
func (l *lowering) noteText(n *ast.BinaryNode, subject, other Value) {
	if other.quoted == nil || l.names.Compared == nil {
		return
	}
	l.names.Compared(Comparison{
		Subject: subject.Text, Literal: *other.quoted, IsText: true, Negated: n.Operator == "!=",
	})
}

// neverEqual refuses a quoted text that is none of those that v can be.
func neverEqual(v, text Value) error {
	if v.OneOf == nil || text.quoted == nil || slices.Contains(v.OneOf, text.quoted.Value) {
		return nil
	}
	return diag.New(text.quoted.Pos, fmt.Sprintf("what is compared with %q never has that value", text.quoted.Value),
		diag.Suggest(text.quoted.Value, "values", v.OneOf))
}

func (l *lowering) choice(condition, yes, no ast.Node) Value {
	c := l.number(condition)
	a := l.value(yes)
	b := l.value(no)
	if a.Text != nil && b.Text != nil && (a.Number == nil || b.Number == nil) {
		return Value{Text: l.graph.If(c, a.Text, b.Text), NotNumber: cmp.Or(a.NotNumber, b.NotNumber)}
	}
	return Value{Number: l.graph.If(c, l.asNumber(yes, a), l.asNumber(no, b))}
}
