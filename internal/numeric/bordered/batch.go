package bordered

import (
	"math"
	"math/rand/v2"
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
	// nulls has the null direction of each unseen column, and probes R⁻¹ times some normal deviates.
	nulls, probes [][]float64
	// pending has each gradient in those columns, and results what its groups have given.
	pending  [][]float64
	count    int // of those in use
	results  []Whitened
	products []float64
}

// Whitened is what [Whitener.Whiten] returns. The norm of a function that is not determined may be +Inf.
type Whitened struct {
	Norm       float64
	Determined bool
	excess     float64
	pending    int // its place among those, or −1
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
	for _, j := range b.unseen {
		direction := make([]float64, base.n)
		direction[j] = 1
		b.nulls = append(b.nulls, b.backSolve(direction, func() float64 { return 0 }))
	}
	const probes = 4
	random := rand.New(rand.NewPCG(0, 0))
	for i := 0; i < probes && b.unseen != nil; i++ {
		b.probes = append(b.probes, b.backSolve(make([]float64, base.n), random.NormFloat64))
	}
	return b
}

// backSolve completes x, in the kept columns, so that the border's triangle maps it to a side.
func (b *Batch) backSolve(x []float64, side func() float64) []float64 {
	base := b.factor.shape.base(b.factor.r)
	for _, j := range slices.Backward(b.kept) {
		row := base.row(j)
		x[j] = (side() - kernel.Dot(x[j+1:], row[j+1:base.n])) / row[j]
	}
	return x
}

// Push ends the gradient in hand, and starts another.
func (b *Batch) Push() {
	b.whitenGroups()
	border := b.gradient[b.factor.shape.border.first:]
	r := Whitened{Norm: kernel.Norm(b.Value), excess: b.excess, pending: -1}
	if b.isClearlyUndetermined(border, r.Norm) {
		r.Norm = math.Inf(1)
	} else {
		r.pending = b.count
		b.keep(border)
	}
	b.results = append(b.results, r)
	clear(border)
}

// isClearlyUndetermined spares a gradient its solution if its derivative along a null direction dwarfs its
// norm. Its product with each probe is a normal deviate times that norm.
func (b *Batch) isClearlyUndetermined(border []float64, norm float64) bool {
	const clearly = 1e3 // all four deviates are so small once in 10¹² times
	for _, probe := range b.probes {
		norm = max(norm, math.Abs(kernel.Dot(border, probe)))
	}
	slack := b.factor.slack[b.factor.shape.border.first:]
	for k, null := range b.nulls {
		if math.Abs(kernel.Dot(border, null)) > clearly*slackMargin*norm*slack[b.unseen[k]] {
			return true
		}
	}
	return false
}

func (b *Batch) keep(border []float64) {
	if b.count == len(b.pending) {
		b.pending = append(b.pending, make([]float64, len(b.kept)+len(b.unseen)))
	}
	own := b.pending[b.count]
	b.count++
	for k, j := range b.kept {
		own[k] = border[j]
	}
	for k, j := range b.unseen {
		own[len(b.kept)+k] = border[j]
	}
}

// Flush returns the results for the gradients pushed since the last call.
func (b *Batch) Flush() []Whitened {
	results := b.results
	if b.count > 0 {
		b.transpose()
		b.forwardSolveAll(b.pending[:b.count])
	}
	b.results = nil
	b.count = 0
	rank := len(b.kept)
	slack := b.factor.slack[b.factor.shape.border.first:]
	for i := range results {
		r := &results[i]
		if r.pending < 0 {
			continue
		}
		u := b.pending[r.pending]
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

// transpose sets the columns, once.
func (b *Batch) transpose() {
	if b.columns != nil {
		return
	}
	base := b.factor.shape.base(b.factor.r)
	rank := len(b.kept)
	b.columns = make([]float64, rank*(rank+len(b.unseen)))
	for k, j := range slices.Concat(b.kept, b.unseen) {
		for i, row := range b.kept[:min(k+1, rank)] {
			b.columns[k*rank+i] = base.row(row)[j]
		}
	}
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
