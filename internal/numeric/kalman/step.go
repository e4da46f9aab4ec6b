package kalman

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// step takes the states over a gap: x becomes transition·x + noise·ε.
type step struct{ transition, noise matrix }

// stepper discretises a system exactly.
//
// Over a short gap, exp(As)·SD is its Taylor polynomial in s. Its coefficients in orthonormal
// Legendre polynomials are a square root of the variance added, which is thus never formed. A
// longer gap is reached by doubling, which no stiffness upsets.
type stepper struct {
	sd []float64
	// powers has (A/unit)ᵏ/k!, up to the last that matters.
	powers           []matrix
	legendreMoments  [][]float64
	radius, unit     float64
	known            map[float64]*step
	spare            step
	product          matrix
	factors, changes []float64
}

func newStepper(s *System) *stepper {
	const terms = 12 // enough for a gap of 1/4 over the radius
	n := len(s.SD)
	a := matrix{n, make([]float64, n*n)}
	for i, v := range s.Drift {
		a.column(i % n)[i/n] = v
	}
	st := &stepper{sd: s.SD, powers: []matrix{identity(n)}, radius: radius(a), unit: 1, known: make(map[float64]*step)}
	if st.radius > 0 {
		st.unit = st.radius
	}
	for k := 1; k < terms+n; k++ {
		var next matrix
		next.setProduct(&a, &st.powers[k-1])
		if !slices.ContainsFunc(next.data, func(v float64) bool { return v != 0 }) {
			break
		}
		for i := range next.data {
			next.data[i] /= st.unit * float64(k)
		}
		st.powers = append(st.powers, next)
	}
	st.legendreMoments = legendreMoments(len(st.powers))
	st.changes = make([]float64, n)
	return st
}

// radius returns about the spectral radius of |a|. Unlike a norm, it hardly depends on the states' units.
func radius(a matrix) float64 {
	const squarings = 5 // the 32nd root of a power's size is within a small factor of the radius
	power := a.clone()
	bound := 1.0
	var next matrix
	for k := range squarings + 1 {
		largest := 0.0
		for _, v := range power.data {
			largest = max(largest, math.Abs(v))
		}
		if largest == 0 {
			return 0
		}
		for i, v := range power.data {
			power.data[i] = math.Abs(v) / largest
		}
		bound *= math.Pow(largest, math.Ldexp(1, -k))
		next.setProduct(&power, &power)
		power, next = next, power
	}
	return bound
}

// Speed returns about the rate of the fastest mode. It is 0 if the states only integrate each other.
func (s *System) Speed() float64 { return radius(matrix{len(s.SD), s.Drift}) }

// over returns the step over a gap, which lasts until the next call. A negative gap runs backwards.
func (st *stepper) over(gap float64) *step {
	const mostKnown = 64 // evenly spaced times have few distinct gaps, and others hardly repeat
	if s := st.known[gap]; s != nil {
		return s
	}
	s := &st.spare
	if len(st.known) < mostKnown {
		s = new(step)
		st.known[gap] = s
	}
	doublings := 0
	if reach := 4 * st.radius * math.Abs(gap); reach > 1 {
		_, doublings = math.Frexp(reach)
	}
	short := math.Ldexp(gap, -doublings)
	st.setFactors(short)
	st.setNoise(&s.noise, short)
	st.setChange(&s.transition)
	st.double(s, doublings)
	return s
}

// setFactors sets those of the powers that matter over a short gap.
func (st *stepper) setFactors(gap float64) {
	const negligible = 1e-17
	// Each state may pass a term on to the next before the radius begins to shrink it.
	count := len(st.sd)
	size := 1.0
	for k := 1.0; size > negligible && count < len(st.powers); k++ {
		count++
		size = size * st.radius * math.Abs(gap) / k
	}
	st.factors = append(st.factors[:0], 1)
	for k := 1; k < min(count, len(st.powers)); k++ {
		st.factors = append(st.factors, st.factors[k-1]*gap*st.unit)
	}
}

// setChange sets m to the transition over the short gap, less the identity.
func (st *stepper) setChange(m *matrix) {
	n := len(st.sd)
	m.rows = n
	m.data = append(m.data[:0], make([]float64, n*n)...)
	for k := 1; k < len(st.factors); k++ {
		kernel.ShortAxpy(m.data, st.factors[k], st.powers[k].data)
	}
}

func (st *stepper) setNoise(m *matrix, gap float64) {
	n := len(st.sd)
	root := math.Sqrt(math.Abs(gap))
	m.rows = n
	m.data = m.data[:0]
	// The coefficients are squared in the variance, so half as many matter.
	degrees := min(len(st.factors), n+(len(st.factors)-n+1)/2)
	for state, sd := range st.sd {
		for j := 0; j < degrees && sd != 0; j++ {
			dst := m.extend()
			for i := range dst {
				sum := 0.0
				for k := j; k < len(st.factors); k++ {
					sum += st.legendreMoments[j][k] * st.factors[k] * st.powers[k].data[state*n+i]
				}
				dst[i] = sd * root * sum
			}
		}
	}
	m.compress()
}

// legendreMoments returns, by j and k, the integral over [0, 1] of uᵏ times the orthonormal Legendre
// polynomial j, which is √(2j+1)·k!²/((k−j)!(k+j+1)!).
func legendreMoments(count int) [][]float64 {
	all := make([][]float64, count)
	leading := 1.0
	for j := range all {
		all[j] = make([]float64, count)
		moment := leading * math.Sqrt(float64(2*j+1))
		for k := j; k < count; k++ {
			all[j][k] = moment
			moment = moment * float64((k+1)*(k+1)) / float64((k+1-j)*(k+j+2))
		}
		leading *= float64(j+1) / float64(2*(2*j+3))
	}
	return all
}

// double takes a step whose transition lacks the identity, and doubles its gap so many times.
func (st *stepper) double(s *step, times int) {
	t := &s.transition
	n := len(st.sd)
	// A slow state's diagonal entry is near 1, so its distance from 1 is what keeps its digits.
	changes := st.changes
	for i := range n {
		changes[i] = t.column(i)[i]
		t.column(i)[i]++
	}
	for range times {
		st.product.setProduct(t, &s.noise)
		s.noise.data = append(s.noise.data, st.product.data...)
		s.noise.compress()
		st.product.setProduct(t, t)
		for i := range n {
			changes[i] *= 2 + changes[i]
			for k := range n {
				if k != i {
					changes[i] += t.column(k)[i] * t.column(i)[k]
				}
			}
			if math.Abs(changes[i]) < 0.5 {
				st.product.column(i)[i] = 1 + changes[i]
			}
		}
		copy(t.data, st.product.data)
	}
}
