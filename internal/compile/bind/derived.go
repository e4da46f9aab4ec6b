package bind

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Derived is a function of the parameters. Its variables are parameters, per
// columns and the variables of aggregates.
type Derived struct {
	Name diag.Text
	Node *symbolic.Node
	// Grouping is nil if it has one value.
	Grouping *Grouping
}

// Aggregate is a sum or mean over the levels of an expression. Each may use
// those before it.
type Aggregate struct {
	Variable *symbolic.Node
	Of       Derived
	Mean     bool
}

// levelScope returns the scope of expressions that see levels, not observations.
// derived, if not nil, holds the derived values so far.
func (m *Model) levelScope(derived map[string]*symbolic.Node) *dsl.Scope {
	return m.levelScopeWith(derived, func(*dsl.Names) {})
}

func (m *Model) levelScopeWith(derived map[string]*symbolic.Node, extend func(*dsl.Names)) *dsl.Scope {
	names := dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			isText, isPer := m.textual[name]
			switch {
			case m.byName[name] != nil:
				return dsl.Value{Number: m.byName[name].Node}, true
			case derived[name] != nil:
				return dsl.Value{Number: derived[name]}, true
			case isText:
				return dsl.Value{Text: m.Graph.Var(name), OneOf: m.textsOf(name)}, true
			case isPer:
				return dsl.Value{Number: m.Graph.Var(name)}, true
			case m.isPerName(name):
				// A fault elsewhere has kept it from being resolved.
				return dsl.Value{Number: m.Graph.Var(name), Text: m.Graph.Var(name)}, true
			case slices.Contains(m.States, name):
				fault := diag.New(diag.Pos{}, "the state "+name+" has no single value here",
					"its course is in the result folder")
				return dsl.Value{NotNumber: fault}, true
			case m.isColumn(name), name == "dataset":
				return dsl.Value{NotNumber: diag.New(diag.Pos{}, "the column "+name+" has no single value here",
					"only parameters and the columns named by per can be used; put a number in its place")}, true
			}
			return dsl.Value{}, false
		},
		Known: func() []string {
			return slices.Concat(m.parameterNames(), slices.Sorted(maps.Keys(m.textual)),
				slices.Sorted(maps.Keys(derived)))
		},
		Hint: func(name string) string {
			if ds := m.definer(name, false); ds != nil {
				return "only the dataset " + ds.name + " defines it; " + m.defineForAll(name, ds)
			}
			return m.labelHint(name)
		},
		Label:    m.label,
		Compared: m.comparisons.Add,
	}
	if derived != nil {
		names.Aggregate = m.aggregate
	}
	// A definition that serves as a per column is known here by its levels.
	lets := slices.DeleteFunc(slices.Clone(m.lets), func(d dsl.Definition) bool {
		return len(d.Args) == 0 && m.isPerName(dsl.Normalize(d.Name.Value))
	})
	extend(&names)
	scope, err := dsl.NewScope(m.Graph, names, lets...)
	m.faults.Merge(diag.Pos{}, err)
	return scope
}

func (m *Model) isPerName(name string) bool {
	return slices.ContainsFunc(m.Parameters, func(p *Parameter) bool { return slices.Contains(p.per, name) })
}

func (m *Model) isColumn(name string) bool {
	return slices.ContainsFunc(m.datasets, func(ds *dataset) bool {
		return slices.Contains(ds.frame.Source().Names(), name)
	})
}

func (m *Model) aggregate(function string, of *symbolic.Node) (*symbolic.Node, error) {
	if len(m.perColumnsOf(of)) == 0 {
		return nil, diag.New(diag.Pos{}, function+" runs over levels, but its argument has none",
			"use it on a parameter with per")
	}
	a := &Aggregate{
		Variable: m.Graph.Var(fmt.Sprintf("%s %d", function, len(m.Aggregates))),
		Of:       Derived{Node: of},
		Mean:     function == "mean",
	}
	m.Aggregates = append(m.Aggregates, a)
	return a.Variable, nil
}

// perColumnsOf returns the columns over whose levels an expression varies.
func (m *Model) perColumnsOf(n *symbolic.Node) []string {
	var lists [][]string
	for _, v := range symbolic.Vars(n) {
		if p := m.byNode[v]; p != nil {
			lists = append(lists, p.per)
		} else if r := m.readingOf(v); r != nil && r.Of != nil {
			lists = append(lists, m.perColumnsOf(r.Of.Node))
		} else if m.isPerName(v.Name()) {
			lists = append(lists, []string{v.Name()})
		}
	}
	// The longest list leads, so that a parameter's own grouping is reused.
	slices.SortStableFunc(lists, func(a, b []string) int { return len(b) - len(a) })
	var columns []string
	for _, c := range slices.Concat(lists...) {
		if !slices.Contains(columns, c) {
			columns = append(columns, c)
		}
	}
	return columns
}

func (m *Model) resolveDerived() {
	known := make(map[string]*symbolic.Node)
	scope := m.levelScope(known)
	if scope == nil {
		return
	}
	visible := slices.Clone(m.lets)
	for _, d := range m.Job.Derived {
		name := frame.Name(d.Name, &m.faults)
		isLet := slices.ContainsFunc(m.lets, defines(name, false))
		if m.byName[name] != nil || known[name] != nil || m.isPerName(name) || isLet && d.Body.Value != d.Name.Value {
			m.faults.Add(d.Name.Pos, "the name "+d.Name.Value+" is already taken",
				"give the derived value a name of its own")
		}
		first := len(m.Aggregates)
		var e *dsl.Expr
		if !m.refuseSubscript(d.Body, known) {
			e = m.parse(d.Body)
		}
		n := m.number(scope, e)
		if n == nil {
			n = m.standIn()
		} else {
			if slices.ContainsFunc(symbolic.Vars(n), m.hasLevels) {
				m.refuseOverridden(e, visible)
			}
			visible = append(visible, dsl.Definition{Name: d.Name, Body: e})
		}
		for _, a := range m.Aggregates[first:] {
			a.Of.Name = d.Name
		}
		known[name] = n
		m.Derived = append(m.Derived, &Derived{Name: d.Name, Node: n})
	}
	m.resolveConditions(scope)
	m.addPriors()
	m.checkIntervals()
	m.resolveExpectations(known)
}

// hasLevels reports whether a variable of a derived value has levels, or sums over them.
func (m *Model) hasLevels(v *symbolic.Node) bool { return m.byNode[v] == nil || m.byNode[v].per != nil }

// standIn returns a value for a faulty definition, with which later ones do not
// fail on its account: it has every level that they might sum over.
func (m *Model) standIn() *symbolic.Node {
	n := m.Graph.Const(0)
	for _, p := range m.Parameters {
		n = m.Graph.Add(n, p.Node)
	}
	return n
}

func (m *Model) groupDerived() {
	all := slices.Concat(m.Derived, m.Expectations)
	for _, r := range m.readings {
		if r.Of != nil {
			all = append(all, r.Of)
		}
	}
	for _, a := range m.Aggregates {
		all = append(all, &a.Of)
	}
	for _, c := range m.Conditions {
		all = append(all, &c.Derived)
	}
	for _, d := range all {
		columns := m.perColumnsOf(d.Node)
		d.Grouping = m.grouping(columns)
		if d.Grouping.Len() == 0 {
			m.faults.Add(d.Name.Pos,
				fmt.Sprintf("%s varies with %s, which no model uses together",
					d.Name.Value, diag.Enumerate(columns, 8)),
				"reduce one of them with sum() or mean()")
		}
	}
}
