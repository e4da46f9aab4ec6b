package spec

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
	"github.com/fitscript/fitscript/symbolic"
)

// constants evaluates the expressions that stand for a number, such as the bound pi/2. Like a
// start, they may use the job's let names and its fixed parameters.
type constants struct {
	let, parameters tree.Entry
	// scope is nil until an expression needs it.
	scope *dsl.Scope
	// written lists the expressions so far.
	written []diag.Text
}

// constant reads a number, which may be infinite, or a constant expression.
func (p *parser) constant(e tree.Entry) *Value[float64] {
	if p.constants == nil || e.Value == nil || e.Value.Kind != tree.Scalar {
		return p.number(e)
	}
	text := trim(e.Value.Text)
	expression, err := dsl.Parse(text)
	if _, isNumber := parseNumber(text.Value); isNumber || err != nil {
		return p.number(e)
	}
	x, err := p.constants.evaluate(expression)
	var faults diag.List
	faults.Merge(text.Pos, err)
	for _, fault := range faults {
		p.fault(fault.Pos, fault.Message, fault.Hint)
	}
	if err != nil {
		return nil
	}
	if math.IsNaN(x) {
		p.fault(text.Pos, fmt.Sprintf("%q has the value %q, which is not a number", e.Key.Value, text.Value),
			"look for 0/0, or a root or logarithm of a negative number")
		return nil
	}
	p.constants.written = append(p.constants.written, text)
	return &Value[float64]{x, text.Pos}
}

// expressions returns the constant expressions that have been read so far.
func (c *constants) expressions() []diag.Text {
	if c == nil {
		return nil
	}
	return slices.Clip(c.written)
}

func (c *constants) evaluate(e *dsl.Expr) (float64, error) {
	if c.scope == nil {
		scope, err := c.newScope()
		if err != nil {
			return 0, err
		}
		c.scope = scope
	}
	n, err := c.scope.Number(e)
	if err != nil {
		return 0, err
	}
	return n.Eval(nil), nil
}

func (c *constants) newScope() (*dsl.Scope, error) {
	var quiet parser // Faults in these keys are reported when their turn comes.
	var definitions []dsl.Definition
	var known []string
	for _, l := range quiet.lets(c.let) {
		body, err := dsl.Parse(l.Body)
		if err != nil {
			return nil, err
		}
		definitions = append(definitions, dsl.Definition{Name: l.Name, Args: l.Args, Body: body})
		known = append(known, l.Name.Value)
	}
	graph := new(symbolic.Graph)
	values := make(map[string]dsl.Value)
	for _, par := range quiet.parameters(c.parameters) {
		values[dsl.Normalize(par.Name.Value)] = constantOf(par, graph)
		known = append(known, par.Name.Value)
	}
	names := dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			v, ok := values[name]
			return v, ok
		},
		Hint: func(name string) string {
			if near := diag.Nearest(name, append(known, "pi")); near != "" {
				return fmt.Sprintf("did you mean %q?", near)
			}
			return "write a number such as 2e-3, or an expression of constants under the job's let"
		},
	}
	return dsl.NewScope(graph, names, definitions...)
}

// constantOf returns the value of a parameter that is fixed at one number, or why it has none.
func constantOf(par Parameter, graph *symbolic.Graph) dsl.Value {
	if par.Fixed && par.Per == nil && par.Start != nil {
		return dsl.Value{Number: graph.Const(par.Start.Value)}
	}
	name := par.Name.Value
	hint := "write a number; to keep one parameter above or below another, compare the two under constraints"
	if par.Fixed {
		hint = "put its value under let, and use that name in both places"
	}
	message := "the parameter " + name + " is not fixed at a plain number, as it must be here"
	return dsl.Value{NotNumber: diag.New(diag.Pos{}, message, hint)}
}
