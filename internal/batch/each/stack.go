package each

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/present/results"
	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/internal/read/frame"
)

// Sheet is a CSV file of one fit, with the row numbers of the whole data.
type Sheet struct {
	File   string
	Header []string
	Body   []byte
}

// stack is the sheets of one name, which are written one below the other.
type stack struct{ sheets []stacked }

type stacked struct {
	Sheet
	// fit is its place in the report.
	fit int
}

// sheets returns the tables that the fit would write by itself.
func (a *attempt) sheets() (sheets []Sheet, err error) {
	anyTable := slices.ContainsFunc(a.Sources, func(s *frame.Source) bool { return s.Whole().Matrix == nil })
	if !anyTable && a.fit.Model.Schemes == nil && a.outcome.Report.Kinetics == nil &&
		a.outcome.Report.Oscillations == nil && a.outcome.Report.Noise == nil && a.fit.Succession == nil {
		return nil, nil
	}
	for _, f := range a.outcome.Files() {
		if !isStacked(f.Name) || f.Name == results.FittedFile && !anyTable {
			continue
		}
		var text bytes.Buffer
		if err := f.Write(&text); err != nil {
			return nil, err
		}
		sheets = append(sheets, a.newSheet(f.Name, text.Bytes()))
	}
	return sheets, nil
}

// isStacked leaves out the tables that are made from the report of all fits, and what
// describes a matrix.
func isStacked(file string) bool {
	others := []string{results.ParametersFile, "per-", "predictions.csv", "calibration.csv",
		"profiles.csv", "steps.csv", "lasso-path.csv", "fitted-", "singular-"}
	return strings.HasSuffix(file, ".csv") && !slices.ContainsFunc(others, func(prefix string) bool {
		return strings.HasPrefix(file, prefix)
	})
}

func (a *attempt) newSheet(file string, text []byte) Sheet {
	s := Sheet{File: file}
	cells, rest := cutLine(nil, text)
	for _, cell := range cells {
		s.Header = append(s.Header, string(cell))
	}
	if file != results.FittedFile {
		s.Body = rest
		return s
	}
	var names []string
	for _, source := range a.Sources {
		names = append(names, source.Dataset)
	}
	names = spelled(names)
	dataset := slices.IndexFunc(a.Sources, func(s *frame.Source) bool { return s.Matrix == nil })
	// A fit with one table does not name it, but other fits may have others.
	if !a.Job.Lone && s.Header[0] != byDataset && a.Job.Each.Value != byDataset {
		s.Header = slices.Insert(s.Header, 0, byDataset)
		rest = prefixed(rest, names[dataset])
	}
	row := slices.Index(s.Header, "row")
	s.Body = make([]byte, 0, len(rest)+len(rest)/16) // room for longer row numbers
	for len(rest) > 0 {
		cells, rest = cutLine(cells[:0], rest)
		if s.Header[0] == byDataset {
			dataset = slices.Index(names, string(cells[0]))
		}
		n, _ := strconv.ParseFloat(string(cells[row]), 64) // it was written from one
		cells[row] = strconv.AppendInt(nil, int64(originalRow(a.Sources[dataset], int(n))), 10)
		for _, cell := range cells {
			s.Body = append(append(s.Body, cell...), ',')
		}
		s.Body[len(s.Body)-1] = '\n'
	}
	return s
}

// prefixed returns lines of CSV with one more cell at the start of each.
func prefixed(text []byte, cell string) (all []byte) {
	for len(text) > 0 {
		_, rest := cutLine(nil, text)
		all = append(append(append(all, cell...), ','), text[:len(text)-len(rest)]...)
		text = rest
	}
	return all
}

// originalRow returns the number, counted from 1, that a row had before it was cut out.
func originalRow(s *frame.Source, row int) int {
	if s.Whole().Matrix != nil {
		return row
	}
	original, _ := s.Place(row-1, 0)
	return original + 1
}

// cutLine appends the cells of the first line of CSV as they are written, quotes included.
func cutLine(cells [][]byte, text []byte) (_ [][]byte, rest []byte) {
	from := 0
	quoted := false
	for i, b := range text {
		if b == '"' {
			quoted = !quoted
		} else if !quoted && (b == ',' || b == '\n') {
			cells = append(cells, text[from:i])
			from = i + 1
			if b == '\n' {
				return cells, text[from:]
			}
		}
	}
	return append(cells, text[from:]), nil
}

// spelled returns texts as they stand in CSV.
func spelled(texts []string) []string {
	columns := make([]tables.Column, len(texts))
	for i, text := range texts {
		columns[i].Name = text
	}
	var header bytes.Buffer
	_ = tables.WriteColumns(&header, 1, columns) // a buffer does not fail
	cells, _ := cutLine(nil, header.Bytes())
	written := make([]string, len(cells))
	for i, cell := range cells {
		written[i] = string(cell)
	}
	return written
}

func (o *Outcome) keepTables(sheets []Sheet, fit int) {
	for _, s := range sheets {
		at := slices.IndexFunc(o.stacks, func(k *stack) bool { return k.sheets[0].File == s.File })
		if at < 0 {
			at = len(o.stacks)
			o.stacks = append(o.stacks, new(stack))
		}
		o.stacks[at].sheets = append(o.stacks[at].sheets, stacked{s, fit})
	}
}

// write puts the name of the fit first, under the heading each, and then every column that
// some sheet has. Both are spelled for CSV.
func (k *stack) write(w io.Writer, each string, names []string) error {
	var header []string
	for _, s := range k.sheets {
		for _, name := range s.Header {
			if !slices.Contains(header, name) {
				header = append(header, name)
			}
		}
	}
	for slices.Contains(header, each) {
		each += "_"
	}
	out := bufio.NewWriterSize(w, 64<<10)
	line := []byte(each + "," + strings.Join(header, ",") + "\n")
	_, err := out.Write(line)
	var cells [][]byte
	places := make([]int, len(header))
	for _, s := range k.sheets {
		for i, name := range header {
			places[i] = slices.Index(s.Header, name)
		}
		for rest := s.Body; len(rest) > 0 && err == nil; {
			cells, rest = cutLine(cells[:0], rest)
			line = append(line[:0], names[s.fit]...)
			for _, at := range places {
				line = append(line, ',')
				if at >= 0 {
					line = append(line, cells[at]...)
				}
			}
			line = append(line, '\n')
			_, err = out.Write(line)
		}
	}
	return out.Flush() // which repeats any earlier error
}
