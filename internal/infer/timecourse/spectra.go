package timecourse

import (
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// spectra returns what multiplies the states and the exponentials in a response.
func (c *analysis) spectra(ctx context.Context, r *model.Response) (s report.Spectra, ok bool) {
	if c.system.Equations != nil && r.Frame.Source().Matrix == nil {
		return s, false
	}
	nodes := c.model.Spectra(r)
	if nodes == nil {
		c.noSpectra(r, "its model is not linear in the states")
		return s, false
	}
	for i, n := range nodes {
		nodes[i] = unconvolved(c.model.Graph, n)
	}
	switch {
	case !slices.ContainsFunc(nodes, func(n *symbolic.Node) bool { return !n.Is(0) }):
		return s, false
	case slices.Contains(symbolic.Vars(nodes...), c.system.Clock),
		slices.ContainsFunc(symbolic.Walk(nodes...), (*symbolic.Node).IsSeries):
		c.noSpectra(r, "what multiplies a state changes with time")
		return s, false
	}
	s = report.Spectra{Response: r.Name, Kind: report.SpeciesAssociated, States: c.stateSpectra(ctx, r, nodes)}
	if c.system.Equations == nil {
		s.Decays = c.decaySpectra(ctx, r, nodes)
	}
	if c.system.Equations == nil && isChain(&c.scheme) {
		s.Kind = report.EvolutionAssociated
	}
	return s, s.States.Columns != nil
}

// noSpectra says why a scheme has none. Of odes, nobody expects any.
func (c *analysis) noSpectra(r *model.Response, why string) {
	if c.system.Scheme.Odes == nil {
		c.note("There are no spectra of " + r.Name + ": " + why + ".")
	}
}

// unconvolved leaves out convolutions with a measured response, which act on the
// states and not on what multiplies them.
func unconvolved(g *symbolic.Graph, n *symbolic.Node) *symbolic.Node {
	with := make(map[*symbolic.Node]*symbolic.Node)
	for _, part := range symbolic.Walk(n) {
		if part.Op() == symbolic.Call && part.Name() == "convolve" {
			with[part] = g.Substitute(part.Operands()[0], with)
		}
	}
	return g.Substitute(n, with)
}

// isChain reports whether everything starts in one state and passes through all
// the others in turn.
func isChain(s *kinetics.Scheme) bool {
	if len(s.Sources) != 1 || s.States < 2 {
		return false
	}
	var visited []int
	for state := s.Sources[0]; state != kinetics.Lost; {
		next := slices.DeleteFunc(slices.Clone(s.Steps), func(step kinetics.Step) bool { return step.From != state })
		if len(next) > 1 || slices.Contains(visited, state) {
			return false
		}
		visited = append(visited, state)
		state = kinetics.Lost
		if len(next) == 1 {
			state = next[0].To
		}
	}
	return len(visited) == s.States
}

func (c *analysis) stateSpectra(ctx context.Context, r *model.Response, nodes []*symbolic.Node) report.Table {
	ps := c.listed("spectra", []*model.Response{r}, nodes...)
	t := ps.NewTable()
	for at := 0; at < len(ps.All) && ctx.Err() == nil; at++ {
		t.AddRow(at)
		for state, name := range c.system.Scheme.States {
			t.Set(name, c.linear.Propagate(ps.All[at].Linearise(c.z, nodes[state])))
		}
	}
	return t.Table
}

// decaySpectra multiplies the states' spectra by the amplitude matrix.
func (c *analysis) decaySpectra(ctx context.Context, r *model.Response, nodes []*symbolic.Node) report.Table {
	ps := c.listed("decay-associated spectra", []*model.Response{r},
		slices.Concat(nodes, c.system.Rates, c.system.Initial)...)
	t := ps.NewTable()
	var terms []term
	var total sum
	varies := len(
		design.Find(c.model, []*model.Response{r}, slices.Concat(c.system.Rates, c.system.Initial)...).All,
	) > 1
	for at := 0; at < len(ps.All) && ctx.Err() == nil; at++ {
		if at == 0 || varies {
			terms = c.terms(ps.All[at])
		}
		t.AddRow(at)
		spectra := c.lineariseAll(ps.All[at], nodes)
		for _, term := range terms {
			total.Linearised = linearise.Linearised{Unknowns: total.Unknowns[:0], Derivatives: total.Derivatives[:0]}
			for state := range spectra {
				total.addProduct(&term.amplitudes[state].Linearised, &spectra[state])
			}
			t.Set(term.name, c.linear.Propagate(&total.Linearised))
		}
	}
	return t.Table
}
