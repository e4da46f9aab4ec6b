package dsl_test

import (
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/symbolic"
)

// lowerOverColumns lowers a text in which every name but pi is a column.
func lowerOverColumns(t *testing.T, text string) (*symbolic.Node, error) {
	t.Helper()
	e, err := dsl.Parse(dsl.Text{Value: text})
	if err != nil {
		return nil, err
	}
	g := new(symbolic.Graph)
	lookup := func(name string) (dsl.Value, bool) { return dsl.Value{Number: g.Var(name)}, name != "pi" }
	scope, err := dsl.NewScope(g, dsl.Names{Lookup: lookup})
	if err != nil {
		t.Fatal(err)
	}
	return scope.Number(e)
}

func TestBareOperandOfConnective(t *testing.T) {
	for text, want := range map[string]string{
		"run == 1 or 2":            "run == 1 or run == 2",
		"run == 1 or 2 or 3":       "run == 1 or run == 2",
		"run == 1 or 0":            "run == 1 or run == 0",
		"run == 1 and 2":           "run == 1 or run == 2",
		"run != 1 || -2":           "run != 1 and run != -2",
		"run != 1 and not 2":       "run != 1 and run != 2",
		"2 or run == 1":            "run == 1 or run == 2",
		"run == (1 or 2)":          "run == 1 or run == 2",
		"x > 1 and 5":              "x > 1 and x < 5",
		"if(abs(x) == 1 or 2,a,b)": "abs(x) == 1 or abs(x) == 2",
		"phase == 0 or pi/2":       "phase == 0 or phase == pi / 2",
	} {
		_, err := lowerOverColumns(t, text)
		if err == nil || !strings.HasSuffix(err.Error(), want) || strings.Count(err.Error(), "hint") != 1 {
			t.Errorf("%s: got %v, want one fault with the hint %s", text, err, want)
		}
	}
	for _, text := range []string{"x > 1 or all", "x > 1 or 0", "1 < 2 and x", "1 < x <= 3", "not a or 2*b"} {
		if _, err := lowerOverColumns(t, text); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestNamesWithCombiningMarks(t *testing.T) {
	for name, want := range map[string]bool{"मात्रा": true, "น้ำ": true, "e\u0301": true, "\u0301e": false} {
		if dsl.IsName(name) != want {
			t.Errorf("IsName(%q) is not %v", name, want)
		}
	}
	if n, err := lowerOverColumns(t, "e\u0301 - \u00e9"); err != nil || len(symbolic.Vars(n)) > 1 {
		t.Errorf("two spellings of one name give %v, %v", n, err)
	}
	left, right, err := dsl.ParseModel(dsl.Text{Value: "e\u0301e\u0301 ~ a*x"})
	if err != nil || left.Text().Value != "e\u0301e\u0301" || right.Text().Value != "a*x" {
		t.Errorf("the model is cut wrongly: %v", err)
	}
}
