package outcome

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

const (
	// Beyond so many trajectories of a table, an even selection is given.
	mostTrajectories = 1000
	// The steps of time that make one trajectory look smooth, and those that all share.
	mostSteps, fewestSteps, sharedSteps = 500, 30, 2000
)

// planTrajectories follows each from its initial time to its last observation,
// through the observed times and others between them.
func (c *course) planTrajectories(states []*symbolic.Node) (ps *places, runs []stretch) {
	observers := slices.DeleteFunc(slices.Clone(c.responses), func(r *bind.Response) bool {
		return !c.observesState(r)
	})
	if len(observers) == 0 {
		return new(places), nil
	}
	ps = c.placesOf(observers, states...)
	most := mostTrajectories
	isMatrix := observers[0].Frame.Source().Matrix != nil
	if isMatrix {
		most = mostMatrixProfiles
	}
	shown := page.Spread(len(ps.all), most)
	steps := max(fewestSteps, min(mostSteps, sharedSteps/max(1, len(shown))))
	var observed [][]float64
	if isMatrix {
		observed = slices.Repeat([][]float64{c.times(2 * steps)}, len(ps.all))
	} else {
		observed = c.timesByPlace(ps, observers, states)
	}
	for _, at := range shown {
		times := thinned(observed[at], 2*steps)
		if len(times) == 0 {
			continue
		}
		if start, ok := c.initialTime(ps.all[at], times[len(times)-1]); ok {
			times = thinned(append(times, start), len(times)+1)
		}
		runs = append(runs, stretch{at, page.NewAxis("", times).Fill(times, steps)})
	}
	return ps, runs
}

func (c *course) observesState(r *bind.Response) bool {
	m := c.fit.Model
	return slices.ContainsFunc(symbolic.Vars(m.Outline(r)), func(v *symbolic.Node) bool {
		return slices.Contains(m.States, v.Name())
	})
}

// timesByPlace returns the times at which each place of a table is observed.
func (c *course) timesByPlace(ps *places, observers []*bind.Response, states []*symbolic.Node) [][]float64 {
	f := observers[0].Frame
	coordinates := c.coordinates(f, states)
	clock := f.Eval(c.clock)
	times := make([][]float64, len(ps.all))
	here := make([]float64, len(coordinates))
	for _, r := range observers {
		for _, s := range r.Segments {
			for i := range s.Rows.Len() {
				row := s.Rows.At(i)
				for j, coordinate := range coordinates {
					here[j] = coordinate.at(r, s, row)
				}
				compare := func(p place, x []float64) int { return slices.Compare(p.coordinates, x) }
				if at, found := slices.BinarySearchFunc(ps.all, here, compare); found {
					times[at] = append(times[at], clock.At(row, s.Line))
				}
			}
		}
	}
	return times
}

// at is NaN where a response has no level of the coordinate.
func (c coordinate) at(r *bind.Response, s *bind.Segment, row int) float64 {
	if c.parameter == nil {
		return c.column.At(row, s.Line)
	}
	if level := r.Level(c.parameter, s); level >= 0 {
		return c.parameter.Grouping.Value(level, c.name)
	}
	return math.NaN()
}

// initialTime returns the value of the clock at which the initial values hold, given another
// value of it. There is none unless the time is a multiple of the clock plus an offset.
func (c *course) initialTime(p place, other float64) (start float64, ok bool) {
	g := c.fit.Model.Graph
	elapsed := c.model.Equations.Elapsed
	if !symbolic.Affine(elapsed, map[*symbolic.Node]bool{c.clock: true}) {
		return 0, false
	}
	now := &frame.Values{Data: []float64{0}}
	held := g.Substitute(elapsed, map[*symbolic.Node]*symbolic.Node{c.clock: p.response.Frame.Hold(now)})
	offset := p.linearise(c.z, held).Value
	now.Data[0] = 0 - offset/p.linearise(c.z, g.Derivative(elapsed, c.clock)).Value
	// Rounding must not put it before the start, where the states have no value.
	for range 4 {
		if p.linearise(c.z, held).Value >= 0 {
			return now.Data[0], !math.IsInf(now.Data[0], 0)
		}
		now.Data[0] = math.Nextafter(now.Data[0], other)
	}
	return 0, false
}
