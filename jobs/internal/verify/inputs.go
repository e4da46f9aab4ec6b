package verify

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/digest"
	"github.com/fitscript/fitscript/jobs/report"
)

// Files names the data files whose bytes differ, or that only one fit reads.
func Files(stored, fresh *report.Report) (names []string) {
	was, now := stored.Provenance.Data, fresh.Provenance.Data
	for _, s := range slices.Concat(now, was) {
		same := func(other report.Source) bool { return other.SHA256 == s.SHA256 }
		if s.File != "" && !slices.Contains(names, s.File) && (!slices.ContainsFunc(was, same) || !slices.ContainsFunc(now, same)) {
			names = append(names, s.File)
		}
	}
	return names
}

// Observations says how the numbers that were fitted differ, or returns "".
func Observations(stored, fresh *report.Report) string {
	was, now := stored.Provenance, fresh.Provenance
	switch m, n := stored.Statistics.Observations, fresh.Statistics.Observations; {
	case m != n:
		return fmt.Sprintf("there were %d observations, and are now %d", m, n)
	case stored.Simulation != nil && fresh.Simulation != nil:
		// Noise that nearly cancels the model magnifies its rounding beyond what a
		// digest allows for. Other true values still show in the estimates.
		if a, b := stored.Simulation.Seed, fresh.Simulation.Seed; a != b {
			return fmt.Sprintf("the seed was %d, and is now %d", a, b)
		}
	case !digest.Same(cmp.Or(was.Observations, now.Observations), now.Observations, n):
		return "the observed values differ"
	case was.Observations != "" && !digest.Same(was.Weights, now.Weights, 2*n):
		return "the weights differ"
	}
	return ""
}
