package shooting

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/ode"
)

// track is a path whose nodes are projected out: for any parameters it finds the nodes with the
// least sum of squares of residuals and weighted gaps.
type track struct {
	Path
	*shooter
	// stiffness weights a gap as large as a state's scale, in units of that of the observations.
	stiffness float64
	// base is where the iteration stands, and latest the point evaluated last.
	base, latest *point
	// A step is tried in spare.
	spare                  *point
	step, byStates, border []float64
}

// point is a track linearised at some parameters and nodes.
type point struct {
	Nodes
	values []float64
	chain  *chain
	// cost is the sum of squares, which is NaN if a leg fails, and gaps their share of it.
	cost, gaps float64
}

func newTrack(p Path) *track {
	t := &track{Path: p, shooter: newShooter(p.System), stiffness: 1, border: make([]float64, len(p.Parameters)+1)}
	copy(t.inputs[t.free:], p.Constants)
	times, scales := []float64{0}, make([]float64, t.n)
	if t.n > 0 {
		times = nodeTimes(p.Times)
	}
	for _, pt := range []**point{&t.base, &t.latest, &t.spare} {
		*pt = &point{Nodes: Nodes{times, make([]float64, len(times)*t.n), scales}, values: make([]float64, len(p.Parameters)), chain: newChain(t.n, len(t.border))}
	}
	t.step, t.byStates = make([]float64, len(times)*t.n), make([]float64, t.n)
	return t
}

func (pt *point) copyFrom(other *point) {
	copy(pt.States, other.States)
	copy(pt.values, other.values)
	copy(pt.chain.triangle, other.chain.triangle)
	pt.chain.kept, pt.cost, pt.gaps = append(pt.chain.kept[:0], other.chain.kept...), other.cost, other.gaps
}

// unit is the weight at which a gap counts as much as the observations of a leg.
func (t *track) unit() float64 {
	return t.Spread * math.Sqrt(float64(len(t.Times))/float64(len(t.base.Times)))
}

// linearise integrates every leg of a point, and eliminates its nodes.
func (t *track) linearise(pt *point) {
	// Nothing else may bound a mode that grows unobserved.
	const damping = 1e-3
	c, weight, observation := pt.chain, t.stiffness*t.unit(), 0
	c.reset()
	copy(t.inputs, pt.values[:t.free])
	pt.cost, pt.gaps = 0, t.addInitial(pt, weight)
	for k, from := range pt.Times {
		var leg *ode.Solution
		to := math.Inf(1)
		if k+1 < len(pt.Times) {
			to = pt.Times[k+1]
			leg = t.shoot(pt.at(k), from, to)
		}
		copy(t.states, pt.at(k))
		copy(t.slopes, t.seed)
		for time := from; observation < len(t.Times) && t.Times[observation] < to; observation++ {
			if leg != nil && t.Times[observation] != time {
				if time = t.Times[observation]; !leg.At(time, t.states, t.slopes) {
					break
				}
			}
			pt.cost += t.addObservation(pt, observation)
		}
		if leg != nil && !leg.At(to, t.states, t.slopes) {
			pt.cost = math.NaN()
			return
		} else if leg != nil {
			pt.gaps += t.addGaps(c, pt.at(k+1), pt.Scales, weight)
		}
		for j, scale := range pt.Scales {
			c.here[j] = damping * t.unit() / scale
			c.add()
		}
		c.advance()
	}
	if pt.cost += pt.gaps; !kernel.AllFinite(c.triangle) || !finite(pt.cost) {
		pt.cost = math.NaN()
	}
}

// addInitial adds the gap between the initial values and the first node.
func (t *track) addInitial(pt *point, weight float64) (squares float64) {
	if t.n == 0 {
		return 0
	}
	c := pt.chain
	initial, slopes := t.integrator.Start(t.inputs, t.free)
	for j, scale := range pt.Scales {
		w := weight / scale
		for i := range t.free {
			c.side[i] = w * slopes[i*t.n+j]
		}
		gap := w * (initial[j] - pt.States[j])
		c.here[j], c.side[c.border-1], squares = -w, gap, squares+gap*gap
		c.add()
	}
	return squares
}

// addObservation adds the row of an observation of the states last read, and returns its square.
func (t *track) addObservation(pt *point, observation int) float64 {
	c := pt.chain
	residual := t.Observer.Residual(observation, t.states, pt.values, t.byStates, c.side[:c.border-1])
	for j, slope := range t.byStates {
		for i := 0; i < t.free && slope != 0; i++ {
			c.side[i] += slope * t.byInput(i, j)
		}
		for i := 0; i < t.n && slope != 0; i++ {
			c.here[i] += slope * t.byNode(i, j)
		}
	}
	c.side[c.border-1] = residual
	c.add()
	return residual * residual
}

// promise returns the fall in cost that moving the nodes would bring, were all linear.
func (pt *point) promise() float64 {
	left := 0.0
	for i := range pt.chain.border {
		v := pt.chain.reduced(i)[pt.chain.border-1]
		left += v * v
	}
	return pt.cost - left
}

// project makes latest the point at some parameters, with its best nodes.
func (t *track) project(values []float64) {
	const mostSteps, mostHalvings, settled = 12, 4, 1e-6
	last := len(t.border) - 1
	copy(t.latest.values, values)
	kernel.Sub(t.border[:last], values, t.base.values)
	// The nodes follow the parameters to first order.
	t.border[last] = 0
	t.base.chain.solve(t.step, t.border)
	kernel.Add(t.latest.States, t.base.States, t.step)
	if t.linearise(t.latest); math.IsNaN(t.latest.cost) {
		copy(t.latest.States, t.base.States)
		t.linearise(t.latest)
	}
	clear(t.border)
	t.border[last] = 1
	copy(t.spare.values, values)
	for range mostSteps {
		if !(t.latest.promise() > settled*t.latest.cost+t.noise()) {
			return
		}
		t.latest.chain.solve(t.step, t.border)
		for halvings := 0; ; halvings++ {
			kernel.Add(t.spare.States, t.latest.States, t.step)
			if t.linearise(t.spare); t.spare.cost < t.latest.cost {
				break
			}
			if halvings == mostHalvings {
				return
			}
			kernel.MulScalar(t.step, t.step, 1.0/3)
		}
		t.latest, t.spare = t.spare, t.latest
	}
}

// noise is the cost that the errors of integration may amount to.
func (t *track) noise() float64 {
	const relative = 1e-8
	return math.Pow(relative*t.stiffness*t.Spread, 2) * float64(len(t.Times))
}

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
	return !math.IsNaN(pt.cost)
}

func (t *track) reaches(k int) bool {
	from, to := t.base.Times[k], t.base.Times[k+1]
	return t.integrator.Continue(t.inputs, t.base.at(k), nil, from, to).At(to, t.states, nil)
}

// meet sets node to the states near some reached at which the observations of a time are fitted.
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
