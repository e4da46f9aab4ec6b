package verify

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/present/digest"
	"github.com/fitscript/fitscript/jobs/report"
)

// Files names the data files whose bytes differ, or that only one fit reads.
func Files(stored, fresh *report.Report) (names []string) {
	was, now := stored.Provenance.Data, fresh.Provenance.Data
	before := digests(was)
	after := digests(now)
	named := map[string]bool{"": true}
	for _, s := range slices.Concat(now, was) {
		if !named[s.File] && (!before[s.SHA256] || !after[s.SHA256]) {
			names = append(names, s.File)
			named[s.File] = true
		}
	}
	return names
}

func digests(sources []report.Source) map[string]bool {
	set := make(map[string]bool, len(sources))
	for _, s := range sources {
		set[s.SHA256] = true
	}
	return set
}

// observations counts those of all fits.
func observations(r *report.Report) int {
	n := r.Statistics.Observations
	for _, f := range r.Fits {
		if f.Report != nil {
			n += f.Report.Statistics.Observations
		}
	}
	return n
}

// Observations says how the numbers that were fitted differ, or returns "".
func Observations(stored, fresh *report.Report) string {
	was, now := stored.Provenance, fresh.Provenance
	switch m, n := observations(stored), observations(fresh); {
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
