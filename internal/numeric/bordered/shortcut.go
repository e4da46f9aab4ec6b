package bordered

import (
	"math"
	"slices"
)

// With links, whitening a gradient in one group reaches all later ones, through a
// carry of one number for each link. What happens there is linear in the carry,
// and is summed up at intervals, so that the errors of all unknowns together take
// a time linear in their number.

// shortcut stands for all groups from some one on, if the gradient is 0 in them.
type shortcut struct {
	// entries times the carry has the norm of those groups' entries of u, and unseen
	// times the carry that of their slopes along null directions.
	entries, unseen trapezoid
	// border holds what each number of the carry adds to the border's gradient.
	border [][]float64
}

// findShortcuts sets one before every K-th group, K being the number of links.
func (f *Factor) findShortcuts() {
	s, links := f.shape, len(f.Links)
	f.shortcuts = make([]shortcut, (len(s.groups)+links-1)/links)
	w, row := f.NewWhitener(), make([]float64, links)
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
	entries, unseen := make([][]float64, links), make([][]float64, links)
	for i := len(f.shortcuts) - 1; i > 0; i-- {
		cut := &f.shortcuts[i]
		for k := range links {
			w.Index, w.Value = w.Index[:0], w.Value[:0]
			clear(w.carry)
			w.carry[k] = 1
			w.sweep(i*links, i*links)
			entries[k], unseen[k] = append(entries[k][:0], w.Value...), append(unseen[k][:0], w.unseen...)
			cut.border = append(cut.border, slices.Clone(w.gradient[s.border.first:]))
			clear(w.gradient[s.border.first:])
		}
		cut.entries, cut.unseen = triangleOf(entries), triangleOf(unseen)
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
	f, s, links := w.factor, w.factor.shape, len(w.carry)
	next, border := last/links+1, w.gradient[s.border.first:]
	w.unseen = w.unseen[:0]
	for i := first; i < min(next*links, len(s.groups)); i++ {
		g := &s.groups[i]
		t, own := s.top(f.r, g), w.gradient[g.first:][:g.Size]
		for k, link := range f.Links {
			subtract(own, w.carry[k], link[g.first:])
		}
		for j, slope := range own {
			switch row := t.row(j); {
			case row[j] != 0:
				u := slope / row[j]
				w.Index, w.Value = append(w.Index, g.first+j), append(w.Value, u)
				subtract(own[j+1:], u, row[j+1:])
				subtract(border, u, row[t.n:])
				subtract(w.carry, -u, f.aheadOf(g.first+j))
			case !f.held[g.first+j]:
				// A column of zeros has no slack, and any slope along it is too much.
				const vast = 1e150
				if slope != 0 {
					slope = max(-vast, min(slope/f.slack[g.first+j], vast))
				}
				w.unseen = append(w.unseen, slope)
			}
		}
		clear(own)
	}
	if next < len(f.shortcuts) {
		cut := &f.shortcuts[next]
		for k, carried := range w.carry {
			w.Index, w.Value = append(w.Index, s.Len()+k), append(w.Value, dot(cut.entries.row(k), w.carry))
			w.unseen = append(w.unseen, dot(cut.unseen.row(k), w.carry))
			subtract(border, -carried, cut.border[k])
		}
	}
}

func subtract(dst []float64, share float64, a []float64) {
	for j, v := range a[:len(dst)] {
		dst[j] -= share * v
	}
}
