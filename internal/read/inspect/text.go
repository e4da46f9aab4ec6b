package inspect

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/internal/read/data"
)

// These keep a description to about a screen.
const (
	mostSheetsListed = 20
	mostNamesListed  = 12
	mostFaults       = 3 // each message reads the file again
	lineWidth        = 100
	// The singular values are listed to some beyond the rank, to show the level of the noise.
	fewestValues     = 8
	valuesBeyondRank = 3
)

func (c cell) String() string {
	switch {
	case c.text != "":
		return c.text
	case math.IsNaN(c.number):
		return "NA"
	case math.IsInf(c.number, 1):
		return "inf"
	case math.IsInf(c.number, -1):
		return "-inf"
	}
	return string(decimal.Append(nil, c.number))
}

// Text describes the file to a person.
func (f *File) Text(ctx context.Context) ([]byte, error) {
	var page bytes.Buffer
	fmt.Fprintln(&page, diag.Printable(f.Path+": "+f.Reading.String()))
	if sheets := f.Reading.Sheets; len(sheets) > 1 {
		fmt.Fprintln(&page, "Sheets: "+diag.Printable(diag.Enumerate(sheets, mostSheetsListed)))
	}
	f.writeSkipped(&page)
	if f.Table != nil {
		f.writeColumns(&page)
		return page.Bytes(), nil
	}
	s, err := f.singularValues(ctx)
	if err != nil {
		return nil, err
	}
	f.writeMatrix(&page, s)
	return page.Bytes(), nil
}

// writeSkipped quotes the lines at both ends of each stretch that was skipped.
func (f *File) writeSkipped(page *bytes.Buffer) {
	const atEachEnd = 3
	var numbers []int
	for _, lines := range f.Reading.Skipped {
		for n := lines.From; n <= lines.To; n++ {
			if n == lines.From+atEachEnd {
				n = max(n, lines.To+1-atEachEnd)
			}
			numbers = append(numbers, n)
		}
	}
	var rows [][]string
	for i, text := range f.Quote(numbers) {
		text = strings.TrimSpace(text)
		if text != "" {
			rows = append(rows, []string{strconv.Itoa(numbers[i]), clip(text, lineWidth)})
		}
	}
	if rows != nil {
		page.WriteString("\nSkipped\n")
		writeRows(page, rows)
	}
}

func (f *File) writeColumns(page *bytes.Buffer) {
	const mostShown, width = 50, 32
	t := f.Table
	fmt.Fprintf(page, "\n%s, %s\n", diag.Count(t.Rows, "row"), diag.Count(len(t.Columns), "column"))
	rows := [][]string{{"", "Name", "First", "Last", "Missing", "Text", "Holds"}}
	var faults []string
	for i, c := range t.Columns[:min(len(t.Columns), mostShown)] {
		e := extentOf(c)
		rows = append(rows, []string{
			strconv.Itoa(i + 1), clip(cmp.Or(c.Header, "(none)"), 2*width),
			clip(e.first.String(), width), clip(e.last.String(), width),
			strconv.Itoa(c.Missing), strconv.Itoa(e.text), e.kind,
		})
		if isFaultyNumeric(c) && len(faults) < mostFaults {
			faults = append(faults, fmt.Sprintf("\nColumn %d can serve only as labels:\n%v\n", i+1, f.textError(c)))
		}
	}
	writeRows(page, rows)
	if more := len(t.Columns) - mostShown; more > 0 {
		fmt.Fprintf(page, "  and %d more, which --json lists\n", more)
	}
	page.WriteString(strings.Join(faults, ""))
}

func (f *File) writeMatrix(page *bytes.Buffer, s singularValues) {
	m := f.Matrix
	fmt.Fprintf(page, "\n%d × %d cells, %d missing\n", len(m.First), len(m.Second), m.Missing)
	rows := [][]string{{"Axis", "Points", "First", "Last"}}
	for i, axis := range [][]float64{m.First, m.Second} {
		first, last := ends(axis)
		rows = append(rows, []string{f.axisPlaces()[i], strconv.Itoa(len(axis)), first.String(), last.String()})
	}
	writeRows(page, rows)

	page.WriteString("\nSingular values")
	if m.Missing > 0 || m.Infinite {
		page.WriteString(", with missing and infinite cells as 0")
	}
	page.WriteString("\n")
	rows = nil
	for i, v := range s.values[:min(len(s.values), max(s.rank+valuesBeyondRank, fewestValues))] {
		rows = append(rows, []string{strconv.Itoa(i + 1), strconv.FormatFloat(v, 'g', 5, 64)})
	}
	writeRows(page, rows)
	fmt.Fprintf(page, "Likely rank: %d\n", s.rank)
}

// axisPlaces says which axis is which.
func (f *File) axisPlaces() [2]string {
	if f.Reading.Format == data.TextMatrix {
		return [2]string{"down the first column", "along the top row"}
	}
	return [2]string{"time", "wavelength"}
}

func writeRows(page *bytes.Buffer, rows [][]string) {
	w := tabwriter.NewWriter(page, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(w, "  "+strings.Join(row, "\t")) // a buffer takes all
	}
	_ = w.Flush()
}

func clip(text string, most int) string {
	runes := []rune(diag.Printable(text))
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return string(runes)
}
