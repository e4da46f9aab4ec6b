package simulate

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
)

// checkStability refuses trajectories that are made by the errors of computing them, as those of
// an unstable or chaotic system come to be. A nudge to their inputs stands for those errors.
func (g *Generator) checkStability() error {
	const rounding, notable = 1e-15, 0.1
	m := g.truth
	if len(m.InputUnknowns()) == 0 {
		return nil
	}
	size := rounding
	if m.IsIntegrated() {
		size = m.IntegrationTolerance()
	}
	// A switch at the time of an observation moves it one way only.
	above, below := g.nudged(size), g.nudged(-size)
	if above == nil || below == nil {
		return nil
	}
	for i, r := range m.Responses {
		largest := 0.0
		for _, mean := range g.means[i] {
			if !math.IsNaN(mean) {
				largest = max(largest, math.Abs(mean))
			}
		}
		for at, mean := range g.means[i] {
			moved := min(math.Abs(above[i][at]-mean), math.Abs(below[i][at]-mean))
			if moved > max(notable*largest, g.deviations[i][at]) {
				return diag.New(r.Text.Pos, fmt.Sprintf(
					"the equations are too unstable to simulate: errors of a relative %.0e change %s by %.2g in %s",
					size, r.Name, moved, r.Frame.Describe(at%r.Frame.Rows, at/r.Frame.Rows)),
					"simulate a shorter time, or write the solution as a formula")
			}
		}
	}
	return nil
}

// nudged returns the means with the trajectories' parameters changed by about a share of
// themselves, or nil if there are none there.
func (g *Generator) nudged(share float64) [][]float64 {
	m := g.truth
	given := slices.Clone(m.Start)
	defer copy(m.Start, given)
	for _, q := range m.InputUnknowns() {
		// Equal shares would keep the ratios of parameters.
		m.Start[q] = given[q] * (1 + share*(1+math.Mod(float64(q)*math.Phi, 1)))
	}
	means, err := panels.Means(m)
	if err != nil {
		return nil
	}
	return means
}
