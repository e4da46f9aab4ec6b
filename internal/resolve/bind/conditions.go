package bind

import (
	"slices"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// resolveConditions resolves the penalties and constraints, in the scope of the
// derived values.
func (b derivedBinder) resolveConditions(scope *dsl.Scope) {
	add := func(text diag.Text, kind solver.ConditionKind, sides ...diag.Text) {
		first := len(b.Aggregates)
		n := b.Graph.Const(0)
		for _, side := range slices.Backward(sides) {
			value := b.number(scope, b.parse(side))
			if value == nil {
				return
			}
			n = b.Graph.Sub(value, n)
		}
		for _, a := range b.Aggregates[first:] {
			a.Of.Name = text
		}
		isFree := func(v *symbolic.Node) bool { return b.ByNode[v] != nil && !b.ByNode[v].Fixed }
		if !slices.ContainsFunc(symbolic.Vars(b.Inlined(n)), isFree) {
			b.faults.Add(text.Pos, "no free parameter can change "+text.Value,
				"remove it, or free a parameter that it uses")
		}
		b.Conditions = append(b.Conditions, &model.Condition{Derived: model.Derived{Name: text, Node: n}, Kind: kind})
	}
	for _, text := range b.Job.Penalties {
		if _, marks := cutOutsideBrackets(text, comparisons...); marks != nil {
			b.faults.Add(text.Pos, "a penalty is a number to be made small, and not a comparison",
				"write the difference, as in 0.1*(a - b), or move it to constraints")
			continue
		}
		add(text, solver.Penalty, text)
	}
	const form = "compare two expressions with ==, <= or >=, as in k1 >= 2*k2"
	for _, text := range b.Job.Constraints {
		if _, marks := cutOutsideBrackets(text, "or", "||", "not", "!=", "!", "?"); marks != nil {
			b.faults.Add(text.Pos, "a constraint cannot use "+marks[0], form)
			continue
		}
		clauses, _ := cutOutsideBrackets(text, "and", "&&")
		for _, clause := range clauses {
			sides, marks := cutOutsideBrackets(clause, comparisons...)
			if marks == nil {
				b.faults.Add(clause.Pos, "this constraint compares nothing", form)
			}
			for i, mark := range marks {
				switch mark {
				case "==":
					add(clause, solver.Equality, sides[i], sides[i+1])
				case ">", ">=", "≥":
					add(clause, solver.Inequality, sides[i], sides[i+1])
				case "<", "<=", "≤":
					add(clause, solver.Inequality, sides[i+1], sides[i])
				default:
					b.faults.Add(clause.Pos, "a single = is not an operator", form)
				}
			}
		}
	}
}

var comparisons = []string{"==", "<=", ">=", "≤", "≥", "<", ">", "="}

// cutOutsideBrackets cuts a text at each of the marks, the earlier ones preferred,
// that stands outside brackets and quotes. It returns the parts and the marks found.
func cutOutsideBrackets(text diag.Text, marks ...string) (parts []diag.Text, found []string) {
	runes := []rune(text.Value)
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && dsl.InName(runes[i])
	}
	cut := func(from, to int) {
		for from < to && unicode.IsSpace(runes[from]) {
			from++
		}
		for to > from && unicode.IsSpace(runes[to-1]) {
			to--
		}
		parts = append(parts, text.Slice(from, to))
	}
	from := 0
	depth := 0
	quote := rune(0)
	for i := 0; i < len(runes); i++ {
		switch r := runes[i]; {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '\'':
			quote = r
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0:
			ahead := string(runes[i:min(i+3, len(runes))])
			for _, mark := range marks {
				end := i + len([]rune(mark))
				if strings.HasPrefix(ahead, mark) && (!inWord(i) || !inWord(i-1) && !inWord(end)) {
					cut(from, i)
					found = append(found, mark)
					from = end
					i = end - 1
					break
				}
			}
		}
	}
	cut(from, len(runes))
	return parts, found
}

func (b derivedBinder) addPriors() {
	for _, p := range b.Parameters {
		if g := b.Graph; p.Prior != nil {
			n := g.Div(g.Sub(p.Node, g.Const(p.Prior.Mean)), g.Const(p.Prior.SD))
			name := diag.Text{Value: "the prior of " + p.Name.Value, Pos: p.Prior.Pos}
			prior := &model.Condition{Derived: model.Derived{Name: name, Node: n}, Kind: solver.Penalty, IsPrior: true}
			b.Conditions = append(b.Conditions, prior)
		}
	}
}
