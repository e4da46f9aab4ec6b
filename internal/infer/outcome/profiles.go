package outcome

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/read/frame"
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

// states returns a column for each state. The last of the table's Per is the time, and any before
// it say at which levels the states were taken. The report does not need it, so the first call computes it.
func (c *course) states() report.Table {
	if c.profiles != nil {
		return *c.profiles
	}
	m := c.fit.Model
	f := c.responses[0].Frame
	// With a variable of their own for the time, the states can be had at any.
	now := &frame.Values{Data: make([]float64, 1)}
	held := f.Hold(now)
	with := map[*symbolic.Node]*symbolic.Node{c.clock: held}
	states := make([]*symbolic.Node, len(m.States))
	for i, state := range c.model.States {
		states[i] = m.Graph.Substitute(state, with)
	}
	plan := c.planProfiles
	if c.model.Equations != nil {
		plan = c.planTrajectories
	}
	ps, runs := plan(slices.Concat(states, c.model.Equations.Dividers()))
	t := ps.table(c.clock.Name())
	for _, run := range runs {
		for _, time := range run.times {
			labels := &t.addRow(run.place)[0]
			labels.Numbers = append(labels.Numbers, time)
			now.Data[0] = time
			for i, state := range states {
				p := ps.all[run.place]
				t.set(m.States[i], c.propagate(c.z.State(i, state, held, p.response, p.segment, p.row)))
			}
		}
	}
	c.profiles = &t.Table
	return t.Table
}

// stretch is the times at which the states of one place are given.
type stretch struct {
	place int
	times []float64
}

// planProfiles gives a first-order scheme the dataset's observed times.
func (c *course) planProfiles(states []*symbolic.Node) (ps *places, runs []stretch) {
	ps = c.placesOf(c.responses, states...)
	from := 0
	to := len(ps.all)
	if to > mostTableProfiles || to > mostMatrixProfiles && c.responses[0].Frame.Source().Matrix != nil {
		from = to / 2
		to = to/2 + 1
	}
	times := c.times(max(fewestTimes, profileRows/max(1, to-from)))
	for at := from; at < to; at++ {
		runs = append(runs, stretch{at, times})
	}
	return ps, runs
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
	return thinned(slices.DeleteFunc(all, math.IsNaN), most)
}

// thinned sorts its argument, and returns at most so many distinct values of it, the ends among them.
func thinned(all []float64, most int) []float64 {
	slices.Sort(all)
	all = slices.Compact(all)
	times := make([]float64, min(most, len(all)))
	for i := range times {
		times[i] = all[i*(len(all)-1)/max(1, len(times)-1)]
	}
	return times
}
