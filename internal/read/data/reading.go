package data

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
)

// Format is the arrangement of the numbers in a file.
type Format string

// The formats that Read knows.
const (
	TextTable          Format = "table"
	TextMatrix         Format = "matrix"
	TimeExplicit       Format = "Glotaran time explicit"
	WavelengthExplicit Format = "Glotaran wavelength explicit"
)

// Lines is a range of lines, both ends included.
type Lines struct{ From, To int }

func (l Lines) String() string {
	if l.From == l.To {
		return fmt.Sprint(l.From)
	}
	return fmt.Sprintf("%d-%d", l.From, l.To)
}

// Reading says how a file was read. Encoding, Delimiter and Decimal are values
// that Options accepts, and empty for a workbook or an array.
type Reading struct {
	Format                       Format
	Gzip                         bool
	Encoding, Delimiter, Decimal string
	// EncodingAssumed says that the file is in some code page, and that names
	// and labels are right only if Encoding is that one.
	EncodingAssumed bool
	// HeaderLine is the line of the names, or of a matrix's top row; 0 if none.
	HeaderLine int
	// Skipped are the lines above the first row, other than the header, and
	// the trailing notes. Comments and blank lines among the rows are not listed.
	Skipped []Lines
	// Array says that the file is a NumPy array.
	Array bool
	// Sheet is the one read, whose rows are the lines, and Sheets all that are visible.
	Sheet  string
	Sheets []string
	// ErrorCells counts the failed formulas that were read as missing values.
	ErrorCells int
	// Times lists the columns of dates and of clock times.
	Times []TimeColumn
	// Assumed says how each doubt was settled that was too slight for a refusal.
	Assumed []string
}

// TimeColumn says what the numbers for a column of dates or times count.
type TimeColumn struct {
	Name string
	Unit calendar.Unit
	// Note says how a time of two fields was read, if there is one.
	Note string
}

// String describes the reading in one line, leaving out what goes without
// saying.
func (r Reading) String() string {
	parts := []string{string(r.Format)}
	line := "line"
	switch {
	case r.Array:
		parts = append(parts, "NumPy array")
	case len(r.Sheets) > 1:
		parts = append(parts, fmt.Sprintf("sheet %q of %d", r.Sheet, len(r.Sheets)))
		line = "row"
	case r.Sheet != "":
		parts = append(parts, fmt.Sprintf("sheet %q", r.Sheet))
		line = "row"
	default:
		parts = append(parts, r.Delimiter+"-separated")
	}
	if r.Decimal == "," {
		parts = append(parts, "decimal comma")
	}
	if r.EncodingAssumed {
		parts = append(parts, r.Encoding+" assumed (set encoding if it is another)")
	} else if r.Encoding != charset.UTF8 && r.Encoding != "" {
		parts = append(parts, r.Encoding)
	}
	if r.Gzip {
		parts = append(parts, "gzip")
	}
	switch {
	case r.Array:
	case r.HeaderLine == 0:
		parts = append(parts, "no header")
	case r.Format == TextTable:
		parts = append(parts, fmt.Sprintf("header on %s %d", line, r.HeaderLine))
	default:
		parts = append(parts, fmt.Sprintf("axis on %s %d", line, r.HeaderLine))
	}
	if len(r.Skipped) > 0 {
		noun := line + "s"
		if len(r.Skipped) == 1 && r.Skipped[0].From == r.Skipped[0].To {
			noun = line
		}
		var ranges []string
		for _, l := range r.Skipped {
			ranges = append(ranges, l.String())
		}
		parts = append(parts, noun+" "+diag.Enumerate(ranges, len(ranges))+" skipped")
	}
	if r.ErrorCells > 0 {
		parts = append(parts, diag.Count(r.ErrorCells, "error cell")+" read as missing")
	}
	for _, c := range r.Times {
		parts = append(parts, fmt.Sprintf("%s in %s", c.Name, c.Unit))
		if c.Note != "" {
			parts[len(parts)-1] += " (" + c.Note + ")"
		}
	}
	return strings.Join(append(parts, r.Assumed...), ", ")
}

func (r *Reading) assume(what string) { r.Assumed = append(r.Assumed, what) }

// newReading describes a file whose rows start on firstRow.
func newReading(format Format, d dialect, headerLine, firstRow int) Reading {
	r := Reading{Format: format, Delimiter: d.delimiterName(), Decimal: ".", HeaderLine: headerLine}
	if d.mark == ',' {
		r.Decimal = ","
	}
	r.skip(1, headerLine-1)
	r.skip(headerLine+1, firstRow-1)
	return r
}

func (r *Reading) skip(from, to int) {
	if 0 < from && from <= to {
		r.Skipped = append(r.Skipped, Lines{from, to})
	}
}
