package frame

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/data"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Source is a dataset in memory, with names for its columns. It never changes.
type Source struct {
	// Dataset is empty for a job's only data.
	Dataset string
	// File is the path as the job has it, and empty for a table in the job.
	File, SHA256 string
	// Reading says in a line how the data were read.
	Reading string
	Matrix  *data.Matrix

	// names has those of the columns, "" for none, or of a matrix's axes and cells.
	names   []string
	columns []*data.Column
	table   *data.Table
	inline  []spec.TableColumn
}

// Load reads the data that d describes. A relative path starts at dir.
func Load(ctx context.Context, d *spec.Data, dir string, threads int) (*Source, error) {
	if d.File == nil {
		return inlineSource(d.Table)
	}
	s := &Source{File: d.File.Value}
	path := filepath.FromSlash(s.File)
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	file, err := data.Read(ctx, path, s.File, readOptions(d, threads))
	if err != nil {
		return nil, placeReadError(ctx, err, d.File, path)
	}
	s.SHA256, s.Reading, s.Matrix, s.table = file.SHA256, file.Reading.String(), file.Matrix, file.Table
	if s.Matrix == nil {
		s.columns = s.table.Columns
		return s, s.nameColumns(d)
	}
	if d.Matrix == nil {
		return nil, diag.New(d.File.Pos, s.File+" holds a matrix, whose axes need names",
			"write {file: "+s.File+", axes: [t, wl], value: psi}")
	}
	var faults diag.List
	for _, name := range []diag.Text{d.Matrix.Axes[0], d.Matrix.Axes[1], d.Matrix.Value} {
		s.names = append(s.names, Name(name, &faults))
	}
	return s, faults.Err()
}

// Name returns the normal form of a name that a job declares.
func Name(name diag.Text, faults *diag.List) string {
	if !dsl.IsName(name.Value) {
		faults.Add(name.Pos, fmt.Sprintf("%q cannot be a name", name.Value),
			"a name starts with a letter and holds only letters, digits and _; and, or and not are operators")
	}
	return dsl.Normalize(name.Value)
}

func readOptions(d *spec.Data, threads int) data.Options {
	opts := data.Options{Skip: d.Skip.Or(0), HasSkip: d.Skip != nil, Matrix: d.Matrix != nil, Threads: threads}
	if d.Encoding != nil {
		opts.Encoding = d.Encoding.Value
	}
	if d.Delimiter != nil {
		opts.Delimiter = string(d.Delimiter.Value)
	}
	if d.Decimal != nil {
		opts.Decimal = string(d.Decimal.Value)
	}
	return opts
}

func placeReadError(ctx context.Context, err error, file *diag.Text, path string) error {
	var faults diag.List
	var system *fs.PathError
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, fs.ErrNotExist):
		hint := "a path is relative to the folder of the job file"
		entries, _ := os.ReadDir(filepath.Dir(path)) // without them there is only no suggestion
		var names []string
		for _, e := range entries {
			names = append(names, e.Name())
		}
		if near := diag.Nearest(filepath.Base(path), names); near != "" {
			hint = fmt.Sprintf("did you mean %q?", near)
		}
		faults.Add(file.Pos, "the data file "+file.Value+" does not exist", hint)
	case errors.As(err, &system):
		faults.Add(file.Pos, fmt.Sprintf("cannot read %s: %v", file.Value, system.Err), "name a file that you may read")
	default:
		faults.Merge(file.Pos, err)
	}
	return faults
}

func inlineSource(table []spec.TableColumn) (*Source, error) {
	s := &Source{inline: table, Reading: "table in the job"}
	var faults diag.List
	for _, c := range table {
		cells := make([]string, len(c.Cells))
		for i, cell := range c.Cells {
			cells[i] = cell.Value
		}
		s.columns = append(s.columns, data.NewColumn(c.Name.Value, cells))
		s.names = append(s.names, Name(c.Name, &faults))
	}
	return s, faults.Err()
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
			faults.Add(name.Pos, fmt.Sprintf("%d columns are named, but %s has %d", len(d.Columns), s.File, len(s.columns)),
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
			faults.Add(h.Text.Pos, fmt.Sprintf("%d columns of %s are headed %q", len(found), s.File, h.Text.Value), byPosition)
		case given[found[0]] != "":
			faults.Add(h.Text.Pos, fmt.Sprintf("the column %q is already called %s", h.Text.Value, given[found[0]]), "add a second name under let")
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
		return s.table.TextError(c)
	}
	cell := s.inline[column].Cells[c.FirstText]
	return diag.New(cell.Pos, fmt.Sprintf("%q in row %d of the column %s is not a number", cell.Value, c.FirstText+1, c.Header),
		`correct it, or write NA if it is missing; text can only be compared, as in state == "treated"`)
}

// Lookup returns what a name stands for in the frame, if anything.
func (f *Frame) Lookup(name string) (dsl.Value, bool) {
	s := f.source
	if s.Matrix != nil {
		return dsl.Value{Number: f.graph.Var(name)}, slices.Contains(s.names, name)
	}
	found := matches(s.names, name)
	// Only a file's own headers match loosely; what the job names, it can spell.
	if len(found) == 0 || s.names[found[0]] != name && (s.table == nil || s.names[found[0]] != dsl.Normalize(s.columns[found[0]].Header)) {
		return dsl.Value{}, false
	}
	if len(found) > 1 {
		return dsl.Value{NotNumber: diag.New(diag.Pos{}, fmt.Sprintf("%d columns of %s answer to %q", len(found), s.File, name), byPosition)}, true
	}
	c, variable := s.columns[found[0]], f.graph.Var(name)
	if c.TextCells == 0 {
		f.variables[variable] = &Values{Domain: AlongRows, Data: c.Numbers, MayLack: c.Missing > 0}
		return dsl.Value{Number: variable}, true
	}
	if !f.Has(variable) {
		f.variables[variable] = f.labels.encode(c)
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
