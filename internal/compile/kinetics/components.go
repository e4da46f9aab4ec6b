package kinetics

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// Component is one exponential of a scheme. From a unit amount in a source, a
// state holds the real part of Σ Amplitude·exp(−Rate·t) over the components. A
// complex component stands for its conjugate too.
type Component struct {
	Rate complex128
	// RateSlopes holds the derivative of the rate by that of each step.
	RateSlopes []complex128
	// Amplitude is indexed by source, then state.
	Amplitude [][]complex128
	cluster   cluster
}

// Exponentials is a scheme written as a sum of them.
type Exponentials struct {
	// Components has the fastest first.
	Components []Component
	scheme     *Scheme
	blocks     *blocks
	// A rise in the rate of a step turns the eigenvectors X by X·W, and their inverse Y by −W·Y.
	w, xw []square
}

// Exponentials returns those of the scheme. It returns nil if two that are coupled have rates too
// nearly equal for their amplitudes to exist.
func (s *Scheme) Exponentials(rates []float64) *Exponentials {
	const equal = 1e-6 // closer rates have vast amplitudes that cancel
	z, t, ok := s.schur(rates)
	if !ok {
		return nil
	}
	bl := separate(z, t, equal, s.Horizon, absoluteRate)
	x := &Exponentials{scheme: s, blocks: bl}
	for _, c := range bl.clusters {
		// Equal rates that are not coupled, such as those of two end products, are one exponential.
		for k, i := range c.members {
			for _, j := range c.members[k+1:] {
				if cmplx.Abs(bl.b[i][j]) > equal*c.unit {
					return nil
				}
			}
		}
		x.Components = append(x.Components, Component{Rate: c.centre, Amplitude: x.amplitudes(&c), cluster: c})
	}
	slices.SortStableFunc(x.Components, func(a, b Component) int { return cmp.Compare(real(b.Rate), real(a.Rate)) })
	for _, step := range s.Steps {
		x.differentiate(step)
	}
	return x
}

// differentiate appends the derivatives by the rate of a step.
func (x *Exponentials) differentiate(step Step) {
	e, w := x.blocks.perturb(step)
	x.w = append(x.w, w)
	x.xw = append(x.xw, x.blocks.x.times(w))
	for k := range x.Components {
		c := &x.Components[k]
		var slope complex128
		for _, i := range c.cluster.members {
			slope += e[i][i] / complex(float64(len(c.cluster.members)), 0)
		}
		c.RateSlopes = append(c.RateSlopes, slope)
	}
}

// multiplicity is 2 for a complex cluster, which stands for its conjugate too.
func (c *cluster) multiplicity() complex128 {
	if c.isReal() {
		return 1
	}
	return 2
}

func (x *Exponentials) amplitudes(c *cluster) [][]complex128 {
	bl := x.blocks
	all := make([][]complex128, len(x.scheme.Sources))
	for source, from := range x.scheme.Sources {
		all[source] = make([]complex128, len(bl.b))
		for state := range all[source] {
			for _, i := range c.members {
				all[source][state] += c.multiplicity() * bl.x[state][i] * bl.y[i][from]
			}
		}
	}
	return all
}

// AmplitudeSlopes returns the derivatives by the rate of one step of the amplitudes that some initial
// amounts of the states give. They are indexed by component, then state.
func (x *Exponentials) AmplitudeSlopes(step int, initial []float64) [][]complex128 {
	bl := x.blocks
	shares := bl.y.applyReal(initial)
	turned := x.w[step].apply(shares)
	slopes := make([][]complex128, len(x.Components))
	for k := range x.Components {
		c := &x.Components[k].cluster
		slopes[k] = make([]complex128, len(bl.b))
		for state := range slopes[k] {
			for _, i := range c.members {
				slopes[k][state] += c.multiplicity() * (x.xw[step][state][i]*shares[i] - bl.x[state][i]*turned[i])
			}
		}
	}
	return slopes
}
