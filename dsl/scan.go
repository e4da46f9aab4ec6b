package dsl

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// token is one word of an expression. The parser sees only its form, so that no
// name can be one of expr's keywords, and none of its other syntax can be reached.
type token struct {
	form     string
	spelling string // normalised, but quoted text as typed
	at       int    // in characters
	number   float64
}

// The forms of the tokens that are not operators.
const (
	formName   = "_"
	formNumber = "0"
	formText   = `""`
)

// operators maps each spelling of an operator or bracket to its form.
var operators = map[string]string{
	"+": "+", "-": "-", "*": "*", "/": "/", "^": "^", "**": "^",
	"<": "<", "<=": "<=", ">": ">", ">=": ">=", "==": "==", "!=": "!=",
	"and": "&&", "&&": "&&", "or": "||", "||": "||", "not": "!", "!": "!",
	"?": "?", ":": ":", ",": ",", "(": "(", ")": ")",
}

const operatorsHint = "the operators are + - * / ^, comparisons, and, or, not"

// scan cuts the text into tokens.
func (e *Expr) scan() ([]token, error) {
	typed := []rune(e.text.Value)
	source := normalRunes(e.text.Value)
	var tokens []token
	for at := 0; at < len(source); {
		var t token
		var err error
		switch r := source[at]; {
		case unicode.IsSpace(r):
			at++
			continue
		case r == '"' || r == '\'':
			t, err = e.scanText(typed, source, at)
		case isDigit(r) || r == '.' && at+1 < len(source) && isDigit(source[at+1]):
			t, err = e.scanNumber(source, at)
		case startsName(r):
			t = scanWord(source, at)
		default:
			t, err = e.scanOperator(source, at)
		}
		if err != nil {
			return nil, err
		}
		t.at = at
		at += utf8.RuneCountInString(t.spelling)
		if t.form == formName {
			t.spelling = Normalize(t.spelling)
		}
		tokens = append(tokens, t)
	}
	return tokens, nil
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// skip returns the first place from at on whose character is not accepted.
func skip(source []rune, at int, accepts func(rune) bool) int {
	for at < len(source) && accepts(source[at]) {
		at++
	}
	return at
}

func scanWord(source []rune, at int) token {
	word := string(source[at:skip(source, at, InName)])
	if form, ok := operators[word]; ok {
		return token{form: form, spelling: word}
	}
	return token{form: formName, spelling: word}
}

func (e *Expr) scanText(typed, source []rune, at int) (token, error) {
	// Between straight quotation marks, curly ones are part of the text.
	length := slices.Index(typed[at+1:], source[at])
	if length < 0 || typed[at] != source[at] {
		length = slices.Index(source[at+1:], source[at])
	}
	if length < 0 {
		return token{}, e.errorAt(at, "the quotation mark is never closed", "put text between two quotation marks")
	}
	return token{form: formText, spelling: string(typed[at : at+length+2])}, nil
}

func (e *Expr) scanNumber(source []rune, at int) (token, error) {
	inNumber := func(r rune) bool { return InName(r) || r == '.' }
	end := skip(source, at, inNumber)
	endsInExponent := unicode.ToLower(source[end-1]) == 'e'
	if endsInExponent && end+1 < len(source) && strings.ContainsRune("+-", source[end]) && isDigit(source[end+1]) {
		end = skip(source, end+1, inNumber)
	}
	spelling := string(source[at:end])
	number, err := strconv.ParseFloat(spelling, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return token{}, e.errorAt(at, spelling+" is too large a number",
			"the largest is about 1.8e308; change the units")
	case err != nil || strings.ContainsAny(spelling, "xX_"):
		return token{}, e.errorAt(at, fmt.Sprintf("%q is not a number", spelling),
			"write * in a product, as in 2*x, and a number as 12, 0.5 or 1.5e-3")
	}
	return token{form: formNumber, spelling: spelling, number: number}, nil
}

func (e *Expr) scanOperator(source []rune, at int) (token, error) {
	one := string(source[at])
	two := string(source[at:min(at+2, len(source))])
	switch {
	case two == "//" || two == "/*":
		return token{}, e.errorAt(at, two+" is not an operator",
			"divide with one /, or write floor(a/b); a comment starts with #")
	case two == "=<" || two == "=>" || two == "<>":
		return token{}, e.errorAt(at, two+" is not an operator", "write <=, >= or !=")
	case operators[two] != "":
		return token{form: operators[two], spelling: two}, nil
	case operators[one] != "":
		return token{form: operators[one], spelling: one}, nil
	case one == "=":
		return token{}, e.errorAt(at, "a single = is not an operator", "compare with ==")
	case one == "&":
		return token{}, e.errorAt(at, "a single & is not an operator", "join conditions with and")
	case one == "|":
		return token{}, e.errorAt(at, "a single | is not an operator",
			"join conditions with or, and write |x| as abs(x)")
	}
	return token{}, e.errorAt(at, fmt.Sprintf("%q cannot be used in an expression", source[at]),
		characterHint(source, at))
}

// isPercentage reports whether a % follows a number as its unit, with no divisor.
func isPercentage(before, after string) bool {
	last, _ := utf8.DecodeLastRuneInString(strings.TrimSpace(before))
	next, _ := utf8.DecodeRuneInString(strings.TrimSpace(after))
	attached := !strings.HasSuffix(before, " ") && strings.HasPrefix(after, " ")
	return isDigit(last) && (attached || !InName(next) && next != '(')
}

func characterHint(source []rune, at int) string {
	switch r := source[at]; {
	case r == '%' && isPercentage(string(source[:at]), string(source[at+1:])):
		return "write a percentage as a fraction, and say of what: 5% of y is 0.05*abs(y)"
	case r == '[' && at > 0 && InName(source[at-1]):
		return "a name takes no subscript: a parameter with per has the level of each observation by itself; " +
			"group with round brackets"
	case strings.ContainsRune("[]{}", r):
		return "group with round brackets; a name holds only letters, digits and _"
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", r):
		return "write a power with ^, as in x^2"
	case r == '.':
		return "a name holds only letters, digits and _, and a function is written without a prefix: exp(x)"
	case r == '%':
		return "write a remainder as a - b*floor(a/b)"
	case r == '~':
		return "a model has one ~, and other expressions have none"
	case r == '√':
		return "write sqrt(x)"
	case r == '≤' || r == '≥' || r == '≠':
		return "write <=, >= or !="
	case !unicode.IsGraphic(r), unicode.Is(unicode.Variation_Selector, r):
		return "it is invisible: type this part afresh"
	}
	return operatorsHint
}
