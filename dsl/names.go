package dsl

import (
	"strings"
	"unicode"
)

// Normalize replaces characters pasted from papers by the ones that they stand
// for: − × · ÷ ∼, curly quotes, subscript digits, and the signs µ, Ω and ∆ for
// the Greek letters. Names are the same if their normal forms are.
func Normalize(s string) string { return strings.Map(normal, s) }

func normal(r rune) rune {
	if r >= '₀' && r <= '₉' {
		return '0' + r - '₀'
	}
	switch r {
	case '−', '–', '\u2010', '\u2011':
		return '-'
	case '×', '·', '⋅', '∗':
		return '*'
	case '÷':
		return '/'
	case '∼':
		return '~'
	case '“', '”':
		return '"'
	case '‘', '’':
		return '\''
	case '\u00b5':
		return 'μ'
	case '\u2126':
		return 'Ω'
	case '\u2206':
		return 'Δ'
	}
	return r
}

// IsName reports whether s can name a variable.
func IsName(s string) bool {
	for i, r := range Normalize(s) {
		if !inName(r) || i == 0 && unicode.IsDigit(r) {
			return false
		}
	}
	return s != "" && operators[s] == ""
}

func inName(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// Names returns each use of a variable or function in e, normalised.
func (e *Expr) Names() (variables, functions []Text) {
	for i, t := range e.tokens {
		if t.form != formName {
			continue
		}
		name := Text{Value: t.spelling, Pos: e.text.At(t.at)}
		if e.isCalled(i) {
			functions = append(functions, name)
		} else {
			variables = append(variables, name)
		}
	}
	return variables, functions
}

func (e *Expr) isCalled(name int) bool { return name+1 < len(e.tokens) && e.tokens[name+1].form == "(" }
