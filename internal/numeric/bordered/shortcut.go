package bordered

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// With links, whitening a gradient in one group reaches all later ones, through a
// carry of one number for each link. What happens there is linear in the carry,
// and is summed up at intervals, so that the errors of all unknowns together take
// a time linear in their number.

// shortcut stands for all groups from some one on, if the gradient is 0 in them.
type shortcut struct {
	// entries times the carry has the norm of those groups' entries of u, and unseen
	// times the carry that of their derivatives along null directions.
	entries, unseen trapezoid
	// border holds what each number of the carry adds to the border's gradient.
	border [][]float64
}

// findShortcuts sets one before every K-th group, K being the number of links.
func (f *Factor) findShortcuts() {
	s := f.shape
	links := len(f.Links)
	f.shortcuts = make([]shortcut, (len(s.groups)+links-1)/links)
	w := f.NewWhitener()
	row := make([]float64, links)
	triangleOf := func(columns [][]float64) trapezoid {
		t := trapezoid{make([]float64, links*links), links, links}
		for i := range columns[0] {
			for k, column := range columns {
				row[k] = column[i]
			}
			t.absorb(row, 0)
		}
		return t
	}
	entries := make([][]float64, links)
	unseen := make([][]float64, links)
	for i := len(f.shortcuts) - 1; i > 0; i-- {
		cut := &f.shortcuts[i]
		for k := range links {
			w.Index = w.Index[:0]
			w.Value = w.Value[:0]
			clear(w.carry)
			w.carry[k] = 1
			w.sweep(i*links, i*links)
			entries[k] = append(entries[k][:0], w.Value...)
			unseen[k] = append(unseen[k][:0], w.unseen...)
			cut.border = append(cut.border, slices.Clone(w.gradient[s.border.first:]))
			clear(w.gradient[s.border.first:])
		}
		cut.entries = triangleOf(entries)
		cut.unseen = triangleOf(unseen)
	}
}

// whitenLinked does the groups' part of Whiten.
func (w *Whitener) whitenLinked() {
	if len(w.touched) == 0 {
		return
	}
	last := int(slices.Max(w.touched))
	if w.Complete {
		last = len(w.factor.shape.groups) - 1
	}
	clear(w.carry)
	w.sweep(int(slices.Min(w.touched)), last)
	for _, v := range w.unseen {
		w.excess = max(w.excess, math.Abs(v))
	}
}

// sweep goes through the groups from first to last, on to the next shortcut, and
// takes it. It lists entries that are 0 too, so that their places are always the same.
func (w *Whitener) sweep(first, last int) {
	f := w.factor
	s := w.factor.shape
	links := len(w.carry)
	next := last/links + 1
	border := w.gradient[s.border.first:]
	w.unseen = w.unseen[:0]
	for i := first; i < min(next*links, len(s.groups)); i++ {
		g := &s.groups[i]
		t := s.top(f.r, g)
		own := w.gradient[g.first:][:g.Size]
		for k, link := range f.Links {
			kernel.ShortAxpy(own, -w.carry[k], link[g.first:])
		}
		for j, derivative := range own {
			switch row := t.row(j); {
			case row[j] != 0:
				u := derivative / row[j]
				w.Index = append(w.Index, g.first+j)
				w.Value = append(w.Value, u)
				kernel.ShortAxpy(own[j+1:], -u, row[j+1:])
				kernel.ShortAxpy(border, -u, row[t.n:])
				kernel.ShortAxpy(w.carry, u, f.aheadOf(g.first+j))
			case !f.held[g.first+j]:
				// A column of zeros has no slack, and any derivative along it is too much.
				const vast = 1e150 // its square is finite
				if derivative != 0 {
					derivative = max(-vast, min(derivative/f.slack[g.first+j], vast))
				}
				w.unseen = append(w.unseen, derivative)
			}
		}
		clear(own)
	}
	if next < len(f.shortcuts) {
		cut := &f.shortcuts[next]
		for k, carried := range w.carry {
			w.Index = append(w.Index, s.Len()+k)
			w.Value = append(w.Value, kernel.ShortDot(cut.entries.row(k), w.carry))
			w.unseen = append(w.unseen, kernel.ShortDot(cut.unseen.row(k), w.carry))
			kernel.ShortAxpy(border, carried, cut.border[k])
		}
	}
}
