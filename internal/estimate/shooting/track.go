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
	times := []float64{0}
	scales := make([]float64, t.n)
	if t.n > 0 {
		times = nodeTimes(p.Times)
	}
	for _, pt := range []**point{&t.base, &t.latest, &t.spare} {
		*pt = &point{
			Nodes:  Nodes{times, make([]float64, len(times)*t.n), scales},
			values: make([]float64, len(p.Parameters)),
			chain:  newChain(t.n, len(t.border)),
		}
	}
	t.step = make([]float64, len(times)*t.n)
	t.byStates = make([]float64, t.n)
	return t
}

func (pt *point) copyFrom(other *point) {
	copy(pt.States, other.States)
	copy(pt.values, other.values)
	copy(pt.chain.triangle, other.chain.triangle)
	pt.chain.kept = append(pt.chain.kept[:0], other.chain.kept...)
	pt.cost = other.cost
	pt.gaps = other.gaps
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
	c := pt.chain
	weight := t.stiffness * t.unit()
	observation := 0
	c.reset()
	copy(t.inputs, pt.values[:t.free])
	pt.cost = 0
	pt.gaps = t.addInitial(pt, weight)
	pt.steps = 0
	for k, from := range pt.Times {
		var leg *ode.Solution
		to := math.Inf(1)
		if k+1 < len(pt.Times) {
			to = pt.Times[k+1]
			leg = t.shoot(pt.at(k), from, to)
			pt.steps += leg.Steps
			t.allSteps += leg.Steps
		}
		copy(t.states, pt.at(k))
		copy(t.derivatives, t.seed)
		for time := from; observation < len(t.Times) && t.Times[observation] < to; observation++ {
			if leg != nil && t.Times[observation] != time {
				time = t.Times[observation]
				if !leg.At(time, t.states, t.derivatives) {
					break
				}
			}
			pt.cost += t.addObservation(pt, observation)
		}
		if leg != nil {
			if t.isTooSlow(pt) || !leg.At(to, t.states, t.derivatives) {
				pt.cost = math.NaN()
				return
			}
			pt.gaps += t.addGaps(c, pt.at(k+1), pt.Scales, weight)
		}
		for j, scale := range pt.Scales {
			c.here[j] = damping * t.unit() / scale
			c.add()
		}
		c.advance()
	}
	pt.cost += pt.gaps
	if !kernel.AllFinite(c.triangle) || !kernel.Finite(pt.cost) {
		pt.cost = math.NaN()
	}
}

// isTooSlow reports whether a point takes far more steps than the start did. Legs that change so much
// faster than the data can show are no way to a minimum, and would take most of the time. A track
// that has used up its budget of steps, as one of a hopeless model does, is too slow everywhere.
func (t *track) isTooSlow(pt *point) bool {
	const (
		slower, ample    = 10, 5000  // a point may take so many times the start's steps, and so many more
		eachNode, passes = 3000, 200 // the budget: steps for each node, and passes like the start's
	)
	isSlow := pt.steps > slower*t.firstSteps+ample
	isSpent := t.allSteps > eachNode*len(pt.Times)+passes*t.firstSteps
	return t.firstSteps > 0 && (isSlow || isSpent)
}

// addInitial adds the gap between the initial values and the first node.
func (t *track) addInitial(pt *point, weight float64) (squares float64) {
	if t.n == 0 {
		return 0
	}
	c := pt.chain
	initial, derivatives := t.integrator.Start(t.inputs, t.free)
	for j, scale := range pt.Scales {
		w := weight / scale
		for i := range t.free {
			c.side[i] = w * derivatives[i*t.n+j]
		}
		gap := w * (initial[j] - pt.States[j])
		c.here[j] = -w
		c.side[c.border-1] = gap
		squares += gap * gap
		c.add()
	}
	return squares
}

// addObservation adds the row of an observation of the states last read, and returns its square.
func (t *track) addObservation(pt *point, observation int) float64 {
	c := pt.chain
	residual := t.Observer.Residual(observation, t.states, pt.values, t.byStates, c.side[:c.border-1])
	for j, derivative := range t.byStates {
		for i := 0; i < t.free && derivative != 0; i++ {
			c.side[i] += derivative * t.byInput(i, j)
		}
		for i := 0; i < t.n && derivative != 0; i++ {
			c.here[i] += derivative * t.byNode(i, j)
		}
	}
	c.side[c.border-1] = residual
	c.add()
	return residual * residual
}

// predictedFall returns the fall in cost that moving the nodes would bring, were all linear.
func (pt *point) predictedFall() float64 {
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
	const (
		mostSteps = 12
		mostCuts  = 4    // of a step, each to a third
		settled   = 1e-6 // the share of the cost that may be left to gain
	)
	last := len(t.border) - 1
	copy(t.latest.values, values)
	if math.IsNaN(t.base.cost) {
		t.latest.cost = math.NaN()
		return
	}
	kernel.Sub(t.border[:last], values, t.base.values)
	// The nodes follow the parameters to first order.
	t.border[last] = 0
	t.base.chain.solve(t.step, t.border)
	kernel.Add(t.latest.States, t.base.States, t.step)
	t.linearise(t.latest)
	if math.IsNaN(t.latest.cost) {
		copy(t.latest.States, t.base.States)
		t.linearise(t.latest)
	}
	clear(t.border)
	t.border[last] = 1
	copy(t.spare.values, values)
	for range mostSteps {
		if !(t.latest.predictedFall() > settled*t.latest.cost+t.noise()) {
			return
		}
		t.latest.chain.solve(t.step, t.border)
		for cuts := 0; ; cuts++ {
			kernel.Add(t.spare.States, t.latest.States, t.step)
			t.linearise(t.spare)
			if t.spare.cost < t.latest.cost {
				break
			}
			if cuts == mostCuts {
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
