package dsl

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// Value is what a name or an expression stands for. A column of mixed cells has
// only Text; NotNumber then says why, should a formula want its Number.
type Value struct {
	Number *symbolic.Node
	// Text is a code that is equal for equal texts.
	Text      *symbolic.Node
	NotNumber error
}

// Definition names an expression or, with Args, a function.
type Definition struct {
	Name Text
	Args []Text
	Body *Expr
}

// Names says what the names in a scope mean. Only Lookup is required.
type Names struct {
	// Lookup returns the value of a normalised name, and whether there is one.
	Lookup func(name string) (Value, bool)
	// Known lists the names, for suggestions.
	Known func() []string
	// Label returns the code of a quoted text.
	Label func(text string) (float64, error)
	// Aggregate stands for sum(of) or mean(of), as function says.
	Aggregate func(function string, of *symbolic.Node) (*symbolic.Node, error)
	// IsData reports whether a node is free of parameters, as the response and
	// the axis of a convolution must be.
	IsData func(*symbolic.Node) bool
}

// Site is the place in the source where a node was written.
type Site struct {
	// Operation is a function's name or an operator.
	Operation string
	Text      Text
}

// Scope turns expressions into nodes.
type Scope struct {
	graph       *symbolic.Graph
	names       Names
	definitions map[definitionKey]*Definition
	expanded    map[string]Value // by definition and arguments
	sites       map[*symbolic.Node]Site
	work        int
}

// definitionKey lets a variable share a function's name.
type definitionKey struct {
	name     string
	function bool
}

func (d *Definition) key() definitionKey {
	return definitionKey{Normalize(d.Name.Value), len(d.Args) > 0}
}

// NewScope returns a scope over g. Definitions may come in any order, a later
// one replacing an earlier one of the same name; a cycle is an error.
func NewScope(g *symbolic.Graph, names Names, definitions ...Definition) (*Scope, error) {
	s := &Scope{
		graph:       g,
		names:       names,
		definitions: make(map[definitionKey]*Definition),
		expanded:    make(map[string]Value),
		sites:       make(map[*symbolic.Node]Site),
	}
	for i := range definitions {
		s.definitions[definitions[i].key()] = &definitions[i]
	}
	cleared := make(map[*Definition]bool)
	for i := range definitions {
		if err := s.refuseCycle(s.definitions[definitions[i].key()], nil, cleared); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Scope) refuseCycle(d *Definition, path []*Definition, cleared map[*Definition]bool) error {
	if d == nil || cleared[d] {
		return nil
	}
	if at := slices.Index(path, d); at >= 0 {
		var names []string
		for _, step := range append(path[at:], d) {
			names = append(names, step.Name.Value)
		}
		return diag.New(d.Name.Pos, "a definition depends on itself: "+strings.Join(names, " -> "),
			"write one of them in terms of columns and parameters; a new name cannot replace a column's")
	}
	if len(path) > maxDepth {
		return diag.New(d.Name.Pos, fmt.Sprintf("definitions are nested more than %d deep", maxDepth), "join some of them")
	}
	variables, functions := d.Body.Names()
	for i, used := range slices.Concat(variables, functions) {
		key := definitionKey{used.Value, i >= len(variables)}
		if !key.function && d.argument(key.name) >= 0 {
			continue
		}
		if err := s.refuseCycle(s.definitions[key], append(path, d), cleared); err != nil {
			return err
		}
	}
	cleared[d] = true
	return nil
}

func (d *Definition) argument(name string) int {
	return slices.IndexFunc(d.Args, func(arg Text) bool { return Normalize(arg.Value) == name })
}

// Number returns the node for an expression that must be numeric.
func (s *Scope) Number(e *Expr) (*symbolic.Node, error) {
	l := lowering{Scope: s, expr: e, faults: new(diag.List)}
	n := l.number(e.root)
	return n, l.faults.Err()
}

// Value returns what an expression stands for, be it a number or text.
func (s *Scope) Value(e *Expr) (Value, error) {
	l := lowering{Scope: s, expr: e, faults: new(diag.List)}
	v := l.value(e.root)
	return v, l.faults.Err()
}

// Site returns where n was first written, if it stands in the source itself and
// is not only a part of a built-in function.
func (s *Scope) Site(n *symbolic.Node) (Site, bool) {
	site, ok := s.sites[n]
	return site, ok
}

// defined returns the sorted names of the defined functions, or variables.
func (s *Scope) defined(functions bool) []string {
	var names []string
	for key := range maps.Keys(s.definitions) {
		if key.function == functions {
			names = append(names, key.name)
		}
	}
	slices.Sort(names)
	return names
}
