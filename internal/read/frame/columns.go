package frame

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// Column describes a column of a table, or an axis or the cells of a matrix.
type Column struct {
	// Name is what expressions call it, and Header what the file does. Either may be empty.
	Name, Header string
	// Values is nil if no expression uses it.
	Values *Values
	IsText bool
}

// Columns describes the columns, in the order of the source.
func (f *Frame) Columns() []Column {
	columns := make([]Column, len(f.source.names))
	for i, name := range f.source.names {
		c := Column{Name: name}
		if f.source.Matrix != nil {
			c.Values = f.variables[f.graph.Var(name)]
		} else {
			c.Header = f.source.columns[i].Header
			c.IsText = f.source.columns[i].TextCells > 0 && f.source.columns[i].Times == nil
		}
		if spelling, used := f.spelling[i]; used {
			c.Name = spelling
			c.Values = f.variables[f.graph.Var(spelling)]
		}
		columns[i] = c
	}
	return columns
}

// Unnamed returns the headers that no expression can refer to, such as "S (mM)".
func (s *Source) Unnamed() (headers []string) {
	for i, c := range s.columns {
		if s.names[i] != "" && !dsl.IsName(strings.TrimSpace(s.names[i])) {
			headers = append(headers, c.Header)
		}
	}
	return headers
}

// HeaderWith returns the first of the unnamed headers that starts with a word or,
// failing that, holds it, or "".
func (s *Source) HeaderWith(word string) string {
	best := ""
	nearest := 0
	for _, header := range s.Unnamed() {
		words := strings.FieldsFunc(dsl.Normalize(header), func(r rune) bool { return r == '_' || !dsl.InName(r) })
		// A word in another case counts only at the start: the s in "t (s)" is not S.
		at := slices.Index(words, word)
		if at < 0 && len(words) > 0 &&
			(strings.EqualFold(words[0], word) || strings.EqualFold(strings.Join(words, "_"), word)) {
			at = len(words)
		}
		if at >= 0 && (best == "" || at < nearest) {
			best = header
			nearest = at
		}
	}
	return best
}

// ColumnHint advises on an unknown name where only columns and definitions can stand.
func (s *Source) ColumnHint(name string, definitions []dsl.Definition) string {
	known := slices.DeleteFunc(s.Names(), func(column string) bool { return !dsl.IsName(strings.TrimSpace(column)) })
	columns := diag.Suggest(name, "columns", known)
	for _, d := range definitions {
		if d.Args == nil {
			known = append(known, d.Name.Value)
		}
	}
	if near := diag.Nearest(name, known); near != "" {
		return diag.DidYouMean(near)
	}
	return "name a column, or define it under let; " + columns
}

// HowToRename says how a job gives a column another name, which depends on where the data are.
func (s *Source) HowToRename() string {
	switch whole := s.Whole(); {
	case whole.File == "":
		return "rename the column where the job lists it"
	case whole.Matrix != nil:
		return "choose another name under axes or value"
	case whole.table == nil:
		return "rename the column of the table in memory"
	}
	return "rename the column with the columns key"
}

// ResemblesMatrix reports whether a table has numbers for all its headers but the first.
func (s *Source) ResemblesMatrix() bool {
	return len(s.columns) > 2 && !slices.ContainsFunc(s.names[1:], func(name string) bool {
		_, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(name), ",", ".", 1), 64)
		return err != nil
	})
}

// IsAxis reports whether a name is that of an axis of a matrix, or of the matrix that the source was cut from.
func (s *Source) IsAxis(name string) bool {
	return s.Whole().Matrix != nil && slices.Contains(s.names[:2], name)
}

// Wanted returns the values of a quantity that it has in some cell for which a condition holds. That may be nil.
func (f *Frame) Wanted(v *Values, condition *symbolic.Node) (wanted []float64) {
	if condition == nil {
		return v.Data
	}
	holds := f.Eval(condition)
	seen := make(map[float64]bool)
	for line := range f.Lines {
		for row := range f.Rows {
			if x := v.At(row, line); math.Abs(holds.At(row, line)) > 0 && !math.IsNaN(x) && !seen[x] {
				seen[x] = true
				wanted = append(wanted, x)
			}
		}
	}
	return wanted
}
