package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// findTrajectories tells them apart by their inputs.
func (b stateBinder) findTrajectories() {
	for _, ds := range b.Datasets {
		byInputs := make(map[string]*model.Trajectory)
		for _, r := range ds.Responses {
			if r.Equations == nil {
				continue
			}
			b.checkTimes(r)
			for _, s := range r.ObservedSegments() {
				t := b.TrajectoryOf(r, s)
				if known := byInputs[t.Key()]; known != nil {
					t = known
				} else {
					byInputs[t.Key()] = t
					b.Trajectories = append(b.Trajectories, t)
				}
				t.Observers = append(t.Observers, model.Observing{Response: r, Segment: s})
			}
		}
		if len(byInputs) == 0 {
			continue
		}
		k := ds.Kinetics
		lone := 0
		for _, t := range byInputs {
			if !slices.ContainsFunc(t.Observers, func(o model.Observing) bool { return o.Segment.Rows.Len() > 2 }) {
				lone++
			}
		}
		if k.Equations.Family != nil {
			k.Equations.Family.Reserve(len(byInputs))
		}
		if lone > 1 && 2*lone >= len(byInputs) && k.Steady != nil && ds.Frame.Source().Matrix == nil {
			k.Warnings = append(k.Warnings, fmt.Sprintf(
				"%d of the %d trajectories have only a row or two. "+
					"The equations use %s, each value of which starts a trajectory of its own: "+
					"repeat a dose on every row of its subject, "+
					"and write an input that changes as a function of time.",
				lone, len(byInputs), diag.Enumerate(model.Names(k.Steady), 8)))
		}
	}
}
