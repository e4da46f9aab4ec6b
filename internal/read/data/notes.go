package data

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// notes checks the lines from the first that is no row to the end of the file.
type notes struct {
	Lines
	layout *layout
	origin origin
	cells  [][]byte
	// closed says that a keyword has ended the data, whatever follows.
	closed bool
}

func (n *notes) begun() bool { return n.From > 0 }

// check returns an error if text, starting on that line, holds data.
func (n *notes) check(text []byte, number int) error {
	for l := range linesOf(text, number) {
		_, isComment := comment(l.text)
		if n.begun() && (isComment || isBlank(l.text)) {
			continue
		}
		if isComment {
			return hiddenLabelError(n.origin.pos(l.number)) // no other comment ends the rows
		}
		if !n.begun() {
			n.From = l.number
		}
		n.To = l.number
		n.closed = n.closed || n.layout.wraps && endsGlotaranData(l.text)
		if n.closed {
			continue
		}
		n.cells = split(n.cells[:0], bytes.TrimPrefix(l.text, n.layout.margin), n.layout.delimiter)
		switch first := l.number == n.From; {
		case first && n.layout.numbersOnly && n.layout.isRow(n.cells), first && n.layout.isData(l.text, n.cells):
			return n.faultIn(l, n.laterTableHint(text[l.offset:], l.number))
		case !first && len(n.cells) > 0 && (!n.layout.labels[0] || n.layout.timed) &&
			isAmong(n.cells[0], "min", "max", "count"):
			// These may be labels, so they only continue a block of statistics.
		case n.layout.isData(l.text, n.cells):
			return diag.New(n.origin.pos(n.From),
				fmt.Sprintf("this line is not a row of the table, but more data follow on line %d", l.number),
				"correct it or put # before it; if the file holds several tables, give each a file of its own"+
					n.laterTableHint(text, number))
		}
	}
	return nil
}

// laterTableHint says how to read a table that starts near the top of text, if
// a line of names stands there over a row of as many cells.
func (n *notes) laterTableHint(text []byte, first int) string {
	const reach = 100 // lines, enough for the preamble of a second table
	var header, width int
	for l := range linesOf(text, first) {
		if l.number > first+reach || n.layout.numbersOnly {
			break
		}
		if _, isComment := comment(l.text); isComment || isBlank(l.text) {
			continue
		}
		cells := trimEmpty(split(nil, l.text, n.layout.delimiter))
		switch seen := tallyOf(cells, slices.Repeat([]bool{true}, len(cells))); {
		case seen[number] > 1 && len(cells) == width:
			return fmt.Sprintf("; to read the table whose header is on line %d, give skip: %d", header, header-1)
		case seen[number] > 0:
			width = 0
		case len(cells) != width: // otherwise these are its units
			header = l.number
			width = len(cells)
		}
	}
	return ""
}

// faultIn says why a line that looks like data is no row.
func (n *notes) faultIn(l line, moreHint string) error {
	orElse := "if the line is not data, put # before it" + moreHint
	pos := n.origin.pos(l.number)
	if n.layout.fits(n.cells) && n.layout.numbersOnly || n.layout.wraps {
		for c, cell := range n.cells {
			if _, ok := n.layout.numbers.parse(cell, c); !ok && !isMissing(cell) {
				return notNumber(pos, cell)
			}
		}
	}
	if n.layout.fits(n.cells) && !slices.Contains(n.layout.labels[min(len(n.cells), len(n.layout.labels)):], true) {
		return diag.New(pos, "this line could be a note or a row with a slip", "correct the row; "+orElse)
	}
	return n.layout.widthError(pos, n.cells, orElse)
}
