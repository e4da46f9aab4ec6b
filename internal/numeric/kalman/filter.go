// Package kalman filters and smooths a linear system that Wiener processes drive, observed
// at any times. It knows numbers only, and its cost is linear in the observations.
//
// Variances are kept as square roots and changed by plane rotations, one scalar observation
// at a time, so they stay positive, and observations may be exact. The diffuse start is the
// exact limit (Koopman, J. Amer. Statist. Assoc. 92, 1997), and no large variance stands in for it.
package kalman

import (
	"math"
	"slices"
)

// System is dx = Drift·x dt + diag(SD) dW. At time 0 each state is 0, or else diffuse.
type System struct {
	// Drift is square, row after row.
	Drift, SD []float64
	Diffuse   []bool
}

// Design says how a system is observed. Observation i is the product of the states at Times[i]
// with row i of Loadings, plus a normal error with the standard deviation SD[i].
type Design struct {
	// Times are in order, and not negative. They may repeat.
	Times, Loadings, SD []float64
}

// origin returns the time at which the filter starts. If every state is diffuse, it is so at any
// time, and starting at the first observation keeps the likelihood free of the origin of time.
func (s *System) origin(d *Design) float64 {
	if len(d.Times) == 0 || slices.Contains(s.Diffuse, false) {
		return 0
	}
	return d.Times[0]
}

// Innovations are the errors of predicting each observation from those before it. They are
// independent, so the diffuse log-likelihood is the sum of their normal log-densities.
type Innovations struct {
	// Errors has those of each set of data.
	Errors [][]float64
	SD     []float64
	// Absorbed lists the observations that are spent on the diffuse start. Their error is 0,
	// and their SD is the root of the diffuse part of their variance.
	Absorbed []int
}

// Filter returns the innovations of some sets of data, each with a value for every observation.
func (s *System) Filter(d *Design, sets ...[]float64) *Innovations {
	return s.filter(d, newStepper(s), sets, func(float64, *moments) {})
}

// filter visits the distribution at each distinct time, from the origin on, once all is observed there.
func (s *System) filter(
	d *Design, steps *stepper, sets [][]float64, visit func(time float64, b *moments),
) *Innovations {
	in := &Innovations{SD: make([]float64, len(d.Times))}
	for range sets {
		in.Errors = append(in.Errors, make([]float64, len(d.Times)))
	}
	n := len(s.SD)
	b := newMoments(s, len(sets))
	now := s.origin(d)
	for i, time := range d.Times {
		if time > now {
			visit(now, b)
			b.advance(steps.over(time - now))
			now = time
		}
		h := d.Loadings[i*n:][:n]
		sd := math.Abs(d.SD[i])
		in.SD[i] = b.absorb(h, sd)
		absorbed := in.SD[i] != 0
		if absorbed {
			in.Absorbed = append(in.Absorbed, i)
		} else {
			in.SD[i] = b.condition(h, sd)
		}
		for set, y := range sets {
			innovation := b.update(set, h, y[i])
			if !absorbed {
				in.Errors[set][i] = innovation
			}
		}
	}
	visit(now, b)
	return in
}
