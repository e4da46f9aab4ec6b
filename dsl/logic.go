package dsl

import (
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/symbolic"
)

// opposites maps each inequality to the one that closes a range with it.
var opposites = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<="}

func isEquation(n *ast.BinaryNode) bool { return n.Operator == "==" || n.Operator == "!=" }

func isComparison(n *ast.BinaryNode) bool { return isEquation(n) || opposites[n.Operator] != "" }

func isConnective(n *ast.BinaryNode) bool { return n.Operator == "&&" || n.Operator == "||" }

// connective lowers "and" and "or". It refuses a bare constant as an operand: "run == 1 or 2"
// reads as a choice of two runs, but holds in every row.
func (l *lowering) connective(n *ast.BinaryNode) *symbolic.Node {
	before := len(*l.faults)
	a := l.condition(n, n.Left, n.Right)
	if len(*l.faults) > before && l.isBare(n.Right) {
		return a // One fault is enough for a list such as "1 or 2 or 3".
	}
	b := l.condition(n, n.Right, n.Left)
	if n.Operator == "&&" {
		return l.graph.If(a, l.truth(b), l.graph.Const(0))
	}
	return l.graph.If(a, l.graph.Const(1), l.truth(b))
}

// condition lowers one operand of a connective.
func (l *lowering) condition(n *ast.BinaryNode, operand, other ast.Node) *symbolic.Node {
	if !l.isBare(operand) {
		return l.number(operand)
	}
	neighbour := nearestComparison(other, other == n.Left)
	// A 0 is a plain "false", unless it continues a list of values, as in "run == 1 or 0".
	isListed := neighbour != nil && isEquation(neighbour)
	if _, isNumber := operand.(*ast.IntegerNode); isNumber && l.expr.token(operand).number == 0 && !isListed {
		return l.number(operand)
	}
	message := fmt.Sprintf("%s is not a condition, so it cannot stand alone beside %q",
		l.source(operand), l.spelling(n))
	return l.fail(operand, message, l.connectiveHint(n, neighbour, operand)).Number
}

// isBare reports whether an expression is a constant as it is written, and compares nothing.
// A name is not bare, since it may be a switch.
func (l *lowering) isBare(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.IntegerNode, *ast.StringNode:
		return true
	case *ast.UnaryNode:
		return l.isBare(n.Node)
	case *ast.BinaryNode:
		return !isComparison(n) && !isConnective(n) && l.isBare(n.Right) && l.isBare(n.Left)
	case *ast.IdentifierNode:
		return l.isPi(l.spelling(n))
	}
	return false
}

// isPi reports whether a name stands for the built-in constant.
func (l *lowering) isPi(name string) bool {
	if name != "pi" && name != "π" {
		return false
	}
	_, isArgument := l.arguments[name]
	_, isKnown := l.names.Lookup(name)
	return !isArgument && !isKnown && l.definitions[definitionKey{name, false}] == nil
}

// nearestComparison returns the comparison at the right or left end of a condition, or nil.
func nearestComparison(node ast.Node, rightEnd bool) *ast.BinaryNode {
	n, ok := node.(*ast.BinaryNode)
	switch {
	case !ok:
		return nil
	case isComparison(n):
		return n
	case !isConnective(n):
		return nil
	case rightEnd:
		return nearestComparison(n.Right, rightEnd)
	}
	return nearestComparison(n.Left, rightEnd)
}

// connectiveHint spells the condition that a bare operand beside a comparison is likely to mean.
func (l *lowering) connectiveHint(n, neighbour *ast.BinaryNode, operand ast.Node) string {
	const advice = "write each comparison in full"
	if neighbour == nil {
		return advice + ", as in run == 1 or run == 2"
	}
	subject := neighbour.Left
	operator := neighbour.Operator
	if l.isBare(subject) {
		subject = neighbour.Right
	} else if !isEquation(neighbour) {
		operator = opposites[operator]
	}
	connective := l.spelling(n)
	switch operator {
	case "==":
		connective = "or"
	case "!=":
		connective = "and"
	}
	if negation, ok := operand.(*ast.UnaryNode); ok && negation.Operator == "!" {
		operand = negation.Node
		operator = "!="
		connective = "and"
	}
	return fmt.Sprintf("%s: %s %s %s %s %s",
		advice, l.source(neighbour), connective, l.source(subject), operator, l.source(operand))
}

// source spells an expression for a message.
func (l *lowering) source(node ast.Node) string {
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "!" {
			return "not " + l.bracketed(n.Node)
		}
		return n.Operator + l.bracketed(n.Node)
	case *ast.BinaryNode:
		if isComparison(n) {
			return l.source(n.Left) + " " + n.Operator + " " + l.source(n.Right)
		}
		return l.bracketed(n.Left) + " " + n.Operator + " " + l.bracketed(n.Right)
	case *ast.ConditionalNode:
		return "if(" + l.sources(n.Cond, n.Exp1, n.Exp2) + ")"
	case *ast.CallNode:
		return l.spelling(n) + "(" + l.sources(n.Arguments...) + ")"
	}
	return l.spelling(node)
}

func (l *lowering) bracketed(node ast.Node) string {
	switch node.(type) {
	case *ast.BinaryNode, *ast.UnaryNode:
		return "(" + l.source(node) + ")"
	}
	return l.source(node)
}

func (l *lowering) sources(nodes ...ast.Node) string {
	texts := make([]string, len(nodes))
	for i, n := range nodes {
		texts[i] = l.source(n)
	}
	return strings.Join(texts, ", ")
}
