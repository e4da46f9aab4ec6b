package data

import (
	"bytes"
	"iter"
	"sort"
)

// innerBreak replaces a line break inside a quoted cell. No other \r is left
// in a window.
const innerBreak = '\r'

// line is one row's worth of text: a line of the file, or several that a
// quoted cell joins.
type line struct {
	text   []byte // without its end
	number int
	offset int // in the text it was taken from
}

// linesOf yields the lines of a window, the first of which has that number.
func linesOf(window []byte, number int) iter.Seq[line] {
	return func(yield func(line) bool) {
		next := number
		offset := 0
		for text := range bytes.Lines(window) {
			if !yield(line{text[:len(text)-1], next, offset}) {
				return
			}
			next += countLines(text)
			offset += len(text)
		}
	}
}

func countLines(text []byte) int {
	return bytes.Count(text, []byte{'\n'}) + bytes.Count(text, []byte{innerBreak})
}

// unifyLineEnds rewrites \r\n and \r as \n, in place.
func unifyLineEnds(text []byte) []byte {
	kept := bytes.IndexByte(text, '\r')
	if kept < 0 {
		return text
	}
	for rest := text[kept:]; len(rest) > 0; {
		rest = rest[1:]
		if len(rest) == 0 || rest[0] != '\n' {
			text[kept] = '\n'
			kept++
		}
		n := bytes.IndexByte(rest, '\r')
		if n < 0 {
			n = len(rest)
		}
		kept += copy(text[kept:], rest[:n])
		rest = rest[n:]
	}
	return text[:kept]
}

// joinQuotedLines marks the line breaks inside quoted cells. It returns the
// length of the text that is settled; the rest needs more of the file.
func joinQuotedLines(text []byte, final bool) int {
	isEdge := func(c byte) bool { return c == ',' || c == ';' || c == '\t' || c == '\n' }
	for at := 0; ; {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return len(text)
		}
		open := at + n
		at = open + 1
		if open > 0 && !isEdge(text[open-1]) {
			continue
		}
		cell := text[at:min(len(text), at+maxQuotedBytes)]
		end := closingQuote(cell)
		switch {
		case end < 0 && !final && len(cell) < maxQuotedBytes:
			return bytes.LastIndexByte(text[:open], '\n') + 1
		case end >= 0 && isEdge(text[at+end+1]) && !swallowsRows(cell[:end]):
			for i, c := range cell[:end] {
				if c == '\n' {
					cell[i] = innerBreak
				}
			}
			at += end + 1
		}
	}
}

// swallowsRows reports whether the text between two quotes runs into a row of
// data, in which case they are stray quotes or ditto marks.
func swallowsRows(quoted []byte) bool {
	_, later, broken := bytes.Cut(quoted, []byte("\n"))
	if !broken {
		return false
	}
	for text := range bytes.Lines(later) {
		if !bytes.ContainsAny(text, ",;\t") {
			continue
		}
		for cell := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ';' || r == '\t' }) {
			if kindOf(trim(cell)) == number {
				return true
			}
		}
	}
	return false
}

// lineIndex gives the line of each row, storing only the rows that do not
// directly follow the one before.
type lineIndex []lineJump

type lineJump struct{ row, line int32 }

func (x *lineIndex) add(row, line int) {
	if n := len(*x); n == 0 || int((*x)[n-1].line-(*x)[n-1].row) != line-row {
		*x = append(*x, lineJump{int32(row), int32(line)})
	}
}

func (x lineIndex) line(row int) int {
	after := sort.Search(len(x), func(i int) bool { return int(x[i].row) > row })
	if after == 0 {
		return 0
	}
	return int(x[after-1].line-x[after-1].row) + row
}
