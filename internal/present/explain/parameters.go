package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

func (p *page) parameters() {
	p.heading("Parameters")
	var rows [][]string
	shown := p.Parameters[:min(len(p.Parameters), mostItems)]
	for _, q := range shown {
		facts := slices.DeleteFunc([]string{p.levels(q), bounds(q), prior(q), p.start(q)}, func(fact string) bool {
			return fact == ""
		})
		rows = append(rows, []string{q.Name.Value, p.role(q), strings.Join(facts, "; ")})
	}
	p.table(rows)
	p.more(len(p.Parameters) - len(shown))
}

func (p *page) levels(q *model.Parameter) string {
	// Of more levels than this, only the first and the last are named.
	const mostListed = 4
	g := q.Grouping
	if g == nil {
		return ""
	}
	name := func(level int) string {
		if len(g.Columns) > 1 {
			return "[" + p.LevelName(g, level) + "]"
		}
		return p.LevelName(g, level)
	}
	names := []string{name(0), "…", name(g.Len() - 1)}
	if g.Len() <= mostListed {
		names = nil
		for level := range g.Len() {
			names = append(names, name(level))
		}
	}
	text := fmt.Sprintf("per %s, %s (%s)",
		strings.Join(g.Columns, " and "), diag.Count(g.Len(), "level"), strings.Join(names, ", "))
	var idle []string
	for level := range g.Len() {
		if p.IsIdle(q, level) {
			idle = append(idle, name(level))
		}
	}
	if idle != nil {
		text += ", no data for " + diag.Enumerate(idle, 3)
	}
	return text
}

func bounds(q *model.Parameter) string {
	var parts []string
	for i, bound := range []float64{q.Min.Or(math.Inf(-1)), q.Max.Or(math.Inf(1))} {
		if !math.IsInf(bound, 0) {
			parts = append(parts, []string{"min ", "max "}[i]+number(bound))
		}
	}
	return strings.Join(parts, ", ")
}

func prior(q *model.Parameter) string {
	if q.Prior == nil {
		return ""
	}
	return "normal prior " + number(q.Prior.Mean) + " ± " + number(q.Prior.SD)
}

func (p *page) start(q *model.Parameter) string {
	if q.Fixed {
		return "held at " + between(slices.Min(q.Values), slices.Max(q.Values))
	}
	given := slices.DeleteFunc(slices.Clone(p.Start[q.First:][:q.Count()]), math.IsNaN)
	lacking := "searched for"
	switch projected := q.IsLinear && p.Job.Fit.Separate.Or(true); {
	case projected && len(given) > 0 && p.Noise.Has(noise.Robust):
		// It is tried beside the projection, which outliers sway.
		lacking = "starts at its projection"
	case projected && len(given) > 0:
		return "its start is ignored"
	case projected:
		return ""
	case q.InNoise:
		lacking = "its start comes from the residuals"
	case q.IsLinear, q.IsNonlinearByConditions():
		lacking = "starts at its projection"
	}
	if len(given) == 0 {
		return lacking
	}
	text := "start " + between(slices.Min(given), slices.Max(given))
	if len(given) < q.Count() {
		text += fmt.Sprintf(", but %s at %s", lacking, diag.Count(q.Count()-len(given), "level"))
	}
	return text
}

// role says how a parameter enters the fit and, if it is nonlinear, why.
func (p *page) role(q *model.Parameter) string {
	switch {
	case q.Fixed:
		return "fixed"
	case q.IsRandom():
		return "random: normal about 0"
	case q == p.Phi():
		return "noise: the errors' correlation"
	case q.InNoise:
		return "noise: no mean uses it"
	case !slices.Contains(symbolic.Vars(p.Objective()...), q.Node):
		return "no model depends on it"
	case p.Noise.Has(noise.NoResponse):
		return "iterated, as all are under loglik"
	case q.IsLinear && p.Job.Fit.Separate.Or(true) && !p.isProjected(q):
		return "linear, but iterated: sigma depends on it"
	case q.IsLinear:
		return "linear"
	case q.Log:
		return "nonlinear: has transform: log"
	case !q.Linear.Or(true):
		return "nonlinear: has linear: false"
	}
	if reason := p.reasonOutsideFormulas(q); reason != "" {
		return "nonlinear: " + reason
	}
	inquiry := &inquiry{
		Model: p.Model,
		holds: symbolic.Depends(func(v *symbolic.Node) bool { return v == q.Node }),
		seen:  make(map[*symbolic.Node]bool),
	}
	for _, r := range p.Responses {
		if reason := inquiry.search(r, r.Formula, ""); reason != "" {
			return "nonlinear: " + reason
		}
	}
	return "nonlinear: multiplies the linear " + diag.Enumerate(inquiry.partners, 3)
}

// inquiry looks for what makes one parameter nonlinear.
type inquiry struct {
	*model.Model
	holds func(*symbolic.Node) bool
	seen  map[*symbolic.Node]bool
	// partners are the linear parameters that it multiplies.
	partners []string
}

// search returns the outermost reason under n that would hold even if no other
// parameter were linear, or "". within is the operation that the job wrote last
// on the way to n, so that a built-in function is named and not its parts.
func (in *inquiry) search(r *model.Response, n *symbolic.Node, within string) string {
	if in.seen[n] || !in.holds(n) {
		return ""
	}
	in.seen[n] = true
	if site, ok := r.Site(n); ok {
		within = site.Operation
	}
	if n.Op() == symbolic.Call && n.Name() == "convolve" {
		within = "" // it is linear in its model
	}
	if reason := in.obstacle(n); reason != "" {
		if dsl.IsName(within) && within != "pow" {
			return "inside " + within + "()"
		}
		return reason
	}
	reason := ""
	for i, a := range n.Operands() {
		if n.Op() == symbolic.Mul && in.holds(a) {
			in.notePartners(n.Operands()[1-i])
		}
		reason = cmp.Or(reason, in.search(r, a, within))
	}
	return reason
}

// obstacle says why n is not affine in those of its operands that hold the parameter, or gives "".
func (in *inquiry) obstacle(n *symbolic.Node) string {
	a := n.Operands()
	switch op := n.Op(); {
	case op == symbolic.Mul && in.holds(a[0]) && in.holds(a[1]):
		return "multiplies itself"
	case op == symbolic.Div && in.holds(a[1]):
		return "in a denominator"
	case op == symbolic.If && in.holds(a[0]), op == symbolic.Less, op == symbolic.LessEqual, op == symbolic.Equal:
		return "in a condition"
	case op != symbolic.Call, n.Name() == "convolve":
		return ""
	case n.Name() == "delay":
		return "the shift of convolve()"
	case n.Name() == "pow" && in.holds(a[1]):
		return "in an exponent"
	case n.Name() == "pow":
		return "raised to a power"
	}
	return "inside " + n.Name() + "()"
}

func (in *inquiry) notePartners(factor *symbolic.Node) {
	for _, v := range symbolic.Vars(factor) {
		if q := in.ParameterOf(v); q != nil && q.IsLinear && !slices.Contains(in.partners, q.Name.Value) {
			in.partners = append(in.partners, q.Name.Value)
		}
	}
}
