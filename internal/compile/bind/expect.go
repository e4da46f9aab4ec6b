package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// isStatistic reports whether an expectation may call the name, as in sigma().
func isStatistic(name string) bool {
	for key := range new(report.Statistics).All() {
		if key == name {
			return true
		}
	}
	return false
}

// Reading is something that only a finished fit has: a statistic or, if Of is set,
// the standard error of that.
type Reading struct {
	Variable  *symbolic.Node
	Statistic string
	Of        *Derived
}

func (m *Model) readingOf(variable *symbolic.Node) *Reading {
	if at := slices.IndexFunc(m.readings, func(r *Reading) bool { return r.Variable == variable }); at >= 0 {
		return m.readings[at]
	}
	return nil
}

// reading stands for stderr(x) or for a statistic. It reports whether the function is one of those.
func (m *Model) reading(function string, args []*symbolic.Node) (*symbolic.Node, bool, error) {
	refuse := func(message, hint string) (*symbolic.Node, bool, error) {
		return nil, true, diag.New(diag.Pos{}, message, hint)
	}
	r := &Reading{Statistic: function, Variable: m.Graph.Var(function + "()")}
	switch {
	case function == "stderr" && len(args) == 1:
		isReading := func(v *symbolic.Node) bool { return m.readingOf(v) != nil }
		if slices.ContainsFunc(symbolic.Vars(m.inlined(args[0])), isReading) {
			return refuse("a statistic or a standard error has no standard error", "write stderr(NAME)")
		}
		r = &Reading{
			Of:       &Derived{Node: args[0]},
			Variable: m.Graph.Var(fmt.Sprintf("stderr(%s) %d", args[0], len(m.readings))),
		}
	case function == "stderr":
		return refuse("stderr takes one argument", "write stderr(NAME)")
	case !isStatistic(function):
		return nil, false, nil
	case len(args) > 0:
		return refuse(function+" takes no arguments", "write "+function+"()")
	case (function == "chi2" || function == "chi2_p") && !m.KnownSigma:
		return refuse("there is no "+function+" without noise.sigma", "use rss() or sigma()")
	case function == "deviance" && !m.Noise.Has(noise.MeanVariance),
		function == "dispersion" && !m.Noise.Has(noise.Dispersed),
		function == "determinant" && !m.Noise.Has(noise.Covarying):
		return refuse("this noise model has no "+function, "use objective() or sigma()")
	}
	m.readings = append(m.readings, r)
	return r.Variable, true, nil
}

func (m *Model) resolveExpectations(derived map[string]*symbolic.Node) {
	if m.Job.Expect == nil {
		return
	}
	scope := m.levelScopeWith(derived, func(names *dsl.Names) {
		hint := names.Hint
		names.Function = m.reading
		names.Hint = func(name string) string {
			if isStatistic(name) {
				return "a statistic is written as a function: " + name + "()"
			}
			return hint(name)
		}
	})
	for _, text := range m.Job.Expect {
		aggregates := len(m.Aggregates)
		readings := len(m.readings)
		n := m.number(scope, m.parse(text))
		if n == nil {
			continue
		}
		if !isCondition(n) {
			m.faults.Add(text.Pos, "an expectation must be a condition",
				"compare it with something, as in abs(k - 0.5) < 3*stderr(k)")
		}
		for _, a := range m.Aggregates[aggregates:] {
			a.Of.Name = text
		}
		for _, r := range m.readings[readings:] {
			if r.Of != nil {
				r.Of.Name = text
			}
		}
		m.Expectations = append(m.Expectations, &Derived{Name: text, Node: n})
	}
}

func isCondition(n *symbolic.Node) bool {
	switch n.Op() {
	case symbolic.Less, symbolic.LessEqual, symbolic.Equal:
		return true
	case symbolic.If:
		return isCondition(n.Operands()[1]) && isCondition(n.Operands()[2])
	default:
		return n.Is(0) || n.Is(1)
	}
}

// Compared returns the numbers that an expectation compares, each named by its
// formula and at the expectation's levels. Constants are left out.
func (m *Model) Compared(e *Derived) (sides []*Derived) {
	names := make(map[*symbolic.Node]*symbolic.Node)
	spell := func(n *symbolic.Node) string { return m.Graph.Substitute(n, names).String() }
	for _, d := range m.Derived {
		if d.Node.Op() != symbolic.Const && m.byNode[d.Node] == nil {
			names[d.Node] = m.Graph.Var(d.Name.Value)
		}
	}
	for _, r := range m.readings {
		if r.Of != nil {
			names[r.Variable] = m.Graph.Var("stderr(" + spell(r.Of.Node) + ")")
		}
	}
	for _, a := range m.Aggregates {
		if names[a.Variable] == nil {
			function := "sum"
			if a.Mean {
				function = "mean"
			}
			names[a.Variable] = m.Graph.Var(function + "(" + spell(a.Of.Node) + ")")
		}
	}
	var visit func(*symbolic.Node)
	visit = func(n *symbolic.Node) {
		switch {
		case n.Op() == symbolic.Const, m.textual[n.Name()],
			slices.ContainsFunc(sides, func(side *Derived) bool { return side.Node == n }):
		case isCondition(n):
			for _, operand := range n.Operands() {
				visit(operand)
			}
		default:
			sides = append(sides, &Derived{Name: diag.Text{Value: spell(n)}, Node: n, Grouping: e.Grouping})
		}
	}
	visit(e.Node)
	return sides
}

func (z *Lineariser) reading(r *Reading, d *Derived, level int) (l Linearised) {
	if r.Of != nil {
		level = d.Grouping.Within(level, r.Of.Grouping)
		if level < 0 {
			return Linearised{Value: math.NaN(), Unused: true}
		}
	}
	l.Value, l.Unused = z.Read(r, level)
	return l
}
