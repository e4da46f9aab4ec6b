package bordered

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// solveByFaces solves a system with links and with bounds in its groups.
//
// A face is a set of the groups' unknowns held at their bounds. Each round frees
// all that want to leave theirs, and goes to the minimum of a face that is lower
// than the last, so that none recurs. It first tries holding at once all that
// overshoot, which takes few solutions however many groups there are. Only if that
// gains nothing does it stop at each bound in turn, as Lawson and Hanson do.
func (s *System) solveByFaces(ctx context.Context, guess []bool) error {
	u := &s.all
	if len(guess) > 0 {
		for j, held := range guess[:s.border.first] {
			u.held[j] = u.held[j] && held
		}
		if _, err := s.holdAllViolated(ctx); err != nil {
			return err
		}
	}
	const spareRounds = 100 // beyond one for each unknown, against cycling by rounding
	for round := range spareRounds + s.Len() {
		s.from = append(s.from[:0], u.x...)
		s.to = append(s.to[:0], u.x[s.border.first:]...)
		u.holdAtBounds()
		if !s.freeInward() && (round > 0 || len(guess) > 0) {
			break
		}
		held := slices.Clone(u.held)
		clipped, err := s.holdAllViolated(ctx)
		c := s.change()
		if err == nil && clipped && !(c.gain > 0 && !c.lostInRounding()) {
			copy(u.x, s.from)
			copy(u.held, held)
			err = s.holdInTurn(ctx)
			c = s.change()
		}
		if err != nil || round > 0 && (!(c.gain > 0) || c.lostInRounding()) {
			return err
		}
	}
	return nil
}

// holdAllViolated holds all unknowns that overshoot until none does, and reports whether any did.
func (s *System) holdAllViolated(ctx context.Context) (clipped bool, err error) {
	u := &s.all
	for again := true; again; {
		if err := s.solveFace(ctx); err != nil {
			return false, err
		}
		again = false
		for j, x := range u.x[:s.border.first] {
			if x < u.lower[j] || x > u.upper[j] {
				u.x[j] = max(u.lower[j], min(x, u.upper[j]))
				u.held[j] = true
				again = true
				clipped = true
			}
		}
	}
	return clipped, nil
}

// holdInTurn moves towards the minimum of the face, holding each unknown that meets a
// bound, until it gets there.
func (s *System) holdInTurn(ctx context.Context) error {
	u := &s.all
	at := make([]float64, len(u.x))
	target := make([]float64, len(u.x))
	for {
		copy(at, u.x)
		if err := s.solveFace(ctx); err != nil {
			return err
		}
		copy(target, u.x)
		copy(u.x, at)
		stuck := false
		for j, to := range target {
			if to < u.lower[j] && at[j] == u.lower[j] || to > u.upper[j] && at[j] == u.upper[j] {
				u.held[j] = true
				stuck = true
			}
		}
		if !stuck {
			if blocked, _ := advance(u, target); blocked < 0 {
				return nil
			}
		}
		border := s.unknownsOf(&s.border)
		border.holdAtBounds()
	}
}

// freeInward frees the groups' held unknowns that would gain by leaving their
// bounds, and reports whether there are any.
func (s *System) freeInward() (freed bool) {
	u := &s.all
	shared := s.border.first
	s.gradient = append(s.gradient[:0], s.undamped...)
	s.termSize = append(s.termSize[:0], s.undamped...)
	add := func(own []float64, first int, tail []float64) {
		side := tail[len(tail)-1]
		residual := side - kernel.ShortDot(own, u.x[first:]) - kernel.ShortDot(u.x[shared:], tail)
		for j, v := range own {
			s.gradient[first+j] += v * residual
			s.termSize[first+j] += math.Abs(v * side)
		}
	}
	for i := range s.groups {
		g := &s.groups[i]
		t := s.top(s.built, g)
		for j := range t.n {
			add(t.row(j)[j:t.n], g.first+j, t.row(j)[t.n:])
		}
	}
	for _, link := range s.Links {
		add(link[:shared], 0, link[shared:])
	}
	for j, held := range u.held[:shared] {
		gradient := s.gradient[j] - u.damping[j]*(u.damping[j]*u.x[j])
		if held && u.pointsInward(j, gradient, rounding*s.termSize[j]) {
			u.held[j] = false
			freed = true
		}
	}
	return freed
}
