package dsl

import (
	"fmt"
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
	// OneOf, if set, lists every text that Text can stand for. Comparing it with
	// any other is an error.
	OneOf []string

	quoted *Text // as written, if it is a text in quotation marks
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
	// Hint returns advice on an unknown name, or "" to have one of Known suggested.
	Hint func(name string) string
	// Label returns the code of a quoted text.
	Label func(text string) (float64, error)
	// Quantity returns the number for a quoted text that has one, such as a date.
	Quantity func(text string) (float64, bool)
	// Aggregate stands for sum(of) or mean(of), as function says.
	Aggregate func(function string, of *symbolic.Node) (*symbolic.Node, error)
	// Function stands for a call of a function that is neither built in nor defined,
	// and reports whether it knows the name.
	Function func(name string, args []*symbolic.Node) (*symbolic.Node, bool, error)
	// IsData reports whether a node is free of parameters, as the response and
	// the axis of a convolution must be.
	IsData func(*symbolic.Node) bool
	// Compared is told of each == or != that has a quoted text or a plain number on one side.
	Compared func(Comparison)
}

// Comparison is a test of whether something has a value that the source spells out.
type Comparison struct {
	// Subject is the Text of the other side if IsText, and otherwise its Number.
	Subject *symbolic.Node
	// Literal is the text without its quotation marks, or the number as it is written.
	Literal Text
	IsText  bool
	Number  float64
	// Negated is set for !=.
	Negated bool
}

// Site is the place in the source where a node was written.
type Site struct {
	// Operation is a function's name or an operator.
	Operation string
	Text      Text
}

type place struct {
	expr  *Expr
	token *token
}

// Scope turns expressions into nodes. It is not safe for concurrent use.
type Scope struct {
	graph       *symbolic.Graph
	names       Names
	definitions map[definitionKey]*Definition
	expanded    map[string]expansion // by definition and arguments
	sites       map[*symbolic.Node]place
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
		expanded:    make(map[string]expansion),
		sites:       make(map[*symbolic.Node]place),
	}
	for i := range definitions {
		s.definitions[definitions[i].key()] = &definitions[i]
	}
	depths := make(map[*Definition]int)
	for i := range definitions {
		if err := s.measure(s.definitions[definitions[i].key()], nil, depths); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// measure records how deep definitions nest under d, which path leads to. It
// refuses cycles, and nesting without reason.
func (s *Scope) measure(d *Definition, path []*Definition, depths map[*Definition]int) error {
	if len(path)+depths[d] > maxDepth {
		return diag.New(path[0].Name.Pos, fmt.Sprintf("definitions are nested more than %d deep", maxDepth),
			"join some of them")
	}
	if depths[d] > 0 {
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
	arguments := make(map[string]bool)
	for _, arg := range d.Args {
		if arguments[Normalize(arg.Value)] {
			return diag.New(arg.Pos, fmt.Sprintf("%s has two arguments called %q", d.Name.Value, arg.Value),
				"give each a name of its own")
		}
		arguments[Normalize(arg.Value)] = true
	}
	path = append(path, d)
	below := 0
	for i, t := range d.Body.tokens {
		key := definitionKey{t.spelling, d.Body.isCalled(i)}
		if used := s.definitions[key]; used != nil && (key.function || !arguments[key.name]) {
			if err := s.measure(used, path, depths); err != nil {
				return err
			}
			below = max(below, depths[used])
		}
	}
	depths[d] = below + 1
	return nil
}

// Number returns the node for an expression that must be numeric. With an error
// it returns a placeholder, so that the caller can go on to find others.
func (s *Scope) Number(e *Expr) (*symbolic.Node, error) {
	l := lowering{Scope: s, expr: e, faults: new(diag.List)}
	n := l.number(e.root)
	return n, l.err()
}

// Value returns what an expression stands for, be it a number or text.
func (s *Scope) Value(e *Expr) (Value, error) {
	l := lowering{Scope: s, expr: e, faults: new(diag.List)}
	v := l.value(e.root)
	return v, l.err()
}

func (l *lowering) err() error {
	var distinct diag.List
	distinct.Merge(l.expr.text.Pos, l.faults.Err())
	return distinct.Err()
}

// Site returns where n was first written, if it stands in the source itself and
// is not only a part of a built-in function.
func (s *Scope) Site(n *symbolic.Node) (Site, bool) {
	p, ok := s.sites[n]
	if !ok {
		return Site{}, false
	}
	return Site{Operation: p.token.spelling, Text: Text{Value: p.token.spelling, Pos: p.expr.text.At(p.token.at)}}, true
}

// defined returns the sorted names of the defined functions, or variables.
func (s *Scope) defined(functions bool) []string {
	var names []string
	for key := range s.definitions {
		if key.function == functions {
			names = append(names, key.name)
		}
	}
	slices.Sort(names)
	return names
}
