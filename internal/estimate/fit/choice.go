package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// choose takes as the solution the one in hand, if there is any, or one of the others that a search found.
func (g *globalSearch) choose(ctx context.Context, others []Solution) (err error) {
	f := g.fit
	first := f.Solution
	all := others
	if first.Estimate != nil {
		others = slices.DeleteFunc(others, func(s Solution) bool { return isTrivial(s, first) })
		all = slices.Concat([]Solution{first}, others)
	}
	if first.determined {
		err = g.chooseBesideStart(ctx, first, all)
	} else {
		err = g.chooseBest(ctx, all)
	}
	f.found = f.Estimate != first.Estimate
	slices.SortStableFunc(all, lowestFirst)
	for _, other := range all {
		if g.isRival(other) {
			f.Rivals = append(f.Rivals, other)
		}
	}
	return err
}

// chooseBest takes the best solution, unless it owes its place to one observation.
func (g *globalSearch) chooseBest(ctx context.Context, all []Solution) error {
	f := g.fit
	f.Solution = f.best(all, func(Solution) bool { return true })
	determined := f.best(all, Solution.IsDetermined)
	if f.determined || determined.Estimate == nil {
		return nil
	}
	spike := f.Solution
	collapsed := f.Collapsed()
	if collapsed == nil {
		return nil
	}
	f.Solution = determined
	fitted, err := f.Fitted(ctx)
	if err != nil {
		return err
	}
	elsewhere := determined.Estimate.RSS
	for _, c := range collapsed {
		elsewhere -= f.squareAt(fitted[slices.Index(f.Model.Responses, c.Response)], c.Row, c.Line)
	}
	if !(spike.Estimate.RSS-elsewhere > featureGain*elsewhere/float64(max(1, f.DOF()))) {
		f.Solution = spike
	}
	return nil
}

// chooseBesideStart decides between the determined minimum to which the job's starts led and the others.
func (g *globalSearch) chooseBesideStart(ctx context.Context, first Solution, all []Solution) error {
	f := g.fit
	other := f.best(all, Solution.IsDetermined)
	if other.Estimate != first.Estimate {
		verdict, err := newChallenge(f, other).verdict(ctx)
		if err != nil {
			return err
		}
		switch verdict {
		case sameAnswer:
			f.Solution = other
		case givesWay:
			f.Solution = other
			f.Left = &first
		case outdone:
			f.Better = &other
		case undecided:
		}
	}
	// What is lower but undetermined is worth a word, unless it is a spike.
	lowest := f.best(all, func(s Solution) bool {
		return s.determined || f.criterion.basin(s).Collapsed(f.structure()) == nil
	})
	if f.Better == nil && !lowest.determined && f.beats(lowest, f.Solution) {
		f.Better = &lowest
	}
	return nil
}

// isRival reports whether another solution is a further minimum that the data cannot rule out beside
// the fit. One with the very same sum of squares is a relabelling.
func (g *globalSearch) isRival(other Solution) bool {
	f := g.fit
	same := func(s Solution) bool { return f.ties(s, other) }
	if !other.determined || same(f.Solution) || slices.ContainsFunc(f.Rivals, same) {
		return false
	}
	// Below a minimum that the starts mean, all others are that warning's business.
	return other.Estimate.RSS <= f.Estimate.RSS+f.region(f.Solution) && (f.Better == nil || !f.Better.determined)
}

// isTrivial reports whether a solution fits by switching the model off, as an amplitude of 0 solves any
// homogeneous equation. Beside a determined one, no parameter then has any effect to speak of.
func isTrivial(s, beside Solution) bool {
	const negligible = 1e-8
	effect := func(e *solver.Estimate) (largest float64) {
		for q, v := range e.Values {
			largest = max(largest, math.Abs(v)*e.Sizes[q])
		}
		return largest
	}
	limit := negligible * effect(beside.Estimate)
	return beside.determined && effect(s.Estimate) < limit && math.Sqrt(s.Squares()) < limit
}
