package kinetics

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// solution is a scheme at some rates. It is a [block.Operator].
type solution struct {
	*Scheme
	blocks  *blocks // nil if the rates are not finite
	entries []float64
	// latest is shared by the scheme's solutions, since the columns and the
	// coefficients of every goroutine ask for the same rates in turn.
	latest *atomic.Pointer[solvedAt]
	// valuesOnly says that the modes which only derivatives need may be left out.
	valuesOnly bool
	// inSums says that the modes serve only in sums, and columns and shares are space for those of a cluster.
	inSums          bool
	columns, shares []float64
	// moments and sums are space for one point of a cluster's modes.
	moments, sums []complex128
}

// solvedAt is what a solution computes from its rates. It is never changed.
type solvedAt struct {
	rates, entries []float64
	blocks         *blocks
}

// Update solves the scheme and returns the coefficients of its modes.
func (s *solution) Update(rates []float64) []float64 {
	if known := s.latest.Load(); known != nil && sameBits(known.rates, rates) {
		s.entries = known.entries
		s.blocks = known.blocks
	} else {
		s.solve(rates)
		s.latest.Store(&solvedAt{slices.Clone(rates), s.entries, s.blocks})
	}
	return s.entries
}

func (s *solution) solve(rates []float64) {
	s.entries = make([]float64, s.derivativeEntry(len(s.Steps), 0, 0))
	s.blocks = s.decompose(rates)
	if s.blocks == nil {
		kernel.Fill(s.entries, math.NaN())
		return
	}
	bl := s.blocks
	bySource := make([]chains, len(s.Sources))
	for source := range s.Sources {
		bySource[source] = bl.chains(s.sourceVector(source))
		for power := range powers {
			bl.storeValues(s.entries[s.valueEntry(power, source, 0):], s.States, bySource[source], power)
		}
	}
	for step := range s.Steps {
		e, w := bl.perturb(s.Steps[step])
		for source, chains := range bySource {
			bl.storeAllDerivatives(s.entries[s.derivativeEntry(step, source, 0):], chains, s.sourceVector(source), e, w)
		}
	}
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// blocksAt decomposes a part, or remembers the last time: its columns and coefficients ask in turn.
func (p *part) blocksAt(rates []float64) *blocks {
	if known := p.decomposed.Load(); known != nil && sameBits(known.rates, rates) {
		return known.blocks
	}
	bl := p.decompose(rates)
	p.decomposed.Store(&solvedAt{rates: slices.Clone(rates), blocks: bl})
	return bl
}

// closenesses are what may count as close, in the order tried.
var closenesses = [...]float64{0.02, 0.06, 0.15, 0.3}

// decompose widens what counts as close while many fairly close eigenvalues
// would together cost more than a few digits.
func (s *Scheme) decompose(rates []float64) (best *blocks) {
	if s.general {
		return s.decomposeGeneral(rates)
	}
	z, t, ok := s.schur(rates)
	if !ok {
		return nil
	}
	const tolerable = 1e3 // three digits
	for _, closeness := range closenesses {
		bl := separate(z, t, closeness, s.Horizon, absoluteRate)
		if best == nil || bl.tight() && bl.growth() < best.growth() {
			best = bl
		}
		if best.growth() < tolerable {
			break
		}
	}
	return best
}

func (s *solution) sourceVector(source int) []complex128 {
	y := make([]complex128, s.States)
	for i := range y {
		y[i] = s.blocks.y[i][s.Sources[source]]
	}
	return y
}

// Component is one exponential of a scheme. From a unit amount in a source, a
// state holds the real part of Σ Amplitude·exp(−Rate·t) over the components. A
// complex component stands for its conjugate too.
type Component struct {
	Rate complex128
	// Amplitude is indexed by source, then state.
	Amplitude [][]complex128
	// Slopes holds the derivative of both by the rate of each step.
	Slopes []Component
}

// Components returns the scheme's exponentials, the fastest first. It returns nil
// if two that are coupled have rates too nearly equal for their amplitudes to exist.
func (s *Scheme) Components(rates []float64) (components []Component) {
	z, t, ok := s.schur(rates)
	if !ok {
		return nil
	}
	const equal = 1e-6 // closer rates have vast amplitudes that cancel
	bl := separate(z, t, equal, s.Horizon, absoluteRate)
	for _, c := range bl.clusters {
		// Equal rates that are not coupled, such as those of two end products, are one exponential.
		for k, i := range c.members {
			for _, j := range c.members[k+1:] {
				if math.Hypot(real(bl.b[i][j]), imag(bl.b[i][j])) > equal*c.unit {
					return nil
				}
			}
		}
		components = append(components, Component{Rate: c.centre, Amplitude: s.amplitudes(bl, &c, bl.x, bl.y)})
	}
	for _, step := range s.Steps {
		e, w := bl.perturb(step)
		left := bl.x.times(w)
		right := w.times(bl.y)
		for k, c := range bl.clusters {
			derivative := Component{Amplitude: s.amplitudes(bl, &c, left, bl.y)}
			for source, row := range s.amplitudes(bl, &c, bl.x, right) {
				for state, v := range row {
					derivative.Amplitude[source][state] -= v
				}
			}
			for _, i := range c.members {
				derivative.Rate += e[i][i] / complex(float64(len(c.members)), 0)
			}
			components[k].Slopes = append(components[k].Slopes, derivative)
		}
	}
	slices.SortStableFunc(components, func(a, b Component) int { return cmp.Compare(real(b.Rate), real(a.Rate)) })
	return components
}

func (s *Scheme) amplitudes(bl *blocks, c *cluster, left, right square) [][]complex128 {
	factor := complex(2, 0)
	if c.isReal() {
		factor = 1
	}
	all := make([][]complex128, len(s.Sources))
	for source, from := range s.Sources {
		all[source] = make([]complex128, len(bl.b))
		for state := range all[source] {
			for _, i := range c.members {
				all[source][state] += factor * left[state][i] * right[i][from]
			}
		}
	}
	return all
}
