package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Expectation is one of the job's expect lines, judged.
type Expectation struct {
	Condition string
	Holds     bool
	// Found gives the values in a condition that fails.
	Found string
}

// Simulation says how the data were made, if they were.
type Simulation struct {
	Seed uint64
	// Replicates is 0 without a study. Failed counts those that are left out of it
	// because their fit did not converge, or ran off to infinity.
	Replicates, Failed int
}

// Studied is how the estimates of a parameter or derived value fell in a Monte
// Carlo study.
type Studied struct {
	Name string
	// Per and Levels are as in a [Quantity], and Spreads has one entry for each level.
	Per     []string
	Levels  []Labels
	Spreads []Spread
}

// Spread sums up the estimates of one number.
type Spread struct {
	True, Mean, SD, MeanStderr float64
	// Coverage is the fraction of intervals that held the true value, of those
	// that there were.
	Coverage float64
	// CramerRao is the least standard deviation that an unbiased estimate can have.
	CramerRao float64
}

// summariseChecks writes the study, and how many expectations hold.
func (r *Report) summariseChecks(b *strings.Builder) {
	if len(r.Expectations) > 0 {
		held := slices.DeleteFunc(slices.Clone(r.Expectations), func(e Expectation) bool { return !e.Holds })
		writeLine(b, fmt.Sprintf("Expectations met: %d of %d", len(held), len(r.Expectations)))
	}
	if len(r.Study) == 0 {
		return
	}
	b.WriteString("\n")
	writeLine(b, fmt.Sprintf("Study of %d replicates, the first of which is shown above; %d failed and are left out.",
		r.Simulation.Replicates, r.Simulation.Failed))
	table := [][]string{{
		"", "True", "Bias", "Spread", "Mean error", "Cramér-Rao", "Coverage of " + r.Intervals.Percent() + "%",
	}}
	for _, s := range r.Study {
		if len(s.Per) == 0 {
			one := s.Spreads[0]
			table = append(table, []string{
				"  " + s.Name,
				shown(one.True, 6),
				shown(one.Mean-one.True, 2),
				shown(one.SD, 3),
				shown(one.MeanStderr, 3),
				shown(one.CramerRao, 3),
				percent(one.Coverage),
			})
			continue
		}
		median := func(of func(Spread) float64) float64 {
			var values []float64
			for _, one := range s.Spreads {
				if finite(of(one)) {
					values = append(values, of(one))
				}
			}
			slices.Sort(values)
			if values == nil {
				return math.NaN()
			}
			return values[len(values)/2]
		}
		table = append(table, []string{
			fmt.Sprintf("  %s (median of %d)", s.Name, len(s.Spreads)),
			"",
			shown(median(func(s Spread) float64 { return s.Mean - s.True }), 2),
			shown(median(func(s Spread) float64 { return s.SD }), 3),
			shown(median(func(s Spread) float64 { return s.MeanStderr }), 3),
			shown(median(func(s Spread) float64 { return s.CramerRao }), 3),
			percent(median(func(s Spread) float64 { return s.Coverage })),
		})
	}
	widths := make([]int, len(table[0]))
	for _, line := range table {
		for j, cell := range line {
			widths[j] = max(widths[j], cells(cell))
		}
	}
	for _, line := range table {
		text := line[0] + padding(line[0], widths[0])
		for j, cell := range line[1:] {
			text += "  " + padding(cell, widths[1+j]) + cell
		}
		writeLine(b, text)
	}
}

func shown(x float64, digits int) string {
	if !finite(x) {
		return "none"
	}
	return decimal.Significant(x, digits)
}

func percent(share float64) string {
	if !finite(share) {
		return "none"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}
