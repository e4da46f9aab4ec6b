package symbolic_test

import (
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/fitscript/fitscript/symbolic"
)

func TestSimplifyAndPrint(t *testing.T) {
	for source, want := range map[string]string{
		"0 + a*1 - 0": "a", "a*0 + 0/b": "0", "a*b - b*a": "0", "--a": "a", "a + -b": "a - b", "a - -b": "a + b",
		"-a*-b": "a*b", "a*-2": "-2*a", "-a/-b": "a/b", "a^1 + b^0": "1 + a", "2^3 + exp(0)": "9", "cos(-a)": "cos(a)",
		"if(1, a, b)": "a", "if(a, b, b)": "b", "0/0": "NaN", "a > b": "b < a",
		"a - (b + c)": "a - (b + c)", "a/(b*c)": "a/(b*c)", "(a + b)*c": "(a + b)*c", "-(a + b)": "-(a + b)",
		"(a^b)^c": "(a^b)^c", "(-a)^b": "(-a)^b", "(-2)^a": "(-2)^a", "a^-2": "a^(-2)", "(a < b) < c": "(a < b) < c",
		"a + (b + c)": "b + c + a", "(a + b) + (c + d)": "c + d + (a + b)",
		"decay(x, k, c, s)": "decay(x - c, k, 0, abs(s))",
	} {
		if got := parse(t, new(symbolic.Graph), source).String(); got != want {
			t.Errorf("%s prints as %s, want %s", source, got, want)
		}
	}
}

func TestLinear(t *testing.T) {
	tests := []struct{ models, candidates, want string }{
		{"a*exp(-k*x) + c", "k a c", "a c"},
		{"a*(exp(-k*x) + c)", "a c k", "a"},
		{"a*(exp(-k*x) + c)", "c a k", "c"},
		{"(hi - lo)/(1 + (x/m)^h) + lo", "h m hi lo", "hi lo"},
		{"(a + b*x)/(1 + c*x)", "c a b", "a b"},
		{"if(x < s, a, a + b*(x - s))", "s a b", "a b"},
		{"a*a + b^2 + abs(c) + max(d, 0) + (e > 0) + 1/f", "a b c d e f", ""},
		{"convolve(a*exp(-k*x) + b, g, x, s) + c", "s k a b c", "a b c"},
		{"a*x + b; exp(a)*c", "a b c", "b c"},
	}
	for _, test := range tests {
		g := new(symbolic.Graph)
		var models, candidates []*symbolic.Node
		for source := range strings.SplitSeq(test.models, ";") {
			models = append(models, parse(t, g, source))
		}
		for name := range strings.FieldsSeq(test.candidates) {
			candidates = append(candidates, g.Var(name))
		}
		linear := symbolic.Linear(models, candidates)
		var got []string
		for _, c := range candidates {
			if linear[c] {
				got = append(got, c.Name())
			}
		}
		if strings.Join(got, " ") != test.want {
			t.Errorf("%s: got %v, want %s", test.models, got, test.want)
		}
	}
}

// As a tree this formula has 2²⁰⁰ leaves.
func TestSharedPartsAreVisitedOnce(t *testing.T) {
	const levels = 200
	g := new(symbolic.Graph)
	x := g.Var("τ")
	n := x
	for range levels {
		n = g.Div(g.Add(n, n), g.Const(2))
	}
	if got := len(symbolic.Walk(n)); got != 2+2*levels {
		t.Errorf("%d nodes", got)
	}
	if !symbolic.Affine(n, map[*symbolic.Node]bool{x: true}) || !g.Derivative(n, x).Is(1) || n.Eval(map[string]float64{"τ": 3}) != 3 {
		t.Error("the formula is not τ")
	}
	if text := n.String(); len(text) > 5000 || !strings.HasSuffix(text, "…") || !utf8.ValidString(text) {
		t.Errorf("the formula prints as %d bytes", len(text))
	}
}

func TestUnsetVariableIsNaN(t *testing.T) {
	if got := parse(t, new(symbolic.Graph), "exp(a)").Eval(map[string]float64{"exp": 1}); !math.IsNaN(got) {
		t.Errorf("got %v", got)
	}
}
