package bind

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// levelScope returns the scope of expressions that see levels, not observations.
// derived, if not nil, holds the derived values so far.
func (b *binder) levelScope(derived map[string]*symbolic.Node) *dsl.Scope {
	return b.levelScopeWith(derived, func(*dsl.Names) {})
}

func (b *binder) levelScopeWith(derived map[string]*symbolic.Node, extend func(*dsl.Names)) *dsl.Scope {
	names := dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			isText, isPer := b.Textual[name]
			switch {
			case b.ByName[name] != nil:
				return dsl.Value{Number: b.ByName[name].Node}, true
			case derived[name] != nil:
				return dsl.Value{Number: derived[name]}, true
			case isText:
				return dsl.Value{Text: b.Graph.Var(name), OneOf: b.textsOf(name)}, true
			case isPer:
				return dsl.Value{Number: b.Graph.Var(name)}, true
			case b.IsPerName(name):
				// A fault elsewhere has kept it from being resolved.
				return dsl.Value{Number: b.Graph.Var(name), Text: b.Graph.Var(name)}, true
			case b.IsState(name):
				fault := diag.New(diag.Pos{}, "the state "+name+" has no single value here",
					"its course is in the result folder")
				return dsl.Value{NotNumber: fault}, true
			case b.isColumn(name), name == "dataset":
				return dsl.Value{NotNumber: diag.New(diag.Pos{}, "the column "+name+" has no single value here",
					"only parameters and the columns named by per can be used; put a number in its place")}, true
			}
			return dsl.Value{}, false
		},
		Known: func() []string {
			return slices.Concat(b.parameterNames(), slices.Sorted(maps.Keys(b.Textual)),
				slices.Sorted(maps.Keys(derived)))
		},
		Hint: func(name string) string {
			if ds := b.definer(name, false); ds != nil {
				return "only the dataset " + ds.Name + " defines it; " + b.defineForAll(name, ds)
			}
			return b.labelHint(name)
		},
		Label:    b.label,
		Compared: b.comparisons.Add,
	}
	if derived != nil {
		names.Aggregate = b.aggregate
	}
	// A definition that serves as a per column is known here by its levels.
	lets := slices.DeleteFunc(slices.Clone(b.lets), func(d dsl.Definition) bool {
		return len(d.Args) == 0 && b.IsPerName(dsl.Normalize(d.Name.Value))
	})
	extend(&names)
	scope, err := dsl.NewScope(b.Graph, names, lets...)
	b.faults.Merge(diag.Pos{}, err)
	return scope
}

func (b *binder) isColumn(name string) bool {
	return slices.ContainsFunc(b.Datasets, func(ds *model.Dataset) bool {
		return slices.Contains(ds.Frame.Source().Names(), name)
	})
}

func (b *binder) aggregate(function string, of *symbolic.Node) (*symbolic.Node, error) {
	if len(b.PerColumnsOf(of)) == 0 {
		return nil, diag.New(diag.Pos{}, function+" runs over levels, but its argument has none",
			"use it on a parameter with per")
	}
	a := &model.Aggregate{
		Variable: b.Graph.Var(fmt.Sprintf("%s %d", function, len(b.Aggregates))),
		Of:       model.Derived{Node: of},
		Mean:     function == "mean",
	}
	b.Aggregates = append(b.Aggregates, a)
	return a.Variable, nil
}

func (b derivedBinder) resolveDerived() {
	known := make(map[string]*symbolic.Node)
	scope := b.levelScope(known)
	if scope == nil {
		return
	}
	visible := slices.Clone(b.lets)
	for _, d := range b.Job.Derived {
		name := frame.Name(d.Name, &b.faults)
		isLet := slices.ContainsFunc(b.lets, defines(name, false))
		if b.ByName[name] != nil || known[name] != nil || b.IsPerName(name) || isLet && d.Body.Value != d.Name.Value {
			b.faults.Add(d.Name.Pos, "the name "+d.Name.Value+" is already taken",
				"give the derived value a name of its own")
		}
		first := len(b.Aggregates)
		var e *dsl.Expr
		if !b.refuseSubscript(d.Body, known) {
			e = b.parse(d.Body)
		}
		n := b.number(scope, e)
		if n == nil {
			n = b.standIn()
		} else {
			if slices.ContainsFunc(symbolic.Vars(n), b.hasLevels) {
				b.refuseOverridden(e, visible)
			}
			visible = append(visible, dsl.Definition{Name: d.Name, Body: e})
		}
		for _, a := range b.Aggregates[first:] {
			a.Of.Name = d.Name
		}
		known[name] = n
		b.Derived = append(b.Derived, &model.Derived{Name: d.Name, Node: n})
	}
	b.resolveConditions(scope)
	b.addPriors()
	b.checkIntervals()
	b.resolveExpectations(known)
}

// hasLevels reports whether a variable of a derived value has levels, or sums over them.
func (b derivedBinder) hasLevels(v *symbolic.Node) bool {
	return b.ByNode[v] == nil || b.ByNode[v].PerNames != nil
}

// standIn returns a value for a faulty definition, with which later ones do not
// fail on its account: it has every level that they might sum over.
func (b *binder) standIn() *symbolic.Node {
	n := b.Graph.Const(0)
	for _, p := range b.Parameters {
		n = b.Graph.Add(n, p.Node)
	}
	return n
}

// levelExpressions returns all that see levels, not observations.
func (b *binder) levelExpressions() []*model.Derived {
	all := slices.Concat(b.Derived, b.Expectations)
	for _, r := range b.Readings {
		if r.Of != nil {
			all = append(all, r.Of)
		}
	}
	for _, a := range b.Aggregates {
		all = append(all, &a.Of)
	}
	for _, c := range b.Conditions {
		all = append(all, &c.Derived)
	}
	return all
}

func (b levelBinder) groupDerived() {
	for _, d := range b.levelExpressions() {
		columns := b.PerColumnsOf(d.Node)
		d.Grouping = b.grouping(columns)
		if d.Grouping.Len() == 0 {
			b.faults.Add(d.Name.Pos,
				fmt.Sprintf("%s varies with %s, which no model uses together",
					d.Name.Value, diag.Enumerate(columns, 8)),
				"reduce one of them with sum() or mean()")
		}
	}
}
