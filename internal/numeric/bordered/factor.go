package bordered

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Factor is the triangular factor R of a system's matrix A, without the columns
// that are held or dependent. The covariance of the unknowns is (RᵀR)⁻¹.
type Factor struct {
	// Rank counts the columns kept.
	Rank int

	shape   *System // read for its layout only
	r       []float64
	slack   []float64
	held    []bool
	groupOf []int32
	chain
	shortcuts []shortcut
}

// Factor returns the factor of the system without the unknowns that are held,
// which has a flag for each. It stays valid when the system is built again.
func (s *System) Factor(ctx context.Context, held []bool) (*Factor, error) {
	u := &s.all
	s.rest()
	copy(u.held, held)
	if err := s.eliminate(ctx); err != nil {
		return nil, err
	}
	border := s.borderUnknowns()
	s.base(s.work).release(&border, s.worker(0).scratch, nil)

	f := &Factor{
		shape:   s,
		r:       s.keepWork(),
		slack:   slices.Clone(u.slack),
		held:    slices.Clone(held),
		groupOf: make([]int32, s.border.first),
	}
	count := func(t trapezoid) {
		for j := range t.n {
			if t.diagonal(j) != 0 {
				f.Rank++
			}
		}
	}
	for i := range s.groups {
		g := &s.groups[i]
		count(s.top(f.r, g))
		for j := range g.Size {
			f.groupOf[g.first+j] = int32(i)
		}
	}
	count(s.base(f.r))
	if s.Links != nil {
		for _, link := range s.Links {
			f.Links = append(f.Links, slices.Clone(link))
		}
		f.ahead = slices.Clone(s.ahead)
		f.findShortcuts()
	}
	return f, nil
}

// Whitener turns the gradient g of a function of the unknowns into u = R⁻ᵀg. The
// function's variance is uᵀu, and its covariance with another's is uᵀu′.
type Whitener struct {
	// Index and Value hold the entries of u that may not be 0.
	Index []int
	Value []float64
	// Complete matters with links. Without it, a few entries numbered past the
	// unknowns stand for those of later groups, and uᵀu′ is right only for functions
	// of the border and of the same one group.
	Complete bool

	factor   *Factor
	gradient []float64
	touched  []int32
	excess   float64
	// carry is Σuⱼ times row j's coefficients of the later groups. unseen lists the
	// derivatives along null directions, each over its slack.
	carry, unseen []float64
}

// NewWhitener returns a Whitener for one goroutine.
func (f *Factor) NewWhitener() *Whitener {
	n := len(f.held)
	links := len(f.Links)
	const usualEntries = 16 // of a whitened gradient; more are appended
	room := min(n, usualEntries)
	space := make([]float64, n+links+room)
	return &Whitener{
		factor:   f,
		gradient: space[:n:n],
		carry:    space[n:][:links:links],
		Value:    space[n+links:][:0],
		Index:    make([]int, 0, room),
		touched:  make([]int32, 0, room),
	}
}

// Add adds derivative to the gradient's entry for an unknown.
func (w *Whitener) Add(unknown int, derivative float64) {
	w.gradient[unknown] += derivative
	if groupOf := w.factor.groupOf; unknown < len(groupOf) {
		w.touched = append(w.touched, groupOf[unknown])
	}
}

// Whiten computes u from the gradient, which it clears, and returns ‖u‖. The
// function is determined unless it changes along a direction that A does not see.
func (w *Whitener) Whiten() (norm float64, determined bool) {
	s := w.factor.shape
	w.whitenGroups()
	w.forwardSolve(s.base(w.factor.r), s.border.first)
	norm = kernel.Norm(w.Value)
	return norm, w.excess <= slackMargin*norm
}

// slackMargin allows for the slack being only an estimate of rounding error.
const slackMargin = 10

// whitenGroups starts u with the groups' entries, and leaves the gradient in the border.
func (w *Whitener) whitenGroups() {
	s := w.factor.shape
	w.Index = w.Index[:0]
	w.Value = w.Value[:0]
	w.excess = 0
	if w.factor.Links != nil {
		w.whitenLinked()
	} else {
		if len(w.touched) > 1 {
			slices.Sort(w.touched)
		}
		for _, i := range slices.Compact(w.touched) {
			w.forwardSolve(s.top(w.factor.r, &s.groups[i]), s.groups[i].first)
		}
	}
	w.touched = w.touched[:0]
}

func (w *Whitener) forwardSolve(t trapezoid, first int) {
	own := w.gradient[first:][:t.n]
	border := w.gradient[w.factor.shape.border.first:]
	for j := range own {
		row := t.row(j)
		g := own[j]
		own[j] = 0
		switch {
		case row[j] == 0:
			// What is left at a dependent column is the derivative along a null direction.
			if g != 0 && !w.factor.held[first+j] {
				w.excess = max(w.excess, math.Abs(g)/w.factor.slack[first+j])
			}
		case g != 0:
			u := g / row[j]
			w.Index = append(w.Index, first+j)
			w.Value = append(w.Value, u)
			subtractMultiple(own[j+1:], u, row[j+1:t.n])
			subtractMultiple(border, u, row[t.n:t.width-1])
		}
	}
}

// subtractMultiple takes share·x from the start of y.
func subtractMultiple(y []float64, share float64, x []float64) {
	const long = 64 // from here on the kernel repays its call
	if len(x) >= long {
		kernel.Axpy(y[:len(x)], -share, x)
		return
	}
	for k, v := range x {
		y[k] -= share * v
	}
}
