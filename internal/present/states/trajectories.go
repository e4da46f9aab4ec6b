package states

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

const (
	// Beyond so many trajectories of a table, an even selection is given.
	mostTrajectories = 1000
	// MostSteps of time make even an oscillating trajectory look smooth.
	MostSteps = 500
	// All trajectories share so many steps, though each may have the fewest.
	sharedSteps, fewestSteps = 2000, 30
)

// planTrajectories follows each from its initial time to its last observation,
// through the observed times and others between them.
func (c *Course) planTrajectories(states []*symbolic.Node) (ps *design.Points, grids []timeGrid) {
	observers := slices.DeleteFunc(slices.Clone(c.responses), func(r *model.Response) bool {
		return !c.observesState(r)
	})
	if len(observers) == 0 {
		return new(design.Points), nil
	}
	ps = design.Find(c.model, observers, states...)
	most := mostTrajectories
	isMatrix := observers[0].Frame.Source().Matrix != nil
	if isMatrix {
		most = mostMatrixProfiles
	}
	shown := page.Spread(len(ps.All), most)
	steps := max(fewestSteps, min(MostSteps, sharedSteps/max(1, len(shown))))
	var observed [][]float64
	if isMatrix {
		observed = slices.Repeat([][]float64{c.times(2 * steps)}, len(ps.All))
	} else {
		observed = c.timesByPoint(ps, observers)
	}
	for _, at := range shown {
		times := thinned(observed[at], 2*steps)
		if len(times) == 0 {
			continue
		}
		if start, ok := c.initialTime(ps.All[at], times[len(times)-1]); ok {
			times = thinned(append(times, start), len(times)+1)
		}
		grids = append(grids, timeGrid{at, page.NewAxis("", times).Fill(times, steps)})
	}
	return ps, grids
}

func (c *Course) observesState(r *model.Response) bool {
	return slices.ContainsFunc(symbolic.Vars(r.Outline()), func(v *symbolic.Node) bool {
		return slices.Contains(c.system.Scheme.States, v.Name())
	})
}

// timesByPoint returns the times at which each point of a table is observed.
func (c *Course) timesByPoint(ps *design.Points, observers []*model.Response) [][]float64 {
	clock := observers[0].Frame.Eval(c.system.Clock)
	times := make([][]float64, len(ps.All))
	for _, r := range observers {
		for _, s := range r.Segments {
			for i := range s.Rows.Len() {
				row := s.Rows.At(i)
				if at, found := ps.Index(r, s, row); found {
					times[at] = append(times[at], clock.At(row, s.Line))
				}
			}
		}
	}
	return times
}

// initialTime returns the value of the clock at which the initial values hold, given another
// value of it. There is none unless the time is a multiple of the clock plus an offset.
func (c *Course) initialTime(p design.Point, other float64) (start float64, ok bool) {
	g := c.model.Graph
	elapsed := c.system.Equations.Elapsed
	if !symbolic.Affine(elapsed, map[*symbolic.Node]bool{c.system.Clock: true}) {
		return 0, false
	}
	now := &frame.Values{Data: []float64{0}}
	held := g.Substitute(elapsed, map[*symbolic.Node]*symbolic.Node{c.system.Clock: p.Response.Frame.Hold(now)})
	offset := p.Linearise(c.z, held).Value
	now.Data[0] = 0 - offset/p.Linearise(c.z, g.Derivative(elapsed, c.system.Clock)).Value
	// Rounding must not put it before the start, where the states have no value.
	const mostNudges = 4
	for range mostNudges {
		if p.Linearise(c.z, held).Value >= 0 {
			return now.Data[0], !math.IsInf(now.Data[0], 0)
		}
		now.Data[0] = math.Nextafter(now.Data[0], other)
	}
	return 0, false
}
