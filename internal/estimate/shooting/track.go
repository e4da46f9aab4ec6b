package shooting

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/ode"
)

// track is a path whose nodes are projected out: for any parameters it finds the nodes with the
// least sum of squares of residuals and weighted gaps.
type track struct {
	Path
	*shooter
	// stiffness weights a gap as large as a state's scale, in units of that of the observations.
	stiffness float64
	// firstSteps counts those of the integrator at the start, and allSteps those so far.
	firstSteps, allSteps int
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
	// steps counts those of the integrator.
	steps int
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
	pt.steps = other.steps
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
	pt.cost, pt.gaps, pt.steps = 0, t.addInitial(pt, weight), 0
	for k, from := range pt.Times {
		var leg *ode.Solution
		to := math.Inf(1)
		if k+1 < len(pt.Times) {
			to = pt.Times[k+1]
			leg = t.shoot(pt.at(k), from, to)
			pt.steps, t.allSteps = pt.steps+leg.Steps, t.allSteps+leg.Steps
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
		if leg != nil && (t.crawls(pt) || !leg.At(to, t.states, t.slopes)) {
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

// crawls reports whether a point takes far more steps than the start did. Legs that change so much
// faster than the data can show are no way to a minimum, and would take most of the time. A track
// that has used up its budget of steps, as one of a hopeless model does, crawls everywhere.
func (t *track) crawls(pt *point) bool {
	const slower, ample, eachNode, passes = 10, 5000, 3000, 200
	return t.firstSteps > 0 && (pt.steps > slower*t.firstSteps+ample || t.allSteps > eachNode*len(pt.Times)+passes*t.firstSteps)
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

// project makes latest the point at some parameters, with its best nodes. It iterates for itself:
// each node is tied to the next, and the solver knows only bordered systems.
func (t *track) project(values []float64) {
	const mostSteps, mostHalvings, settled = 12, 4, 1e-6
	last := len(t.border) - 1
	if copy(t.latest.values, values); math.IsNaN(t.base.cost) {
		t.latest.cost = math.NaN()
		return
	}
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
	each := relative * t.stiffness * t.Spread
	return each * each * float64(len(t.Times))
}
