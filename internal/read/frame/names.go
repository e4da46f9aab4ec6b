package frame

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Name returns the normal form of a name that a job declares.
func Name(name diag.Text, faults *diag.List) string {
	if !dsl.IsName(name.Value) {
		faults.Add(name.Pos, fmt.Sprintf("%q cannot be a name", name.Value),
			"a name starts with a letter and holds only letters, digits and _; and, or and not are operators")
	}
	return dsl.Normalize(name.Value)
}

func (s *Source) addName(name diag.Text, faults *diag.List) {
	normal := Name(name, faults)
	if slices.Contains(s.names, normal) {
		faults.Add(name.Pos, "the name "+name.Value+" is given twice, in two spellings", "give each a name of its own")
	}
	s.names = append(s.names, normal)
}

// nameColumns takes the names from the header, then from the job's columns key.
func (s *Source) nameColumns(d *spec.Data) error {
	var faults diag.List
	headers := make([]string, len(s.columns))
	for i, c := range s.columns {
		headers[i] = dsl.Normalize(c.Header)
	}
	s.names = slices.Clone(headers)
	given := make(map[int]string)
	for i, name := range d.Columns {
		switch {
		case i == len(s.columns):
			faults.Add(name.Pos,
				fmt.Sprintf("%d columns are named, but %s has %d", len(d.Columns), s.File, len(s.columns)),
				"it was read as: "+s.Reading)
		case name.Value == "_":
			given[i] = ""
		default:
			given[i] = Name(name, &faults)
		}
	}
	for _, h := range d.Headers {
		found := matches(headers, dsl.Normalize(h.Text.Value))
		switch {
		case len(found) == 0:
			faults.Add(h.Text.Pos, fmt.Sprintf("%s has no column headed %q", s.File, h.Text.Value),
				diag.Suggest(h.Text.Value, "headers", nonEmpty(headers)))
		case len(found) > 1:
			faults.Add(h.Text.Pos,
				fmt.Sprintf("%d columns of %s are headed %q", len(found), s.File, h.Text.Value), byPosition)
		case given[found[0]] != "":
			faults.Add(h.Text.Pos, fmt.Sprintf("the column %q is already called %s", h.Text.Value, given[found[0]]),
				"add a second name under let")
		default:
			given[found[0]] = Name(h.Name, &faults)
		}
	}
	if len(faults) > 0 {
		return faults
	}
	taken := make(map[string]bool)
	for _, name := range given {
		taken[name] = true
	}
	for i := range s.names {
		if name, ok := given[i]; ok {
			s.names[i] = name
		} else if taken[s.names[i]] {
			s.names[i] = ""
		}
	}
	if len(s.Names()) == 0 {
		return diag.New(d.File.Pos, s.File+" has no header to name its columns", byPosition)
	}
	return nil
}

const byPosition = "name the columns by position, as in {file: …, columns: [t, y]}"

// matches returns where name stands in names or, if nowhere, where it does apart
// from letter case and outer spaces.
func matches(names []string, name string) []int {
	var exact, loose []int
	for i, n := range names {
		if n == name {
			exact = append(exact, i)
		} else if strings.EqualFold(strings.TrimSpace(n), strings.TrimSpace(name)) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func nonEmpty(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(n string) bool { return n == "" })
}

// Names returns the names of the columns, or of a matrix's axes and cells.
func (s *Source) Names() []string { return nonEmpty(s.names) }

// textError is the error for using a column that holds text as numbers.
func (s *Source) textError(column int) error {
	c := s.columns[column]
	if s.table != nil {
		row, err := s.table.TextError(c)
		err.Message += fmt.Sprintf(" (row %d of the column %s)", row+1, s.names[column])
		return err
	}
	cell := s.inline[column].Cells[c.FirstText]
	return diag.New(cell.Pos,
		fmt.Sprintf("%q in row %d of the column %s is not a number", cell.Value, c.FirstText+1, c.Header),
		`correct it, or write NA if it is missing; text can only be compared, as in state == "treated"`)
}

// find returns the columns that answer to a name. Headers match loosely, in a file or in
// new rows; what the job names, it can spell. Names that the fitted data tell apart stay apart.
func (s *Source) find(name string) []int {
	return slices.DeleteFunc(matches(s.names, name), func(i int) bool {
		isHeader := (s.table != nil || s.isNew) && s.names[i] == dsl.Normalize(s.columns[i].Header)
		return s.names[i] != name &&
			(!isHeader || slices.Contains(s.fitted, name) && slices.Contains(s.fitted, s.names[i]))
	})
}

// Texts returns the distinct cells of the text column with that name, if there is one.
func (f *Frame) Texts(name string) []string {
	found := f.source.find(name)
	if f.source.Matrix != nil || len(found) != 1 {
		return nil
	}
	at := found[0]
	c := f.source.columns[at]
	if c.TextCells == 0 || c.Times != nil {
		return nil
	}
	if f.cellTexts[at] == nil {
		_, f.cellTexts[at] = c.Labels()
	}
	return f.cellTexts[at]
}

// Lookup returns what a name stands for in the frame, if anything.
func (f *Frame) Lookup(name string) (dsl.Value, bool) {
	s := f.source
	if s.Matrix != nil {
		return dsl.Value{Number: f.graph.Var(name)}, slices.Contains(s.names, name)
	}
	found := s.find(name)
	if len(found) == 0 {
		return dsl.Value{}, false
	}
	if len(found) > 1 {
		return dsl.Value{NotNumber: diag.New(diag.Pos{},
			fmt.Sprintf("%d columns of %s answer to %q", len(found), s.File, name), byPosition)}, true
	}
	// In exp(-t/T), T is a parameter that was not declared, and not the column t again.
	if earlier, used := f.spelling[found[0]]; used && earlier != name {
		return dsl.Value{NotNumber: diag.New(diag.Pos{},
			fmt.Sprintf("%s and %s would both mean the column %q", earlier, name, s.names[found[0]]),
			"spell the column one way; if one of the two is a parameter, declare it")}, true
	}
	f.spelling[found[0]] = name
	c := s.columns[found[0]]
	variable := f.graph.Var(name)
	if c.TextCells == 0 {
		f.variables[variable] = &Values{Domain: AlongRows, Data: c.Numbers, MayLack: c.Missing > 0}
		return dsl.Value{Number: variable}, true
	}
	if c.Times != nil {
		f.variables[variable] = &Values{Domain: AlongRows, Data: c.Times, MayLack: c.Missing > 0}
		return dsl.Value{Number: variable, Text: f.timeLabels(name, c)}, true
	}
	if !f.Has(variable) {
		f.variables[variable], f.cellTexts[found[0]] = f.labels.encode(c)
		f.texts = append(f.texts, variable)
	}
	return dsl.Value{Text: variable, NotNumber: lazyError(func() error { return s.textError(found[0]) })}, true
}

// IsText reports whether a variable holds the codes of texts.
func (f *Frame) IsText(variable *symbolic.Node) bool { return slices.Contains(f.texts, variable) }

// lazyError puts off reading a file again until its message is wanted.
type lazyError func() error

func (e lazyError) Error() string { return e().Error() }

func (e lazyError) Unwrap() error { return e() }
