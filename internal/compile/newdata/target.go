// Package newdata evaluates a fitted model in rows that were not fitted, for prediction and calibration.
//
// A [Target] is those rows as one dataset sees them. A [Probe] computes one response there, and a
// [Site] is a probe at one setting of the columns.
package newdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/resolve/bind"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Request asks for the model in rows that are not fitted.
type Request struct {
	*spec.NewData
	Source *frame.Source
	// Key is what the job calls the request.
	Key string
	// Unknown names the columns that the rows are not to give. With any, the rows
	// are readings, whose responses are read too.
	Unknown []diag.Text
}

// Target is the model of one dataset, applied to the rows of a request. Its cells
// are addressed along the source's first and second axis; a table has one line.
type Target struct {
	// Dataset is empty for a job's only data.
	Dataset string
	Probes  []*Probe
	// Columns are those that any probe needs. A setting has a value for each.
	Columns []*symbolic.Node
	// Unknown has the index in Columns of each of the request's unknowns, or −1.
	Unknown []int

	model   *model.Model
	request Request
	// faults is shared by the targets of a request.
	faults *diag.List
	// fitted is the dataset, and rows the same names over the request's source.
	fitted, rows *model.Dataset
	// values is nil for a column that the source lacks.
	values          []*frame.Values
	where, datasets *frame.Values
}

// Targets returns one for each dataset that the rows of a request are meant for: those
// that its column dataset names, or else all whose columns it has.
func Targets(m *model.Model, request Request) ([]*Target, error) {
	var faults diag.List
	var targets []*Target
	var wanting diag.List
	var fitted []*frame.Source
	for _, ds := range m.Datasets {
		fitted = append(fitted, ds.Frame.Source())
	}
	request.Source = request.Source.AsNewRows(fitted)
	for _, ds := range m.Datasets {
		t := newTarget(m, ds, request, &faults)
		if len(faults) > 0 {
			return nil, faults
		}
		if !t.hasRows() {
			continue
		}
		if fault := t.findColumns(); fault == nil {
			targets = append(targets, t)
		} else {
			wanting = append(wanting, fault)
			if t.datasets != nil {
				faults = append(faults, fault)
			}
		}
	}
	switch {
	case len(faults) > 0:
		return nil, faults
	case targets == nil && wanting != nil:
		return nil, wanting
	case targets == nil:
		return nil, diag.New(request.Pos, "no row is left to "+request.Key, "check where")
	}
	for _, t := range targets {
		t.findWholeSeries()
	}
	return targets, faults.Err()
}

func newTarget(m *model.Model, ds *model.Dataset, request Request, faults *diag.List) *Target {
	rows := &model.Dataset{
		Name:     ds.Name,
		Frame:    frame.New(request.Source, m.Graph, m.Labels),
		Lets:     ds.Lets,
		Scheme:   ds.Scheme,
		Kinetics: ds.Kinetics,
	}
	t := &Target{Dataset: ds.Frame.Source().Dataset, model: m, request: request, fitted: ds, rows: rows, faults: faults}
	for _, r := range ds.Responses {
		if r.Axis != nil && request.Source.Matrix != nil && rows.Frame.Domain(r.Axis) == frame.AlongLines {
			rows.Frame.Transpose()
		}
	}
	if where := request.Where; where != nil {
		n, found := bind.Where(m, rows, *where)
		*faults = append(*faults, found...)
		if len(*t.faults) == 0 {
			t.where = rows.Frame.Eval(n)
		}
	}
	if !m.Job.Lone && len(*t.faults) == 0 {
		t.readDatasets()
	}
	return t
}

// readDatasets reads the column that says which dataset each row is meant for.
func (t *Target) readDatasets() {
	m := t.model
	column := t.read("dataset", true)
	if column == nil {
		return
	}
	var names []string
	for _, ds := range m.Datasets {
		names = append(names, ds.Name)
	}
	for first, second := range t.Cells {
		name := ""
		if code := t.at(column, first, second); !math.IsNaN(code) {
			name = m.Labels.Texts()[int(code)]
		}
		if !slices.Contains(names, name) {
			t.faults.Add(t.request.Pos,
				fmt.Sprintf("there is no dataset %q, which %s asks for", name, t.Describe(first, second)),
				diag.Suggest(name, "datasets", names))
			break
		}
	}
	t.datasets = column
}

// read returns a column of the source, as numbers or as the codes of texts, or nil.
func (t *Target) read(name string, asText bool) *frame.Values {
	m := t.model
	f := t.rows.Frame
	v, found := f.Lookup(strings.TrimSuffix(name, " as written"))
	switch {
	case !found:
		return nil
	case asText && v.Text != nil:
		return f.Eval(v.Text)
	case v.Number == nil:
		t.faults.Merge(t.request.Pos, v.NotNumber)
		return nil
	case !asText:
		return f.Eval(v.Number)
	}
	// A column of labels may happen to hold only those that look like numbers.
	codes := *f.Eval(v.Number)
	codes.Data = slices.Clone(codes.Data)
	for i, x := range codes.Data {
		if !math.IsNaN(x) {
			codes.Data[i] = m.Labels.Code(strconv.FormatFloat(x, 'f', -1, 64))
		}
	}
	return &codes
}

// findColumns makes the probes and reads their columns. It returns a fault if the
// source lacks one that a model needs.
func (t *Target) findColumns() *diag.Error {
	for _, r := range t.fitted.Responses {
		t.Probes = append(t.Probes, t.newProbe(r))
	}
	for _, name := range t.request.Unknown {
		t.Unknown = append(t.Unknown, slices.Index(t.Columns, t.model.Graph.Var(dsl.Normalize(name.Value))))
	}
	t.values = make([]*frame.Values, len(t.Columns))
	for i, v := range t.Columns {
		if !slices.Contains(t.Unknown, i) {
			t.values[i] = t.read(v.Name(), t.IsText(i))
		}
	}
	for _, p := range t.Probes {
		p.compile()
		// A misspelt unknown would otherwise be reported as a column that is lacking.
		if lacking := t.Lacking(p.Needs); lacking != nil && !slices.Contains(t.Unknown, -1) {
			hint := "add it, or name it with the columns key; the rows have " +
				diag.Enumerate(t.request.Source.Names(), 8)
			if p.Convolves() {
				hint = wholeSeriesHint
			}
			return diag.New(t.request.Pos,
				fmt.Sprintf("the rows to %s have no column %s, which the model of %s needs",
					t.request.Key, lacking[0], p.Describe()), hint)
		}
	}
	return nil
}

// columnsOf returns the indices of the columns in some expressions, of which any may be nil.
func (t *Target) columnsOf(roots ...*symbolic.Node) (indices []int) {
	for _, v := range symbolic.Vars(slices.DeleteFunc(roots, func(n *symbolic.Node) bool { return n == nil })...) {
		if !t.fitted.Frame.Has(v) {
			continue
		}
		if !slices.Contains(t.Columns, v) {
			t.Columns = append(t.Columns, v)
		}
		indices = append(indices, slices.Index(t.Columns, v))
	}
	return indices
}

// gives reports whether the source has every column of an expression.
func (t *Target) gives(n *symbolic.Node) bool {
	return !slices.ContainsFunc(symbolic.Vars(n), func(v *symbolic.Node) bool {
		return !t.request.Source.Holds(strings.TrimSuffix(v.Name(), " as written"))
	})
}

// Lacking names those of some columns that are neither in the source nor unknown.
func (t *Target) Lacking(columns []int) (names []string) {
	for _, i := range columns {
		if t.values[i] == nil && !slices.Contains(t.Unknown, i) {
			names = append(names, t.Name(i))
		}
	}
	return names
}

// Others returns the columns of the source but for some of the target's, and for any named.
func (t *Target) Others(columns []int, names ...string) []frame.Carried {
	for _, i := range columns {
		names = append(names, t.Name(i))
	}
	return t.request.Source.Except(names)
}

// Name returns the name of a column.
func (t *Target) Name(column int) string {
	return strings.TrimSuffix(t.Columns[column].Name(), " as written")
}

// IsText reports whether a column holds the codes of texts.
func (t *Target) IsText(column int) bool { return t.fitted.Frame.IsText(t.Columns[column]) }

// Shape returns the length of the source's first and second axis.
func (t *Target) Shape() (first, second int) {
	f := t.rows.Frame
	return f.Cell(f.Rows, f.Lines)
}

func (t *Target) at(v *frame.Values, first, second int) float64 {
	return v.At(t.rows.Frame.Cell(first, second))
}

// Holds reports whether a cell is asked for, and meant for this dataset.
func (t *Target) Holds(first, second int) bool {
	return (t.where == nil || math.Abs(t.at(t.where, first, second)) > 0) &&
		(t.datasets == nil || t.at(t.datasets, first, second) == t.model.Labels.Code(t.fitted.Name))
}

// Cells yields the cells that the target holds, the first axis varying fastest.
func (t *Target) Cells(yield func(first, second int) bool) {
	rows, lines := t.Shape()
	for second := range lines {
		for first := range rows {
			if t.Holds(first, second) && !yield(first, second) {
				return
			}
		}
	}
}

func (t *Target) hasRows() bool {
	for range t.Cells {
		return true
	}
	return false
}

// Describe names a cell for a message.
func (t *Target) Describe(first, second int) string {
	return t.rows.Frame.Describe(t.rows.Frame.Cell(first, second))
}

// Setting is a value for each of a target's columns. NaN is missing.
type Setting []float64

// Setting returns that of a cell.
func (t *Target) Setting(first, second int) Setting {
	s := make(Setting, len(t.Columns))
	for i, v := range t.values {
		s[i] = math.NaN()
		if v != nil {
			s[i] = t.at(v, first, second)
		}
	}
	return s
}

// Lacks reports whether any of some columns has no finite value.
func (s Setting) Lacks(columns []int) bool {
	return slices.ContainsFunc(columns, func(i int) bool { return !kernel.Finite(s[i]) })
}

// Key is the same for two settings if they agree in some columns.
func (s Setting) Key(columns []int) string {
	var key []byte
	for _, i := range columns {
		key = model.AppendKey(key, s[i])
	}
	return string(key)
}
