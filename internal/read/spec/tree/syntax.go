package tree

import (
	"fmt"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/diag"
)

// complaint is a syntax error as yaml.v3 words it. Its line is near the start
// of the enclosing construct, which may be far above the fault.
type complaint struct {
	line    int
	problem string
}

// complain parses the first so many lines, followed by tail. It puts an empty
// line first, because yaml.v3 takes the first line for an unknown one.
func (s *source) complain(lines int, tail string) complaint {
	_, err := decode("\n" + strings.Join(s.lines[:lines], "\n") + "\n" + tail)
	if err == nil {
		return complaint{}
	}
	c := complaint{problem: strings.TrimPrefix(err.Error(), "yaml: ")}
	if rest, found := strings.CutPrefix(c.problem, "line "); found {
		var number string
		number, c.problem, _ = strings.Cut(rest, ": ")
		c.line, _ = strconv.Atoi(number)
	}
	return c
}

func (c complaint) mentions(words string) bool { return strings.Contains(c.problem, words) }

// syntaxFault explains why the source does not parse. The line at fault is
// the first with which the same complaint arises.
func (s *source) syntaxFault() *diag.Error {
	c := s.complain(len(s.lines), "")
	tail := ""
	inFlow := c.mentions("expected ',' or")
	if inFlow || c.mentions("node content") {
		from := c.line - 1
		if !inFlow {
			from = 0
		}
		if fault := s.unclosedBracket(from); fault != nil {
			return fault
		}
	}
	if inFlow {
		tail = "," // Cutting the file short then gives another complaint.
	}
	line := sort.Search(len(s.lines)-1, func(i int) bool { return s.complain(i+1, tail) == c })
	for _, lines := range []int{line + 1, line} {
		if open := s.complain(lines, ""); open.mentions("unexpected end of stream") && !c.mentions("escape") &&
			!c.mentions("hexdecimal") {
			line = max(0, min(open.line-2, line))
			return diag.New(s.place(line, strings.IndexAny(s.lines[line], `"'`)),
				"a quotation on this line is not closed", "end it with the same kind of quote")
		}
	}
	return s.explain(line, c)
}

// place returns the position of a byte of a line, both counted from 0.
func (s *source) place(line, index int) diag.Pos {
	return s.pos(s.starts[line] + utf8.RuneCountInString(s.lines[line][:max(0, index)]))
}

// unclosedBracket finds a bracket or brace, from the given line on, that has
// no partner.
func (s *source) unclosedBracket(line int) *diag.Error {
	var open []int
	var previous, quote rune
scan:
	for i := s.starts[max(0, min(line, len(s.starts)-1))]; i < len(s.runes); i++ {
		switch r := s.runes[i]; {
		case quote != 0:
			if r == quote || r == '\n' {
				quote = 0
			}
		case r == '#' && (i == 0 || isSpace(s.runes[i-1])):
			i = s.lineEnd(i)
		case (r == '"' || r == '\'') && strings.ContainsRune("[{,:", previous):
			quote = r
		case (r == '[' || r == '{') && (len(open) > 0 || previous == 0 || previous == ':' || previous == '-'):
			open = append(open, i)
		case (r == ']' || r == '}') && len(open) > 0:
			if r != partner(s.runes[open[len(open)-1]]) {
				break scan
			}
			open = open[:len(open)-1]
		}
		if !isSpace(s.at(i)) {
			previous = s.at(i)
		}
	}
	if len(open) == 0 {
		return nil
	}
	last := open[len(open)-1]
	return diag.New(s.pos(last), fmt.Sprintf("this %c is not closed", s.runes[last]),
		fmt.Sprintf("add the missing %c; if this is part of an expression, put the whole of it in quotes",
			partner(s.runes[last])))
}

func partner(opening rune) rune {
	if opening == '[' {
		return ']'
	}
	return '}'
}
