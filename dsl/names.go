package dsl

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Normalize replaces characters pasted from papers by the ones that they stand
// for: − × · ÷ ∼, curly quotes, subscript digits, and the signs µ, Ω and ∆ for
// the Greek letters. It also composes letters with their accents (Unicode's NFC).
// Names are the same if their normal forms are.
func Normalize(s string) string { return norm.NFC.String(strings.Map(normal, s)) }

// normalRunes replaces the pasted characters alone, so that each keeps its offset.
func normalRunes(s string) []rune { return []rune(strings.Map(normal, s)) }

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
		if !InName(r) || i == 0 && !startsName(r) {
			return false
		}
	}
	return s != "" && operators[s] == ""
}

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

// InName reports whether r can follow the first character of a name: a letter, a digit, _ or
// a visible combining mark, such as an accent or a vowel sign.
func InName(r rune) bool {
	return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) && !unicode.Is(unicode.Variation_Selector, r)
}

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
