package solver_test

import (
	"context"
	"errors"
	"testing"

	"github.com/fitscript/fitscript/solver"
)

func TestCancelledDescentLeavesNoSecants(t *testing.T) {
	want, err := newSolver(t, brownDennis(), 1).Estimate(t.Context(), brownDennisStart)
	if err != nil {
		t.Fatal(err)
	}
	for last := 1; last < 15; last++ {
		s := newSolver(t, brownDennis(), 1)
		ctx, cancel := context.WithCancel(t.Context())
		_, err := s.Minimise(ctx, brownDennisStart, solver.Settings{Progress: func(iteration int, _ float64) {
			if iteration == last {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("after %d steps: got %v", last, err)
		}
		got, err := s.Estimate(t.Context(), brownDennisStart)
		if err != nil {
			t.Fatal(err)
		}
		checkAll(t, "error", got.Errors, want.Errors, 1e-14)
	}
}
