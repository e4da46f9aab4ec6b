// Package dsl is the model language: it turns formulas as people write them
// into [symbolic] nodes.
//
// [Parse] checks the syntax of an expression. A [Scope] then gives its names a
// meaning, expanding definitions and built-in functions. Every number is a
// float64, and a name that the scope does not know is an error, never a new
// parameter. Each error gives the position of its cause and a hint.
//
// From the tightest binding to the loosest, the operators are
//
//	^ **             grouping from the right
//	+ -              as signs
//	* /
//	+ -
//	< <= > >= == !=  0 < x <= 1 is a chain
//	not !
//	and &&
//	or ||
//	c ? a : b
package dsl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/fitscript/fitscript/internal/diag"
)

// Text is source text. Only its Value is needed; the rest places errors in a file.
type Text = diag.Text

// Limits on one expression, far above any formula in a paper.
const (
	maxLength = 100_000
	maxNodes  = 20_000
)

// cell is the width of each token in the text that the parser reads, which turns
// a location there into the number of a token.
const cell = 3

// Expr is an expression whose syntax is valid.
type Expr struct {
	text   Text
	tokens []token
	root   ast.Node
}

// Text returns the source of e.
func (e *Expr) Text() Text { return e.text }

// Parse parses one expression.
func Parse(text Text) (*Expr, error) {
	e := &Expr{text: text}
	switch {
	case strings.TrimSpace(text.Value) == "":
		return nil, diag.New(text.Pos, "an expression is missing here", "write a formula, such as a*exp(-k*t)")
	case utf8.RuneCountInString(text.Value) > maxLength:
		return nil, e.errorAt(0, fmt.Sprintf("the expression is longer than %d characters", maxLength),
			"name its parts under let")
	}
	tokens, err := e.scan()
	if err != nil {
		return nil, err
	}
	e.tokens, err = e.group(tokens)
	if err != nil {
		return nil, err
	}
	var forms strings.Builder
	for i, t := range e.tokens {
		// To expr, these are an operator and a trailing comma.
		if i > 0 && (e.tokens[i-1].form == "?" && t.form == ":" || e.tokens[i-1].form == "," && t.form == ")") {
			return nil, e.unexpected(i)
		}
		fmt.Fprintf(&forms, "%-*s", cell, t.form)
	}
	// The last space gives the end of the text a cell of its own.
	tree, err := parser.ParseWithConfig(forms.String()+" ", &conf.Config{MaxNodes: maxNodes})
	if err != nil {
		return nil, e.syntaxError(err)
	}
	e.root = tree.Node
	return e, nil
}

// ParseModel parses "RESPONSE ~ FORMULA".
func ParseModel(text Text) (response, formula *Expr, err error) {
	runes := normalRunes(text.Value)
	tilde := slices.Index(runes, '~')
	if tilde < 0 {
		hint := "write it as RESPONSE ~ FORMULA, such as y ~ a*exp(-k*t)"
		left, right, ok := strings.Cut(text.Value, "=")
		if ok && !strings.ContainsAny(left, "<>!") && !strings.HasPrefix(right, "=") {
			hint = "write ~ in place of =, as in y ~ a*exp(-k*t)"
		}
		return nil, nil, diag.New(text.Pos, "the model has no ~ between the response and the formula", hint)
	}
	var faults diag.List
	response, err = Parse(trimmed(text, runes, 0, tilde))
	faults.Merge(text.Pos, err)
	formula, err = Parse(trimmed(text, runes, tilde+1, len(runes)))
	faults.Merge(text.Pos, err)
	return response, formula, faults.Err()
}

func trimmed(text Text, runes []rune, from, to int) Text {
	for from < to && unicode.IsSpace(runes[from]) {
		from++
	}
	for to > from && unicode.IsSpace(runes[to-1]) {
		to--
	}
	return text.Slice(from, to)
}

// token returns the token that stands for n: its name, number, text or operator.
func (e *Expr) token(n ast.Node) *token {
	if choice, ok := n.(*ast.ConditionalNode); ok {
		return e.token(choice.Exp1) // expr places a choice after its end
	}
	return &e.tokens[n.Location().From/cell]
}

func (e *Expr) errorAt(offset int, message, hint string) error {
	return diag.New(e.text.At(offset), message, hint)
}

// syntaxError rewords one of expr's errors for someone who has not heard of expr.
func (e *Expr) syntaxError(err error) error {
	var fault *file.Error
	if !errors.As(err, &fault) || strings.Contains(fault.Message, "exceeds") {
		return e.errorAt(0, "the expression is too large or too deeply nested", "name its parts under let")
	}
	return e.unexpected(fault.From / cell)
}

// unexpected explains why the token of that number cannot follow those before it.
func (e *Expr) unexpected(i int) error {
	afterValue := i > 0 && slices.Contains([]string{formName, formNumber, formText, ")"}, e.tokens[i-1].form)
	if i >= len(e.tokens) || e.tokens[i].spelling == "" {
		i--
		for e.tokens[i].spelling == "" {
			i--
		}
		if afterValue {
			return e.errorAt(e.tokens[i].at, "the choice has no second branch", "write condition ? a : b")
		}
		return e.errorAt(e.tokens[i].at, "the expression stops short", "something must follow its last operator")
	}
	t := e.tokens[i]
	if afterValue && t.form == "!" {
		// expr has looked past it, for "not in".
		return e.errorAt(t.at, fmt.Sprintf("%q cannot follow a value", t.spelling),
			"compare with !=, and write n! as gamma(n + 1)")
	}
	switch {
	case t.form == "(" && e.tokens[max(i-1, 0)].form == "!":
		return e.unexpected(i - 1)
	case t.spelling == ",":
		return e.errorAt(t.at, "a comma is not expected here",
			"write decimals with a point, as in 0.5, and one comma between arguments")
	case afterValue && slices.Contains([]string{formName, formNumber, formText, "("}, t.form):
		return e.errorAt(t.at, fmt.Sprintf("an operator is missing before %q", t.spelling), "write * in a product")
	case !afterValue:
		return e.errorAt(t.at, fmt.Sprintf("a value is missing before %q", t.spelling),
			"write a name or a number there")
	}
	return e.errorAt(t.at, fmt.Sprintf("%q is not expected here", t.spelling), "a choice is written condition ? a : b")
}
