package verify

import (
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// study compares a stored study in units of its spreads, and tells of the first
// difference in each quantity.
func (c *checker) study() {
	was, now := c.stored.Simulation, c.fresh.Simulation
	switch {
	case c.stored.Study == nil:
		return
	case c.fresh.Study == nil:
		c.add("the study is gone")
		return
	case !c.number("the number of replicates", float64(was.Replicates), float64(now.Replicates), 0):
		return
	}
	// A replicate on the edge may fall either way.
	c.number("the number of failed replicates", float64(was.Failed), float64(now.Failed),
		c.tolerance*float64(now.Failed))
	edge := 1 / float64(max(now.Replicates-now.Failed, 1))
	for _, fresh := range c.fresh.Study {
		at := slices.IndexFunc(c.stored.Study, func(s report.Studied) bool { return s.Name == fresh.Name })
		if at < 0 || len(c.stored.Study[at].Spreads) != len(fresh.Spreads) {
			continue // The estimates have shown it.
		}
		for i, b := range fresh.Spreads {
			a := c.stored.Study[at].Spreads[i]
			allowed := 0.0
			if finite(b.SD) {
				allowed = c.tolerance * b.SD
			}
			of := " of " + fresh.Name + label(report.Quantity{Per: fresh.Per, Levels: fresh.Levels}, i) +
				" in the study"
			same := c.number("the true value"+of, a.True, b.True, allowed) &&
				c.number("the mean"+of, a.Mean, b.Mean, allowed) &&
				c.number("the spread"+of, a.SD, b.SD, allowed) &&
				c.number("the mean error"+of, a.MeanStderr, b.MeanStderr, allowed) &&
				c.number("the Cramér-Rao bound"+of, a.CramerRao, b.CramerRao, allowed) &&
				c.number("the coverage"+of, a.Coverage, b.Coverage, edge)
			if !same {
				break
			}
		}
	}
}
