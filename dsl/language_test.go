package dsl

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

func TestValues(t *testing.T) {
	for source, want := range map[string]float64{
		// Numbers.
		"1/2": 0.5, "010": 10, "1.": 1, ".5": 0.5, "1e3": 1000, "1.5E-3": 0.0015, "2e+2-1": 199, "1e−2": 0.01,
		"100000000000000000000": 1e20, "1e-999": 0, "pi": math.Pi, "π": math.Pi,
		// Precedence.
		"a + b*c": 17, "a - b - c": -6, "x/a/a": 1, "-a^2": -4, "(-a)^2": 4, "a^b^2": 512, "a**b**2": 512,
		"a^-1": 0.5, "a^-a*x": 1, "a^-a^2": 1. / 16, "a*-b": -6, "a - -b": 5, "+a": 2, "a<-b": 0, "-a^2 < 0": 1,
		// Conditions.
		"a < b": 1, "a > b": 0, "a <= 2": 1, "a >= 3": 0, "a == 2": 1, "a != 2": 0, "c*(a < b) + 1": 6,
		"a < b < c": 1, "a < c < b": 0, "c > b >= 3 > a": 1, "(c > b) > a": 0, "(a < b) == (b < c)": 1,
		"a and b": 1, "a && zero": 0, "zero or c": 1, "zero || zero": 0, "a or b and zero": 1, "zero and a or b": 1,
		"a < b ? x : t": 4, "zero ? 1 : a ? 2 : 3": 2, "a ? zero ? 1 : 2 : 3": 2, "a?.5:1": 0.5, "if(a > b, x, t)": 7,
		"if(zero > 0, log(zero - 1), 1)": 1, "zero != 0 and 1/zero > 1": 0,
		// Negation.
		"not zero": 1, "!a": 0, "not not a": 1, "!!a": 1, "not a < b": 0, "not b < a": 1, "!b < a": 1, "(not a) < b": 1,
		"not (a) < b": 0, "not a + 1 == b": 0, "not a*b < c": 1, "not a < c < b": 1, "not not a < b": 1,
		"not a < b or a": 1, "not b < a and zero": 0, "a and not b < a": 1, "not a < b ? x : t": 7,
		"if(not b < a, x, t)": 4, "c*!zero": 5, "c*!(a > b)": 5, "(not zero)*c + 1": 6, "zero == not a": 1,
		// Pasted characters.
		"a − b": -1, "a × b · c ÷ 10": 3, "τ₁": 11, "\u00b5 + \u2126 + \u2206H": 49, "a\u00a0+\u2009b": 5,
		// Names that mean something to expr, or are also functions.
		"in + let + nil + true + len + count + matches + else": 37, "not in": 0, "if(if > 1, if, 0)": 8,
		"gamma*gamma(3)": 46, "min(c, a, b) + max(c, a, b, 1)": 7,
		// Text.
		`state == "treated"`: 1, `state != 'treated'`: 0, `"control" == state`: 0, `state == “treated”`: 1,
		`state == ‘treated’`: 1, `state == 'a−b // ’c’'`: 0, `state == "d\"`: 0, `state == ""`: 0, `mixed == "control"`: 1,
		`if(a > b, "control", state) == "treated"`: 1, `not state == "control"`: 1,
		// Definitions.
		"u: v + 1\nv: a*b\nu": 7, "u: 1\nu: 2\nu": 2, "pi: 3\npi": 3, "τ₂: 6\nτ2": 6,
		"f(a, x): a - x\nf(x, a)": 2, "u: a\nf(a): a + u\nf(10)": 12, "h(u): u*a\nf(a): h(a + 1)\nf(10)": 22,
		"f(u): 2*u\nf(f(1)) + f(3)": 10, "f: 3\nf(f): f + 1\nf(f)": 4, "u: f(1)\nf(u): u + 1\nu": 2,
		"exp(u): u\nexp(b)": 3, "is(s): state == s\nis(\"treated\") + is(\"control\")": 1,
		"sum(u, v, w): u + v + w\nsum(1, 2, 3)": 6,
	} {
		n, err := lower(new(symbolic.Graph), source)
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := n.Eval(point); !near(got, want, 1e-15) {
			t.Errorf("%s = %v, want %v", source, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	tests := []struct{ source, at, cause, hint string }{
		{" ", "1:1", "expression is missing", "write a formula"},
		{"a//b", "1:2", "// is not an operator", "floor(a/b)"},
		{"a /* b */", "1:3", "/* is not", "comment"},
		{"a % b", "1:3", "'%' cannot be used", "remainder"},
		{"τ₁ + x²", "1:7", "'²' cannot", "x^2"},
		{"5%", "1:2", "'%' cannot be used", "0.05*abs(y)"},
		{"2.5 % * a", "1:5", "'%' cannot be used", "percentage"},
		{"5% of a", "1:2", "'%' cannot be used", "percentage"},
		{"5%2", "1:2", "'%' cannot be used", "remainder"},
		{"a[1]", "1:2", "'[' cannot", "no subscript"},
		{"a*[b]", "1:3", "'[' cannot", "round brackets"},
		{"a ≤ b", "1:3", "'≤' cannot", "<="},
		{"√x", "1:1", "'√' cannot", "sqrt"},
		{"a\u200b", "1:2", `'\u200b' cannot`, "invisible"},
		{"a; b", "1:2", "';' cannot", "the operators are"},
		{"a ~ b", "1:3", "'~' cannot", "one ~"},
		{"np.exp(x)", "1:3", "'.' cannot", "without a prefix"},
		{"x | exp()", "1:3", "single |", "abs(x)"},
		{"a & b", "1:3", "single &", "and"},
		{"a = b", "1:3", "single =", "=="},
		{"a => b", "1:3", "=> is not", ">="},
		{"::exp(x)", "1:1", `value is missing before ":"`, "name or a number"},
		{"a ?? b", "1:4", `value is missing before "?"`, ""},
		{"a ?: b", "1:4", `value is missing before ":"`, ""},
		{"a ? b", "1:5", "no second branch", "a : b"},
		{"(a ? b)", "1:7", `")" is not expected`, "a : b"},
		{"a : b", "1:3", `":" is not expected`, "a : b"},
		{"a + 2x", "1:5", `"2x" is not a number`, "2*x"},
		{"0x10", "1:1", "not a number", ""},
		{"0x1p4", "1:1", "not a number", ""},
		{"1_000", "1:1", "not a number", ""},
		{"1..2", "1:1", "not a number", ""},
		{"2e-x", "1:1", `"2e" is not a number`, ""},
		{"1e999", "1:1", "too large", "units"},
		{"0,5*a", "1:2", "comma", "0.5"},
		{"max(a, b,)", "1:10", `value is missing before ")"`, ""},
		{"a b", "1:3", `operator is missing before "b"`, "*"},
		{"2(a)", "1:2", `operator is missing before "("`, "*"},
		{"(a)(b)", "1:4", `operator is missing before "("`, "*"},
		{"a * * b", "1:5", `value is missing before "*"`, ""},
		{"a +  ", "1:3", "stops short", "last operator"},
		{"not", "1:1", "stops short", ""},
		{"not and a", "1:5", `value is missing before "and"`, ""},
		{"a!", "1:2", `"!" cannot follow a value`, "gamma"},
		{"a not b", "1:3", `"not" cannot follow a value`, "!="},
		{"()", "1:2", "value is missing", ""},
		{"exp(-(a) + b", "1:4", "never closed", "missing )"},
		{`(a == "(") + b)`, "1:15", "closes nothing", "missing ("},
		{`state == "a`, "1:10", "quotation mark is never closed", ""},
		{"not a + b", "1:1", "how far this negation", "brackets"},
		{"c + !(a > b)*c", "1:5", "how far this negation", ""},
		{"a*!b < c", "1:3", "how far this negation", ""},
		{"a == b == c", "1:8", "chain", "and"},
		{"a < b != c", "1:7", "chain", "and"},

		{"a*tua", "1:3", `unknown name "tua"`, `did you mean "tau"?`},
		{"A", "1:1", `unknown name "A"`, `did you mean "a"?`},
		{"offset", "1:1", "unknown name", "declare it under parameters or let; the known names are a, tau and state"},
		{"e^x", "1:1", `unknown name "e"`, "exp(x)"},
		{"a*exp", "1:3", "unknown name", "exp is a function"},
		{"f(u): u\nf", "2:1", "unknown name", "f is a function"},
		{"f(width): 2*widht\nf(1) + f(2)", "1:3", "unknown name", `"width"`},
		{"a + gausian(x, a, b)", "1:5", `unknown function "gausian"`, `"gaussian"`},
		{"arctan(x)", "1:1", "unknown function", `"atan"`},
		{"arcsinh(x)", "1:1", "unknown function", "log(x + sqrt"},
		{"ifelse(a, b, c)", "1:1", "unknown function", "if(condition"},
		{"bessel(x)", "1:1", "unknown function", "under let"},
		{"digamma(x)", "1:1", "unknown function", ""},
		{"a(x + 1)", "1:1", "unknown function", "a*(…)"},
		{"f(u): u(1)\nf(2)", "1:1", "unknown function", "u*(…)"},
		{"exp()", "1:1", "exp cannot take 0 arguments", "exp(x)"},
		{"min(a)", "1:1", "min cannot take 1 argument", "min(a, b, …)"},
		{"decay(t, k, a)", "1:1", "3 arguments", "decay(t, k) or decay(t, k, center, sigma)"},
		{"if(a, b)", "1:1", "2 arguments", "if(condition, a, b)"},
		{"f(u, v): u\nf(1)", "2:1", "1 argument", "f(u, v)"},
		{"sum(a)", "1:1", "cannot be used here", "derived"},

		{"a + state", "1:5", "state is text", "compared"},
		{"state < 1", "1:1", "state is text", ""},
		{`(a ? "control" : state) + 1`, "1:6", `"control" is text`, ""},
		{`if(a, state, state)`, "1:1", "if(…) is text", ""},
		{`if(a, 1, state)`, "1:10", "state is text", ""},
		{"state == 1", "1:7", "text is compared with a number", "quotation marks"},
		{`a == "control"`, "1:3", "text is compared with a number", ""},
		{"a*mixed", "1:3", "mixed holds a word", "remove it"},
		{"mixed == 1", "1:7", "mixed holds a word", ""},
		{`state == "other"`, "1:10", "no such text", ""},

		{"u: u + 1\n1", "1:1", "depends on itself: u -> u", "in terms of columns"},
		{"w: u\nu: f(1)\nf(z): z*u\n1", "2:1", "u -> f -> u", ""},
		{"f(u): f(u - 1)\n1", "1:1", "f -> f", ""},
		{"f(u1, u₁): u1\n1", "1:1", "two arguments called", "name of its own"},

		{"convolve(a, b, t)", "1:1", "second argument", "decay("},
		{"convolve(a, g, t - b)", "1:1", "third argument", "shift"},
		{"convolve(a, g, t, x)", "1:1", "shift of convolve", "per"},
		{"convolve(exp(-t), g, 2*t)", "1:1", "uses t other than", "under let"},
		{"convolve(a, irf, t)", "1:13", `unknown name "irf"`, ""},
		{"u: irf\nf(v): convolve(a, v, t)\nu + f(u)", "1:1", `unknown name "irf"`, ""},
	}
	for _, test := range tests {
		_, err := lower(new(symbolic.Graph), test.source)
		faults := faultsOf(err)
		if len(faults) != 1 || faults[0].Pos.String() != test.at ||
			!strings.Contains(faults[0].Message, test.cause) || !strings.Contains(faults[0].Hint, test.hint) {
			t.Errorf("%q gives\n%v\nwant one fault at %s: %s (%s)", test.source, err, test.at, test.cause, test.hint)
		}
	}
}

func TestEveryFaultIsReported(t *testing.T) {
	_, err := lower(new(symbolic.Graph), "one + two(three)*state")
	var places []string
	for _, fault := range faultsOf(err) {
		places = append(places, fault.Pos.String())
	}
	if got := strings.Join(places, " "); got != "1:1 1:11 1:7 1:18" {
		t.Errorf("faults at %s", got)
	}
}

func TestFaultyDefinitionFailsEveryUse(t *testing.T) {
	scope, e, err := program(new(symbolic.Graph), "u: unknown\nv: 2*u\nu + v")
	if err != nil {
		t.Fatal(err)
	}
	for use := range 3 {
		if _, err := scope.Value(e); len(faultsOf(err)) != 1 {
			t.Errorf("use %d gives the error %v", use, err)
		}
	}
}

// chain defines u0 as x and each of u1 to uN from the one before, in either order.
func chain(n int, form string, reversed bool) string {
	lines := make([]string, n+1)
	for i := range lines {
		line := strings.NewReplacer("#", fmt.Sprint(i), "@", fmt.Sprint(i-1)).Replace(form)
		if i == 0 {
			head, _, _ := strings.Cut(line, ":")
			line = head + ": x"
		}
		if reversed {
			i = n - i
		}
		lines[i] = line + "\n"
	}
	return strings.Join(lines, "")
}

// Each of these would run out of time or stack if it cost more than its length.
func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	tests := []struct{ name, source, cause string }{
		{"long sum", "x" + repeat(" + a*x", 4900), ""},
		{"many texts", "a" + repeat(`+(state=="")`, 4900), ""},
		{"deep calls", repeat("sin(", 5000) + "x" + repeat(")", 5000), ""},
		{"shared halves", chain(400, "u#: sin(u@) + cos(u@)", false) + "u400", ""},
		{"shared calls", chain(400, "u#(x): u@(x)*u@(x)", true) + "u400(a)", ""},
		{"too long", "x" + repeat(" ", maxLength), "longer than"},
		{"too many nodes", "x" + repeat("+x", maxNodes), "too large"},
		{"deep brackets", repeat("(", 40_000) + "x" + repeat(")", 40_000), "too deeply nested"},
		{"deep signs", repeat("-", 90_000) + "x", "too deeply nested"},
		{"deep negations", repeat("!", 90_000) + "x", "too deeply nested"},
		{"deep definitions", chain(600, "u#: u@", false) + "1", "nested more than"},
		{"deep definitions reversed", chain(600, "u#: u@", true) + "1", "nested more than"},
		{"doubling functions", chain(60, "u#(x): u@(sin(x)) + u@(cos(x))", false) + "u60(a)", "expand to more than"},
		{"doubling chains", repeat("a < (", 60) + "x" + repeat(") < b", 60), "expand to more than"},
		{"nested convolutions", repeat("convolve(", 3000) + "t" + repeat(", g, t)", 3000), "expand to more than"},
		{"many faults", "x" + repeat(" + nothing", 9000), "unknown name"},
	}
	for _, test := range tests {
		g := new(symbolic.Graph)
		scope, e, err := program(g, test.source)
		if err == nil {
			if variables, _ := e.Names(); len(variables) > len(test.source) {
				t.Errorf("%s: %d names", test.name, len(variables))
			}
			_, err = scope.Number(e)
		}
		faults := faultsOf(err)
		if test.cause == "" && err != nil || test.cause != "" && (err == nil || len(faults) > maxFaults || !strings.Contains(faults[0].Message, test.cause)) {
			t.Errorf("%s: got %d faults, %.200v; want %q", test.name, len(faults), err, test.cause)
		}
	}
}

func TestParseModel(t *testing.T) {
	for source, want := range map[string]string{
		"log(y) ~ a + b*x": `"log(y)" 1:1, "a + b*x" 1:10`,
		" τ∼x ":            `"τ" 1:2, "x" 1:4`,
		"y = a*x":          "1:1: the model has no ~ between the response and the formula\n  hint: write ~ in place of =",
		"a*(x >= 1)":       "hint: write it as RESPONSE ~ FORMULA",
		"y ~ ":             "1:5: an expression is missing",
		"y ~ a ~ b":        "1:7: '~' cannot",
		"y + ~ a b":        "last operator\n1:9: an operator is missing",
	} {
		response, formula, err := ParseModel(Text{Value: source, Pos: diag.Pos{Line: 1, Column: 1}})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%q %v, %q %v", response.Text().Value, response.Text().Pos, formula.Text().Value, formula.Text().Pos)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", source, got, want)
		}
	}
}

func TestNames(t *testing.T) {
	e, err := Parse(Text{Value: `not 0 < τ₁ < f(f, "s", 1e3)`, Pos: diag.Pos{Line: 1, Column: 1}})
	if err != nil {
		t.Fatal(err)
	}
	variables, functions := e.Names()
	got := ""
	for _, name := range append(variables, functions...) {
		got += fmt.Sprintf("%s@%d ", name.Value, name.Pos.Column)
	}
	if got != "τ1@9 f@16 f@14 " || len(functions) != 1 {
		t.Errorf("got %s with %d functions", got, len(functions))
	}
	for name, want := range map[string]bool{
		"k_1": true, "_": true, "τ₁": true, "in": true, "if": true,
		"": false, "1k": false, "₁": false, "a b": false, "a.b": false, "and": false, "not": false,
	} {
		if IsName(name) != want {
			t.Errorf("IsName(%q) = %v", name, !want)
		}
	}
}

func TestSite(t *testing.T) {
	scope, e, err := program(new(symbolic.Graph), "u: a/x\n1 + gaussian(u, b, c)")
	if err != nil {
		t.Fatal(err)
	}
	n, err := scope.Number(e)
	if err != nil {
		t.Fatal(err)
	}
	got := ""
	for _, part := range symbolic.Walk(n) {
		if site, ok := scope.Site(part); ok {
			got += fmt.Sprintf("%s at %v; ", site.Operation, site.Text.Pos)
		}
	}
	if want := "/ at 1:2; gaussian at 2:5; + at 2:3; "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
