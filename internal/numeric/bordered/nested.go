package bordered

import (
	"context"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// solveNested solves a system with bounds in its groups.
//
// For a given border each group is solved exactly. The sum of squares that
// remains is convex and smooth in the border, and quadratic within each region
// where the groups rest on the same bounds. A round aims at the minimum of the
// present region's quadratic, which is the solution if it lies in that region.
func (s *System) solveNested(ctx context.Context) error {
	if err := s.solveGroups(ctx); err != nil || s.border.Size == 0 {
		return err
	}
	const mostRounds = 100
	for range mostRounds {
		s.from = append(s.from[:0], s.all.x...)
		s.all.holdAtBounds()
		if err := s.solveBorder(ctx); err != nil {
			return err
		}
		s.to = append(s.to[:0], s.all.x[s.border.first:]...)
		if solved, err := s.search(ctx); solved || err != nil {
			return err
		}
	}
	return nil
}

// search takes the border's whole step if that does not leave the region.
// Otherwise the step's lowest point lies in another region, and search bisects
// for it. Any lower point would not do: the rounds would zigzag across a valley.
func (s *System) search(ctx context.Context) (solved bool, err error) {
	const (
		mostBisections = 64  // exhaust the digits of a share
		flat           = 0.1 // the constant of the strong Wolfe condition on the derivative
	)
	short, long := 0.0, 1.0
	share := 1.0
	for range mostBisections {
		if err := s.solveGroups(ctx); err != nil {
			return false, err
		}
		same := s.sameRegion()
		if same && share == 1 {
			return true, nil
		}
		switch c := s.change(); {
		case same:
			short = share
		case c.lostInRounding():
			return true, nil
		case c.gain <= 0, c.derivative < -flat*c.firstDerivative:
			long = share
		case share < 1 && c.derivative > flat*c.firstDerivative:
			short = share
		default:
			return false, nil
		}
		share = (short + long) / 2
		s.takeShare(share)
	}
	return short == 0, s.solveGroups(ctx)
}

// takeShare moves the border by a share of its step. The groups go back to the
// start, lest a dependent unknown keep a huge value from a step that overshot.
func (s *System) takeShare(share float64) {
	copy(s.all.x, s.from)
	u := s.unknownsOf(&s.border)
	for j, to := range s.to {
		u.x[j] = max(u.lower[j], min(u.x[j]+share*(to-u.x[j]), u.upper[j]))
	}
	s.all.holdAtBounds()
}

func (u *unknowns) holdAtBounds() {
	for j := range u.held {
		u.held[j] = u.atBound(j, u.x[j])
	}
}

func (u *unknowns) atBound(j int, x float64) bool { return x == u.lower[j] || x == u.upper[j] }

// sameRegion reports whether the groups rest on the same bounds as at s.from.
func (s *System) sameRegion() bool {
	u := &s.all
	for j, was := range s.from[:s.border.first] {
		if x := u.x[j]; x != was && (u.atBound(j, x) || u.atBound(j, was)) {
			return false
		}
	}
	return true
}

// solveGroups solves each group with the border as it is.
func (s *System) solveGroups(ctx context.Context) error {
	s.Sweeps++
	return s.each(ctx, func(s *System, w *worker, i int) {
		g := &s.groups[i]
		border := s.all.x[s.border.first:]
		top := s.top(s.built, g)
		u := s.unknownsOf(g)
		t := trapezoid{w.small[:g.Size*(g.Size+1)], g.Size, g.Size + 1}
		for j := range g.Size {
			from := top.row(j)
			to := t.row(j)
			copy(to, from[:g.Size])
			to[g.Size] = from[top.width-1] - kernel.ShortDot(from[g.Size:top.width-1], border)
		}
		t.damp(&u, w.scratch, nil)
		w.solve(t, &u)
	})
}
