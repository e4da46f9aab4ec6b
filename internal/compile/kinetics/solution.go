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
	same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	if known := s.latest.Load(); known != nil && slices.EqualFunc(known.rates, rates, same) {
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
	// chains[source][cluster] holds y, Ny, N²y, …, with N the cluster's scaled block.
	chains := make([][][][]complex128, len(s.Sources))
	for source := range s.Sources {
		for i := range bl.clusters {
			c := &bl.clusters[i]
			chain := [][]complex128{c.within(s.sourceVector(source))}
			for len(chain) < 2*len(c.members) {
				chain = append(chain, c.next(bl.b, chain[len(chain)-1], nil, nil))
			}
			chains[source] = append(chains[source], chain)
			for j, p := range chain[:len(c.members)] {
				for power := range powers {
					s.store(c, j, p, s.valueEntry(power, source, 0), s.States)
					p = bl.b.apply(p)
				}
			}
		}
	}
	for step := range s.Steps {
		e, w := bl.perturb(s.Steps[step])
		for source := range s.Sources {
			moved := w.apply(s.sourceVector(source))
			for i := range bl.clusters {
				s.storeDerivatives(&bl.clusters[i], chains[source][i], e, w, moved, s.derivativeEntry(step, source, 0))
			}
		}
	}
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

// store sets, for each state, the coefficient of a cluster's function j to X·p.
// The states' coefficients start at first and lie stride apart.
func (s *solution) store(c *cluster, j int, p []complex128, first, stride int) {
	for state, v := range s.blocks.x.apply(p) {
		at := first + state*stride + c.firstMode
		if c.isReal() {
			s.entries[at+j] = real(v)
		} else {
			s.entries[at+2*j] = 2 * real(v)
			s.entries[at+2*j+1] = -2 * imag(v)
		}
	}
}

// storeDerivatives differentiates Nʲy and χ(N)·Nʲy, with χ held as it is.
func (s *solution) storeDerivatives(c *cluster, chain [][]complex128, e, w square, moved []complex128, first int) {
	m := len(c.members)
	derivatives := [][]complex128{c.within(moved)}
	for i := range derivatives[0] {
		derivatives[0][i] = -derivatives[0][i]
	}
	for j, p := range chain[:2*m-1] {
		derivatives = append(derivatives, c.next(s.blocks.b, derivatives[j], e, p))
	}
	for j := range m {
		own := w.apply(chain[j])
		beyond := make([]complex128, s.States)
		for i := range own {
			own[i] += derivatives[j][i]
			for k, chi := range c.chi {
				beyond[i] += chi * derivatives[j+k][i]
			}
		}
		s.store(c, j, own, first, 2*s.States)
		s.store(c, j, beyond, first+s.States, 2*s.States)
	}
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
