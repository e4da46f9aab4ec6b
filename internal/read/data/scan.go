package data

import (
	"bytes"
	"math"
	"slices"
)

// layout is all that the scanning of rows needs to know. It does not change
// while they are scanned.
type layout struct {
	shape
	numbers numberFormat
	// verbatim marks the columns of labels, where even a number is kept as
	// written: 1.10 and 1.1 are two labels. It is nil if there are none.
	verbatim []bool
	// numbersOnly makes a line with text in any cell no row.
	numbersOnly bool
	// wraps lets a row run over several lines, each of which is then scanned as
	// if it were a row of its own length.
	wraps bool
	// margin is the empty cells to the left of a matrix.
	margin []byte
}

// piece is the rows found in a stretch of whole lines. Its rows and lines both
// count from 0.
type piece struct {
	values  []float64 // row after row
	rows    int
	index   lineIndex
	lengths []int32 // of the lines, where rows wrap
	texts   map[int]*cellTexts
	// errorCells counts the failed formulas, which are missing values.
	errorCells int
	remarks    remarks
	// lines is the number of lines scanned, and rest the text from the first
	// that is no row.
	lines int
	rest  []byte
}

// scanner scans pieces, reusing its buffers.
type scanner struct {
	*layout
	values []float64
	cells  [][]byte
	_      [64]byte // keeps the scanners of two cores off one cache line
}

func (s *scanner) scan(text []byte) piece {
	var p piece
	s.values = s.values[:0]
	for len(text) > 0 {
		before := len(s.values)
		row := bytes.TrimPrefix(text, s.margin)
		length := s.scanPlainRow(row)
		lines := 1
		if length == 0 {
			length = bytes.IndexByte(row, '\n') + 1
			if !s.scanAnyLine(row[:length-1], &p) {
				s.values = s.values[:before]
				p.rest = text
				break
			}
			lines = countLines(row[:length])
		}
		if n := len(s.values) - before; n > 0 {
			p.index.add(p.rows, p.lines)
			p.rows++
			if s.wraps {
				p.lengths = append(p.lengths, int32(n))
			}
		}
		p.lines += lines
		text = row[length:]
	}
	p.values = slices.Clone(s.values)
	for _, texts := range p.texts {
		texts.compact()
	}
	return p
}

// scanPlainRow is the fast path, for a full row of plain numbers and empty
// cells. It returns the length of the line, or 0 for any other line.
func (s *scanner) scanPlainRow(text []byte) int {
	if s.verbatim != nil || s.numbers.axisUnit != "" {
		return 0
	}
	delimiter := s.delimiter
	mark := s.numbers.mark
	if mark == delimiter {
		mark = 0
	}
	values := s.values
	full := len(values) + s.width()
	for i := skipSpaces(text, 0, delimiter); ; {
		value, n := scanFloat(text[i:], mark)
		if n == 0 {
			if delimiter == whitespace || len(values) == len(s.values) {
				return 0
			}
			value = math.NaN()
		}
		if len(values) < full {
			values = append(values, value)
		} else if n > 0 {
			return 0
		}
		end := i + n
		i = skipSpaces(text, end, delimiter)
		switch c := text[i]; {
		case c == delimiter:
			i = skipSpaces(text, i+1, delimiter)
		case c == '\n' && len(values) == full:
			s.values = values
			return i + 1
		case delimiter != whitespace || i == end:
			return 0
		}
	}
}

// skipSpaces relies on the \n that ends text.
func skipSpaces(text []byte, i int, delimiter byte) int {
	for text[i] == ' ' || text[i] == '\t' && delimiter != '\t' {
		i++
	}
	return i
}

// scanAnyLine reports whether a line is a row, a comment or blank.
func (s *scanner) scanAnyLine(text []byte, p *piece) bool {
	if remark, isComment := comment(text); isComment {
		return s.scanComment(remark, p)
	}
	if isBlank(text) {
		return true
	}
	s.cells = split(s.cells[:0], text, s.delimiter)
	cells := s.cells
	width := s.width()
	if s.wraps && !s.fits(cells) {
		cells = trimEmpty(cells)
		width = len(cells)
		if width == 0 || width > s.width() {
			return false
		}
	} else if !s.fits(cells) {
		return false
	}
	cells = cells[:min(len(cells), width)]

	row := len(s.values)
	hasText, misplacedText := false, false
	for c, cell := range cells {
		value, ok := s.numbers.parse(cell, c)
		if !ok {
			value = math.NaN()
			if !isMissing(cell) {
				hasText = true
				misplacedText = misplacedText || s.isNumeric(c)
			}
		}
		s.values = append(s.values, value)
	}
	if hasText && (s.numbersOnly || s.timed && s.isNote(cells)) || misplacedText && !s.isRow(s.cells) {
		return false
	}
	for c, cell := range cells {
		switch {
		case !math.IsNaN(s.values[row+c]) && (s.verbatim == nil || !s.verbatim[c]):
		case isErrorValue(cell):
			p.errorCells++
		case !isMissing(cell), isDashes(cell) && s.verbatim != nil && s.verbatim[c] && !s.isNumeric(c):
			p.keepText(c, cell)
		}
	}
	for range width - len(cells) {
		s.values = append(s.values, math.NaN())
	}
	return true
}

func (p *piece) keepText(column int, cell []byte) {
	texts := p.texts[column]
	if texts == nil {
		if p.texts == nil {
			p.texts = map[int]*cellTexts{}
		}
		texts = &cellTexts{}
		p.texts[column] = texts
	}
	texts.add(p.rows, cell)
}
