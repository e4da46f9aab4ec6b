package tree

import (
	"strconv"

	"gopkg.in/yaml.v3"

	"github.com/fitscript/fitscript/internal/diag"
)

// scalar returns the text of y. Its place is that of its first character,
// inside any quotes.
func (s *source) scalar(y *yaml.Node) diag.Text {
	start := s.afterAnchor(y)
	switch {
	case y.Value == "":
		start = s.offset(y)
	case y.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0:
		start++
	case y.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		start = s.lineEnd(start) + 1
	}
	if s.spells(start, y.Value) {
		return diag.Text{Value: y.Value, Pos: s.pos(start)}
	}
	offsets := s.align(start, []rune(y.Value), y.Style)
	locate := func(offset int) diag.Pos {
		return s.pos(offsets[max(0, min(offset, len(offsets)-1))])
	}
	return diag.Text{Value: y.Value, Pos: locate(0), Locate: locate}
}

// spells reports whether value stands letter for letter at offset i.
func (s *source) spells(i int, value string) bool {
	for _, r := range value {
		if r != s.at(i) || r == '\n' || r == '\\' || r == '\'' {
			return false
		}
		i++
	}
	return true
}

// align returns the offset of each character of value, and of its end.
// Folding and indentation change only white space, so the other characters
// pair off in order with those written from offset i on.
func (s *source) align(i int, value []rune, style yaml.Style) []int {
	offsets := make([]int, 0, len(value)+1)
	end := i
	for _, r := range value {
		length, space := s.character(i, style)
		for space && !isSpace(r) && i < len(s.runes) {
			i += length
			length, space = s.character(i, style)
		}
		offsets = append(offsets, min(i, len(s.runes)))
		if space || !isSpace(r) {
			i += length
		}
		if !isSpace(r) {
			end = i
		}
	}
	return append(offsets, min(end, len(s.runes)))
}

// character returns the written length of the character at offset i of a
// scalar, and whether it stands for white space.
func (s *source) character(i int, style yaml.Style) (length int, space bool) {
	r := s.at(i)
	if r == '\'' && style&yaml.SingleQuotedStyle != 0 {
		return 2, false
	}
	if r != '\\' || style&yaml.DoubleQuotedStyle == 0 {
		return 1, isSpace(r)
	}
	switch escape := s.at(i + 1); escape {
	case 'x':
		length = 4
	case 'u':
		length = 6
	case 'U':
		length = 10
	default:
		return 2, isSpace(escape) || escape == 't' || escape == 'n'
	}
	code, err := strconv.ParseInt(string(s.runes[i+2:min(i+length, len(s.runes))]), 16, 32)
	return length, err == nil && isSpace(rune(code))
}
