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
		if _, isComment := comment(l.text); n.begun() && (isComment || isBlank(l.text)) {
			continue
		}
		if !n.begun() {
			n.From = l.number
		}
		n.To = l.number
		if n.closed = n.closed || n.layout.wraps && endsGlotaranData(l.text); n.closed {
			continue
		}
		n.cells = split(n.cells[:0], bytes.TrimPrefix(l.text, n.layout.margin), n.layout.delimiter)
		switch first := l.number == n.From; {
		case first && n.layout.numbersOnly && n.layout.isRow(n.cells), first && n.layout.isData(l.text, n.cells):
			return n.faultIn(l)
		case !first && len(n.cells) > 0 && (!n.layout.labels[0] || n.layout.timed) && isAmong(n.cells[0], "min", "max", "count"):
			// These may be labels, so they only continue a block of statistics.
		case n.layout.isData(l.text, n.cells):
			return diag.New(n.origin.pos(n.From), fmt.Sprintf("this line is not a row of the table, but more data follow on line %d", l.number),
				"correct it or put # before it; if the file holds several tables, give each a file of its own")
		}
	}
	return nil
}

// faultIn says why a line that looks like data is no row.
func (n *notes) faultIn(l line) error {
	const orElse = "if the line is not data, put # before it"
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
