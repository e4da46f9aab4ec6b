package bind

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

func (m *Model) declareParameters() {
	for i := range m.Job.Parameters {
		p := &Parameter{Parameter: &m.Job.Parameters[i]}
		name := frame.Name(p.Name, &m.faults)
		if m.byName[name] != nil {
			m.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is declared twice, in two spellings", p.Name.Value),
				"keep one")
		}
		for _, column := range p.Per {
			p.per = append(p.per, frame.Name(column, &m.faults))
		}
		if p.Fixed && p.Per == nil && p.Start != nil {
			p.Node = m.Graph.Const(p.Start.Value)
		} else {
			p.Node = m.Graph.Var(name)
			m.byNode[p.Node] = p
		}
		m.Parameters = append(m.Parameters, p)
		m.byName[name] = p
	}
}

// parse parses an expression and notes its names. It returns nil after a fault.
func (m *Model) parse(text diag.Text) *dsl.Expr {
	e, err := dsl.Parse(text)
	m.faults.Merge(text.Pos, err)
	if err != nil {
		return nil
	}
	m.noteNames(e)
	return e
}

func (m *Model) noteNames(e *dsl.Expr) {
	variables, _ := e.Names()
	for _, v := range variables {
		m.named[v.Value] = true
	}
}

func (m *Model) parameterNames() []string {
	names := make([]string, len(m.Parameters))
	for i, p := range m.Parameters {
		names[i] = p.Name.Value
	}
	return names
}

func (m *Model) datasetNames(ds *dataset) dsl.Names {
	return dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			if p := m.byName[name]; p != nil {
				return dsl.Value{Number: p.Node}, true
			}
			if i := slices.Index(m.States, name); i >= 0 {
				return dsl.Value{Number: m.state(ds, i)}, true
			}
			// A header such as Pi must not take the place of a built-in name.
			builtIn := name == "pi" || name == "π" || name == "dataset" && !m.Job.Lone
			if !builtIn || slices.Contains(ds.frame.Source().Names(), name) {
				if v, ok := ds.frame.Lookup(name); ok {
					return v, true
				}
			}
			switch name {
			case "dataset":
				return dsl.Value{Text: m.Graph.Const(m.Labels.Code(ds.name)), OneOf: m.textsOf(name)}, true
			case "fitted":
				fault := diag.New(diag.Pos{}, "fitted has no value here",
					"only sigma and variance under noise can use it, and sigma under simulate")
				return dsl.Value{NotNumber: fault}, true
			}
			return dsl.Value{}, false
		},
		Known:    func() []string { return append(m.knownNames(ds), m.States...) },
		Hint:     func(name string) string { return m.nameHint(ds, name) },
		Label:    m.label,
		Quantity: ds.quotedTime,
		IsData:   m.isData,
		Compared: m.comparisons.Add,
	}
}

// quotedTime gives a date or time the number that it has in a column.
func (ds *dataset) quotedTime(text string) (float64, bool) {
	value, _, ok := calendar.Number([]byte(text))
	if stamp, _ := calendar.Parse([]byte(text)); ok && stamp.Form == calendar.TwoFields &&
		ds.frame.Source().CountsMinutes {
		value /= 60
	}
	return value, ok
}

// textsOf returns all that a name can stand for if it is the built-in dataset, and
// otherwise nil: a column may well lack a label today that it has tomorrow.
func (m *Model) textsOf(name string) (texts []string) {
	if name != "dataset" || m.isColumn(name) {
		return nil
	}
	for _, ds := range m.datasets {
		if slices.ContainsFunc(ds.lets, defines(name, false)) {
			return nil
		}
		texts = append(texts, ds.name)
	}
	return texts
}

// heldTexts returns the cells of the text columns that expressions have named so far.
func (m *Model) heldTexts() (held []string) {
	for _, name := range slices.Sorted(maps.Keys(m.named)) {
		for _, ds := range m.datasets {
			held = append(held, ds.frame.Texts(name)...)
			if name == "dataset" {
				held = append(held, ds.name)
			}
		}
	}
	return held
}

// label refuses a text that matches a cell in all but case or spacing, which is a
// slip that would otherwise select nothing.
func (m *Model) label(text string) (float64, error) {
	held := m.heldTexts()
	text = frame.AsHeld(text, held)
	alike := slices.IndexFunc(held, func(cell string) bool {
		return strings.EqualFold(strings.TrimSpace(cell), strings.TrimSpace(text))
	})
	if alike >= 0 && !slices.Contains(held, text) {
		return 0, diag.New(diag.Pos{}, fmt.Sprintf("no cell holds %q", text), diag.DidYouMean(held[alike]))
	}
	return m.Labels.Code(text), nil
}

func (m *Model) refuseUnusedParameters() {
	for _, text := range m.Job.Constants {
		m.parse(text) // it may name a fixed parameter
	}
	for _, p := range m.Parameters {
		if p.StartExpr != nil {
			m.parse(*p.StartExpr) // it may name a fixed parameter
		}
	}
	for _, p := range m.Parameters {
		if !m.named[dsl.Normalize(p.Name.Value)] && !m.Job.Inherits(p.Name) {
			m.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is used by no expression", p.Name.Value),
				"use it in the model, or remove it")
		}
	}
	// A file may keep a spare definition, but one on the command line is a slip.
	for _, l := range m.Job.Let {
		if spec.IsOverride(l.Name) && l.Args == nil && !m.named[dsl.Normalize(l.Name.Value)] {
			m.faults.Add(l.Name.Pos, l.Name.Value+" is used by no expression", "check its spelling")
		}
	}
}
