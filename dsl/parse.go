// Package dsl is the model language: it turns formulas as people write them
// into [symbolic] nodes.
//
// [Parse] checks the syntax of an expression. A [Scope] then gives its names a
// meaning, expanding definitions and built-in functions. Every number is a
// float64, and a name that the scope does not know is an error, never a new
// parameter. Each error gives the position of its cause and a hint.
package dsl

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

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

// Expr is an expression whose syntax is sound.
type Expr struct {
	text   Text
	source []rune // normalised, one for each character of text
	root   ast.Node
}

// Text returns the source of e.
func (e *Expr) Text() Text { return e.text }

// Parse parses one expression.
func Parse(text Text) (*Expr, error) {
	e := &Expr{text: text, source: []rune(Normalize(text.Value))}
	switch {
	case strings.TrimSpace(text.Value) == "":
		return nil, diag.New(text.Pos, "an expression is missing here", "write a formula, such as a*exp(-k*t)")
	case len(e.source) > maxLength:
		return nil, e.errorAt(0, fmt.Sprintf("the expression is longer than %d characters", maxLength), "name its parts under let")
	}
	masked, err := e.mask()
	if err != nil {
		return nil, err
	}
	tree, err := parser.ParseWithConfig(masked, &conf.Config{DisableIfOperator: true, MaxNodes: maxNodes})
	if err != nil {
		return nil, e.syntaxError(err)
	}
	e.root = tree.Node
	return e, nil
}

// ParseModel parses "RESPONSE ~ FORMULA".
func ParseModel(text Text) (response, formula *Expr, err error) {
	runes := []rune(text.Value)
	tilde := slices.Index(runes, '~')
	if tilde < 0 {
		hint := "write it as RESPONSE ~ FORMULA, such as y ~ a*exp(-k*t)"
		if strings.Contains(text.Value, "=") {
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

// Normalize replaces characters pasted from papers by the ones that they stand
// for: − × · ÷, curly quotes, subscript digits, and µ and Ω for the Greek
// letters. Names are the same if their normal forms are.
func Normalize(s string) string {
	return strings.Map(func(r rune) rune {
		if r >= '₀' && r <= '₉' {
			return '0' + r - '₀'
		}
		switch r {
		case '−', '–':
			return '-'
		case '×', '·', '⋅', '∗':
			return '*'
		case '÷':
			return '/'
		case '“', '”':
			return '"'
		case '\u00b5':
			return 'μ'
		case '\u2126':
			return 'Ω'
		}
		return r
	}, s)
}

// IsName reports whether s can name a variable.
func IsName(s string) bool {
	for i, r := range Normalize(s) {
		if !inName(r) || i == 0 && unicode.IsDigit(r) {
			return false
		}
	}
	return s != "" && !isOperatorWord(s)
}

func inName(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func isOperatorWord(s string) bool { return s == "and" || s == "or" || s == "not" }

// mask returns the source with every name overwritten by underscores, so that
// none can be one of expr's keywords or built-in functions. The names are read
// back from the source by position.
func (e *Expr) mask() (string, error) {
	masked := slices.Clone(e.source)
	for i := 0; i < len(masked); {
		r, end := masked[i], i+1
		switch {
		case r == '"' || r == '\'':
			length := slices.Index(masked[end:], r)
			if length < 0 {
				return "", e.errorAt(i, "the quotation mark is never closed", "put text between two quotation marks")
			}
			fill(masked[end : end+length])
			end += length + 1
		case inName(r):
			for end < len(masked) && (inName(masked[end]) || unicode.IsDigit(r) && masked[end] == '.') {
				end++
			}
			if !unicode.IsDigit(r) && !isOperatorWord(string(masked[i:end])) {
				fill(masked[i:end])
			}
		case r == '/' && end < len(masked) && (masked[end] == '/' || masked[end] == '*'):
			return "", e.errorAt(i, string(masked[i:end+1])+" is not an operator", "divide with one /, or write floor(a/b); a comment starts with #")
		case !unicode.IsSpace(r) && !strings.ContainsRune("+-*/^()<>=!&|?:,.", r):
			return "", e.errorAt(i, fmt.Sprintf("%q cannot be used in an expression", r), characterHint(r))
		}
		i = end
	}
	return string(masked), nil
}

func fill(runes []rune) {
	for i := range runes {
		runes[i] = '_'
	}
}

func characterHint(r rune) string {
	switch {
	case strings.ContainsRune("[]{}", r):
		return "group with round brackets; a name holds only letters, digits and _"
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", r):
		return "write a power with ^, as in x^2"
	case r == '%':
		return "write a remainder as a - b*floor(a/b)"
	case r == '~':
		return "a model has one ~, and other expressions have none"
	case r == '√':
		return "write sqrt(x)"
	case r == '≤' || r == '≥' || r == '≠':
		return "write <=, >= or !="
	}
	return "the operators are + - * / ^, comparisons, and, or, not"
}

func (e *Expr) errorAt(offset int, message, hint string) *diag.Error {
	return diag.New(e.text.At(offset), message, hint)
}

// spelling returns the source at a location.
func (e *Expr) spelling(at file.Location) string {
	to := min(at.To, len(e.source))
	return string(e.source[min(at.From, to):to])
}

// syntaxError rewords one of expr's errors for someone who has not heard of expr.
func (e *Expr) syntaxError(err error) error {
	var fault *file.Error
	if !errors.As(err, &fault) {
		return e.errorAt(0, err.Error(), "")
	}
	source, token := string(e.source), e.spelling(fault.Location)
	at := min(fault.From, len(e.source)-1)
	switch unclosed := strings.Count(source, "(") - strings.Count(source, ")"); {
	case strings.Contains(fault.Message, "exceeds"):
		return e.errorAt(0, "the expression is too large or too deeply nested", "name its parts under let")
	case unclosed > 0:
		return e.errorAt(lastUnclosed(e.source), "this ( is never closed", "add the missing )")
	case unclosed < 0 && token == ")":
		return e.errorAt(at, "this ) closes nothing", "remove it, or add the missing (")
	case strings.Contains(fault.Message, "EOF"):
		return e.errorAt(len(e.source)-1, "the expression stops short", "something must follow its last operator")
	case strings.Contains(fault.Message, "number"), strings.Contains(fault.Message, "literal"):
		return e.errorAt(at, fmt.Sprintf("%q is not a number", token), "write * in a product, as in 2*x, and a large number as 1e20")
	case token == "=":
		return e.errorAt(at, "a single = is not an operator", "compare with ==")
	case token == ",":
		return e.errorAt(at, "a comma is not expected here", "write decimals with a point, as in 0.5")
	case token == "&":
		return e.errorAt(at, "a single & is not an operator", "join conditions with and")
	case token == "(" || token != "" && inName([]rune(token)[0]):
		return e.errorAt(at, fmt.Sprintf("an operator is missing before %q", token), "write * in a product")
	}
	return e.errorAt(at, fmt.Sprintf("%q is not expected here", token), "check the operators and brackets around it")
}

func lastUnclosed(source []rune) int {
	depth := 0
	for i, r := range slices.Backward(source) {
		if r == ')' {
			depth++
		}
		if r == '(' {
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return 0
}

// Names returns each use of a variable or function in e, normalised.
func (e *Expr) Names() (variables, functions []Text) {
	var c collector
	root := e.root
	ast.Walk(&root, &c)
	for _, id := range c.identifiers {
		name := Text{Value: e.spelling(id.Location()), Pos: e.text.At(id.Location().From)}
		if c.called[id] {
			functions = append(functions, name)
		} else {
			variables = append(variables, name)
		}
	}
	return variables, functions
}

type collector struct {
	identifiers []ast.Node
	called      map[ast.Node]bool
}

func (c *collector) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		c.identifiers = append(c.identifiers, n)
	case *ast.CallNode:
		if c.called == nil {
			c.called = make(map[ast.Node]bool)
		}
		c.called[n.Callee] = true
	}
}
