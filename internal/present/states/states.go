// Package states tabulates the states of a kinetic model over time, with their errors, for the result files and the page.
//
// It chooses the design points and times that are worth showing. A first-order scheme is given at the observed times.
// The solution of differential equations may do anything between those, so it is given from its initial time, on a grid
// fine enough to draw. Large datasets are thinned evenly.
package states

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/timecourse"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// Course is the states of one dataset over time.
type Course struct {
	Dataset string
	// HasEquations says that they follow differential equations, and no first-order scheme.
	HasEquations bool
	// IsOdes says that those are given as such, so that the states need not be concentrations.
	IsOdes bool

	model     *model.Model
	linear    *wald.Estimator
	responses []*model.Response
	system    *model.Kinetics
	// z and table are nil until the table is asked for.
	z     *linearise.Lineariser
	table *report.Table
}

// Courses returns one for each dataset that has states.
func Courses(linear *wald.Estimator) (courses []*Course) {
	for _, responses := range timecourse.Datasets(linear.Fit.Model) {
		system := responses[0].Kinetics
		if system == nil {
			continue
		}
		courses = append(courses, &Course{
			Dataset:      naming.Dataset(responses[0].Frame.Source()),
			HasEquations: system.Equations != nil,
			IsOdes:       system.Scheme.Odes != nil,
			model:        linear.Fit.Model,
			linear:       linear,
			responses:    responses,
			system:       system,
		})
	}
	return courses
}

const (
	// Up to so many levels of a table or of a matrix, each has its profiles.
	mostTableProfiles, mostMatrixProfiles = 100, 8
	// profileRows is the number of times that the levels share, though each may
	// have fewestTimes.
	profileRows, fewestTimes = 5000, 100
)

// Table returns a column for each state. The last of the table's Per is the time, and any before
// it say at which levels the states were taken. The report does not need it, so the first call computes it.
func (c *Course) Table() report.Table {
	if c.table != nil {
		return *c.table
	}
	c.z = c.linear.Lineariser()
	m := c.model
	f := c.responses[0].Frame
	// With a variable of their own for the time, the states can be had at any.
	now := &frame.Values{Data: make([]float64, 1)}
	held := f.Hold(now)
	with := map[*symbolic.Node]*symbolic.Node{c.system.Clock: held}
	states := make([]*symbolic.Node, len(c.system.Scheme.States))
	for i, state := range c.system.States {
		states[i] = m.Graph.Substitute(state, with)
	}
	plan := c.planFirstOrder
	if c.system.Equations != nil {
		plan = c.planTrajectories
	}
	ps, grids := plan(slices.Concat(states, c.system.Equations.Dividers()))
	t := ps.NewTable(c.system.Clock.Name())
	together := c.z.NewStates(c.system)
	t.Expected = 0
	for _, grid := range grids {
		t.Expected += len(grid.times)
	}
	for _, grid := range grids {
		p := ps.All[grid.point]
		set := func(time, state int, l *linearise.Linearised) {
			if state == 0 {
				labels := &t.AddRow(grid.point)[0]
				labels.Numbers = append(labels.Numbers, grid.times[time])
			}
			t.Set(c.system.Scheme.States[state], c.linear.Propagate(l))
		}
		if together != nil {
			together.Along(p.Response, p.Segment, p.Row, grid.times, set)
			continue
		}
		for at, time := range grid.times {
			now.Data[0] = time
			for i, state := range states {
				set(at, i, c.z.State(i, state, held, p.Response, p.Segment, p.Row))
			}
		}
	}
	c.table = &t.Table
	return t.Table
}

// timeGrid is the times at which the states of one point are given.
type timeGrid struct {
	point int
	times []float64
}

// planFirstOrder gives a first-order scheme the dataset's observed times.
func (c *Course) planFirstOrder(states []*symbolic.Node) (ps *design.Points, grids []timeGrid) {
	ps = design.Find(c.model, c.responses, states...)
	from := 0
	to := len(ps.All)
	if to > mostTableProfiles || to > mostMatrixProfiles && c.responses[0].Frame.Source().Matrix != nil {
		from = to / 2
		to = to/2 + 1
	}
	times := c.times(max(fewestTimes, profileRows/max(1, to-from)))
	for at := from; at < to; at++ {
		grids = append(grids, timeGrid{at, times})
	}
	return ps, grids
}

// times returns the distinct times of the observations in order, thinned evenly
// by rank if there are too many.
func (c *Course) times(most int) []float64 {
	column := c.responses[0].Frame.Eval(c.system.Clock)
	all := c.linear.Fit.Space(len(column.Data))
	for i := range all {
		all[i] = math.NaN()
	}
	var last *model.Rows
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
