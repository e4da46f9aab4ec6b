package data

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
)

// readMatrix reads plain text with one axis along the top row and the other
// down the first column.
func (r *reader) readMatrix(ctx context.Context) (*Matrix, error) {
	top, err := r.findMatrixTop()
	if err != nil {
		return nil, err
	}
	axis := r.sample.lines[top.line].number
	first := r.sample.lines[top.line+1].line
	unit := top.layout.numbers.axisUnit
	r.reading = newReading(TextMatrix, top.layout.numbers.dialect, axis, first.number)
	r.reading.Assumed = top.layout.numbers.assumed
	corner := cellText(r.sample.lines[top.line].cells[0])
	b, err := r.scanBody(ctx, top.layout, first)
	if err != nil {
		return nil, err
	}
	m := &Matrix{origin: r.origin}
	if err := m.fill(ctx, r.opts.Threads, b, top.across); err != nil || unit == "" {
		return m, err
	}
	if unit == calendar.Seconds {
		return m, r.readTimeAxis(m, b, corner)
	}
	r.reading.Times = []TimeColumn{{Name: "the first axis", Unit: unit}}
	return m, nil
}

// matrixTop is the top row of a matrix, and the layout of the rows below it.
type matrixTop struct {
	line          int // an index into the sample
	across        []float64
	numericCorner bool
	layout        *layout
}

func (r *reader) findMatrixTop() (*matrixTop, error) {
	lines := r.sample.lines
	delimiter, err := r.splitLines(lines)
	if err != nil {
		return nil, err
	}
	margin := trimMargin(lines, delimiter)
	typical, top := typicalShape(lines, delimiter)
	if top < 0 {
		return nil, noNumbersError(r.origin, lines)
	}
	for top > 0 && belongsToMatrix(lines[top-1], &typical) {
		top--
	}
	if top == len(lines)-1 {
		return nil, diag.New(r.pos(lines[top].number), "there are no rows of data below this line",
			"a matrix has one axis along its top row, and then a row for each value of the other")
	}

	// A top row and a single row of data outweigh each other by chance.
	width := typical.named
	if top == len(lines)-2 {
		width = len(trimEmpty(lines[top+1].cells))
	}
	cells, numericCorner := axisCells(lines[top].cells, width, delimiter)
	if len(cells) == 0 {
		return nil, diag.New(r.pos(lines[top].number),
			"this line should be the top row of a matrix, but has no axis values",
			"name the separator with delimiter; "+skipHint(lines[top].number))
	}
	l := &layout{shape: numericShape(1+len(cells), delimiter), numbersOnly: true, margin: margin}
	l.numbers = r.detectNumbers(lines[top:], delimiter)
	across, err := r.parseAxis(cells, lines[top].number, &l.numbers)
	if err != nil {
		return nil, err
	}
	if err := r.checkAboveMatrix(top, &l.shape, numericCorner, across); err != nil {
		return nil, err
	}
	if below := lines[top+1].cells; len(below) > 0 {
		if _, unit, ok := calendar.Number(below[0]); ok {
			l.numbers.axisUnit = unit
			l.verbatim = make([]bool, l.width())
			l.verbatim[0] = unit == calendar.Seconds
		}
	}
	return &matrixTop{top, across, numericCorner, l}, nil
}

// trimMargin takes from the cells of lines the empty columns that a spreadsheet
// exports to the left of all its rows of numbers, and returns their separators.
func trimMargin(lines []sampleLine, delimiter byte) []byte {
	width := -1
	for _, l := range lines {
		if len(l.cells) > 1 && numericShare(l.cells, delimiter) > 0.5 {
			if n := len(l.text) - len(bytes.TrimLeft(l.text, string(delimiter))); width < 0 || n < width {
				width = n
			}
		}
	}
	if width <= 0 || delimiter == whitespace {
		return nil
	}
	margin := bytes.Repeat([]byte{delimiter}, width)
	for i, l := range lines {
		if bytes.HasPrefix(l.text, margin) {
			lines[i].cells = l.cells[width:]
		}
	}
	return margin
}

// belongsToMatrix reports whether a line just above rows of the typical shape
// is another row or the top row, with or without slips.
func belongsToMatrix(l sampleLine, typical *shape) bool {
	var t tally
	for _, cell := range l.cells {
		t[kindOf(cell)]++
	}
	cells := len(trimEmpty(l.cells))
	switch {
	case t.numberLike() == 0:
		return t[word] == 0 && !isUnderline(l.text)
	case len(l.cells) >= typical.named && t[word] == 0:
		return true
	case 2*cells < typical.named:
		return false // a count, or a line of settings
	}
	return t.numberLike() > t[word] ||
		t.numberLike() >= typical.named-1 && (cells == typical.named || typical.named > 2)
}

// axisCells returns the top row without its corner, over rows of that width.
func axisCells(cells [][]byte, width int, delimiter byte) (axis [][]byte, numericCorner bool) {
	cells = trimEmpty(cells)
	switch {
	case len(cells) == 0:
		return nil, false
	case kindOf(cells[0]) == number && len(cells) == width-1:
		return cells, false
	case kindOf(cells[0]) == number || isTime(cells[0]):
		return cells[1:], true
	case kindOf(cells[0]) == damaged && len(cells) == width-1:
		return cells, false
	}
	cells = cells[1:]
	// Spaces part a corner such as "Time (ps)".
	for delimiter == whitespace && len(cells) >= width && kindOf(cells[0]) == word {
		cells = cells[1:]
	}
	return cells, false
}

// checkAboveMatrix guards against taking a row of data for the top row.
func (r *reader) checkAboveMatrix(top int, s *shape, numericCorner bool, across []float64) error {
	lines := r.sample.lines
	if r.opts.HasSkip && top == 0 {
		return nil
	}
	settle := fmt.Sprintf("if the axis is on line %d, give skip: %d", lines[top].number, lines[top].number-1)
	for _, l := range slices.Backward(lines[:top]) {
		t := tallyOf(l.cells, s.numeric)
		if t[number] >= max(len(across), 2) && !isKey(l.cells[0]) && (numericCorner || t[word] == 0) {
			return diag.New(r.pos(l.number),
				"this line looks like part of the matrix, but text parts it from the rows below",
				"put # before the text between them; "+settle)
		}
	}
	if !numericCorner {
		return nil
	}
	if top > 0 && mayBeTopRow(lines[top-1].cells, s) && (s.delimiter != whitespace || !lines[top].apart) {
		return diag.New(r.pos(lines[top-1].number),
			"this line looks like the top row of the matrix, but does not give a number for each column",
			"write the axis as bare numbers, or leave axes out to read a table; "+settle)
	}
	remark := lines[top].remark
	cells := split(nil, remark.text, s.delimiter)
	if len(cells) <= s.named+1 && tallyOf(cells, s.numeric)[number] >= len(across) {
		return diag.New(r.pos(remark.number), "this comment looks like the top row of the matrix",
			"remove its comment mark; "+settle)
	}
	if !isMonotonic(across) {
		return diag.New(r.pos(lines[top].number),
			"the top row neither rises nor falls, so it may be data rather than an axis",
			"add a row with the axis values; "+settle)
	}
	return nil
}

// mayBeTopRow reports whether cells are names for the columns, or an axis that
// has lost a value.
func mayBeTopRow(cells [][]byte, s *shape) bool {
	cells = trimEmpty(cells)
	if len(cells) == 0 || isKey(cells[0]) {
		return false
	}
	return len(cells) == s.named || len(cells) == s.named-1 && tallyOf(cells, s.numeric)[number] > 0
}
