package bordered

import (
	"context"
	"math"
)

// solution is the state of one call of Solve.
type solution struct {
	all      unknowns
	undamped []float64
	// from is where a step of the border starts, and to where it aims.
	from, to []float64
	// gradient is Aᵀ(b − Ax), and termSize the size of its terms.
	gradient, termSize []float64
}

func newSolution(noise []float64) solution {
	n := len(noise)
	return solution{
		all:      unknowns{noise: noise, slack: make([]float64, n), held: make([]bool, n)},
		undamped: make([]float64, n),
	}
}

// rest puts all unknowns at 0, undamped.
func (s *solution) rest() {
	u := &s.all
	u.x = s.undamped
	u.lower = s.undamped
	u.upper = s.undamped
	u.damping = s.undamped
}

func (s *System) unknownsOf(g *group) unknowns { return s.all.slice(g.first, g.first+g.Size) }

// borderUnknowns is valid while s.work holds the eliminated groups.
func (s *System) borderUnknowns() unknowns {
	u := s.unknownsOf(&s.border)
	u.borderOf = s
	return u
}

// Solve sets x to a minimum of ‖b − Ax‖² + ‖Dx‖² within the bounds, D being the
// diagonal matrix of damping, or 0 if that is nil. Unknowns start as near 0 as
// their bounds allow, and one does not move while its column depends on those
// of earlier free ones.
func (s *System) Solve(ctx context.Context, x, lower, upper, damping []float64) error {
	return s.SolveFrom(ctx, x, lower, upper, damping, nil)
}

// SolveOnFace is Solve, but that the groups' unknowns which start on a bound stay
// there, and the others have none.
func (s *System) SolveOnFace(ctx context.Context, x, lower, upper, damping []float64) error {
	s.begin(x, lower, upper, damping)
	return s.solveFace(ctx)
}

// begin sets the unknowns to their start, and reports whether any in the groups has a bound.
func (s *System) begin(x, lower, upper, damping []float64) (boundedGroups bool) {
	if damping == nil {
		damping = s.undamped
	}
	u := &s.all
	u.x = x
	u.lower = lower
	u.upper = upper
	u.damping = damping
	for j := range x {
		x[j] = 0
		u.held[j] = false
		if !math.IsInf(lower[j], -1) || !math.IsInf(upper[j], 1) {
			x[j] = max(lower[j], min(0, upper[j]))
			u.held[j] = x[j] == lower[j] || x[j] == upper[j]
			boundedGroups = boundedGroups || j < s.border.first
		}
	}
	return boundedGroups
}

// SolveFrom is Solve, given a guess of which unknowns end on a bound, or nil. A good one saves most of
// the work that links make.
func (s *System) SolveFrom(ctx context.Context, x, lower, upper, damping []float64, guess []bool) error {
	switch boundedGroups := s.begin(x, lower, upper, damping); {
	case s.Links != nil && boundedGroups:
		return s.solveByFaces(ctx, guess)
	case boundedGroups:
		return s.solveNested(ctx)
	}
	return s.solveFace(ctx)
}

// solveFace minimises over the free unknowns, ignoring the bounds of the groups'.
func (s *System) solveFace(ctx context.Context) error {
	if err := s.solveBorder(ctx); err != nil {
		return err
	}
	if s.Links != nil {
		s.backSolveLinked(s.all.x, s.all.x[s.border.first:])
		return nil
	}
	return s.each(ctx, func(s *System, _ *worker, i int) {
		g := &s.groups[i]
		x := s.all.x
		s.top(s.work, g).backSolve(x[g.first:], x[s.border.first:])
	})
}

// eliminate leaves in s.work each group with its held and dependent unknowns
// released, and the border with all that the groups say of it.
func (s *System) eliminate(ctx context.Context) error {
	s.reclaimWork()
	if s.Links != nil {
		s.eliminateLinked()
		return ctx.Err()
	}
	copy(s.work[s.border.at:], s.built[s.border.at:])
	return s.foldEach(ctx, s.work, func(s *System, w *worker, i int) {
		g := &s.groups[i]
		t := s.top(s.work, g)
		u := s.unknownsOf(g)
		copy(t.a, s.built[g.at:])
		t.damp(&u, w.scratch, &w.spill)
		t.release(&u, w.scratch, &w.spill)
	})
}

// solveBorder solves for the border with the groups' active sets as they are.
func (s *System) solveBorder(ctx context.Context) error {
	if s.Links == nil {
		s.Sweeps++
	}
	if err := s.eliminate(ctx); err != nil {
		return err
	}
	w := s.worker(0)
	t := s.base(s.work)
	u := s.borderUnknowns()
	t.damp(&u, w.scratch, nil)
	w.solve(t, &u)
	return nil
}
