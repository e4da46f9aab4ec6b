package bordered

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Batch whitens many gradients at once. One at a time, each would read the whole of a wide border's
// triangle from memory.
type Batch struct {
	// Whitener takes the gradient in hand.
	*Whitener
	// kept lists the border's columns that have a row, and unseen those that are dependent. columns has the
	// entries of each in turn, in the kept rows.
	kept, unseen []int
	columns      []float64
	// pending has each gradient in those columns, and results what its groups have given.
	pending  [][]float64
	results  []Whitened
	products []float64
}

// Whitened is what [Whitener.Whiten] returns.
type Whitened struct {
	Norm       float64
	Determined bool
	excess     float64
}

// NewBatch returns a Batch for one goroutine.
func (f *Factor) NewBatch() *Batch {
	b := &Batch{Whitener: f.NewWhitener()}
	base := f.shape.base(f.r)
	for j := range base.n {
		if base.diagonal(j) != 0 {
			b.kept = append(b.kept, j)
		} else if !f.held[f.shape.border.first+j] {
			b.unseen = append(b.unseen, j)
		}
	}
	rank := len(b.kept)
	b.columns = make([]float64, rank*(rank+len(b.unseen)))
	for k, j := range slices.Concat(b.kept, b.unseen) {
		for i, row := range b.kept {
			if row <= j {
				b.columns[k*rank+i] = base.row(row)[j]
			}
		}
	}
	return b
}

// Push ends the gradient in hand, and starts another.
func (b *Batch) Push() {
	b.whitenGroups()
	count := len(b.results)
	b.results = append(b.results, Whitened{Norm: kernel.Norm(b.Value), excess: b.excess})
	if count == len(b.pending) {
		b.pending = append(b.pending, make([]float64, len(b.kept)+len(b.unseen)))
	}
	border := b.gradient[b.factor.shape.border.first:]
	for k, j := range b.kept {
		b.pending[count][k] = border[j]
	}
	for k, j := range b.unseen {
		b.pending[count][len(b.kept)+k] = border[j]
	}
	clear(border)
}

// Flush returns the results for the gradients pushed since the last call.
func (b *Batch) Flush() []Whitened {
	results := b.results
	b.results = nil
	pending := b.pending[:len(results)]
	b.forwardSolveAll(pending)
	rank := len(b.kept)
	slack := b.factor.slack[b.factor.shape.border.first:]
	for i, u := range pending {
		r := &results[i]
		r.Norm = kernel.Hypot(r.Norm, kernel.Norm(u[:rank]))
		for k, j := range b.unseen {
			if left := u[rank+k] - kernel.Dot(u[:rank], b.columns[(rank+k)*rank:][:rank]); left != 0 {
				r.excess = max(r.excess, math.Abs(left)/slack[j])
			}
		}
		r.Determined = r.excess <= slackMargin*r.Norm
	}
	return results
}

// forwardSolveAll replaces each gradient's kept entries by R⁻ᵀ times them.
func (b *Batch) forwardSolveAll(gradients [][]float64) {
	rank := len(b.kept)
	zeros := rank // at the start of every gradient, which stay 0
	for _, g := range gradients {
		if at := slices.IndexFunc(g[:zeros], func(v float64) bool { return v != 0 }); at >= 0 {
			zeros = at
		}
	}
	known := make([][]float64, len(gradients))
	b.products = slices.Grow(b.products[:0], gramTile*len(gradients))
	for first := zeros; first < rank; first += gramTile {
		count := min(gramTile, rank-first)
		products := b.products[:count*len(gradients)]
		clear(products)
		if first > zeros {
			for i, g := range gradients {
				known[i] = g[zeros:first]
			}
			kernel.Project(products, b.columns[first*rank+zeros:], rank, count, known)
		}
		for a := range count {
			column := b.columns[(first+a)*rank+first:]
			for i, g := range gradients {
				u := g[first:]
				u[a] = (u[a] - products[i*count+a] - kernel.ShortDot(u[:a], column)) / column[a]
			}
		}
	}
}
