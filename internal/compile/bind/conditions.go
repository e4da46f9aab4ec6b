package bind

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Condition is a penalty, or a constraint written as "Node = 0" or "Node ≥ 0". It
// holds at each of its levels, and its Name is its source.
type Condition struct {
	Derived
	Kind solver.ConditionKind
	// IsPrior marks the penalty (θ − mean)/sd of a prior.
	IsPrior bool
	// IsInitial marks the constraint that an anchored trajectory begin at its initial value.
	IsInitial bool
}

// resolveConditions resolves the penalties and constraints, in the scope of the
// derived values.
func (m *Model) resolveConditions(scope *dsl.Scope) {
	add := func(text diag.Text, kind solver.ConditionKind, sides ...diag.Text) {
		first := len(m.Aggregates)
		n := m.Graph.Const(0)
		for _, side := range slices.Backward(sides) {
			value := m.number(scope, m.parse(side))
			if value == nil {
				return
			}
			n = m.Graph.Sub(value, n)
		}
		for _, a := range m.Aggregates[first:] {
			a.Of.Name = text
		}
		isFree := func(v *symbolic.Node) bool { return m.byNode[v] != nil && !m.byNode[v].Fixed }
		if !slices.ContainsFunc(symbolic.Vars(m.inlined(n)), isFree) {
			m.faults.Add(text.Pos, "no free parameter can change "+text.Value,
				"remove it, or free a parameter that it uses")
		}
		m.Conditions = append(m.Conditions, &Condition{Derived: Derived{Name: text, Node: n}, Kind: kind})
	}
	for _, text := range m.Job.Penalties {
		if _, marks := cutOutsideBrackets(text, comparisons...); marks != nil {
			m.faults.Add(text.Pos, "a penalty is a number to be made small, and not a comparison",
				"write the difference, as in 0.1*(a - b), or move it to constraints")
			continue
		}
		add(text, solver.Penalty, text)
	}
	const form = "compare two expressions with ==, <= or >=, as in k1 >= 2*k2"
	for _, text := range m.Job.Constraints {
		if _, marks := cutOutsideBrackets(text, "or", "||", "not", "!=", "!", "?"); marks != nil {
			m.faults.Add(text.Pos, "a constraint cannot use "+marks[0], form)
			continue
		}
		clauses, _ := cutOutsideBrackets(text, "and", "&&")
		for _, clause := range clauses {
			sides, marks := cutOutsideBrackets(clause, comparisons...)
			if marks == nil {
				m.faults.Add(clause.Pos, "this constraint compares nothing", form)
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
					m.faults.Add(clause.Pos, "a single = is not an operator", form)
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

// inlined returns an expression with each sum or mean replaced by what it runs
// over, which is linear and symmetric in just the same parameters.
func (m *Model) inlined(n *symbolic.Node) *symbolic.Node {
	for _, a := range slices.Backward(m.Aggregates) {
		if slices.Contains(symbolic.Vars(n), a.Variable) {
			weight := m.Graph.Var(fmt.Sprint("share of ", m.perColumnsOf(a.Of.Node), a.Mean))
			n = m.Graph.Substitute(n, map[*symbolic.Node]*symbolic.Node{a.Variable: m.Graph.Mul(weight, a.Of.Node)})
		}
	}
	return n
}

func (m *Model) addPriors() {
	for _, p := range m.Parameters {
		if g := m.Graph; p.Prior != nil {
			n := g.Div(g.Sub(p.Node, g.Const(p.Prior.Mean)), g.Const(p.Prior.SD))
			name := diag.Text{Value: "the prior of " + p.Name.Value, Pos: p.Prior.Pos}
			prior := &Condition{Derived: Derived{Name: name, Node: n}, Kind: solver.Penalty, IsPrior: true}
			m.Conditions = append(m.Conditions, prior)
		}
	}
}

// Objective returns the expressions that decide the fit: the formulas, the penalties and
// constraints, and the sigmas that depend on parameters.
func (m *Model) Objective() []*symbolic.Node {
	all := m.conditioned()
	for _, r := range m.Responses {
		all = append(all, r.fitted()[1:]...)
	}
	return all
}

// conditioned returns the formulas, then the penalties and constraints.
func (m *Model) conditioned() []*symbolic.Node {
	all := m.Formulas()
	for _, c := range m.Conditions {
		all = append(all, m.inlined(c.Node))
	}
	return all
}

// conditionLevel is one of a problem's conditions.
type conditionLevel struct {
	*Condition
	level int
}

// Condition returns the source and level of one of the solver's conditions.
func (p *Problem) Condition(index int) (c *Condition, level int) {
	return p.conditions[index].Condition, p.conditions[index].level
}

// anyPoint returns a point at which only the levels that nothing reaches are unused.
func (m *Model) anyPoint() Point {
	idle := make(map[*Parameter][]bool)
	for _, q := range m.Parameters {
		idle[q] = make([]bool, q.Count())
		for level := range q.Count() {
			idle[q][level] = q.Grouping != nil && m.IsIdle(q, level)
		}
	}
	values := slices.Repeat([]float64{1}, len(m.Start))
	if m.anchors != nil {
		values = m.Start // trajectories are slow to seek far from there
	}
	return Point{Values: values, Unused: func(q *Parameter, level int) bool { return idle[q] != nil && idle[q][level] }}
}

// listed returns the unknowns of a linearised value, in order and once each.
func listed(l *Linearised) (unknowns []int32) {
	for _, q := range slices.Compact(slices.Sorted(slices.Values(l.Unknowns))) {
		unknowns = append(unknowns, int32(q))
	}
	return unknowns
}

// gatherSlopes sets dst to the slopes by the listed unknowns.
func gatherSlopes(dst []float64, unknowns []int32, l *Linearised) {
	clear(dst)
	for k, q := range l.Unknowns {
		if at, found := slices.BinarySearch(unknowns, int32(q)); found {
			dst[at] += l.Slopes[k]
		}
	}
}

// addConditions gives the solver each condition at each level that has a value.
func (p *Problem) addConditions() {
	m := p.model
	if m.Conditions == nil {
		return
	}
	at := m.anyPoint()
	z := m.NewLineariser(at)
	z.structural = true
	for _, c := range m.Conditions {
		for level := range c.Grouping.Len() {
			l := z.Level(&c.Derived, level)
			if l.Unused {
				continue
			}
			own := solver.Condition{Kind: c.Kind, Parameters: listed(l)}
			p.Conditions = append(p.Conditions, own)
			p.conditions = append(p.conditions, conditionLevel{c, level})
		}
	}
	p.NewConditioner = func() solver.Conditioner { return &conditioner{p, m.NewLineariser(at)} }
}

type conditioner struct {
	problem *Problem
	*Lineariser
}

func (c *conditioner) Evaluate(dst []float64, slopes [][]float64, values []float64) {
	c.MoveTo(values)
	for i, own := range c.problem.conditions {
		l := c.Level(&own.Derived, own.level)
		dst[i] = l.Value
		gatherSlopes(slopes[i], c.problem.Conditions[i].Parameters, l)
		if factor := c.problem.priorFactor; own.IsPrior && factor != 0 {
			dst[i] *= factor
			kernel.MulScalar(slopes[i], slopes[i], factor)
		}
	}
}
