package outcome

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// dispersion returns the centres of the response on the data's time axis, if they vary.
func (c *course) dispersion() report.Table {
	g := c.fit.Model.Graph
	clock, delays := c.delays()
	var centres []*symbolic.Node
	for _, u := range delays {
		pace := g.Derivative(u, clock)
		if slices.Contains(symbolic.Vars(pace), clock) {
			return report.Table{}
		}
		centres = append(centres,
			g.Neg(g.Div(g.Substitute(u, map[*symbolic.Node]*symbolic.Node{clock: g.Const(0)}), pace)))
	}
	if centres == nil {
		return report.Table{}
	}
	ps := c.placesOf(c.responses, centres...)
	if ps.cut || len(ps.all) < 2 {
		return report.Table{}
	}
	t := ps.table()
	for at, p := range ps.all {
		t.addRow(at)
		for i, centre := range centres {
			name := "center"
			if i > 0 {
				name = fmt.Sprint(name, i+1)
			}
			t.set(name, c.propagate(p.linearise(c.z, centre)))
		}
	}
	// A rescaled time has its origin in one place, whatever the scale depends on.
	first := t.Columns[0].Estimates
	differs := func(e report.Estimate) bool { return e.Value != first[0].Value }
	if len(centres) == 1 && !slices.ContainsFunc(first, differs) {
		return report.Table{}
	}
	return t.Table
}

// delays returns the time column, and the time since the centre of each Gaussian
// of the response. Without a scheme, all decays must have the same centre.
func (c *course) delays() (clock *symbolic.Node, delays []*symbolic.Node) {
	if c.model != nil {
		for _, pulse := range c.model.Pulses {
			delays = append(delays, pulse.Time)
		}
		return c.clock, delays
	}
	for _, r := range c.responses {
		for _, u := range r.Delays() {
			if !slices.Contains(delays, u) {
				delays = append(delays, u)
			}
		}
	}
	if len(delays) != 1 || slices.ContainsFunc(symbolic.Walk(delays...), isSeries) {
		return nil, nil
	}
	// The time is the one column that enters as it is.
	clocks := slices.DeleteFunc(symbolic.Vars(delays[0]), func(v *symbolic.Node) bool {
		return !c.responses[0].Frame.Has(v) || !c.fit.Model.Graph.Derivative(delays[0], v).Is(1)
	})
	if len(clocks) != 1 {
		return nil, nil
	}
	return clocks[0], delays
}
