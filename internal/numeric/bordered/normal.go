package bordered

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Normal reduces sparse rows by way of their normal equations. Folding a row into the border costs the
// square of the border's size, however few entries it has; here only each unknown of a group costs that.
//
// Squaring the matrix halves the digits with which its rank can be told. So what the normal equations call
// dependent is checked against the rows themselves.
type Normal struct {
	shape *System // read for its layout only
	// The rows' entries follow one another, and ends has the end of each row's.
	unknowns, ends []int32
	values         []float64
	// built holds the sums of products, and then their triangular factor, laid out as a system's rows are.
	built []float64
	// The product of the unknowns p ≤ q is at near[p]+q, or at far[p]+q if q is in the border.
	near, far []int
	own       []float64 // built, where that is not a system's
	norms     []float64 // of the columns
}

const (
	// leastPivot is the share of a column's square that it must keep to count as independent. It is a
	// thousand times the rounding error in the pivot of a combination of a thousand columns.
	leastPivot = 1e-10
	// nullResidual is the most that the rows may leave of a combination that counts as 0, beside its terms.
	nullResidual = 1e-10
)

// NewNormal returns empty normal equations for systems of the shape of s, with room for so many entries.
func NewNormal(s *System, entries int) *Normal {
	n := &Normal{
		shape:    s,
		unknowns: make([]int32, 0, entries),
		values:   make([]float64, 0, entries),
		near:     make([]int, s.Len()),
		far:      make([]int, s.Len()),
		norms:    make([]float64, s.Len()),
	}
	for _, g := range s.groups {
		for j := range g.Size {
			row := g.at + j*(g.Size+s.border.Size+1)
			n.near[g.first+j] = row - g.first
			n.far[g.first+j] = row + g.Size - s.border.first
		}
	}
	for j := range s.border.Size {
		n.far[s.border.first+j] = s.border.at + j*(s.border.Size+1) - s.border.first
	}
	return n
}

// Reset removes all rows, and must come before the first. If the next are for just one call of
// [System.BuildOn], that system's space is used for them; otherwise only is nil.
func (n *Normal) Reset(only *System) {
	switch {
	case only != nil:
		n.built = only.built
		clear(n.built)
	case n.own == nil:
		n.own = make([]float64, len(n.shape.built))
		n.built = n.own
	default:
		n.built = n.own
		clear(n.built)
	}
	n.unknowns = n.unknowns[:0]
	n.values = n.values[:0]
	n.ends = n.ends[:0]
}

// Add adds a row, given its entries at some unknowns of the border and of one group, and its right-hand side.
func (n *Normal) Add(unknowns []int32, values []float64, side float64) {
	n.unknowns = append(n.unknowns, unknowns...)
	n.values = append(n.values, values...)
	n.ends = append(n.ends, int32(len(n.values)))
	border := int32(n.shape.border.first)
	built := n.built
	for i, p := range unknowns {
		near := n.near[p]
		far := n.far[p]
		value := values[i]
		built[far+len(n.far)] += value * side
		for k, q := range unknowns {
			switch {
			case q < p:
			case q < border:
				built[near+int(q)] += value * values[k]
			default:
				built[far+int(q)] += value * values[k]
			}
		}
	}
}

// Reduction says how far the conditioning of normal equations lets their factor be trusted.
type Reduction uint8

// The outcomes of a reduction.
const (
	// Failed means that there is no factor.
	Failed Reduction = iota
	// Rough means that it lacks a direction which the rows do determine, though only barely.
	Rough
	// Sound means that it has the rank of the rows.
	Sound
)

// Reduce factorises the equations.
func (n *Normal) Reduce() Reduction {
	s := n.shape
	base := s.base(n.built)
	var coupling [][]float64
	for i := range s.groups {
		g := &s.groups[i]
		t := s.top(n.built, g)
		t.columnNorms(n.norms[g.first:])
		t.factoriseOwn(n.norms[g.first:])
		for j := range t.n {
			if t.diagonal(j) != 0 {
				coupling = append(coupling, t.row(j)[t.n:])
			}
		}
	}
	norms := n.norms[s.border.first:]
	base.columnNorms(norms)
	if !kernel.AllFinite(n.norms) {
		return Failed
	}
	new(gram).subtract(base, 0, coupling)
	dependent, ok := base.factoriseSemidefinite(norms)
	if !ok {
		return Failed
	}
	outcome := Rough
	if n.confirmsNullSpace() {
		outcome = Sound
	}
	base.insertColumns(dependent)
	return outcome
}

// columnNorms reads them from the diagonal of normal equations.
func (t trapezoid) columnNorms(dst []float64) {
	for j := range t.n {
		dst[j] = math.Sqrt(t.diagonal(j))
	}
}

// factoriseOwn replaces a group's rows of the normal equations by those of their Cholesky factor.
func (t trapezoid) factoriseOwn(norms []float64) {
	for j := range t.n {
		row := t.row(j)
		if !(row[j] > leastPivot*norms[j]*norms[j]) {
			clear(row)
			continue
		}
		kernel.MulScalar(row[j:], row[j:], 1/math.Sqrt(row[j]))
		for k := j + 1; k < t.n; k++ {
			kernel.Axpy(t.row(k)[k:], -row[k], row[k:])
		}
	}
}

// confirmsNullSpace reports whether the rows leave nothing of an arbitrary vector that the factor maps to 0.
func (n *Normal) confirmsNullSpace() bool {
	s := n.shape
	x := make([]float64, s.Len())
	border := x[s.border.first:]
	solve := func(t trapezoid, first int, border []float64) {
		own := x[first:][:t.n]
		for j := range own {
			if norm := n.norms[first+j]; t.diagonal(j) == 0 && norm > 0 {
				own[j] = (2 + math.Sin(float64(first+j))) / norm
			}
		}
		for j := t.n - 1; j >= 0; j-- {
			if row := t.row(j); row[j] != 0 {
				own[j] = -(kernel.Dot(own, row[:t.n]) + kernel.Dot(border, row[t.n:t.width-1])) / row[j]
			}
		}
	}
	solve(s.base(n.built), s.border.first, nil)
	for i := range s.groups {
		solve(s.top(n.built, &s.groups[i]), s.groups[i].first, border)
	}
	left := n.Norm(x)
	kernel.Mul(x, x, n.norms)
	return left <= nullResidual*kernel.Norm(x)
}

// Norm returns ‖Ax‖.
func (n *Normal) Norm(x []float64) float64 {
	squares := 0.0
	at := int32(0)
	for _, end := range n.ends {
		sum := 0.0
		for ; at < end; at++ {
			sum += n.values[at] * x[n.unknowns[at]]
		}
		squares += sum * sum
	}
	return math.Sqrt(squares)
}

// BuildOn is [System.Build], but adds the rows to those that n has reduced. From then on the system works
// in one chunk, since merging the triangles of several would cost more than all the rest.
func (s *System) BuildOn(ctx context.Context, n *Normal, fill func(group int, rows *Rows)) error {
	s.chunks = []int{0, len(s.groups)}
	s.partial = nil
	s.isWide = true
	s.forgetRows()
	copy(s.built, n.built)
	return s.foldEach(ctx, s.built, func(s *System, w *worker, g int) {
		w.top = s.top(s.built, &s.groups[g])
		fill(g, &w.Rows)
	})
}

// FactorInPlace is [System.Factor] for a system that will be built again before any other use but
// [System.SolveFactored]. It spares a copy of the rows.
func (s *System) FactorInPlace(ctx context.Context, held []bool) (*Factor, error) {
	s.reclaimWork()
	spare := s.work
	s.work = s.built
	defer func() { s.built = spare }()
	return s.Factor(ctx, held)
}

// keepWork returns s.work for a factor to keep. That of a wide system is not copied, as it is seldom needed again.
func (s *System) keepWork() []float64 {
	if !s.isWide {
		return slices.Clone(s.work)
	}
	s.isLent = true
	return s.work
}

// reclaimWork must come before s.work is written.
func (s *System) reclaimWork() {
	if s.isLent {
		s.work = make([]float64, len(s.work))
		s.isLent = false
		s.eliminated.held = s.eliminated.held[:0]
	}
}

// SolveFactored returns the least-squares solution, without bounds, in the unknowns that [System.Factor]
// has just kept. The others are 0.
func (s *System) SolveFactored() []float64 {
	x := make([]float64, s.Len())
	border := x[s.border.first:]
	s.base(s.work).backSolve(border, nil)
	if s.Links != nil {
		s.backSolveLinked(x, border)
		return x
	}
	for i := range s.groups {
		s.top(s.work, &s.groups[i]).backSolve(x[s.groups[i].first:], border)
	}
	return x
}

// insertColumns makes a triangle of one whose dependent columns have empty rows, and entries below them.
// Each is rotated out from the bottom up (Golub and Van Loan, Matrix Computations, §6.5.2).
func (t trapezoid) insertColumns(dependent []int) {
	slices.Sort(dependent)
	for i, column := range dependent {
		own := t.row(column)
		for j := t.n - 1; j > column; j-- {
			row := t.row(j)
			if row[column] == 0 {
				continue
			}
			norm := kernel.Hypot(own[column], row[column])
			cos := own[column] / norm
			sin := row[column] / norm
			kernel.Rotate(own[j:], row[j:], cos, sin)
			for _, k := range dependent[i:] {
				if k < j {
					kernel.Rotate(own[k:k+1], row[k:k+1], cos, sin)
				}
			}
			row[column] = 0
		}
	}
}
