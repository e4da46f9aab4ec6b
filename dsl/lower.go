package dsl

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// Limits on what definitions may expand to.
const (
	maxWork  = 200_000
	maxDepth = 500
)

// lowering turns one expression into nodes. After a fault it goes on with a
// stand-in value, to find the other faults.
type lowering struct {
	*Scope
	expr      *Expr
	within    *Definition // the function being expanded, if any
	arguments []Value
	faults    *diag.List
}

func (l *lowering) fail(at ast.Node, message, hint string) Value {
	return l.failWith(at, diag.New(diag.Pos{}, message, hint))
}

func (l *lowering) failWith(at ast.Node, err error) Value {
	const enough = 100
	if len(*l.faults) < enough {
		l.faults.Merge(l.expr.text.At(at.Location().From), err)
	}
	unknown := l.graph.Const(math.NaN())
	return Value{Number: unknown, Text: unknown}
}

func (l *lowering) spelling(n ast.Node) string { return l.expr.spelling(n.Location()) }

func (l *lowering) number(n ast.Node) *symbolic.Node { return l.asNumber(n, l.value(n)) }

func (l *lowering) asNumber(at ast.Node, v Value) *symbolic.Node {
	switch {
	case v.Number != nil:
		return v.Number
	case v.NotNumber != nil:
		return l.failWith(at, v.NotNumber).Number
	}
	return l.fail(at, l.spelling(at)+" is text, but a number is needed here", `text can only be compared, as in state == "treated"`).Number
}

func (l *lowering) value(node ast.Node) Value {
	if l.work++; l.work > maxWork {
		if len(*l.faults) > 0 {
			return Value{Number: l.graph.Const(math.NaN())}
		}
		return l.fail(node, fmt.Sprintf("the definitions expand to more than %d operations", maxWork), "simplify the functions under let")
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return Value{Number: l.graph.Const(float64(n.Value))}
	case *ast.FloatNode:
		return Value{Number: l.graph.Const(n.Value)}
	case *ast.StringNode:
		return l.label(n)
	case *ast.IdentifierNode:
		return l.variable(n)
	case *ast.UnaryNode:
		return Value{Number: l.unary(n)}
	case *ast.BinaryNode:
		return l.written(n, n.Operator, l.binary(n))
	case *ast.ConditionalNode:
		if n.Cond != n.Exp1 {
			return l.choice(n.Cond, n.Exp1, n.Exp2)
		}
	case *ast.CallNode:
		if _, named := n.Callee.(*ast.IdentifierNode); named {
			return l.call(n)
		}
	}
	return l.fail(node, "this is not part of the formula language",
		"a name holds only letters, digits and _, and a function is written without a prefix: exp(x)")
}

// written records where a node stands in the source.
func (l *lowering) written(at ast.Node, operation string, n *symbolic.Node) Value {
	if _, known := l.sites[n]; !known && len(n.Operands()) > 0 {
		l.sites[n] = Site{Operation: operation, Text: Text{Value: l.spelling(at), Pos: l.expr.text.At(at.Location().From)}}
	}
	return Value{Number: n}
}

func (l *lowering) label(n *ast.StringNode) Value {
	if l.names.Label == nil {
		return l.fail(n, "text cannot be used here", "remove the quotation marks")
	}
	// The text is taken as typed: normalising is for names and operators.
	at := n.Location()
	code, err := l.names.Label(string([]rune(l.expr.text.Value)[at.From+1 : at.To-1]))
	if err != nil {
		return l.failWith(n, err)
	}
	return Value{Text: l.graph.Const(code)}
}

func (l *lowering) variable(n ast.Node) Value {
	name := l.spelling(n)
	if l.within != nil {
		if i := l.within.argument(name); i >= 0 {
			return l.arguments[i]
		}
	}
	if d := l.definitions[definitionKey{name, false}]; d != nil {
		return l.expand(d, nil)
	}
	if v, ok := l.names.Lookup(name); ok {
		return v
	}
	if name == "pi" || name == "π" {
		return Value{Number: l.graph.Const(math.Pi)}
	}
	known := l.defined(false)
	if l.names.Known != nil {
		known = append(l.names.Known(), known...)
	}
	hint := diag.Suggest(name, "known names", known)
	switch {
	case l.definitions[definitionKey{name, true}] != nil:
		hint = fmt.Sprintf("%s is a function: give it its arguments, as in %s(x)", name, name)
	case name == "e":
		hint = "write e^x as exp(x), or declare e under parameters"
	case diag.Nearest(name, known) == "":
		hint = "declare it under parameters or let; " + hint
	}
	return l.fail(n, fmt.Sprintf("unknown name %q", name), hint)
}

// expand returns the value of a definition, working it out once for each list
// of arguments.
func (l *lowering) expand(d *Definition, arguments []Value) Value {
	key := fmt.Sprintf("%p", d)
	for _, a := range arguments {
		key += fmt.Sprintf(" %p %p", a.Number, a.Text)
	}
	v, done := l.expanded[key]
	if !done {
		inner := lowering{Scope: l.Scope, expr: d.Body, within: d, arguments: arguments, faults: l.faults}
		v = inner.value(d.Body.root)
		l.expanded[key] = v
	}
	return v
}

func (l *lowering) call(n *ast.CallNode) Value {
	name := l.spelling(n.Callee)
	if d := l.definitions[definitionKey{name, true}]; d != nil {
		if len(n.Arguments) != len(d.Args) {
			var args []string
			for _, arg := range d.Args {
				args = append(args, arg.Value)
			}
			return l.miscounted(n, name, strings.Join(args, ", "))
		}
		arguments := make([]Value, len(n.Arguments))
		for i, a := range n.Arguments {
			arguments[i] = l.value(a)
		}
		return l.expand(d, arguments)
	}
	if name == "if" {
		if len(n.Arguments) != 3 {
			return l.miscounted(n, name, "condition, a, b")
		}
		return l.choice(n.Arguments[0], n.Arguments[1], n.Arguments[2])
	}

	args := make([]*symbolic.Node, len(n.Arguments))
	for i, a := range n.Arguments {
		args[i] = l.number(a)
	}
	var forms []string
	for _, b := range builtins() {
		if b.name != name {
			continue
		}
		if !b.accepts(len(args)) {
			forms = append(forms, b.params)
			continue
		}
		result, err := b.build(l.Scope, args)
		if err != nil {
			return l.failWith(n, err)
		}
		return l.written(n, name, result)
	}
	if forms != nil {
		return l.miscounted(n, name, forms...)
	}
	return l.fail(n, fmt.Sprintf("unknown function %q", name), l.functionHint(name))
}

func (l *lowering) miscounted(n *ast.CallNode, name string, forms ...string) Value {
	count := fmt.Sprintf("%d arguments", len(n.Arguments))
	if len(n.Arguments) == 1 {
		count = "1 argument"
	}
	return l.fail(n, name+" cannot take "+count, "write "+name+"("+strings.Join(forms, ") or "+name+"(")+")")
}

func (l *lowering) functionHint(name string) string {
	if _, ok := l.names.Lookup(name); ok || l.definitions[definitionKey{name, false}] != nil {
		return fmt.Sprintf("%s is a variable: write %s*(…) to multiply by it", name, name)
	}
	known := append(l.defined(true), "if")
	for _, b := range builtins() {
		known = append(known, b.name)
	}
	switch short := strings.Replace(name, "arc", "a", 1); {
	case name == "ifelse" || name == "where":
		return "write if(condition, a, b)"
	case slices.Contains(known, short):
		name = short
	}
	if near := diag.Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "define it under let, as in " + name + "(x): …"
}

func (l *lowering) choice(condition, yes, no ast.Node) Value {
	c, a, b := l.number(condition), l.value(yes), l.value(no)
	if a.Text != nil && b.Text != nil && (a.Number == nil || b.Number == nil) {
		return Value{Text: l.graph.If(c, a.Text, b.Text), NotNumber: firstError(a.NotNumber, b.NotNumber)}
	}
	return Value{Number: l.graph.If(c, l.asNumber(yes, a), l.asNumber(no, b))}
}

func firstError(a, b error) error {
	if a != nil {
		return a
	}
	return b
}
