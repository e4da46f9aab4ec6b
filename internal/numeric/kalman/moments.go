package kalman

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// moments is a distribution of the states: a column of means, plus root·ε with ε standard
// normal, plus diffuse·δ with nothing known of δ. Each column of means belongs to one set of data.
type moments struct {
	means, root, diffuse matrix

	// gain is how far the last observation moves the means, for each unit of innovation.
	gain  []float64
	spare matrix
}

// newMoments returns the start of a system, for so many sets of data.
func newMoments(s *System, sets int) *moments {
	n := len(s.SD)
	b := &moments{
		means:   matrix{n, make([]float64, n*sets)},
		root:    matrix{rows: n},
		diffuse: matrix{rows: n},
		gain:    make([]float64, n),
	}
	for i, isDiffuse := range s.Diffuse {
		if isDiffuse {
			b.diffuse.extend()[i] = 1
		}
	}
	return b
}

func (b *moments) advance(s *step) {
	b.spare.setProduct(&s.transition, &b.means)
	b.means, b.spare = b.spare, b.means
	b.spare.setFlushedProduct(&s.transition, &b.diffuse)
	b.diffuse, b.spare = b.spare, b.diffuse
	b.spare.setProduct(&s.transition, &b.root)
	b.root, b.spare = b.spare, b.root
	b.root.data = append(b.root.data, s.noise.data...)
	b.root.compress()
}

// absorb spends an observation of h·x on a diffuse direction, if it sees any, and sets the gain.
// It returns how strongly it sees that direction, or 0.
func (b *moments) absorb(h []float64, sd float64) (seen float64) {
	last := b.diffuse.columns() - 1
	if last < 0 {
		return 0
	}
	pivot := b.diffuse.column(last)
	seen = flushedDot(pivot, h)
	for j := range last {
		other := b.diffuse.column(j)
		part := flushedDot(other, h)
		if part == 0 {
			continue
		}
		length := kernel.Hypot(seen, part)
		cos, sin := seen/length, part/length
		for i, x := range pivot {
			y := other[i]
			pivot[i] = flushed(cos*x+sin*y, math.Abs(cos*x)+math.Abs(sin*y))
			other[i] = flushed(cos*y-sin*x, math.Abs(cos*y)+math.Abs(sin*x))
		}
		seen = length
	}
	if seen == 0 {
		return 0
	}
	for i, x := range pivot {
		b.gain[i] = x / seen
	}
	b.diffuse.data = b.diffuse.data[:last*len(h)]
	for j := range b.root.columns() {
		kernel.ShortAxpy(b.root.column(j), -kernel.ShortDot(b.root.column(j), h), b.gain)
	}
	kernel.ShortAxpy(b.root.extend(), sd, b.gain)
	return math.Abs(seen)
}

// condition narrows the root by an observation of h·x that sees nothing diffuse, and sets the
// gain. It returns the standard deviation of the innovation.
func (b *moments) condition(h []float64, sd float64) float64 {
	clear(b.gain)
	for j := range b.root.columns() {
		if part := kernel.ShortDot(b.root.column(j), h); part != 0 {
			length := kernel.Hypot(sd, part)
			kernel.Rotate(b.gain, b.root.column(j), sd/length, part/length)
			sd = length
		}
	}
	for i := 0; i < len(b.gain) && sd > 0; i++ {
		b.gain[i] /= sd
	}
	return sd
}

// update moves one set's means by the gain, given its value of h·x. It returns the innovation.
func (b *moments) update(set int, h []float64, y float64) float64 {
	mean := b.means.column(set)
	innovation := y - kernel.ShortDot(mean, h)
	kernel.ShortAxpy(mean, innovation, b.gain)
	return innovation
}
