package kalman

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Smoother has the states given all observations. It serves one goroutine.
type Smoother struct {
	states             int
	steps              *stepper
	times              []float64
	filtered, smoothed []State
	joint              moments
	selector, sizes    []float64
}

// State is the distribution of the states at one time.
type State struct {
	// data has the mean, so many columns of the root, and then the diffuse directions.
	data  []float64
	roots int
}

func (b *moments) state() State {
	return State{slices.Concat(b.means.data, b.root.data, b.diffuse.data), b.root.columns()}
}

func (s State) parts(n int) (mean, root, diffuse matrix) {
	end := n * (1 + s.roots)
	return matrix{n, s.data[:n]}, matrix{n, s.data[n:end]}, matrix{n, s.data[end:]}
}

// Mean returns that of the product of the states with h. It is arbitrary where SD is infinite.
func (s State) Mean(h []float64) float64 { return kernel.ShortDot(h, s.data) }

// SD returns the standard deviation of that product, which is +Inf if the data do not determine it.
func (s State) SD(h []float64) float64 {
	_, root, diffuse := s.parts(len(h))
	for j := range diffuse.columns() {
		if flushedDot(diffuse.column(j), h) != 0 {
			return math.Inf(1)
		}
	}
	return root.normAlong(h)
}

// Smooth conditions the system on one set of data.
func (s *System) Smooth(d *Design, y []float64) *Smoother {
	n := len(s.SD)
	z := &Smoother{
		states:   n,
		steps:    newStepper(s),
		selector: make([]float64, 2*n),
		sizes:    make([]float64, n),
		joint:    moments{gain: make([]float64, 2*n)},
	}
	s.filter(d, z.steps, [][]float64{y}, func(time float64, b *moments) {
		z.times = append(z.times, time)
		z.filtered = append(z.filtered, b.state())
	})
	z.smoothed = slices.Clone(z.filtered)
	for i := len(z.times) - 2; i >= 0; i-- {
		z.smoothed[i] = z.back(z.filtered[i], z.times[i+1]-z.times[i], z.smoothed[i+1])
	}
	return z
}

// At returns the states at a time that is not negative.
func (z *Smoother) At(time float64) State {
	next, found := slices.BinarySearch(z.times, time)
	switch {
	case found:
		return z.smoothed[next]
	case next == 0: // nothing is known of earlier states, but that they lead here
		return z.moved(z.smoothed[0], time-z.times[0])
	}
	ahead := z.moved(z.filtered[next-1], time-z.times[next-1])
	if next == len(z.times) {
		return ahead
	}
	return z.back(ahead, z.times[next]-time, z.smoothed[next])
}

func (z *Smoother) moved(s State, gap float64) State {
	mean, root, diffuse := s.parts(z.states)
	b := moments{means: mean.clone(), root: root.clone(), diffuse: diffuse.clone()}
	b.advance(z.steps.over(gap))
	return b.state()
}

// back is the step of Rauch, Tung and Striebel. It joins filtered states to those a gap later,
// and observes the latter exactly, one by one, so that no variance has to be invertible. The
// smoothed later mean and each column of its spread are carried back as a set of data.
func (z *Smoother) back(filtered State, gap float64, later State) State {
	n := z.states
	b := &z.joint
	h := z.selector
	if n == 0 {
		return filtered
	}
	z.join(filtered, z.steps.over(gap))
	sets := len(later.data) / n
	for range sets - 1 {
		b.means.extend()
	}
	clear(z.sizes)
	for i := range n {
		for k := i; k < n; k++ {
			h[n+k] = 1
			z.sizes[k] = max(z.sizes[k], b.root.normAlong(h))
			h[n+k] = 0
		}
		h[n+i] = 1
		// A state that the others have settled says nothing more.
		informative := b.absorb(h, 0) != 0
		if !informative && b.root.normAlong(h) > cancelled*z.sizes[i] {
			informative = b.condition(h, 0) > 0
		}
		if informative {
			for set := range sets {
				b.update(set, h, later.data[set*n+i])
			}
		}
		h[n+i] = 0
	}
	earlier := func(dst *matrix, m *matrix, from, to int) {
		for j := from; j < to; j++ {
			dst.data = append(dst.data, m.column(j)[:n]...)
		}
	}
	own := moments{means: matrix{n, b.means.data[:n]}, root: matrix{n, b.spare.data[:0]}, diffuse: matrix{rows: n}}
	earlier(&own.root, &b.root, 0, b.root.columns())
	earlier(&own.root, &b.means, 1, 1+later.roots)
	earlier(&own.diffuse, &b.diffuse, 0, b.diffuse.columns())
	earlier(&own.diffuse, &b.means, 1+later.roots, sets)
	own.root.compress()
	own.diffuse.compress()
	b.spare = own.root
	return own.state()
}

// join makes the joint distribution that of some states, above the same after a step.
func (z *Smoother) join(s State, over *step) {
	n := z.states
	b := &z.joint
	stack := func(dst, m *matrix) {
		dst.rows = 2 * n
		dst.data = dst.data[:0]
		for j := range m.columns() {
			dst.data = append(append(dst.data, m.column(j)...), b.spare.column(j)...)
		}
	}
	mean, root, diffuse := s.parts(n)
	b.spare.setProduct(&over.transition, &mean)
	stack(&b.means, &mean)
	b.spare.setProduct(&over.transition, &root)
	stack(&b.root, &root)
	b.spare.setFlushedProduct(&over.transition, &diffuse)
	stack(&b.diffuse, &diffuse)
	for j := range over.noise.columns() {
		copy(b.root.extend()[n:], over.noise.column(j))
	}
}
