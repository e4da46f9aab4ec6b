package each

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// column is what each names, in one source.
type column struct {
	frame *frame.Frame
	// where is nil if every row is wanted.
	values, where *frame.Values
	// texts is set if the values are indices into it.
	texts       []string
	comparisons frame.Comparisons
}

// newColumn computes the levels and where before any model is bound, so that a fault in
// the observations of one group cannot stop the others.
func newColumn(job *spec.Job, s *frame.Source, dataset string, lets []spec.Let, where *diag.Text) (*column, error) {
	each := *job.Each
	var faults diag.List
	frame.Name(each, &faults)
	if len(faults) > 0 {
		return nil, diag.New(each.Pos, faults[0].Message, "name a column, or an expression of columns under let")
	}
	graph := new(symbolic.Graph)
	labels := new(frame.Labels)
	c := &column{frame: frame.New(s, graph, labels)}
	known := names(job, c.frame, graph, labels, dataset)
	known.Compared = c.comparisons.Add
	scope, err := newScope(s, graph, known, lets)
	if err != nil {
		return nil, err
	}
	level, err := value(scope, each)
	if err != nil {
		return nil, err
	}
	if level.Text != nil {
		c.values = c.frame.Eval(level.Text)
		c.texts = labels.Texts()
	} else {
		c.values = c.frame.Eval(level.Number)
	}
	if c.values.Domain == frame.AlongBoth {
		return nil, diag.New(each.Pos, each.Value+" varies along both axes of the matrix",
			"name one axis, or an expression of it under let")
	}
	if where == nil {
		return c, nil
	}
	e, err := dsl.Parse(*where)
	if err != nil {
		return nil, err
	}
	condition, err := scope.Number(e)
	faults.Merge(where.Pos, err)
	if err != nil {
		return nil, faults
	}
	if !isPlain(condition) {
		return nil, diag.New(where.Pos, "where cannot use convolve", convolveHint)
	}
	c.where = c.frame.Eval(condition)
	return c, nil
}

// unmatched returns the faults of the labels that are asked for, but that no cell has.
func (c *column) unmatched() (faults diag.List) {
	for _, u := range c.comparisons.Unmatched(c.frame) {
		if !u.Negated {
			faults = append(faults, u.Fault())
		}
	}
	return faults
}

const convolveHint = "convolve belongs on the right side of a model"

func isPlain(n *symbolic.Node) bool {
	return !slices.ContainsFunc(symbolic.Walk(n), func(part *symbolic.Node) bool {
		return part.Op() == symbolic.Call && part.Name() == "convolve"
	})
}

func value(scope *dsl.Scope, name diag.Text) (v dsl.Value, err error) {
	e, err := dsl.Parse(name)
	if err == nil {
		v, err = scope.Value(e)
	}
	if err == nil && v.Number == nil && v.Text == nil {
		err = v.NotNumber
	}
	if err == nil && v.Text == nil && !isPlain(v.Number) {
		err = diag.New(name.Pos, "each cannot use convolve", convolveHint)
	}
	var faults diag.List
	faults.Merge(name.Pos, err)
	return v, faults.Err()
}

func newScope(s *frame.Source, graph *symbolic.Graph, names dsl.Names, lets []spec.Let) (*dsl.Scope, error) {
	definitions := make([]dsl.Definition, len(lets))
	for i, l := range lets {
		body, err := dsl.Parse(l.Body)
		if err != nil {
			return nil, err
		}
		definitions[i] = dsl.Definition{Name: l.Name, Args: l.Args, Body: body}
	}
	names.Hint = func(name string) string { return s.ColumnHint(name, definitions) }
	return dsl.NewScope(graph, names, definitions...)
}

// names are those of a model that do not depend on the fit.
func names(job *spec.Job, f *frame.Frame, graph *symbolic.Graph, labels *frame.Labels, dataset string) dsl.Names {
	return dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			for _, p := range job.Parameters {
				switch {
				case dsl.Normalize(p.Name.Value) != name:
				case p.Fixed && p.Per == nil && p.Start != nil:
					return dsl.Value{Number: graph.Const(p.Start.Value)}, true
				default:
					return dsl.Value{NotNumber: diag.New(diag.Pos{},
						"each and where cannot depend on the parameter "+p.Name.Value, "use only columns there")}, true
				}
			}
			builtIn := name == "pi" || name == "π" || name == byDataset && !job.Lone
			if !builtIn || slices.Contains(f.Source().Names(), name) {
				if v, ok := f.Lookup(name); ok {
					return v, true
				}
			}
			if name == byDataset {
				return dsl.Value{Text: graph.Const(labels.Code(dataset))}, true
			}
			return dsl.Value{}, false
		},
		Label: func(text string) (float64, error) {
			return labels.Code(frame.AsHeld(text, []string{dataset})), nil
		},
		Quantity: func(text string) (float64, bool) {
			value, _, ok := calendar.Number([]byte(text))
			if stamp, _ := calendar.Parse([]byte(text)); ok &&
				stamp.Form == calendar.TwoFields && f.Source().CountsMinutes {
				value /= 60
			}
			return value, ok
		},
	}
}
