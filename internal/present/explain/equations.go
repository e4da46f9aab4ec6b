package explain

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/paths"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// equations describes odes, or those that a scheme gives by mass action.
func (p *page) equations(s *model.Scheme) {
	users := slices.DeleteFunc(slices.Clone(p.Responses), func(r *model.Response) bool {
		return r.Kinetics == nil || r.Kinetics.Scheme != s
	})
	states := fmt.Sprintf("%s (%s)", diag.Count(len(s.States), "state"), diag.Enumerate(s.States, mostItems))
	var rates []string
	var initial []spec.Definition
	if o := s.Odes; o != nil {
		from := "0"
		if o.From != nil {
			from = oneLine(o.From.Value)
		}
		p.schemeHeading("Differential equations", s)
		p.line(states + " along " + oneLine(o.Time.Value) + ", from " + from)
		for _, rate := range o.Rates {
			rates = append(rates, oneLine(rate.Body.Value))
		}
		initial = o.Initial
	} else {
		k := s.Kinetics
		r := users[0]
		p.schemeHeading("Kinetics", s)
		p.line(fmt.Sprintf("%s and %s by mass action, along %s",
			states, diag.Count(len(k.Steps), "step"), oneLine(k.Time.Value)))
		if slices.ContainsFunc(users, func(other *model.Response) bool {
			return !slices.Equal(other.Kinetics.Equations.Rates, r.Kinetics.Equations.Rates)
		}) {
			p.line("The rates differ between datasets. In " + r.Frame.Source().Dataset + ":")
		}
		for _, rate := range r.Kinetics.Equations.Rates {
			rates = append(rates, new(printer).print(newAlgebra(p.Model, r).of(rate)))
		}
		initial = k.Initial
	}
	var rows [][]string
	for i, state := range s.States {
		own := func(d spec.Definition) bool { return dsl.Normalize(d.Name.Value) == state }
		start := "starts at 0"
		if at := slices.IndexFunc(initial, own); at >= 0 {
			start = "starts at " + oneLine(initial[at].Body.Value)
		} else if s.HasDiffusion() {
			start = "starts anywhere (a diffuse prior)"
		}
		if s.HasDiffusion() {
			if at := slices.IndexFunc(s.Odes.Diffusion, own); at >= 0 {
				start += ", and diffuses with the strength " + oneLine(s.Odes.Diffusion[at].Body.Value)
			}
		}
		rows = append(rows, []string{state + "′ = " + rates[i], start})
	}
	p.table(rows)
}

func (p *page) trajectories() {
	var apart []string
	closed := 0
	for _, t := range p.Trajectories {
		if t.IsClosed() {
			closed++
		}
	}
	for _, group := range grouped(p.Trajectories, func(t *model.Trajectory) *model.Equations { return t.Equations }) {
		if len(group) < len(p.Trajectories) {
			apart = append(apart, "dataset")
		}
		for _, v := range group[0].Inputs {
			if q := p.ParameterOf(v); q == nil {
				apart = append(apart, v.Name())
			} else if q.Grouping != nil {
				apart = append(apart, q.Grouping.Columns...)
			}
		}
	}
	if n := len(p.Trajectories); n == 1 {
		p.line("One trajectory.")
	} else {
		columns := slices.Compact(slices.Sorted(slices.Values(apart)))
		p.line(fmt.Sprintf("%d trajectories, told apart by %s.", n, diag.Enumerate(columns, mostItems)))
	}
	switch closed {
	case len(p.Trajectories):
		p.line("The equations are linear with constant coefficients, and are solved in closed form.")
	case 0:
		p.line("The equations are integrated, by an implicit method wherever they are stiff.")
	default:
		p.line(fmt.Sprintf("The closed form serves %d of them, and the rest are integrated.", closed))
	}
}

func (p *page) shooting() string {
	switch fit := &p.Job.Fit; {
	case fit.Shooting == spec.MultipleShooting:
		return "Multiple shooting, with nodes at the times of observation."
	case fit.Shooting == spec.SingleShooting, fit.Method == spec.Successive, paths.Check(p.Model) != nil:
		return "Single shooting."
	}
	return "Single shooting first, and multiple shooting if that fails or leaves doubt."
}

// reasonInEquations says why differential equations make a parameter nonlinear, or gives "".
// linear holds it and the linear parameters.
func (p *page) reasonInEquations(r *model.Response, q *model.Parameter, linear map[*symbolic.Node]bool) string {
	switch e := r.Kinetics.Equations; {
	case e == nil || symbolic.Affine(r.Formula, linear):
		return ""
	case holds(q, e.Elapsed):
		return "in the time of the equations"
	case !e.IsClosed() && holds(q, e.Rates...):
		return "in a rate that is integrated"
	case !e.IsClosed() && holds(q, e.Initial...):
		return "in an initial value of equations that are integrated"
	case slices.ContainsFunc(e.States, func(state *symbolic.Node) bool {
		return slices.ContainsFunc(e.Rates, func(rate *symbolic.Node) bool {
			return holds(q, p.Graph.Derivative(rate, state))
		})
	}):
		return "multiplies a state in a rate"
	}
	return ""
}
