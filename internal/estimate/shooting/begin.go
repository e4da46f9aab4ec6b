package shooting

import (
	"math"
	"slices"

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
			if k > 0 && t.strays(reached, time) {
				copy(reached, pt.at(0))
			}
			for j, v := range reached {
				sizes[j] = max(sizes[j], math.Abs(v))
			}
			t.meet(pt.at(k), reached, sizes, time)
			if k+1 == len(pt.Times) || t.reaches(k) {
				continue
			}
			// Noise may have put the node where the rates have no value.
			if copy(pt.at(k), reached); !t.reaches(k) {
				return false
			}
		}
		pt.rescale()
	}
	t.linearise(pt)
	t.firstSteps = pt.steps
	return !math.IsNaN(pt.cost)
}

// strays reports whether a leg ends so far from the observations that its hidden states are not to be trusted.
func (t *track) strays(states []float64, time float64) bool {
	const spreads = 1.5
	first, _ := slices.BinarySearch(t.Times, time)
	squares, count := 0.0, 0.0
	for i := first; i < len(t.Times) && t.Times[i] == time; i++ {
		residual := t.Observer.Residual(i, states, t.base.values, t.byStates, t.border[:len(t.border)-1])
		squares, count = squares+residual*residual, count+1
	}
	return math.Sqrt(squares/count) > spreads*t.Spread
}

func (t *track) reaches(k int) bool {
	from, to := t.base.Times[k], t.base.Times[k+1]
	return t.integrator.Continue(t.inputs, t.base.at(k), nil, from, to).At(to, t.states, nil)
}

// meet sets node to the states near some reached at which the observations of a time are fitted.
// That is only a start, and wants the states that they leave open held, not a minimum from the solver.
func (t *track) meet(node, reached, sizes []float64, time float64) {
	const rounds, reluctance = 12, 0.02
	first, _ := slices.BinarySearch(t.Times, time)
	scales, c, step, best := slices.Clone(sizes), newChain(t.n, 1), make([]float64, t.n), math.Inf(1)
	fillZeros(scales)
	copy(node, reached)
	trial := slices.Clone(reached)
	for range rounds {
		cost, pull := 0.0, 0.0
		c.reset()
		for i := first; i < len(t.Times) && t.Times[i] == time; i++ {
			c.side[0] = t.Observer.Residual(i, trial, t.base.values, c.here, t.border[:len(t.border)-1])
			for j, slope := range c.here {
				pull = max(pull, math.Abs(slope*scales[j]))
			}
			cost += c.side[0] * c.side[0]
			c.add()
		}
		if !(cost < best && pull > 0 && finite(pull)) {
			if math.IsInf(best, 1) {
				return
			}
			kernel.MulScalar(step, step, 1.0/3)
			kernel.Add(trial, node, step)
			continue
		}
		if copy(node, trial); cost < 1e-6*t.Spread*t.Spread {
			return
		}
		for j, scale := range scales {
			c.here[j] = reluctance * min(pull, t.Spread) / scale
			c.add()
		}
		c.advance()
		c.solve(step, []float64{1})
		kernel.Add(trial, node, step)
		best = cost
	}
}
