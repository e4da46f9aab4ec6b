package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
)

// isCount allows for the rounding in a count that was computed, as from a percentage.
func isCount(v float64) bool { return v >= 0 && math.Abs(v-math.Round(v)) <= 1e-9*max(1, v) }

// allPossible reports whether no cell needs a look on account of the noise model.
func (s *selector) allPossible() bool {
	switch r := s.r; r.Noise {
	case noise.Poisson:
		return !slices.ContainsFunc(r.Observed.Data, func(y float64) bool { return !isCount(y) })
	case noise.Gamma:
		return !slices.ContainsFunc(r.Observed.Data, func(y float64) bool { return y <= 0 })
	default:
		return s.counts == nil && s.predictorSigmas == nil
	}
}

// isPossible reports whether the noise model can give a cell its values. If not, it records a fault.
func (s *selector) isPossible(row, line int, weightless bool) bool {
	r, y := s.r, s.r.Observed.At(row, line)
	refuse := func(what string, v float64, but, hint string) bool {
		s.faults.Add(r.leftText.Pos, fmt.Sprintf("%s is %g in %s, but %s", what, v, r.Frame.Describe(row, line), but), hint)
		return false
	}
	const whole = "a count must be a whole number, 0 or more"
	if s.counts != nil && (!weightless || r.Trials.At(row, line) == 0) {
		switch count, trials := s.counts.At(row, line), r.Trials.At(row, line); {
		case !isCount(count):
			return refuse(r.Name, count, whole, "put the count on the left side, and not the proportion")
		case r.Noise == noise.Multinomial && !(isCount(trials) && count <= trials):
			return true // another category is at fault
		case !isCount(trials):
			return refuse("trials", trials, whole, "correct the expression, or "+leaveOut)
		case math.Round(count) > math.Round(trials):
			return refuse(r.Name, count, fmt.Sprintf("the number of trials is %g", trials), "give the number of trials in each row as noise.trials")
		}
	}
	switch {
	case weightless:
		return true
	case r.Noise == noise.Poisson && !isCount(y):
		return refuse(r.Name, y, whole, "fit the raw counts, with any background in the model; for scaled counts use variance: fitted")
	case r.Noise == noise.Gamma && y <= 0:
		return refuse(r.Name, y, "the gamma family needs values above 0", "use variance: fitted^2, or "+leaveOut)
	}
	for i, sigmas := range s.predictorSigmas {
		if sigma := sigmas.At(row, line); sigma < 0 || notFinite(sigma) {
			return refuse("the sigma of "+r.dataset.uncertain[i].entry.Name.Value, sigma, "must be finite and not negative", "correct the expression, or "+leaveOut)
		}
	}
	return true
}

// findCompleteRows marks the rows of a matrix that some of its responses lack.
func (s *selector) findCompleteRows() {
	if s.plain {
		return
	}
	r, before, faults := s.r, *s.r, len(s.faults)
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
	s.incomplete, r.Dropped, r.FirstDropped, r.Excluded = incomplete, before.Dropped, before.FirstDropped, before.Excluded
}
