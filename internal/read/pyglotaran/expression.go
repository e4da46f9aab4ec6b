package pyglotaran

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// pythonName returns the job's word for one of NumPy's functions or constants, or "".
func pythonName(word string) string {
	switch word {
	case "exp", "expm1", "log", "ln", "log1p", "log10", "log2",
		"sqrt", "pow", "abs", "sign", "min", "max", "floor", "ceil",
		"sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "pi":
		return word
	case "arcsin", "arccos", "arctan", "arctan2":
		return "a" + strings.TrimPrefix(word, "arc")
	case "e":
		return "exp(1)"
	case "power":
		return "pow"
	case "fabs", "absolute":
		return "abs"
	case "minimum":
		return "min"
	case "maximum":
		return "max"
	}
	return ""
}

// tokenEnd returns the end of the token of Python that begins at from.
func tokenEnd(text []rune, from int) int {
	inWord := func(r rune) bool { return dsl.InName(r) || r == '.' }
	isNumber := unicode.IsDigit(text[from]) || text[from] == '.'
	end := from + 1
	for ; end < len(text); end++ {
		last, r := text[end-1], text[end]
		switch {
		case (inWord(text[from]) || text[from] == '$') && inWord(r):
		case isNumber && (last == 'e' || last == 'E') && (r == '+' || r == '-'):
		case r == last && (r == '*' || r == '/'):
		default:
			return end
		}
	}
	return end
}

// expression translates a parameter's expression, which is Python with $label for a parameter.
func (t *translator) expression(p *parameter) string {
	refuse := func(pos diag.Pos, cause, hint string) string {
		t.faults.Add(pos,
			fmt.Sprintf("the expression of the parameter %s cannot be translated: %s", p.label.Value, cause), hint)
		return "1"
	}
	text := []rune(p.expression.Value)
	afterOperand := false
	var out strings.Builder
	for from := 0; from < len(text); {
		start := from
		end := tokenEnd(text, from)
		token := string(text[start:end])
		word := ""
		x, isNumber := parseNumber(token)
		from = end
		switch {
		case unicode.IsSpace(text[start]):
			continue
		case token == "+" || token == "-":
			word = token
			if afterOperand {
				word = " " + token + " "
			}
		case token == "*" || token == "/" || token == "(" || token == ")":
			word = token
		case token == "**":
			word = "^"
		case token == ",":
			word = ", "
		case text[start] == '$':
			word = t.parameter(diag.Text{Value: token[1:], Pos: p.expression.At(start)})
		case isNumber && !unicode.IsLetter(text[start]):
			word = number(x)
		default:
			word = pythonName(token)
			if word == "" {
				return refuse(p.expression.At(start), fmt.Sprintf("it uses %q", token),
					"use $labels, numbers, + - * / ** and elementary functions")
			}
		}
		isOperand := !strings.ContainsAny(token[:1], "+-*/(),")
		if isOperand && afterOperand {
			return refuse(p.expression.At(start), "an operator is missing before "+token, "write * for a product")
		}
		out.WriteString(word)
		afterOperand = isOperand || token == ")"
	}
	if fault := checkExpression(out.String()); fault != nil {
		return refuse(p.expression.Pos, fault.Message, fault.Hint)
	}
	return out.String()
}

// checkExpression returns the first fault in the syntax of an expression or in its calls.
func checkExpression(text string) *diag.Error {
	g := new(symbolic.Graph)
	e, err := dsl.Parse(diag.Text{Value: text})
	if err == nil {
		// Without definitions there is nothing to refuse.
		scope, _ := dsl.NewScope(g, dsl.Names{Lookup: func(name string) (dsl.Value, bool) {
			return dsl.Value{Number: g.Var(name)}, true
		}})
		_, err = scope.Number(e)
	}
	if list, ok := errors.AsType[diag.List](err); ok {
		return list[0]
	}
	fault, _ := errors.AsType[*diag.Error](err)
	return fault
}
