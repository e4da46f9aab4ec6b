package bordered

import "github.com/fitscript/fitscript/internal/numeric/kernel"

// Gradient sets dst to the last entries of Aᵀ(b − Ax), which must be the border's, as the system was built.
// A nil x is 0.
func (s *System) Gradient(dst, x []float64) {
	if x == nil {
		x = s.undamped
	}
	clear(dst)
	border := x[s.border.first:]
	add := func(row []float64, fitted float64) {
		last := len(row) - 1
		kernel.ShortAxpy(dst, row[last]-fitted, row[last-len(dst):])
	}
	for i := range s.groups {
		g := &s.groups[i]
		t := s.top(s.built, g)
		for j := range t.n {
			row := t.row(j)
			add(row, kernel.ShortDot(row[j:t.n], x[g.first+j:])+kernel.ShortDot(border, row[t.n:]))
		}
	}
	base := s.base(s.built)
	if len(s.unchanged) > 0 {
		base.a = s.unchanged
	}
	for j := range base.n {
		add(base.row(j), kernel.ShortDot(border, base.row(j)))
	}
	for _, link := range s.Links {
		add(link, kernel.ShortDot(x, link))
	}
}

// Corner returns the rows [R z], one after the other, that the border was built with for its unknowns
// that are not leading. They hold what no other unknown can explain.
func (s *System) Corner() (rows []float64) {
	base := s.base(s.built)
	if len(s.unchanged) > 0 {
		base.a = s.unchanged
	}
	for j := s.border.Leading; j < base.n; j++ {
		rows = append(rows, base.row(j)[s.border.Leading:]...)
	}
	return rows
}

// SetCorner replaces those rows by another triangle, until the system is built again.
func (s *System) SetCorner(rows []float64) {
	base := s.base(s.built)
	if len(s.unchanged) == 0 {
		s.unchanged = append(s.unchanged, base.a...)
	}
	for j := s.border.Leading; j < base.n; j++ {
		rows = rows[copy(base.row(j)[s.border.Leading:], rows):]
	}
}
