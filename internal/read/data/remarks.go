package data

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// remarks is what the comments among some rows might be besides comments.
type remarks struct {
	// rows counts those that would be rows without their marker.
	rows int
	// headings are the first few that have a word for each column.
	headings []heading
}

// heading is a comment that stands over a row.
type heading struct {
	row, line int
	names     []string
}

// scanComment takes note of a comment. It reports false if the line is as
// likely a row.
func (s *scanner) scanComment(remark []byte, p *piece) bool {
	const mostHeadings = 64
	if s.wraps {
		return true
	}
	s.cells = split(s.cells[:0], remark, s.delimiter)
	switch {
	case s.hidesLabel(remark, s.cells):
		return false
	case s.isCleanRow(s.cells):
		p.remarks.rows++
	case len(p.remarks.headings) < mostHeadings:
		if len(s.cells) == 1 {
			s.cells = split(s.cells[:0], remark, whitespace)
		}
		if words := trimEmpty(s.cells); len(words) == s.named && tallyOf(words, s.numeric)[number] == 0 {
			h := heading{row: p.rows, line: p.lines}
			for _, name := range words {
				h.names = append(h.names, cellText(name))
			}
			p.remarks.headings = append(p.remarks.headings, h)
		}
	}
	return true
}

// hidesLabel reports whether a comment, given without its marker, is a row
// with a label such as #25.
func (s *shape) hidesLabel(remark []byte, cells [][]byte) bool {
	return s.labels[0] && !s.timed && countDigits(remark) > 0 &&
		countDigits(cells[0]) == len(cells[0]) && s.isCleanRow(cells)
}

func hiddenLabelError(pos diag.Pos) error {
	return diag.New(pos, "this line could be a comment or a row whose label starts with #",
		"drop the # from such labels, or put them in double quotes; to leave the row out, put a space after the #")
}

// isCaptioned reports whether a comment in words stands over the line at index i.
func (t *tableTop) isCaptioned(i int) bool {
	text := t.lines[i].remark.text
	return len(text) > 0 && !t.isCleanRow(split(nil, text, t.delimiter))
}

// checkFirstComments looks for settings that are written as a comment and a
// line of values in turn, and for a first row that passes for a comment.
func (t *tableTop) checkFirstComments() error {
	const run = 3 // rows without comments between them show that the data have begun
	if remark := t.lines[t.first].remark; t.hidesLabel(remark.text, split(nil, remark.text, t.delimiter)) {
		return hiddenLabelError(t.origin.pos(remark.number))
	}
	if !t.isCaptioned(t.first) || t.isHeaded(t.first) {
		return nil
	}
	last := t.first
	for last+1 < len(t.lines) && t.isCaptioned(last+1) {
		last++
	}
	if last == t.first || last+run > len(t.lines) || t.isCaptioned(last+run-1) {
		return nil
	}
	first := t.lines[t.first].number
	skip := t.lines[last].remark.number - 1
	if last == t.first+1 {
		t.assumed = append(t.assumed,
			fmt.Sprintf("line %d taken as data although it stands between comments (give skip: %d if it is a setting)",
				first, skip))
		return nil
	}
	return diag.New(t.origin.pos(first),
		"this line and the next each have a comment of their own, so they could be settings or rows",
		fmt.Sprintf("if the data start on line %d, give skip: %d; otherwise remove the comments between the rows",
			t.lines[last].number, skip))
}

// checkHeadings refuses a second block of rows whose comment names other columns.
func (r *reader) checkHeadings(t *Table, headings []heading, headers []string) error {
	joined := 0
	for _, h := range headings {
		if h.row == 0 || h.row == t.Rows {
			continue
		}
		shared := 0
		for _, name := range h.names {
			if name != "" && slices.Contains(headers, name) {
				shared++
			}
		}
		// One comment between two rows is a remark; a block has more above it.
		apart := t.Line(h.row)-t.Line(h.row-1) > 2
		switch same := slices.Equal(h.names, trimEmptyNames(headers)); {
		case !same && (shared == len(h.names) || shared > 0 && apart):
			return diag.New(r.pos(h.line),
				"this comment names other columns than the header does, so a second table seems to start here",
				fmt.Sprintf("give each table a file of its own, or read the last with skip: %d; if the columns are "+
					"the same, remove the comment", h.line-1))
		case joined == 0 && (same || apart):
			joined = h.line
		}
	}
	if joined > 0 {
		r.reading.assume(fmt.Sprintf("the rows below line %d joined to those above", joined))
	}
	return nil
}

func trimEmptyNames(names []string) []string {
	for len(names) > 0 && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	return names
}

// isRecord reports whether a comment has the form ##NAME=value.
func isRecord(text []byte) bool {
	return hasPrefix(trim(text), "##") && bytes.IndexByte(text, '=') > 0
}
