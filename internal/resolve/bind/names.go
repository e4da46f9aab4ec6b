package bind

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func (b jobBinder) declareParameters() {
	for i := range b.Job.Parameters {
		p := &model.Parameter{Parameter: &b.Job.Parameters[i]}
		name := frame.Name(p.Name, &b.faults)
		if b.ByName[name] != nil {
			b.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is declared twice, in two spellings", p.Name.Value),
				"keep one")
		}
		for _, column := range p.Per {
			p.PerNames = append(p.PerNames, frame.Name(column, &b.faults))
		}
		if p.Fixed && p.Per == nil && p.Start != nil {
			p.Node = b.Graph.Const(p.Start.Value)
		} else {
			p.Node = b.Graph.Var(name)
			b.ByNode[p.Node] = p
		}
		b.Parameters = append(b.Parameters, p)
		b.ByName[name] = p
	}
}

// parse parses an expression and notes its names. It returns nil after a fault.
func (b *binder) parse(text diag.Text) *dsl.Expr {
	e, err := dsl.Parse(text)
	b.faults.Merge(text.Pos, err)
	if err != nil {
		return nil
	}
	b.noteNames(e)
	return e
}

func (b *binder) noteNames(e *dsl.Expr) {
	variables, _ := e.Names()
	for _, v := range variables {
		b.Mentioned[v.Value] = true
	}
}

func (b *binder) parameterNames() []string {
	names := make([]string, len(b.Parameters))
	for i, p := range b.Parameters {
		names[i] = p.Name.Value
	}
	return names
}

func (b *binder) datasetNames(ds *model.Dataset) dsl.Names {
	return dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			if p := b.ByName[name]; p != nil {
				return dsl.Value{Number: p.Node}, true
			}
			if i := slices.Index(ds.Scheme.States, name); i >= 0 {
				return dsl.Value{Number: b.state(ds, i)}, true
			}
			// A header such as Pi must not take the place of a built-in name.
			builtIn := name == "pi" || name == "π" || name == "dataset" && !b.Job.Lone
			if !builtIn || slices.Contains(ds.Frame.Source().Names(), name) {
				if v, ok := ds.Frame.Lookup(name); ok {
					return v, true
				}
			}
			switch name {
			case "dataset":
				return dsl.Value{Text: b.Graph.Const(b.Labels.Code(ds.Name)), OneOf: b.textsOf(name)}, true
			case "fitted":
				fault := diag.New(diag.Pos{}, "fitted has no value here",
					"only sigma and variance under noise can use it, and sigma under simulate")
				return dsl.Value{NotNumber: fault}, true
			}
			return dsl.Value{}, false
		},
		Known:    func() []string { return append(b.knownNames(ds), ds.Scheme.States...) },
		Hint:     func(name string) string { return b.nameHint(ds, name) },
		Label:    b.label,
		Quantity: ds.QuotedTime,
		IsData:   b.IsData,
		Compared: b.comparisons.Add,
	}
}

// textsOf returns all that a name can stand for if it is the built-in dataset, and
// otherwise nil: a column may well lack a label today that it has tomorrow.
func (b *binder) textsOf(name string) (texts []string) {
	if name != "dataset" || b.isColumn(name) {
		return nil
	}
	for _, ds := range b.Datasets {
		if slices.ContainsFunc(ds.Lets, defines(name, false)) {
			return nil
		}
		texts = append(texts, ds.Name)
	}
	return texts
}

// heldTexts returns the cells of the text columns that expressions have named so far.
func (b *binder) heldTexts() (held []string) {
	for _, name := range slices.Sorted(maps.Keys(b.Mentioned)) {
		for _, ds := range b.Datasets {
			held = append(held, ds.Frame.Texts(name)...)
			if name == "dataset" {
				held = append(held, ds.Name)
			}
		}
	}
	return held
}

// label refuses a text that matches a cell in all but case or spacing, which is a
// slip that would otherwise select nothing.
func (b *binder) label(text string) (float64, error) {
	held := b.heldTexts()
	text = frame.AsHeld(text, held)
	alike := slices.IndexFunc(held, func(cell string) bool {
		return strings.EqualFold(strings.TrimSpace(cell), strings.TrimSpace(text))
	})
	if alike >= 0 && !slices.Contains(held, text) {
		return 0, diag.New(diag.Pos{}, fmt.Sprintf("no cell holds %q", text), diag.DidYouMean(held[alike]))
	}
	return b.Labels.Code(text), nil
}

func (b jobBinder) refuseUnusedParameters() {
	for _, text := range b.Job.Constants {
		b.parse(text) // it may name a fixed parameter
	}
	for _, p := range b.Parameters {
		if p.StartExpr != nil {
			b.parse(*p.StartExpr) // it may name a fixed parameter
		}
	}
	for _, p := range b.Parameters {
		if !b.Mentioned[dsl.Normalize(p.Name.Value)] && !b.Job.Inherits(p.Name) {
			b.faults.Add(p.Name.Pos, fmt.Sprintf("the parameter %s is used by no expression", p.Name.Value),
				"use it in the model, or remove it")
		}
	}
	// A file may keep a spare definition, but one on the command line is a mistake.
	for _, l := range b.Job.Let {
		if spec.IsOverride(l.Name) && l.Args == nil && !b.Mentioned[dsl.Normalize(l.Name.Value)] {
			b.faults.Add(l.Name.Pos, l.Name.Value+" is used by no expression", "check its spelling")
		}
	}
}
