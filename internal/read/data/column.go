package data

import (
	"bytes"
	"iter"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/read/data/calendar"
)

// Column is one column of a table. It may mix numbers and text: only its user
// knows whether 2b is a label or a slip.
type Column struct {
	// Header is the column's name in the file, or "". It need not be unique.
	Header string
	// Numbers has a value for each row, NaN where the cell is missing or text.
	Numbers []float64
	// Missing counts the empty, NA and NaN cells, and the failed formulas.
	Missing int
	// Infinite says that some number is ±Inf.
	Infinite bool
	// FirstText is the first row that holds text, or -1.
	FirstText int
	// TextCells counts the rows that hold text.
	TextCells int
	// Times has a value for each row if the text is all dates or all clock times.
	Times []float64
	Unit  calendar.Unit

	timeFault *timeFault
	clockNote string       // how a time of two fields was read
	texts     []*cellTexts // in row order
}

// NewColumn returns a column written in a job. Its numbers have a decimal point
// and no groups of digits.
func NewColumn(header string, cells []string) *Column {
	texts := &cellTexts{}
	c := &Column{Header: header, Numbers: make([]float64, len(cells)), texts: []*cellTexts{texts}}
	for row, text := range cells {
		cell := trim([]byte(text))
		value, how := parseNumber(cell, '.')
		if how != ungrouped {
			value = math.NaN()
		}
		c.Numbers[row] = value
		if !isMissing(cell) || isDashes(cell) {
			// Stored as a file has it, for cellText to undo.
			cell = bytes.ReplaceAll(cell, []byte(`"`), []byte(`""`))
			texts.add(row, bytes.ReplaceAll(cell, []byte("\n"), []byte{innerBreak}))
		}
	}
	c.survey()
	return c
}

// survey sets the counts from the cells.
func (c *Column) survey() {
	c.FirstText = -1
	for row := range c.written() {
		if math.IsNaN(c.Numbers[row]) {
			c.TextCells++
			if c.FirstText < 0 {
				c.FirstText = row
			}
		}
	}
	if c.TextCells == 0 {
		c.texts = nil
	}
	c.Missing, c.Infinite = surveyNumbers(c.Numbers)
	c.Missing -= c.TextCells
	c.readTimes()
}

// surveyNumbers counts the NaNs among values, and reports whether any is ±Inf.
func surveyNumbers(values []float64) (nans int, infinite bool) {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			if math.IsNaN(v) {
				nans++
			} else {
				infinite = true
			}
		}
	}
	return nans, infinite
}

// written yields the rows whose text was kept, with that text.
func (c *Column) written() iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for _, t := range c.texts {
			if !t.each(yield) {
				return
			}
		}
	}
}

// Labels returns every cell as text: row i holds labels[codes[i]], or is
// missing if its code is -1. Labels are in order of first appearance. Numbers
// among text keep their spelling, unless the first text lies beyond the sample
// that detection saw; any other number is its shortest decimal.
func (c *Column) Labels() (codes []int32, labels []string) {
	codes = make([]int32, 0, len(c.Numbers))
	// Most cells are their own label. The others are decoded once for each spelling.
	known := map[string]int32{}
	bySpelling := map[string]int32{}
	add := func(cell []byte) {
		codeOf := known
		if bytes.ContainsFunc(cell, func(r rune) bool {
			return r >= utf8.RuneSelf || r == '"' || r == '\'' || r == innerBreak
		}) {
			codeOf = bySpelling
		}
		code, ok := codeOf[string(cell)]
		if !ok {
			label := unguarded(cellText(cell))
			code, ok = known[label]
			if !ok {
				code = int32(len(labels))
				labels = append(labels, label)
				known[label] = code
			}
			if label == string(cell) {
				codeOf[label] = code
			} else {
				codeOf[string(cell)] = code
			}
		}
		codes = append(codes, code)
	}
	var digits []byte
	addNumbersUpTo := func(row int) {
		for _, v := range c.Numbers[len(codes):row] {
			if math.IsNaN(v) {
				codes = append(codes, -1)
			} else {
				digits = strconv.AppendFloat(digits[:0], v, 'f', -1, 64)
				add(digits)
			}
		}
	}
	for row, cell := range c.written() {
		addNumbersUpTo(row)
		add(cell)
	}
	addNumbersUpTo(len(c.Numbers))
	return codes, labels
}

// unguarded drops the apostrophe with which CSV output keeps a label such as +ATP
// from running as a formula, so that it reads back.
func unguarded(label string) string {
	if len(label) > 1 && label[0] == '\'' && strings.ContainsRune("=+-@", rune(label[1])) {
		return label[1:]
	}
	return label
}

// Text returns the text in a row, or "" for a number or a missing value.
func (c *Column) Text(row int) string {
	if !math.IsNaN(c.Numbers[row]) {
		return ""
	}
	return cellText(c.cell(row))
}

// cell returns a row's cell as it was written, if that was kept.
func (c *Column) cell(row int) []byte {
	for at, cell := range c.written() {
		if at == row {
			return cell
		}
	}
	return nil
}
