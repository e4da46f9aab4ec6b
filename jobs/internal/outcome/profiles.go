package outcome

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

const (
	// Up to so many levels of a table or of a matrix, each has its profiles.
	mostTableProfiles, mostMatrixProfiles = 100, 8
	// profileRows is the number of times that the levels share, though each may
	// have fewestTimes.
	profileRows, fewestTimes = 5000, 100
)

// Profiles is the concentrations of a scheme's states in one dataset.
type Profiles struct {
	Dataset string
	// Table has a column for each state. The last of its Per is the time, and any
	// before it say at which levels the states were taken.
	report.Table
}

// Profiles returns those of each dataset that uses the scheme. The report does
// not need them, so they are computed by the first call.
func (o *Outcome) Profiles() (all []Profiles) {
	for _, c := range o.courses {
		all = append(all, Profiles{c.dataset(), c.concentrations()})
	}
	return all
}

func (c *course) concentrations() report.Table {
	if c.profiles != nil {
		return *c.profiles
	}
	m, f := c.fit.Model, c.responses[0].Frame
	// With a variable of their own for the time, the states can be had at any.
	now := &frame.Values{Data: make([]float64, 1)}
	with := map[*symbolic.Node]*symbolic.Node{c.clock: f.Hold(now)}
	states := make([]*symbolic.Node, len(m.States))
	for i, state := range c.model.States {
		states[i] = m.Graph.Substitute(state, with)
	}
	ps := c.placesOf(c.responses, states...)
	from, to := 0, len(ps.all)
	if to > mostTableProfiles || to > mostMatrixProfiles && f.Source().Matrix != nil {
		from, to = to/2, to/2+1
	}
	times := c.times(max(fewestTimes, profileRows/max(1, to-from)))
	t := ps.table(c.clock.Name())
	for at := from; at < to; at++ {
		for _, time := range times {
			labels := &t.addRow(at)[0]
			labels.Numbers, now.Data[0] = append(labels.Numbers, time), time
			for i, state := range states {
				t.set(m.States[i], c.propagate(ps.all[at].linearise(c.z, state)))
			}
		}
	}
	c.profiles = &t.Table
	return t.Table
}

// times returns the distinct times of the observations in order, thinned evenly
// by rank if there are too many.
func (c *course) times(most int) []float64 {
	column := c.responses[0].Frame.Eval(c.clock)
	all := c.space(len(column.Data))
	for i := range all {
		all[i] = math.NaN()
	}
	var last *bind.Rows
	for _, r := range c.responses {
		for _, s := range r.Segments {
			switch {
			case column.Domain == frame.AlongLines && s.Rows.Len() > 0:
				all[s.Line] = column.Data[s.Line]
			case column.Domain == frame.AlongRows && s.Rows != last:
				for i := range s.Rows.Len() {
					all[s.Rows.At(i)] = column.Data[s.Rows.At(i)]
				}
				last = s.Rows
			}
		}
	}
	all = slices.DeleteFunc(all, math.IsNaN)
	slices.Sort(all)
	all = slices.Compact(all)
	times := make([]float64, min(most, len(all)))
	for i := range times {
		times[i] = all[i*(len(all)-1)/max(1, len(times)-1)]
	}
	return times
}
