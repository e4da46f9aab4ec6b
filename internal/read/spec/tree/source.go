package tree

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/fitscript/fitscript/internal/diag"
)

// source is the text of the file. Offsets into it count characters.
type source struct {
	name  string
	text  string
	runes []rune
	lines []string
	// starts holds the offset of each line.
	starts []int
}

func newSource(name, text string) *source {
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	s := &source{name: name, runes: []rune(text), starts: []int{0}}
	indent := true
	for i, r := range s.runes {
		switch {
		case r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029':
			s.runes[i] = '\n'
			indent = true
			s.starts = append(s.starts, i+1)
		case unicode.Is(unicode.Zs, r) && (indent || s.runes[i-1] == ':'):
			// Text copied from a web page has no-break spaces in these places.
			s.runes[i] = ' '
		default:
			indent = false
		}
	}
	s.text = string(s.runes)
	s.lines = strings.Split(s.text, "\n")
	return s
}

// forbiddenCharacter finds what yaml.v3 would refuse without saying where.
func (s *source) forbiddenCharacter() *diag.Error {
	for i, r := range s.runes {
		if unicode.IsControl(r) && r != '\n' && r != '\t' || r == '\ufeff' || r == '\ufffe' || r == '\uffff' {
			return diag.New(s.pos(i), fmt.Sprintf("the invisible character %U cannot stand in a job", r),
				"remove it; a job is a plain text file")
		}
	}
	return nil
}

// at returns the character at offset, the file ending in endless line breaks.
func (s *source) at(offset int) rune {
	if offset >= len(s.runes) {
		return '\n'
	}
	return s.runes[offset]
}

func (s *source) pos(offset int) diag.Pos {
	line, exact := slices.BinarySearch(s.starts, offset)
	if !exact {
		line--
	}
	return diag.Pos{File: s.name, Line: line + 1, Column: offset - s.starts[line] + 1, Source: s.lines[line]}
}

// offset returns where y begins, with its anchor or tag.
func (s *source) offset(y *yaml.Node) int {
	if y.Line > len(s.starts) {
		return len(s.runes)
	}
	return min(s.starts[y.Line-1]+y.Column-1, len(s.runes))
}

// afterAnchor returns where y begins, apart from its anchor.
func (s *source) afterAnchor(y *yaml.Node) int {
	i := s.offset(y)
	if y.Anchor == "" || s.at(i) != '&' {
		return i
	}
	return s.skipBlank(i + 1 + len(y.Anchor))
}

// skipBlank passes over white space and comments.
func (s *source) skipBlank(i int) int {
	for ; i < len(s.runes); i++ {
		if s.runes[i] == '#' {
			i = s.lineEnd(i)
		} else if !isSpace(s.runes[i]) {
			return i
		}
	}
	return len(s.runes)
}

func (s *source) lineEnd(i int) int {
	for s.at(i) != '\n' {
		i++
	}
	return i
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\n' }
