package states

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
)

func TestFirstStateDecaysExponentially(t *testing.T) {
	f := infertest.Fit(t, infertest.DecayJob, infertest.DecayData())
	table := Courses(wald.New(f, true))[0].Table()
	times := table.Levels[0].Numbers
	if len(times) != 11 {
		t.Fatalf("got the times %v, want those observed", times)
	}
	for i, time := range times {
		infertest.Near(t, "A", []float64{table.Columns[0].Estimates[i].Value}, math.Exp(-2*time))
	}
}

func TestThinningKeepsTheEnds(t *testing.T) {
	infertest.Near(t, "times", thinned([]float64{5, 1, 3, 3, 2, 4}, 3), 1, 3, 5)
}
