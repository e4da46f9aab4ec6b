package solver_test

import (
	"testing"

	"github.com/fitscript/fitscript/solver"
)

func TestEffortLimitsEachIterationAfresh(t *testing.T) {
	s := newSolver(t, rosenbrock(), 1)
	for range 2 {
		before := s.Effort()
		minimum, err := s.Minimise(t.Context(), []float64{-1.2, 1}, solver.Settings{MaxEffort: 4})
		if err != nil || minimum.Status != solver.IterationLimit || minimum.Iterations == 0 || s.Effort() <= before+4 {
			t.Errorf("got %+v, %v, after an effort of %g", minimum, err, s.Effort()-before)
		}
	}
}
