package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// certainMeans returns a response's mean in the cells where no parameter can move it and the noise
// then has no variance, as for a count of zero exposure. It is NaN elsewhere, and nil if there are no
// such cells.
func certainMeans(m *model.Model, r *model.Response) *frame.Values {
	if !r.Noise.Has(noise.Exponential) || m.Job.IsDesign {
		return nil
	}
	g := m.Graph
	mean := forced(m, r.Formula)
	if mean == nil {
		return nil
	}
	variance := mean
	switch {
	case r.TrialsFormula != nil:
		variance = g.Mul(mean, g.Sub(g.Const(1), mean))
	case r.VarianceFormula != nil:
		variance = g.Substitute(r.VarianceFormula, map[*symbolic.Node]*symbolic.Node{m.FittedVariable(): mean})
	}
	certain := r.Frame.Eval(g.If(g.Equal(variance, g.Const(0)), mean, g.Const(math.NaN())))
	if !slices.ContainsFunc(certain.Data, func(v float64) bool { return !math.IsNaN(v) }) {
		return nil
	}
	return certain
}

// forced returns an expression of columns that has the formula's value where the columns force it
// whatever the parameters are, and is NaN elsewhere. It is nil if they force it nowhere.
func forced(m *model.Model, formula *symbolic.Node) *symbolic.Node {
	isData := pointwiseData(m, formula)
	known := make(map[*symbolic.Node]*symbolic.Node)
	for _, n := range symbolic.Walk(formula) {
		if isData[n] {
			known[n] = n
		} else {
			known[n] = force(m, n, known, isData)
		}
	}
	return known[formula]
}

// pointwiseData marks the parts of a formula that a row's own columns give.
func pointwiseData(m *model.Model, formula *symbolic.Node) map[*symbolic.Node]bool {
	isData := make(map[*symbolic.Node]bool)
	for _, n := range symbolic.Walk(formula) {
		lacks := slices.ContainsFunc(n.Operands(), func(a *symbolic.Node) bool { return !isData[a] })
		isData[n] = m.ByNode[n] == nil && n.IsPointwise() && !lacks
	}
	return isData
}

// force is one step of [Model.forced], given what is known of a node's operands.
func force(m *model.Model,
	n *symbolic.Node, known map[*symbolic.Node]*symbolic.Node, isData map[*symbolic.Node]bool,
) *symbolic.Node {
	operands := n.Operands()
	if !n.IsPointwise() || !slices.ContainsFunc(operands, func(a *symbolic.Node) bool { return known[a] != nil }) {
		return nil
	}
	g := m.Graph
	zero := g.Const(0)
	values := make([]*symbolic.Node, len(operands))
	complete := true
	for i, a := range operands {
		values[i] = known[a]
		if values[i] == nil {
			values[i] = g.Const(math.NaN())
			complete = false
		}
	}
	switch {
	case n.Op() == symbolic.Neg:
		return g.Neg(values[0])
	case n.Op() == symbolic.Mul:
		return g.If(g.Equal(values[0], zero), zero, g.If(g.Equal(values[1], zero), zero, g.Mul(values[0], values[1])))
	case n.Op() == symbolic.Div && complete:
		return g.Div(values[0], values[1])
	case n.Op() == symbolic.Div:
		return g.If(g.Equal(values[0], zero), zero, g.Const(math.NaN()))
	case n.Op() == symbolic.Add:
		return forcedSum(m, values[0], values[1], complete)
	case n.Op() == symbolic.Sub:
		return forcedSum(m, values[0], g.Neg(values[1]), complete)
	case n.Op() == symbolic.If && isData[operands[0]]:
		return g.If(values[0], values[1], values[2])
	case n.Op() == symbolic.Call && complete && (len(values) == 1 || n.Name() == "pow"):
		return g.Call(n.Name(), values...)
	}
	return nil
}

// forcedSum lets an infinite term decide a sum, as the offset log(exposure) does at an exposure of 0.
func forcedSum(m *model.Model, a, b *symbolic.Node, complete bool) *symbolic.Node {
	g := m.Graph
	hasLog := slices.ContainsFunc(symbolic.Walk(a, b), func(n *symbolic.Node) bool {
		return n.Op() == symbolic.Call && slices.Contains([]string{"log", "log2", "log10"}, n.Name())
	})
	isInfinite := func(n *symbolic.Node) *symbolic.Node { return g.Equal(g.Call("abs", n), g.Const(math.Inf(1))) }
	switch {
	case hasLog:
		return g.If(isInfinite(a), a, g.If(isInfinite(b), b, g.Add(a, b)))
	case complete:
		return g.Add(a, b)
	}
	return nil
}

// isCertain reports whether the model leaves a cell only one value.
func (s *selector) isCertain(row, line int) bool {
	return s.certain != nil && !math.IsNaN(s.certain.At(row, line))
}

// judgeCertain is judge for a cell that can have only one value, and so tells nothing of the parameters.
func (s *selector) judgeCertain(row, line int) (fate, bool) {
	r := s.r
	mean := s.certain.At(row, line)
	if r.Observed.At(row, line) == mean {
		return unused, true
	}
	given := r.Observed
	if s.counts != nil {
		given = s.counts
	}
	what, need, _ := r.Noise.Range(r.Name)
	s.faults.Add(r.Text.Pos,
		fmt.Sprintf("%s is %g in %s, but must be %s, as %s is %g there; no parameter can change it",
			what, mean, r.Frame.Describe(row, line), need, r.Name, given.At(row, line)),
		"check the row's exposure, add a background to the model, or "+model.LeaveOut)
	return excluded, false
}
