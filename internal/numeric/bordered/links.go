package bordered

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A link is a row that spans groups. Rotating it into a group's rows fills them
// in the columns of all later groups, but only with multiples of the links' own
// entries there. So with K links, of entries Gₕ in group h, a row of group g needs
// only K more numbers: its coefficients of t = Σ Gₕxₕ over all h after g. The
// groups are then eliminated in a chain, which is an exact QR factorisation.

// chain is what the links add to the eliminated groups.
type chain struct {
	// Links are rows with an entry for every unknown, then the right-hand side. The
	// caller sets them, and Build leaves them alone.
	Links [][]float64
	// ahead holds, for each row of each group, its coefficients of t.
	ahead []float64
}

func (c *chain) aheadOf(unknown int) []float64 { return c.ahead[unknown*len(c.Links):][:len(c.Links)] }

// AddLinks gives a new system so many links, all 0. The cost of a solution grows
// with the square of their number, and stays linear in that of the groups.
func (s *System) AddLinks(count int) {
	for range count {
		s.Links = append(s.Links, make([]float64, s.Len()+1))
		s.remnants = append(s.remnants, remnant{make([]float64, len(s.worker(0).scratch)), make([]float64, count)})
	}
	s.ahead = make([]float64, count*s.border.first)
}

// remnant is what the groups so far leave of a link.
type remnant struct {
	// tail ends with the border's columns and the right-hand side. The columns of
	// the group in hand come just before those.
	tail  []float64
	ahead []float64
}

func (r *remnant) row(width int) []float64 { return r.tail[len(r.tail)-width:] }

// eliminateLinked is eliminate for a system with links.
func (s *System) eliminateLinked() {
	if !s.eliminated.holdsFor(s) {
		s.passAllLinks()
	}
	// What the groups leave is kept apart from the border's own rows, which SetCorner may change.
	base := s.base(s.work)
	copy(s.work[s.border.at:], s.eliminated.spilt)
	row := s.worker(0).scratch[:base.width]
	for j := range base.n {
		copy(row, s.base(s.built).row(j))
		base.absorb(row, j)
	}
}

// elimination is what the groups in s.work were eliminated with, and what they left to the border.
// The damping of a step changes far more often than these.
type elimination struct {
	held              []bool
	x, damping, spilt []float64
}

func (e *elimination) holdsFor(s *System) bool {
	u := &s.all
	n := s.border.first
	if len(e.held) != n || n == 0 || !slices.Equal(e.held, u.held[:n]) || !slices.Equal(e.damping, u.damping[:n]) {
		return false
	}
	for i := range s.groups {
		g := &s.groups[i]
		for j := range g.Size {
			if s.top(s.work, g).diagonal(j) == 0 && e.x[g.first+j] != u.x[g.first+j] {
				return false
			}
		}
	}
	return true
}

func (s *System) passAllLinks() {
	s.Sweeps++
	copy(s.work, s.built[:s.border.at])
	clear(s.work[s.border.at:])
	clear(s.ahead)
	w := s.worker(0)
	width := s.border.Size + 1
	w.spill.triangle = s.work[s.border.at:]
	for k, r := range s.remnants {
		copy(r.row(width), s.Links[k][s.border.first:])
		clear(r.ahead)
		r.ahead[k] = 1
	}
	for i := range s.groups {
		s.passLinks(w, &s.groups[i])
	}
	for _, r := range s.remnants {
		w.spill.add(r.row(width))
	}
	w.spill.flush()
	e := &s.eliminated
	n := s.border.first
	e.held = append(e.held[:0], s.all.held[:n]...)
	e.x = append(e.x[:0], s.all.x[:n]...)
	e.damping = append(e.damping[:0], s.all.damping[:n]...)
	e.spilt = append(e.spilt[:0], s.work[s.border.at:]...)
}

// passLinks eliminates one group from the remnants of the links.
func (s *System) passLinks(w *worker, g *group) {
	t := s.top(s.work, g)
	u := s.unknownsOf(g)
	t.damp(&u, w.scratch, &w.spill)
	for _, r := range s.remnants {
		own := r.row(t.width)[:t.n]
		clear(own)
		for k, share := range r.ahead {
			for j, v := range s.Links[k][g.first:][:t.n] {
				own[j] += share * v
			}
		}
	}
	for j := range t.n {
		diagonal := t.diagonal(j)
		for _, r := range s.remnants {
			diagonal = kernel.Hypot(diagonal, r.row(t.width)[j])
		}
		released := u.held[j] || t.dependent(j, math.Abs(diagonal), &u, w.scratch)
		if released {
			t.handDown(j, u.x[j], w.scratch, &w.spill)
		}
		pivot := t.row(j)[j:]
		for _, r := range s.remnants {
			switch rest := r.row(t.width)[j:]; {
			case released:
				rest[len(rest)-1] -= rest[0] * u.x[j]
			case rest[0] != 0:
				norm := kernel.Hypot(pivot[0], rest[0])
				cos := pivot[0] / norm
				sin := rest[0] / norm
				kernel.Rotate(pivot, rest, cos, sin)
				kernel.Rotate(s.aheadOf(g.first+j), r.ahead, cos, sin)
			}
		}
	}
}

// backSolveLinked sets the groups' unknowns that were not released, so as to match
// a column of the border, or the right-hand side, given the border's before it.
func (s *System) backSolveLinked(x, border []float64) {
	later := make([]float64, len(s.Links))
	for i := len(s.groups) - 1; i >= 0; i-- {
		g := &s.groups[i]
		t := s.top(s.work, g)
		own := x[g.first:][:g.Size]
		for j := t.n - 1; j >= 0; j-- {
			if row := t.row(j); row[j] != 0 {
				known := kernel.ShortDot(own[j+1:], row[j+1:]) + kernel.ShortDot(border, row[t.n:]) +
					kernel.ShortDot(later, s.aheadOf(g.first+j))
				own[j] = (row[t.n+len(border)] - known) / row[j]
			}
		}
		for k, link := range s.Links {
			later[k] += kernel.ShortDot(own, link[g.first:])
		}
	}
}
