package verify

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// oscillations compares amplitudes and phases, unless the stored report is from before there were any.
func (c *checker) oscillations() {
	if len(c.stored.Oscillations) == 0 {
		return
	}
	stored := c.stored.AmplitudesAndPhases()
	fresh := c.fresh.AmplitudesAndPhases()
	for i := 1; i < min(len(stored), len(fresh)); i += 2 {
		stored[i].Estimates = alignPhases(stored[i].Estimates, fresh[i].Estimates)
	}
	c.quantities("oscillation's result", stored, fresh)
}

// alignPhases returns the stored phases without what says nothing: whole turns, and a value that is undetermined.
func alignPhases(stored, fresh []report.Estimate) []report.Estimate {
	const turn = 2 * math.Pi
	aligned := slices.Clone(stored)
	for i := range min(len(stored), len(fresh)) {
		shift := turn * math.Round((fresh[i].Value-stored[i].Value)/turn)
		switch {
		case fresh[i].Note == report.NoteUndetermined && !finite(stored[i].Stderr):
			aligned[i].Value = fresh[i].Value
		case finite(shift):
			aligned[i].Value += shift
		}
	}
	return aligned
}
