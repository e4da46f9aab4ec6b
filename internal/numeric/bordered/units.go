package bordered

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// BatchSize is how many gradients of a wide border fit in the second cache.
const BatchSize = 48

// Units holds R⁻ᵀ times the unit vector of each unknown. Whitening a gradient with a few entries then
// costs the border's size, and not its square. Several goroutines may use it.
type Units struct {
	units []unit
	rank  int // of the border
}

// unit has its entries in the groups listed, and those in the border from the first that may not be 0.
type unit struct {
	index         []int
	value, border []float64
}

// NewUnits whitens the unit vectors of all unknowns that are not held.
func (f *Factor) NewUnits() *Units {
	b := f.NewBatch()
	b.nulls = nil // even an undetermined unknown is needed in full
	u := &Units{units: make([]unit, len(f.held)), rank: len(b.kept)}
	var free []int
	for j, held := range f.held {
		if !held {
			free = append(free, j)
		}
	}
	for some := range slices.Chunk(free, BatchSize) {
		for _, j := range some {
			b.Add(j, 1)
			b.Push()
			u.units[j] = unit{index: slices.Clone(b.Index), value: slices.Clone(b.Value)}
		}
		b.Flush()
		for i, j := range some {
			border := b.pending[i][:u.rank]
			if first := slices.IndexFunc(border, func(v float64) bool { return v != 0 }); first >= 0 {
				u.units[j].border = slices.Clone(border[first:])
			}
		}
	}
	return u
}

// UnitSum is a gradient in the border and one group, whitened as it is added up. It is for one goroutine.
type UnitSum struct {
	*Units
	sum unit
}

// NewSum returns one that is 0.
func (u *Units) NewSum() *UnitSum { return &UnitSum{u, unit{border: make([]float64, u.rank)}} }

// Add adds derivative to the gradient's entry for an unknown.
func (s *UnitSum) Add(unknown int, derivative float64) {
	own := &s.units[unknown]
	sum := &s.sum
	kernel.Axpy(sum.border[s.rank-len(own.border):], derivative, own.border)
	for k, j := range own.index {
		at := slices.Index(sum.index, j)
		if at < 0 {
			at = len(sum.index)
			sum.index = append(sum.index, j)
			sum.value = append(sum.value, 0)
		}
		sum.value[at] += derivative * own.value[k]
	}
}

// Variance returns that of the function, and starts another.
func (s *UnitSum) Variance() float64 {
	sum := &s.sum
	variance := kernel.Dot(sum.border, sum.border) + kernel.ShortDot(sum.value, sum.value)
	clear(sum.border)
	sum.index = sum.index[:0]
	sum.value = sum.value[:0]
	return variance
}
