package solver_test

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

// Steps are judged against Rounding, so it must cover the scatter of RSS among
// points that differ in their last digits.
func TestRoundingCoversScatter(t *testing.T) {
	for _, design := range []design{
		{panels: 1, traces: 1, rows: 9000},
		{panels: 1, traces: 2, rows: 30},
		{panels: 1, traces: 2, rows: 300},
		{panels: 1, traces: 2, rows: 2000},
		{panels: 1, traces: 2, rows: 4036, rowWeights: true},
		{panels: 1, traces: 2, rows: 20000, whole: true},
		{panels: 1, traces: 20, rows: 2000},
	} {
		d := design.simulate()
		s := newSolver(t, &d.Problem, 1)
		minimum, _ := converge(t, s, d.start, solver.Settings{})
		var sums []float64
		for range 20 {
			minimum.Values[k] *= 1 + 1e-12
			rss, err := s.RSS(t.Context(), minimum.Values)
			if err != nil {
				t.Fatal(err)
			}
			sums = append(sums, rss)
		}
		if scatter := slices.Max(sums) - slices.Min(sums); scatter > 2*minimum.Rounding || minimum.Rounding > 1e-8*minimum.RSS {
			t.Errorf("%+v: RSS %g scatters by %g, and Rounding is %g", design, minimum.RSS, scatter, minimum.Rounding)
		}
	}
}
