package outcome

import (
	"context"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// course reads the time dependence off the model of one dataset.
type course struct {
	*Outcome
	z         *bind.Lineariser
	responses []*bind.Response
	// model is nil without a scheme. clock is the column that holds the time.
	model  *bind.Kinetics
	clock  *symbolic.Node
	scheme kinetics.Scheme
	// solved is the scheme at the rates last asked for.
	solved solvedScheme
	notes  []string
	// profiles is filled in when first asked for.
	profiles *report.Table
}

// addKinetics reports on each dataset that has a scheme or a dispersed response.
func (o *Outcome) addKinetics(ctx context.Context) error {
	all := o.fit.Model.Responses
	for len(all) > 0 {
		count := 1
		for count < len(all) && all[count].Frame == all[0].Frame {
			count++
		}
		c := &course{Outcome: o, z: o.lineariser(), responses: all[:count], model: all[0].Kinetics}
		all = all[count:]
		k := report.Kinetics{Dataset: c.dataset()}
		if c.model != nil {
			c.readScheme(ctx, &k)
			o.courses = append(o.courses, c)
		}
		k.Dispersion = c.dispersion()
		k.Notes = c.notes
		if c.model != nil && (c.model.Equations == nil || k.Spectra != nil || len(k.Notes) > 0) ||
			k.Dispersion.Columns != nil {
			o.Report.Kinetics = append(o.Report.Kinetics, k)
		}
	}
	return ctx.Err()
}

func (c *course) dataset() string { return datasetName(c.responses[0].Frame.Source()) }

func (c *course) readScheme(ctx context.Context, k *report.Kinetics) {
	c.clock = c.model.Clock
	c.notes = slices.Clone(c.model.Doubts)
	c.scheme = kinetics.Scheme{States: len(c.model.States), Steps: c.model.Steps, Horizon: c.model.Horizon}
	for state, amount := range c.model.Initial {
		if !amount.Is(0) {
			c.scheme.Sources = append(c.scheme.Sources, state)
		}
	}
	if c.model.Equations == nil {
		k.Lifetimes = c.lifetimes(ctx)
		k.Amplitudes = c.amplitudes(ctx)
	}
	for _, r := range c.responses {
		if s, ok := c.spectra(ctx, r); ok {
			k.Spectra = append(k.Spectra, s)
		}
	}
}

func (c *course) note(sentence string) {
	if !slices.Contains(c.notes, sentence) {
		c.notes = append(c.notes, sentence)
	}
}

// listed returns the places of some expressions, or notes why they have none to list.
func (c *course) listed(what string, responses []*bind.Response, nodes ...*symbolic.Node) *places {
	ps := c.placesOf(responses, nodes...)
	switch {
	case ps.cut:
		c.note(fmt.Sprintf("The %s are left out: they vary over more than %d levels.", what, mostPlaces))
		return new(places)
	case ps.all == nil:
		c.note("The " + what + " are left out: no one model line has all the levels that they depend on.")
	}
	return ps
}

// sum accumulates a function of linearised values by the chain rule.
type sum struct{ bind.Linearised }

// depend records the function's slope by one of them.
func (s *sum) depend(slope float64, on *bind.Linearised) {
	if slope != 0 {
		s.AddSlopes(slope, on)
		s.Bounded = s.Bounded || on.Bounded
	}
}

// addProduct adds a·b, which is 0 if a is, even where b has no value.
func (s *sum) addProduct(a, b *bind.Linearised) {
	s.depend(b.Value, a)
	if a.Value != 0 {
		s.depend(a.Value, b)
		s.Value += a.Value * b.Value
		s.Unused = s.Unused || a.Unused || b.Unused
	}
}

// lineariseAll returns copies, which outlast the lineariser's next call.
func (c *course) lineariseAll(p place, nodes []*symbolic.Node) []bind.Linearised {
	all := make([]bind.Linearised, len(nodes))
	for i, n := range nodes {
		l := p.linearise(c.z, n)
		all[i] = bind.Linearised{Value: l.Value, Unused: l.Unused, Bounded: l.Bounded}
		all[i].AddSlopes(1, l)
	}
	return all
}
