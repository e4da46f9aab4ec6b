// Package undefined says why a model has no finite value at some point: in which row, and which
// operation of the formula began it. It evaluates the formula as written, one node at a time.
package undefined

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// At explains why the model is not finite at one observation.
func At(
	m *model.Model,
	r *model.Response,
	s *model.Segment,
	row int,
	start []float64,
) (fault *diag.Error, curable bool) {
	if fault := whyUnintegrated(m, r, s, row, start); fault != nil {
		return fault, r.Equations.Free > 0
	}
	values := valuesAt(m, r, s, row, start)
	hopeless := hopeless(m, r.Formula, values)
	if hopeless[r.Formula] {
		pos, what := blame(r, values, func(n *symbolic.Node) bool { return hopeless[n] })
		return diag.New(pos,
			fmt.Sprintf("the model is not finite for any values of the free parameters: %s in %s",
				what, r.Frame.Describe(row, s.Line)),
			model.LeaveOut+", or give the model's value there with if()"), false
	}
	pos, what := blame(r, values, func(n *symbolic.Node) bool { return !kernel.Finite(values[n]) })
	return diag.New(pos,
		fmt.Sprintf("the model is not finite at the start: %s in %s", what, r.Frame.Describe(row, s.Line)),
		"choose a start at which the model is defined for every row, or "+model.LeaveOut), true
}

// hopeless marks the parts of a formula that are not finite at one observation
// whatever the nonlinear parameters are. Not every such part dooms the whole:
// exp(b*log(0)) is finite for b > 0.
func hopeless(m *model.Model, formula *symbolic.Node, values map[*symbolic.Node]float64) map[*symbolic.Node]bool {
	settled := make(map[*symbolic.Node]bool)
	hopeless := make(map[*symbolic.Node]bool)
	isZero := func(n *symbolic.Node) bool { return settled[n] && values[n] == 0 }
	for _, n := range symbolic.Walk(formula) {
		a := n.Operands()
		isUnsettled := func(o *symbolic.Node) bool { return !settled[o] }
		settled[n] = !m.ByNode[n].IsIterated() && !slices.ContainsFunc(a, isUnsettled)
		switch n.Op() {
		case symbolic.Neg, symbolic.Add, symbolic.Sub:
			hopeless[n] = hopeless[a[0]] || hopeless[a[len(a)-1]]
		case symbolic.Mul:
			settled[n] = settled[n] || values[n] == 0 && (isZero(a[0]) || isZero(a[1]))
			hopeless[n] = hopeless[a[0]] || hopeless[a[1]]
		case symbolic.Div:
			settled[n] = settled[n] || values[n] == 0 && isZero(a[0])
			hopeless[n] = hopeless[a[0]] || isZero(a[1])
		case symbolic.If:
			branch := taken(n, values)
			settled[n] = settled[a[0]] && settled[branch]
			hopeless[n] = settled[a[0]] && hopeless[branch]
		}
		isSettledNaN := func(o *symbolic.Node) bool { return settled[o] && math.IsNaN(values[o]) }
		undefined := n.Op() != symbolic.If && slices.ContainsFunc(a, isSettledNaN)
		settled[n] = settled[n] || undefined && math.IsNaN(values[n])
		hopeless[n] = !kernel.Finite(values[n]) && (hopeless[n] || settled[n])
	}
	return hopeless
}

// taken returns the branch that a choice takes.
func taken(choice *symbolic.Node, values map[*symbolic.Node]float64) *symbolic.Node {
	if values[choice.Operands()[0]] == 0 {
		return choice.Operands()[2]
	}
	return choice.Operands()[1]
}

// valuesAt computes every part of a formula at one observation.
func valuesAt(
	m *model.Model,
	r *model.Response,
	s *model.Segment,
	row int,
	start []float64,
) map[*symbolic.Node]float64 {
	values := make(map[*symbolic.Node]float64)
	for _, n := range symbolic.Walk(r.Formula) {
		var args symbolic.Args
		for i, a := range n.Operands() {
			args[i] = values[a]
		}
		switch p := m.ByNode[n]; {
		case p != nil && p.Fixed:
			values[n] = p.Values[r.LevelOf(p.Grouping, s)]
		case p != nil && p.IsLinear:
			values[n] = 1
		case p != nil:
			values[n] = start[p.First+r.LevelOf(p.Grouping, s)]
		case n.Op() == symbolic.Var:
			values[n] = r.Frame.Eval(n).At(row, s.Line)
		case r.Equations != nil && n.Op() == symbolic.External &&
			slices.Contains(symbolic.Walk(r.Kinetics.States...), n) && isAlias(n):
			point := linearise.Point{Values: withOnes(m, start)}
			values[n] = linearise.New(m, point).Cell(n, r, s, row).Value
		case n.Op() == symbolic.External || n.Op() == symbolic.List:
			values[n] = 1 + 0*(args[0]+args[1]+args[2]) // finite if its operands are
		case !n.IsSeries():
			values[n] = n.Apply(args)
		case n.Name() == "elapsed":
			values[n] = args[0] - r.Frame.Eval(r.Axis).At(s.Series.From, s.Line)
		default:
			values[n] = args[0]
		}
	}
	return values
}

func isAlias(n *symbolic.Node) bool {
	_, is := n.Foreign().(*block.Alias)
	return is
}

// withOnes returns a start in which each linear parameter is 1.
func withOnes(m *model.Model, start []float64) []float64 {
	values := slices.Clone(start)
	for _, p := range m.Parameters {
		if p.IsLinear {
			kernel.Fill(values[p.First:][:p.Count()], 1)
		}
	}
	return values
}

// blame follows the parts that are at fault down to the operation that began it.
func blame(r *model.Response, values map[*symbolic.Node]float64, atFault func(*symbolic.Node) bool) (diag.Pos, string) {
	pos := r.Text.Pos
	what := "its value is " + strconv.FormatFloat(values[r.Formula], 'g', 6, 64)
	for n := r.Formula; n != nil && atFault(n); {
		operands := n.Operands()
		if site, ok := r.Site(n); ok {
			pos = site.Text.Pos
			what = describeOperation(site.Operation, n, values)
		}
		if n.Op() == symbolic.If {
			operands = []*symbolic.Node{taken(n, values)}
		}
		n = nil
		if i := slices.IndexFunc(operands, atFault); i >= 0 {
			n = operands[i]
		}
	}
	return pos, what
}

func describeOperation(operation string, n *symbolic.Node, values map[*symbolic.Node]float64) string {
	var operands []string
	for _, a := range n.Operands() {
		operands = append(operands, strconv.FormatFloat(values[a], 'g', 6, 64))
	}
	switch {
	case n.Op() == symbolic.Call && len(operands) == 1 && n.Name() == operation:
		operation += "(" + operands[0] + ")"
	case len(operands) == 2 && strings.ContainsAny(operation, "/^"):
		operation = "(" + operands[0] + ")" + operation + "(" + operands[1] + ")"
	}
	return fmt.Sprintf("%s is %g", operation, values[n])
}
