package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// allPossible reports whether no cell needs a look on account of the noise model.
func (s *selector) allPossible() bool {
	return s.counts == nil && s.predictorSigmas == nil && !s.r.Noise.Support().ExcludesAny(s.r.Observed.Data)
}

// isPossible reports whether the noise model can give a cell its values. If not, it records a fault.
func (s *selector) isPossible(row, line int, weightless bool) bool {
	r := s.r
	y := s.r.Observed.At(row, line)
	refuse := func(what string, v float64, but, hint string) bool {
		s.faults.Add(r.LeftText.Pos, fmt.Sprintf("%s is %g in %s, but %s", what, v, r.Frame.Describe(row, line), but),
			hint)
		return false
	}
	if s.counts != nil && (!weightless || r.Trials.At(row, line) == 0) {
		count := s.counts.At(row, line)
		trials := r.Trials.At(row, line)
		switch {
		case !noise.IsCount(count):
			return refuse(r.Name, count, noise.NeedCount, "put the count on the left side, and not the proportion")
		case r.Noise.Has(noise.Categories) && !(noise.IsCount(trials) && count <= trials):
			return true // another category is at fault
		case !noise.IsCount(trials):
			return refuse("trials", trials, noise.NeedCount, "correct the expression, or "+model.LeaveOut)
		case math.Round(count) > math.Round(trials):
			return refuse(r.Name, count, fmt.Sprintf("the number of trials is %g", trials),
				"give the number of trials in each row as noise.trials")
		}
	}
	if weightless {
		return true
	}
	if support := r.Noise.Support(); support.Excludes(y) {
		return refuse(r.Name, y, support.Need, support.Remedy)
	}
	for i, sigmas := range s.predictorSigmas {
		if sigma := sigmas.At(row, line); sigma < 0 || !kernel.Finite(sigma) {
			return refuse("the sigma of "+r.Dataset.Uncertain[i].Entry.Name.Value, sigma,
				"must be finite and not negative", "correct the expression, or "+model.LeaveOut)
		}
	}
	return true
}

// findCompleteRows marks the rows of a matrix that some of its responses lack.
func (s *selector) findCompleteRows() {
	if s.plain {
		return
	}
	r := s.r
	before := *s.r
	faults := len(s.faults)
	incomplete := make([]bool, r.Frame.Rows)
	for line := range r.Frame.Lines {
		for row := 0; row < r.Frame.Rows && len(s.faults) == faults; row++ {
			s.fates[row], _ = s.judge(row, line)
		}
		if slices.Contains(s.fates, observed) {
			for row, fate := range s.fates {
				incomplete[row] = incomplete[row] || fate != observed
			}
		}
	}
	s.incomplete = incomplete
	r.Dropped = before.Dropped
	r.FirstDropped = before.FirstDropped
	r.Excluded = before.Excluded
}
