package data

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
	"github.com/fitscript/fitscript/internal/read/data/xlsx"
)

// numberFormat turns cells into numbers.
type numberFormat struct {
	dialect
	// thousands marks the columns in which 1,234 (or 1.234, beside decimal
	// commas) is a whole number. Elsewhere it is text, being as likely a slip.
	thousands []bool
	// forced says that the job gave the mark, which makes that so everywhere.
	forced bool
	// axisUnit is set if the first column of a matrix holds dates or times.
	axisUnit calendar.Unit
	// assumed says so if no cell demands the mark, and another would change values.
	assumed []string
}

func (f *numberFormat) parse(cell []byte, column int) (value float64, ok bool) {
	if column == 0 && f.axisUnit != "" {
		value, unit, ok := calendar.Number(cell)
		return value, ok && unit == f.axisUnit
	}
	value, how := parseNumber(cell, f.mark)
	switch how {
	case ambiguousGroup:
		return value, f.forced || column < len(f.thousands) && f.thousands[column]
	case spaceGrouped:
		return value, f.delimiter == ';'
	}
	return value, how != noNumber
}

// markEvidence is what the cells of one column say about the decimal mark.
type markEvidence struct {
	point, comma int // cells that can be read with that mark only
	// lonePoint and loneComma say that there are cells such as 1.234 and 1,234.
	lonePoint, loneComma bool
	// grouping says that some whole number is short or has several groups, and
	// noGrouping that some number has a fraction or is long without groups.
	grouping, noGrouping bool
	// whole is the largest whole number, and lone the largest such as 1.234.
	whole, lone float64
	// padded says that one of those ends in 0, as fractions do only where whole
	// numbers are written with decimals too.
	padded bool
}

// pointMayGroup reports whether cells such as 1.234 fit the whole numbers of
// their column better as thousands than as fractions.
func (e *markEvidence) pointMayGroup() bool {
	// Counts that reach 1.000 are likely to pass through the hundreds.
	const nearThousands = 100
	return e.lonePoint && e.allowsGroups() && (e.padded && e.whole > 0 || e.whole >= nearThousands && e.whole > e.lone)
}

// allowsGroups reports whether the column could be whole numbers in groups of digits.
func (e *markEvidence) allowsGroups() bool { return e.grouping && !e.noGrouping }

func (e *markEvidence) add(cell []byte) {
	value, asPoint := parseNumber(cell, '.')
	_, asComma := parseNumber(cell, ',')
	switch {
	case asPoint == noNumber && asComma == noNumber:
	case asComma == ambiguousGroup:
		e.lonePoint = true
		e.lone = max(e.lone, math.Abs(value))
		e.padded = e.padded || cell[len(cell)-1] == '0'
	case asPoint == ambiguousGroup:
		e.loneComma = true
	case asComma == noNumber:
		e.point++
		e.addWhole(bytes.IndexByte(cell, '.') < 0)
	case asPoint == noNumber:
		e.comma++
		e.addWhole(bytes.IndexByte(cell, ',') < 0)
	default:
		e.whole = max(e.whole, math.Abs(value))
		e.addWhole(asPoint != ungrouped || -1000 < value && value < 1000)
	}
}

func (e *markEvidence) addWhole(fitsGrouping bool) {
	e.grouping = e.grouping || fitsGrouping
	e.noGrouping = e.noGrouping || !fitsGrouping
}

// detectNumbers finds the decimal mark that most cells of rows demand.
func (r *reader) detectNumbers(rows []sampleLine, delimiter byte) numberFormat {
	f := numberFormat{dialect: dialect{delimiter, r.forced.mark}, forced: r.opts.Decimal != ""}
	if f.mark != 0 {
		return f
	}
	var columns []markEvidence
	for _, l := range rows {
		for c, cell := range l.cells {
			if c == len(columns) {
				columns = append(columns, markEvidence{})
			}
			columns[c].add(cell)
		}
	}
	var all markEvidence
	mayGroup, pointMayGroup := false, false
	for _, e := range columns {
		all.point += e.point
		all.comma += e.comma
		all.lonePoint = all.lonePoint || e.lonePoint
		all.loneComma = all.loneComma || e.loneComma
		f.thousands = append(f.thousands, e.allowsGroups())
		mayGroup = mayGroup || e.allowsGroups() && (e.lonePoint || e.loneComma)
		pointMayGroup = pointMayGroup || e.pointMayGroup()
	}
	switch {
	case all.comma > all.point:
		f.mark = ','
	case all.point > 0:
		f.mark = '.'
	case delimiter != ',' && pointMayGroup:
		f.mark = 0
	case delimiter != ';':
		f.mark = '.'
	case mayGroup || all.lonePoint && all.loneComma:
		f.mark = 0
	case all.loneComma:
		f.mark = ','
	default:
		f.mark = '.'
	}
	if all.point == 0 && all.comma == 0 {
		f.thousands = nil // no cell demands a mark, so none shows that the other groups digits
	}
	if f.mark == '.' && all.point == 0 && all.lonePoint && delimiter != ',' {
		f.assumed = []string{"decimal point assumed (set decimal if it groups thousands)"}
	}
	return f
}

// DoubtfulMark reports whether a column's first text is a number with one
// decimal mark or the other.
func (c *Column) DoubtfulMark() bool { return c.TextCells > 0 && kindOf(c.cell(c.FirstText)) == number }

// notNumber is the error for a cell that should have been a number.
func notNumber(pos diag.Pos, cell []byte) *diag.Error {
	return diag.New(pos, fmt.Sprintf("%s is not a number", quoted(cell)), notNumberHint(cell))
}

const nameTheMark = `name the decimal mark with decimal: "." or decimal: ","`

func notNumberHint(cell []byte) string {
	_, asPoint := parseNumber(cell, '.')
	_, asComma := parseNumber(cell, ',')
	switch either := []spelling{asPoint, asComma}; {
	case string(cell) == xlsx.Uncalculated:
		return "it is a formula that was saved without its value; open the workbook in a spreadsheet and save it again"
	case isHashes(cell):
		return "the spreadsheet's column was too narrow to show the number; widen it and export again"
	case isTime(cell):
		return "a spreadsheet may have turned a number into this date or time; " +
			"if it is meant, write its whole column so, dates as 2024-01-31"
	case slices.Contains(either, ambiguousGroup):
		return "its mark could be a decimal mark or group thousands; " + nameTheMark
	case slices.Contains(either, spaceGrouped) || len(cell) > 0 && holdsSeveralCells(cell):
		return "it may be several cells; name the separator with delimiter"
	case kindOf(cell) == number:
		return `its decimal mark is not the one in use; correct it, or name the mark with decimal: "." or decimal: ","`
	}
	return "correct it, or write NA for a missing value; put # before a line that is not data; " +
		"a column of labels can only be compared with a text in quotation marks"
}

// quoted shows a cell in a message.
func quoted(cell []byte) string {
	const maxRunes = 40
	text := []rune(cellText(cell))
	if len(text) > maxRunes {
		text = append(text[:maxRunes], '…')
	}
	return fmt.Sprintf("%q", string(text))
}
