package timecourse

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// dispersion returns the centres of the response on the data's time axis, if they vary.
func (c *analysis) dispersion() report.Table {
	g := c.model.Graph
	clock, delays := delaysOf(g, c.system, c.responses)
	var centres []*symbolic.Node
	for _, u := range delays {
		speed := g.Derivative(u, clock)
		if slices.Contains(symbolic.Vars(speed), clock) {
			return report.Table{}
		}
		centres = append(centres,
			g.Neg(g.Div(g.Substitute(u, map[*symbolic.Node]*symbolic.Node{clock: g.Const(0)}), speed)))
	}
	if centres == nil {
		return report.Table{}
	}
	ps := design.Find(c.model, c.responses, centres...)
	if ps.Truncated || len(ps.All) < 2 {
		return report.Table{}
	}
	t := ps.NewTable()
	for at, p := range ps.All {
		t.AddRow(at)
		for i, centre := range centres {
			name := "center"
			if i > 0 {
				name = fmt.Sprint(name, i+1)
			}
			t.Set(name, c.linear.Propagate(p.Linearise(c.z, centre)))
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

// delaysOf returns the time column, and the time since the centre of each Gaussian
// of the response. Without a scheme, all decays must have the same centre.
func delaysOf(
	g *symbolic.Graph, system *model.Kinetics, responses []*model.Response,
) (clock *symbolic.Node, delays []*symbolic.Node) {
	if system != nil {
		for _, pulse := range system.Pulses {
			delays = append(delays, pulse.Time)
		}
		return system.Clock, delays
	}
	for _, r := range responses {
		for _, u := range r.Delays() {
			if !slices.Contains(delays, u) {
				delays = append(delays, u)
			}
		}
	}
	if len(delays) != 1 || slices.ContainsFunc(symbolic.Walk(delays...), (*symbolic.Node).IsSeries) {
		return nil, nil
	}
	// The time is the one column that enters as it is.
	clocks := slices.DeleteFunc(symbolic.Vars(delays[0]), func(v *symbolic.Node) bool {
		return !responses[0].Frame.Has(v) || !g.Derivative(delays[0], v).Is(1)
	})
	if len(clocks) != 1 {
		return nil, nil
	}
	return clocks[0], delays
}

// TimeColumn names the column that is the time of a response's scheme or decays, or returns "".
func TimeColumn(m *model.Model, r *model.Response) string {
	first := slices.IndexFunc(m.Responses, func(other *model.Response) bool { return other.Frame == r.Frame })
	clock, _ := delaysOf(m.Graph, m.Responses[first].Kinetics, []*model.Response{r})
	if clock == nil {
		return ""
	}
	return clock.Name()
}
