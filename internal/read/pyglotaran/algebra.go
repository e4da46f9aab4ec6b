package pyglotaran

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Expressions are built as text, in which + and - between terms have spaces
// around them, and * and / have none.

func number(x float64) string { return string(decimal.Append(nil, x)) }

// cutTerms cuts an expression before each + or - that joins its terms.
func cutTerms(e string) (terms []string) {
	var from, depth int
	for i, r := range e {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0 && (strings.HasPrefix(e[i:], " + ") || strings.HasPrefix(e[i:], " - ")):
			terms = append(terms, e[from:i])
			from = i + 1
		}
	}
	return append(terms, e[from:])
}

// factor brackets an expression that could not follow * as it is.
func factor(e string) string {
	if len(cutTerms(e)) > 1 || strings.HasPrefix(e, "-") {
		return "(" + e + ")"
	}
	return e
}

func without(list []string, drop ...string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(e string) bool { return slices.Contains(drop, e) })
}

func sum(terms ...string) string {
	terms = without(terms, "0")
	if len(terms) == 0 {
		return "0"
	}
	return strings.Join(terms, " + ")
}

func product(factors ...string) string {
	factors = without(factors, "1")
	switch {
	case slices.Contains(factors, "0"):
		return "0"
	case len(factors) == 0:
		return "1"
	case len(factors) == 1:
		return factors[0]
	}
	for i, f := range factors {
		factors[i] = factor(f)
	}
	return strings.Join(factors, "*")
}

func call(function string, arguments ...string) string {
	return function + "(" + strings.Join(arguments, ", ") + ")"
}

// The conditions that need not be written.
const (
	always = "true"
	never  = "false"
)

func choose(condition, then, otherwise string) string {
	switch condition {
	case always:
		return then
	case never:
		return otherwise
	}
	return call("if", condition, then, otherwise)
}

func anyOf(conditions ...string) string {
	conditions = without(conditions, never)
	switch {
	case slices.Contains(conditions, always):
		return always
	case len(conditions) == 0:
		return never
	}
	return strings.Join(conditions, " or ")
}

// allOf joins conditions that have no "or" outside brackets.
func allOf(conditions ...string) string {
	conditions = without(conditions, always)
	switch {
	case slices.Contains(conditions, never):
		return never
	case len(conditions) == 0:
		return always
	}
	return strings.Join(conditions, " and ")
}

// collected writes equal terms once, times their number.
func collected(terms []string) (distinct []string) {
	for _, term := range appendNew(nil, terms) {
		count := len(terms) - len(without(terms, term))
		distinct = append(distinct, product(strconv.Itoa(count), term))
	}
	return distinct
}
