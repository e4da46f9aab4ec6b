package kinetics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/symbolic"
)

// Discrepancy returns by how much the states from a unit amount, at some rates, differ from those that the
// matrix exponential gives by scaling and squaring, beyond that method's own error. It is meant to be 0.
func (m *Model) Discrepancy(g *symbolic.Graph, rates []float64) (worst float64) {
	for _, members := range (&Scheme{States: len(m.Initial), Steps: m.Steps}).parts() {
		if len(members) == 1 {
			continue
		}
		p := m.part(g, members)
		var own []float64
		for _, step := range p.stepIndices {
			own = append(own, rates[step])
		}
		worst = max(worst, p.discrepancy(own))
	}
	return worst
}

// discrepancy compares at each doubling of the time, from that of the fastest step to the horizon.
func (s *Scheme) discrepancy(rates []float64) (worst float64) {
	const (
		// Each squaring doubles the rounding error, so that after this many it is no reference.
		mostSquarings = 24
		firstError    = 1e-15
	)
	bl := s.decompose(rates)
	if bl == nil {
		return 0
	}
	n := s.States
	times := []float64{min(s.Horizon, 1/floats.Norm(rates, math.Inf(1)))}
	for last := times[0]; last < s.Horizon && len(times) < mostSquarings; last *= 2 {
		times = append(times, 2*last)
	}
	modes := mat.NewDense(n, len(times), nil)
	rows := make([][]float64, n)
	for mode := range rows {
		rows[mode] = modes.RawRowView(mode)
	}
	(&solution{Scheme: s, blocks: bl}).Columns(pulse, rows, times, times, 0)

	// One sum of all the sources stands for each of them.
	initial := make([]float64, n)
	for _, source := range s.Sources {
		initial[source] = 1 / float64(len(s.Sources))
	}
	coefficients := make([]float64, n*n)
	bl.storeValues(coefficients, n, bl.chains(bl.y.applyReal(initial)), 0)
	var states, step, propagator mat.Dense
	states.Mul(mat.NewDense(n, n, coefficients), modes)

	step.Scale(-times[0], mat.NewDense(n, n, s.matrix(rates)))
	propagator.Exp(&step)
	reference := mat.NewVecDense(n, nil)
	for i := range times {
		reference.MulVec(&propagator, mat.NewVecDense(n, initial))
		want := reference.RawVector().Data
		scale := max(1, slices.Max(want)) // a negative rate makes the states grow
		difference := floats.Distance(mat.Col(nil, i, &states), want, math.Inf(1)) / scale
		if excess := difference - math.Ldexp(firstError, i); excess > worst {
			worst = excess
		}
		propagator.Mul(&propagator, &propagator)
	}
	return worst
}
