package shooting

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/damped"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// begin starts each node where the leg before it ends, moved as little as meets the observations there.
// It reports whether every leg can be integrated.
func (t *track) begin(values []float64) bool {
	pt := t.base
	copy(pt.values, values)
	if t.n > 0 {
		copy(t.inputs, values[:t.free])
		initial, _ := t.integrator.Start(t.inputs, 0)
		copy(t.states, initial)
		sizes := make([]float64, t.n)
		for k, time := range pt.Times {
			reached := slices.Clone(t.states)
			if k > 0 && t.missesData(reached, time) {
				copy(reached, pt.at(0))
			}
			for j, v := range reached {
				sizes[j] = max(sizes[j], math.Abs(v))
			}
			t.fitNode(pt.at(k), reached, sizes, time)
			if k+1 == len(pt.Times) || t.reaches(k) {
				continue
			}
			// Noise may have put the node where the rates have no value.
			copy(pt.at(k), reached)
			if !t.reaches(k) {
				return false
			}
		}
		pt.rescale()
	}
	t.linearise(pt)
	t.firstSteps = pt.steps
	return !math.IsNaN(pt.cost)
}

// missesData reports whether a leg ends so far from the observations that its hidden states are not to be trusted.
func (t *track) missesData(states []float64, time float64) bool {
	const spreads = 1.5 // well worse than the mean of the observations would fit
	first, _ := slices.BinarySearch(t.Times, time)
	var squares, count float64
	for i := first; i < len(t.Times) && t.Times[i] == time; i++ {
		residual := t.Observer.Residual(i, states, t.base.values, t.byStates, t.border[:len(t.border)-1])
		squares += residual * residual
		count++
	}
	return math.Sqrt(squares/count) > spreads*t.Spread
}

func (t *track) reaches(k int) bool {
	from, to := t.base.Times[k], t.base.Times[k+1]
	return t.integrator.Continue(t.inputs, t.base.at(k), nil, from, to).At(to, t.states, nil)
}

// fitNode sets node to the states near some reached at which the observations of a time are fitted.
// That is only a start, and wants the states that they leave open held, not a minimum from the solver.
func (t *track) fitNode(node, reached, sizes []float64, time float64) {
	const (
		trials  = 11
		damping = 0.02 // holds the states that the observations leave open
		met     = 1e-6 // of the observations' variance: a thousandth of their spread
	)
	first, _ := slices.BinarySearch(t.Times, time)
	scales := slices.Clone(sizes)
	c := newChain(t.n, 1)
	fillZeros(scales)
	// linearise leaves the rows of the observations in c, and these two.
	var cost, sensitivity float64
	linearise := func(states []float64) float64 {
		cost = 0
		sensitivity = 0
		c.reset()
		for i := first; i < len(t.Times) && t.Times[i] == time; i++ {
			c.side[0] = t.Observer.Residual(i, states, t.base.values, c.here, t.border[:len(t.border)-1])
			for j, derivative := range c.here {
				sensitivity = max(sensitivity, math.Abs(derivative*scales[j]))
			}
			cost += c.side[0] * c.side[0]
			c.add()
		}
		if !(sensitivity > 0 && kernel.Finite(sensitivity)) {
			cost = math.NaN()
		}
		return cost
	}
	propose := func(_, step []float64) (float64, bool) {
		if !kernel.Finite(cost) || cost < met*t.Spread*t.Spread {
			return cost, false
		}
		for j, scale := range scales {
			c.here[j] = damping * min(sensitivity, t.Spread) / scale
			c.add()
		}
		c.advance()
		c.solve(step, []float64{1})
		return cost, true
	}
	copy(node, reached)
	linearise(node)
	gaussNewton := damped.Iteration{
		Propose: propose, Cost: linearise, Shrink: 1.0 / 3, MaxSteps: trials, MaxTrials: trials, MaxEvaluations: trials,
	}
	gaussNewton.Run(node)
}
