package dsl

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// Limits on what definitions may expand to, and on the faults worth finding.
const (
	maxWork   = 200_000
	maxDepth  = 500
	maxFaults = 100
)

// lowering turns one expression into nodes. After a fault it goes on with a
// placeholder value, to find the other faults.
type lowering struct {
	*Scope
	expr      *Expr
	arguments map[string]Value // of the function being expanded, if any
	faults    *diag.List       // repeats included, so that a new one always shows
}

// expansion is the value of a definition, and its first fault if it has any.
type expansion struct {
	value Value
	fault *diag.Error
}

func (l *lowering) placeholder() Value {
	unknown := l.graph.Const(math.NaN())
	return Value{Number: unknown, Text: unknown}
}

func (l *lowering) fail(at ast.Node, message, hint string) Value {
	return l.failWith(at, diag.New(diag.Pos{}, message, hint))
}

func (l *lowering) failWith(at ast.Node, err error) Value {
	var placed diag.List
	placed.Merge(l.expr.text.At(l.expr.token(at).at), err)
	*l.faults = append(*l.faults, placed...)
	return l.placeholder()
}

func (l *lowering) spelling(n ast.Node) string { return l.expr.token(n).spelling }

func (l *lowering) number(n ast.Node) *symbolic.Node { return l.asNumber(n, l.value(n)) }

func (l *lowering) asNumber(at ast.Node, v Value) *symbolic.Node {
	switch {
	case v.Number != nil:
		return v.Number
	case v.NotNumber != nil:
		return l.failWith(at, v.NotNumber).Number
	}
	what := l.spelling(at)
	if _, called := at.(*ast.CallNode); called {
		what += "(…)"
	}
	return l.fail(at, what+" is text, but a number is needed here",
		`text can only be compared, as in state == "treated"`).Number
}

func (l *lowering) value(node ast.Node) Value {
	l.work++
	switch {
	case len(*l.faults) >= maxFaults, l.work > maxWork && len(*l.faults) > 0:
		return l.placeholder()
	case l.work > maxWork:
		return l.fail(node, fmt.Sprintf("the definitions expand to more than %d operations", maxWork),
			"simplify the functions under let")
	}
	switch n := node.(type) {
	case *ast.IntegerNode:
		return Value{Number: l.graph.Const(l.expr.token(n).number)}
	case *ast.StringNode:
		return l.label(n)
	case *ast.UnaryNode:
		return Value{Number: l.unary(n)}
	case *ast.BinaryNode:
		return l.written(n, l.binary(n))
	case *ast.ConditionalNode:
		return l.choice(n.Cond, n.Exp1, n.Exp2)
	case *ast.CallNode:
		return l.call(n)
	default:
		return l.variable(n)
	}
}

// written records where a node stands in the source.
func (l *lowering) written(at ast.Node, n *symbolic.Node) Value {
	if _, known := l.sites[n]; !known && len(n.Operands()) > 0 {
		l.sites[n] = place{l.expr, l.expr.token(at)}
	}
	return Value{Number: n}
}

func (l *lowering) label(n *ast.StringNode) Value {
	if l.names.Label == nil {
		return l.fail(n, "text cannot be used here", "remove the quotation marks")
	}
	quoted := []rune(l.spelling(n))
	text := &Text{Value: string(quoted[1 : len(quoted)-1]), Pos: l.expr.text.At(l.expr.token(n).at)}
	code, err := l.names.Label(text.Value)
	if err != nil {
		return l.failWith(n, err)
	}
	v := Value{Text: l.graph.Const(code), quoted: text}
	if l.names.Quantity != nil {
		if number, ok := l.names.Quantity(text.Value); ok {
			v.Number = l.graph.Const(number)
		}
	}
	return v
}

func (l *lowering) variable(n ast.Node) Value {
	name := l.spelling(n)
	if v, ok := l.arguments[name]; ok {
		return v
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
	return l.fail(n, fmt.Sprintf("unknown name %q", name), l.variableHint(name))
}

func (l *lowering) variableHint(name string) string {
	if l.names.Hint != nil {
		if hint := l.names.Hint(name); hint != "" {
			return hint
		}
	}
	known := l.defined(false)
	if l.names.Known != nil {
		known = slices.Concat(l.names.Known(), known)
	}
	known = append(slices.Sorted(maps.Keys(l.arguments)), known...)
	hint := diag.Suggest(name, "known names", known)
	switch {
	case l.definitions[definitionKey{name, true}] != nil, diag.Nearest(name, known) == "" && isBuiltin(name):
		hint = fmt.Sprintf("%s is a function: give it its arguments, as in %s(x), "+
			"or declare a parameter of that name", name, name)
	case name == "e":
		hint = "write e^x as exp(x), or declare e under parameters"
	case diag.Nearest(name, known) == "":
		hint = "declare it under parameters or let; " + hint
	}
	return hint
}

// expand returns the value of a definition, working it out once for each list
// of arguments.
func (l *lowering) expand(d *Definition, arguments []Value) Value {
	key := fmt.Appendf(nil, "%p", d)
	for _, a := range arguments {
		key = fmt.Appendf(key, " %p %p", a.Number, a.Text)
	}
	e, done := l.expanded[string(key)]
	if done {
		if e.fault != nil {
			*l.faults = append(*l.faults, e.fault)
		}
		return e.value
	}
	inner := lowering{Scope: l.Scope, expr: d.Body, arguments: make(map[string]Value), faults: l.faults}
	for i, arg := range d.Args {
		inner.arguments[Normalize(arg.Value)] = arguments[i]
	}
	before := len(*l.faults)
	e.value = inner.value(d.Body.root)
	if len(*l.faults) > before {
		e = expansion{l.placeholder(), (*l.faults)[before]}
	}
	// Cut short by the faults of others, an expansion says nothing of its own.
	if len(*l.faults) < maxFaults {
		l.expanded[string(key)] = e
	}
	return e.value
}
