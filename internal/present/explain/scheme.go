package explain

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// schemes describes each, and then how those that are differential equations are solved.
func (p *page) schemes() {
	for _, s := range p.Schemes[:min(len(p.Schemes), mostDatasets)] {
		if s.HasEquations() {
			p.equations(s)
		} else {
			p.firstOrder(s)
		}
	}
	if len(p.Schemes) > mostDatasets {
		p.heading("… and " + diag.Count(len(p.Schemes)-mostDatasets, "more scheme"))
	}
	if !slices.ContainsFunc(p.Schemes, (*model.Scheme).HasEquations) {
		return
	}
	if len(p.Schemes) > 1 {
		p.heading("Trajectories")
	}
	p.trajectories()
	if !p.Job.Diffuses() {
		p.line(p.shooting())
	}
}

// schemeHeading says where a scheme holds, unless it is the job's only one.
func (p *page) schemeHeading(title string, s *model.Scheme) {
	if len(p.Schemes) == 1 && s.Scheme == p.Job.Scheme {
		p.heading(title)
		return
	}
	var users []string
	for _, ds := range p.Datasets {
		if ds.Scheme == s {
			users = append(users, ds.Name)
		}
	}
	p.heading(title + " of " + diag.Enumerate(users, mostDatasets))
}

func (p *page) firstOrder(s *model.Scheme) {
	k := s.Kinetics
	p.schemeHeading("Kinetics", s)
	p.line(fmt.Sprintf("%s (%s) and %s of first order, along %s", diag.Count(len(s.States), "state"),
		diag.Enumerate(s.States, mostItems), diag.Count(len(k.Steps), "step"), oneLine(k.Time.Value)))
	if len(k.Pulses) > 0 {
		p.line("convolved with " + diag.Count(len(k.Pulses), "Gaussian"))
	}
}

func (p *page) conditions(problem *panels.Problem) {
	// Priors are listed with their parameters.
	written := slices.DeleteFunc(slices.Clone(p.Conditions), func(c *model.Condition) bool { return c.IsPrior })
	if len(written) == 0 {
		return
	}
	levels := make(map[*model.Condition]int)
	for i := range problem.Conditions {
		c, _ := problem.Condition(i)
		levels[c]++
	}
	kinds := map[solver.ConditionKind]string{
		solver.Penalty:    "penalty",
		solver.Equality:   "equality",
		solver.Inequality: "inequality",
	}
	var rows [][]string
	for _, c := range written {
		where := ""
		if c.Grouping != nil {
			where = "at " + diag.Count(levels[c], "level")
		}
		rows = append(rows, []string{kinds[c.Kind], oneLine(c.Name.Value), where})
	}
	p.heading("Penalties and constraints")
	p.table(rows)
}

func holds(q *model.Parameter, nodes ...*symbolic.Node) bool {
	return slices.Contains(symbolic.Vars(nodes...), q.Node)
}

// derivative differentiates a formula, naming the derivatives of its states.
func (p *page) derivative(r *model.Response, q *model.Parameter) *symbolic.Node {
	g := p.Graph
	outline := r.Outline()
	total := g.Derivative(outline, q.Node)
	states := r.Dataset.Scheme.States
	for i := 0; r.Kinetics != nil && i < len(states); i++ {
		if holds(q, r.Kinetics.States[i]) {
			total = g.Add(total,
				g.Mul(g.Derivative(outline, g.Var(states[i])), g.Var("∂"+states[i]+"/∂"+q.Name.Value)))
		}
	}
	return total
}

// reasonOutsideFormulas says why the scheme or a condition makes a parameter
// nonlinear, or gives "".
func (p *page) reasonOutsideFormulas(q *model.Parameter) string {
	linear := map[*symbolic.Node]bool{q.Node: true}
	for _, other := range p.Parameters {
		linear[other.Node] = linear[other.Node] || other.IsLinear
	}
	affine := true
	for _, r := range p.Responses {
		affine = affine && symbolic.Affine(r.Formula, linear)
		if r.Kinetics == nil {
			continue
		}
		if reason := p.reasonInEquations(r, q, linear); reason != "" {
			return reason
		}
		if holds(q, r.Kinetics.Rates...) {
			return "in a rate of the scheme"
		}
		for _, pulse := range r.Kinetics.Pulses {
			if holds(q, pulse.Time, pulse.Sigma, pulse.Share) {
				return "in the scheme's time or response"
			}
		}
	}
	if affine {
		return "a penalty or constraint is not linear in it"
	}
	return ""
}
