package bordered

import (
	"context"
	"math"
	"slices"
)

// solution is the state of one call of Solve.
type solution struct {
	all       unknowns
	undamped  []float64
	wasHeld   []bool
	wasBorder []float64
}

func newSolution(noise []float64) solution {
	n := len(noise)
	return solution{
		all:      unknowns{noise: noise, slack: make([]float64, n), held: make([]bool, n)},
		undamped: make([]float64, n),
	}
}

func (s *System) unknownsOf(g *group) unknowns { return s.all.slice(g.first, g.first+g.Size) }

// Solve sets x to the minimum of ‖b − Ax‖² + ‖Dx‖² within the bounds, D being the
// diagonal matrix of damping, or 0 if that is nil. An unknown whose column
// depends on earlier ones is left as near 0 as its bounds allow.
//
// With bounds in the groups, each group is solved exactly for a given border.
// What remains is convex and piecewise quadratic in the border, and Newton's
// method on it ends when no group changes its active set.
func (s *System) Solve(ctx context.Context, x, lower, upper, damping []float64) error {
	if damping == nil {
		damping = s.undamped
	}
	u := &s.all
	u.x, u.lower, u.upper, u.damping = x, lower, upper, damping
	boundedGroups := false
	for j := range x {
		x[j], u.held[j] = 0, false
		if !math.IsInf(lower[j], -1) || !math.IsInf(upper[j], 1) {
			x[j] = max(lower[j], min(0, upper[j]))
			u.held[j] = x[j] == lower[j] || x[j] == upper[j]
			boundedGroups = boundedGroups || j < s.border.first
		}
	}
	if boundedGroups {
		return s.solveNested(ctx)
	}
	if err := s.solveBorder(ctx); err != nil {
		return err
	}
	return s.each(ctx, func(_ *worker, i int) {
		g := &s.groups[i]
		s.top(s.work, g).backSolve(x[g.first:], x[s.border.first:])
	})
}

func (s *System) solveNested(ctx context.Context) error {
	const mostRounds, mostHalvings = 50, 30
	if err := s.solveGroups(ctx); err != nil || s.border.Size == 0 {
		return err
	}
	border, held := s.all.x[s.border.first:], s.all.held[:s.border.first]
	best := s.dampedGain()
	for range mostRounds {
		s.wasHeld, s.wasBorder = append(s.wasHeld[:0], held...), append(s.wasBorder[:0], border...)
		if err := s.solveBorder(ctx); err != nil {
			return err
		}
		for halvings := 0; ; halvings++ {
			if err := s.solveGroups(ctx); err != nil {
				return err
			}
			gain := s.dampedGain()
			if gain > best && (halvings > 0 || !slices.Equal(held, s.wasHeld) || s.crossedOver()) {
				best = gain
				break
			}
			if gain >= best || halvings == mostHalvings || slices.Equal(held, s.wasHeld) && !s.crossedOver() {
				return nil
			}
			for j, was := range s.wasBorder {
				if border[j] != was {
					border[j], s.all.held[s.border.first+j] = (border[j]+was)/2, false
				}
			}
		}
	}
	return nil
}

// crossedOver reports whether an unknown may have gone from one of its bounds
// to the other, which the flags alone do not show.
func (s *System) crossedOver() bool {
	for j, held := range s.all.held[:s.border.first] {
		if held && !math.IsInf(s.all.upper[j]-s.all.lower[j], 0) {
			return true
		}
	}
	return false
}

func (s *System) dampedGain() float64 {
	gain := s.Gain(s.all.x)
	for j, d := range s.all.damping {
		d *= s.all.x[j]
		gain -= d * d
	}
	return gain
}

// eliminate leaves in s.work each group with its held and dependent unknowns
// released, and the border with all that the groups say of it.
func (s *System) eliminate(ctx context.Context) error {
	copy(s.work[s.border.at:], s.built[s.border.at:])
	return s.foldEach(ctx, s.work, func(w *worker, i int) {
		g := &s.groups[i]
		t, u := s.top(s.work, g), s.unknownsOf(g)
		copy(t.a, s.built[g.at:])
		t.damp(&u, w.scratch, &w.spill)
		t.release(&u, w.scratch, &w.spill)
	})
}

// solveBorder solves for the border with the groups' active sets as they are.
func (s *System) solveBorder(ctx context.Context) error {
	if err := s.eliminate(ctx); err != nil {
		return err
	}
	w, t, u := s.worker(0), s.base(s.work), s.unknownsOf(&s.border)
	t.damp(&u, w.scratch, nil)
	w.solve(t, &u)
	return nil
}

// solveGroups solves each group with the border as it is.
func (s *System) solveGroups(ctx context.Context) error {
	border := s.all.x[s.border.first:]
	return s.each(ctx, func(w *worker, i int) {
		g := &s.groups[i]
		top, u := s.top(s.built, g), s.unknownsOf(g)
		t := trapezoid{w.small[:g.Size*(g.Size+1)], g.Size, g.Size + 1}
		for j := range g.Size {
			from, to := top.row(j), t.row(j)
			copy(to, from[:g.Size])
			to[g.Size] = from[top.width-1] - dot(from[g.Size:top.width-1], border)
		}
		t.damp(&u, w.scratch, nil)
		w.solve(t, &u)
	})
}
