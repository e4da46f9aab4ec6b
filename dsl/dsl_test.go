package dsl

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// point gives the numeric names of the tests their values. Of them x, t and g are
// columns. There is also the text column state, which holds "treated".
var point = map[string]float64{
	"a": 2, "b": 3, "c": 5, "k": 0.5, "zero": 0, "x": 4, "t": 7, "g": 1, "tau": 1.3,
	"τ1": 11, "μ": 13, "Ω": 17, "ΔH": 19, "gamma": 23,
	"in": 1, "let": 2, "nil": 3, "true": 4, "len": 5, "count": 6, "matches": 7, "if": 8, "else": 9,
}

var labels = []string{"treated", "control", "a−b // ’c’", `d\`, ""}

func isColumn(n *symbolic.Node) bool { return slices.Contains([]string{"x", "t", "g"}, n.Name()) }

func testNames(g *symbolic.Graph) Names {
	return Names{
		Lookup: func(name string) (Value, bool) {
			switch name {
			case "state":
				return Value{Text: g.Const(0)}, true
			case "mixed":
				return Value{Text: g.Const(1), NotNumber: diag.New(diag.Pos{}, "mixed holds a word", "remove it")}, true
			}
			_, ok := point[name]
			return Value{Number: g.Var(name)}, ok
		},
		Known: func() []string { return []string{"a", "tau", "state"} },
		Label: func(text string) (float64, error) {
			if code := slices.Index(labels, text); code >= 0 {
				return float64(code), nil
			}
			return 0, errors.New("no such text")
		},
		IsData: func(n *symbolic.Node) bool {
			return !symbolic.Depends(func(v *symbolic.Node) bool { return !isColumn(v) })(n)
		},
	}
}

// program reads lines of the form "f(u, v): BODY" or "u: BODY", and last an
// expression. It returns the definitions' scope and the expression.
func program(g *symbolic.Graph, source string) (*Scope, *Expr, error) {
	lines := strings.Split(source, "\n")
	at := func(line int, value string) Text {
		return Text{Value: value, Pos: diag.Pos{Line: line + 1, Column: 1}}
	}
	var definitions []Definition
	for i, line := range lines[:len(lines)-1] {
		head, body, _ := strings.Cut(line, ": ")
		e, err := Parse(at(i, body))
		if err != nil {
			return nil, nil, err
		}
		name, args, _ := strings.Cut(head, "(")
		d := Definition{Name: at(i, name), Body: e}
		for arg := range strings.FieldsFuncSeq(args, func(r rune) bool { return strings.ContainsRune(", )", r) }) {
			d.Args = append(d.Args, at(i, arg))
		}
		definitions = append(definitions, d)
	}
	scope, err := NewScope(g, testNames(g), definitions...)
	if err != nil {
		return nil, nil, err
	}
	e, err := Parse(at(len(lines)-1, lines[len(lines)-1]))
	return scope, e, err
}

func lower(g *symbolic.Graph, source string) (*symbolic.Node, error) {
	scope, e, err := program(g, source)
	if err != nil {
		return nil, err
	}
	return scope.Number(e)
}

func mustLower(t *testing.T, g *symbolic.Graph, source string) *symbolic.Node {
	t.Helper()
	n, err := lower(g, source)
	if err != nil {
		t.Fatalf("%.200s: %v", source, err)
	}
	return n
}

func faultsOf(err error) diag.List {
	var faults diag.List
	faults.Merge(diag.Pos{}, err)
	return faults
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*math.Abs(want)+1e-305 || math.IsNaN(got) && math.IsNaN(want)
}
