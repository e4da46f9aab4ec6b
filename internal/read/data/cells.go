package data

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fitscript/fitscript/internal/read/charset"
)

// split appends the cells of a line to cells, without their quotes, their
// outer spaces and any comment at the end. It stops one cell past maxColumns.
func split(cells [][]byte, text []byte, delimiter byte) [][]byte {
	for len(cells) <= maxColumns {
		for len(text) > 0 && text[0] <= ' ' && (text[0] != delimiter || delimiter == whitespace) {
			text = text[1:]
		}
		if delimiter == whitespace && (len(text) == 0 || len(cells) > 0 && startsRemark(text)) {
			break
		}
		cell, end := quotedCell(text, delimiter)
		if end == 0 {
			end = cellEnd(text, delimiter)
			cell = text[:end]
			if at := bytes.IndexByte(cell, '#'); at > 0 && cell[at-1] <= ' ' && kindOf(trim(cell[:at])) == number {
				return append(cells, trim(cell[:at]))
			}
		}
		cells = append(cells, trim(cell))
		if end == len(text) {
			break
		}
		text = text[end+1:]
	}
	return cells
}

// startsRemark tells a comment after the cells from a label such as #3.
func startsRemark(text []byte) bool {
	return text[0] == '#' && !isSheetError(text) && (len(text) == 1 || !isDigit(text[1]))
}

// cellEnd returns the index of the first delimiter, or len(text).
func cellEnd(text []byte, delimiter byte) int {
	for i, c := range text {
		if c == delimiter || c <= ' ' && delimiter == whitespace {
			return i
		}
	}
	return len(text)
}

// quotedCell returns the content and end of a leading quoted cell. The end is
// 0 if there is none: a stray quote is just text.
func quotedCell(text []byte, delimiter byte) (cell []byte, end int) {
	if len(text) == 0 || text[0] != '"' {
		return nil, 0
	}
	closing := 1 + closingQuote(text[1:])
	if closing == 0 {
		return nil, 0
	}
	end = closing + 1 + cellEnd(text[closing+1:], delimiter)
	if len(trim(text[closing+1:end])) > 0 {
		return nil, 0
	}
	return text[1:closing], end
}

// closingQuote returns the index of the first quote that is not doubled, or -1.
func closingQuote(text []byte) int {
	for at := 0; ; at += 2 {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return -1
		}
		at += n
		if at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// trim removes outer spaces, controls and invisible marks.
func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || ' ' < min(cell[0], cell[n-1]) && max(cell[0], cell[n-1]) < utf8.RuneSelf {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool {
		return r <= ' ' || unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff'
	})
}

// trimEmpty drops the empty cells at the end.
func trimEmpty(cells [][]byte) [][]byte {
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// cellText returns a cell as a name or label. Accents are composed, so that
// labels that look the same are the same.
func cellText(cell []byte) string {
	text := norm.NFC.String(string(charset.Mend(cell)))
	return strings.ReplaceAll(strings.ReplaceAll(text, `""`, `"`), string(innerBreak), " ")
}

// isBlank reports whether a line has nothing but spaces and separators.
func isBlank(text []byte) bool {
	for i, c := range text {
		if c > ' ' && c != ',' && c != ';' && c != '"' {
			return c >= utf8.RuneSelf && len(trim(text[i:])) == 0
		}
	}
	return true
}

// comment returns the text of a comment line after its marker.
func comment(text []byte) (remark []byte, ok bool) {
	text = bytes.TrimLeft(text, " \t")
	switch {
	case len(text) == 0:
		return nil, false
	case text[0] == '#':
		ok = !isSheetError(text)
	case text[0] == '/':
		ok = hasPrefix(text, "//")
	case text[0] == '%' || text[0] == '!':
		// These also start names, and stand for 5 and 1 in a slip of the hand.
		ok = len(text) == 1 || text[1] == ' ' || text[1] == text[0]
	}
	if !ok {
		return nil, false
	}
	return bytes.TrimLeft(text, string(text[:1])), true
}
