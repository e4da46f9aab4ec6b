package dsl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

func (l *lowering) call(n *ast.CallNode) Value {
	name := l.spelling(n)
	if d := l.definitions[definitionKey{name, true}]; d != nil {
		return l.callDefined(n, d)
	}
	if name != "if" {
		return l.callBuiltin(n, name)
	}
	if len(n.Arguments) != 3 {
		return l.wrongArity(n, "condition, a, b")
	}
	return l.choice(n.Arguments[0], n.Arguments[1], n.Arguments[2])
}

func (l *lowering) callDefined(n *ast.CallNode, d *Definition) Value {
	if len(n.Arguments) != len(d.Args) {
		var args []string
		for _, arg := range d.Args {
			args = append(args, arg.Value)
		}
		return l.wrongArity(n, strings.Join(args, ", "))
	}
	before := len(*l.faults)
	arguments := make([]Value, len(n.Arguments))
	for i, a := range n.Arguments {
		arguments[i] = l.value(a)
	}
	if len(*l.faults) > before {
		return l.placeholder() // any fault from a placeholder would mislead
	}
	return l.expand(d, arguments)
}

func (l *lowering) callBuiltin(n *ast.CallNode, name string) Value {
	before := len(*l.faults)
	args := make([]*symbolic.Node, len(n.Arguments))
	for i, a := range n.Arguments {
		args[i] = l.number(a)
	}
	var forms []string
	for _, b := range builtins() {
		switch {
		case b.name != name:
		case !b.accepts(len(args)):
			forms = append(forms, b.params)
		case len(*l.faults) > before:
			return l.placeholder()
		default:
			result, err := b.build(l.Scope, args)
			if err != nil {
				return l.failWith(n, err)
			}
			return l.written(n, result)
		}
	}
	if forms != nil {
		return l.wrongArity(n, forms...)
	}
	if l.names.Function != nil {
		result, known, err := l.names.Function(name, args)
		if err != nil {
			return l.failWith(n, err)
		}
		if known {
			return Value{Number: result}
		}
	}
	return l.fail(n, fmt.Sprintf("unknown function %q", name), l.functionHint(name))
}

func (l *lowering) wrongArity(n *ast.CallNode, forms ...string) Value {
	name := l.spelling(n)
	count := fmt.Sprintf("%d arguments", len(n.Arguments))
	if len(n.Arguments) == 1 {
		count = "1 argument"
	}
	return l.fail(n, name+" cannot take "+count, "write "+name+"("+strings.Join(forms, ") or "+name+"(")+")")
}

func (l *lowering) functionHint(name string) string {
	_, isArgument := l.arguments[name]
	_, isKnown := l.names.Lookup(name)
	if isKnown || isArgument || name == "pi" || l.definitions[definitionKey{name, false}] != nil {
		return fmt.Sprintf("%s is a variable: write it alone, or as %s*(…) to multiply by it", name, name)
	}
	// The nearest spelling of these is another function.
	switch strings.Replace(name, "arc", "a", 1) {
	case "ifelse", "where":
		return "write if(condition, a, b)"
	case "asinh":
		return "write it as log(x + sqrt(x^2 + 1))"
	case "acosh":
		return "write it as log(x + sqrt(x^2 - 1))"
	case "atanh":
		return "write it as log((1 + x)/(1 - x))/2"
	case "sinc":
		return "write it as if(x == 0, 1, sin(x)/x)"
	}
	known := append(l.defined(true), "if")
	for _, b := range builtins() {
		known = append(known, b.name)
	}
	if short := strings.Replace(name, "arc", "a", 1); slices.Contains(known, short) {
		name = short
	}
	if near := diag.Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return "define it under let, as in " + name + "(x): …"
}
