package solver

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// class is groups that differ only in their data, each with linear parameters of
// its own and no bounds on them: Ψ ≈ C(θ)·Eᵀ.
//
// Multiplying Ψ on the right by an orthogonal matrix changes E, but neither the
// sum of squares nor any step in θ. Once the groups are reduced to Z = QᵀΨ, of m
// rows, such a matrix makes Z a triangle, so that m groups stand for them all.
type class struct {
	groups          [][]part
	rows            int // of Z
	triangle, block []float64
}

// condensedView returns the view in which each large class has only the groups
// that stand for it, or the full view if there is no such class.
func (s *Solver) condensedView(owner []int) *view {
	byPiece := make(map[*piece]*class)
	classOf := make([]*class, len(s.full.groups))
	involved := s.conditions.involved(owner, len(classOf))
	for g, parts := range s.full.groups {
		if involved[g] || !s.condensable(parts, owner) {
			continue
		}
		c := byPiece[parts[0].piece]
		if c == nil {
			c = new(class)
			for _, pt := range parts {
				c.rows += len(pt.piece.z) / len(pt.piece.traces)
			}
			byPiece[parts[0].piece] = c
		} else if !s.alike(c.groups[0], parts) {
			continue
		}
		classOf[g] = c
		c.groups = append(c.groups, parts)
	}

	var classes []*class
	var groups [][]part
	kept := make(map[*class]int)
	renumbered := make([]int, len(classOf))
	for g, c := range classOf {
		if c != nil && len(c.groups) > 2*c.rows {
			kept[c]++
			if kept[c] == 1 {
				classes = append(classes, c)
			}
			if kept[c] > c.rows {
				renumbered[g] = omitted
				continue
			}
		}
		renumbered[g] = len(groups)
		groups = append(groups, s.full.groups[g])
	}
	if classes == nil {
		return s.full
	}
	owner = slices.Clone(owner)
	for q, g := range owner {
		if g != shared {
			owner[q] = renumbered[g]
		}
	}
	v := s.newView(groups, owner, renumbered)
	v.classes = classes
	return v
}

func (s *Solver) traceOf(pt part) *Trace { return &s.problem.Panels[pt.piece.panel].Traces[pt.trace] }

func (s *Solver) condensable(parts []part, owner []int) bool {
	for _, pt := range parts {
		panel := &s.problem.Panels[pt.piece.panel]
		trace := s.traceOf(pt)
		if len(panel.Traces) == 1 || !panel.Uniform || trace.weight() != s.traceOf(parts[0]).weight() {
			return false
		}
		for _, t := range s.termOrder[pt.piece.panel] {
			if t.Linear == None {
				return false
			}
		}
		for _, q := range trace.Parameters {
			p := &s.problem.Parameters[q]
			if p.Linear == (owner[q] == shared) || p.Linear && !(math.IsInf(p.Min, -1) && math.IsInf(p.Max, 1)) {
				return false
			}
		}
	}
	return len(parts) > 0
}

func (s *Solver) alike(a, b []part) bool {
	place := s.full.layout.place
	return slices.EqualFunc(a, b, func(x, y part) bool {
		return x.piece == y.piece && slices.EqualFunc(s.traceOf(x).Parameters, s.traceOf(y).Parameters,
			func(p, q int32) bool { return place[p] == place[q] })
	})
}

// condense overwrites the reduced data of a class's first groups with the
// triangle, and gives the very first all that lies outside it.
func (s *Solver) condense(c *class) {
	const blockRows = 248
	m := 0
	for _, pt := range c.groups[0] {
		m += pt.piece.rows
	}
	c.triangle = grown(c.triangle, m*m)
	c.block = grown(c.block, m*blockRows)
	clear(c.triangle)
	var outside, rssError float64
	for groups := range slices.Chunk(c.groups, blockRows) {
		for i, parts := range groups {
			weight := s.traceOf(parts[0]).weight()
			at := i
			for _, pt := range parts {
				for _, z := range pt.reduced() {
					c.block[at] = weight * z
					at += blockRows
				}
				rest := &pt.piece.traces[pt.trace]
				outside += weight * weight * rest.outside
				rssError += weight * weight * rest.rssError
				rest.outside = 0
				rest.rssError = 0
			}
		}
		kernel.Fold(c.triangle, m, c.block, blockRows, len(groups))
	}
	for i, parts := range c.groups[:c.rows] {
		weight := s.traceOf(parts[0]).weight()
		at := i * m
		for _, pt := range parts {
			// A pass without derivatives has fewer rows than there are groups kept.
			if z := pt.reduced(); i < m {
				kernel.DivScalar(z, c.triangle[at:][:len(z)], weight)
				at += len(z)
			} else {
				clear(z)
			}
		}
		if i == 0 {
			rest := &parts[0].piece.traces[parts[0].trace]
			rest.outside = outside / weight / weight
			rest.rssError = rssError / weight / weight
		}
	}
}
