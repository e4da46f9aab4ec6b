package shooting

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/ode"
)

// Anchored finds a trajectory from n of its states at chosen nodes, its anchors, in place of the n at
// time 0. A mode that grows is anchored late and one that decays early, so that the trajectory
// depends mildly on the anchors and the parameters alike.
//
// It is a [trajectory.Source]. Its inputs are the system's free ones, the anchors, which are free too,
// the system's others, and the number of the reference near which to look.
type Anchored struct {
	System     *trajectory.System
	references []reference
}

// reference is a trajectory, and the places of its anchors among its states.
type reference struct {
	Nodes
	anchors []int
}

// Add adds a reference, which is nearly a trajectory of the system at those inputs, and returns the
// values of its anchors.
func (a *Anchored) Add(nodes Nodes, inputs []float64) (values []float64) {
	s := newShooter(a.System)
	copy(s.inputs, inputs)
	r := reference{nodes, pivots(s.nearby(&nodes))}
	for _, at := range r.anchors {
		values = append(values, nodes.States[at])
	}
	a.references = append(a.references, r)
	return values
}

// nearby returns a basis of the small changes that leave the nodes a trajectory, relative to the scales.
// It projects random changes onto those, and so is nearly orthogonal however the modes grow.
func (s *shooter) nearby(nodes *Nodes) (basis [][]float64) {
	const (
		tight = 1e8 // the weight that makes the gaps act as constraints
		spare = 4   // random changes beyond n, lest those be nearly dependent
	)
	count := s.n + spare
	rng := rand.New(rand.NewPCG(1, 1))
	c := newChain(s.n, s.free+count+1)
	for k, from := range nodes.Times {
		if k+1 < len(nodes.Times) && s.shootTo(nodes.at(k), from, nodes.Times[k+1]) {
			s.addGaps(c, nodes.at(k+1), nodes.Scales, tight)
		}
		for j, scale := range nodes.Scales {
			c.here[j] = 1 / scale
			for i := range count {
				c.side[s.free+i] = rng.NormFloat64()
			}
			c.add()
		}
		c.advance()
	}
	for i := range count {
		change := make([]float64, len(nodes.States))
		c.solve(change, c.unit(s.free+i))
		for at := range change {
			change[at] /= nodes.Scales[at%s.n]
		}
		basis = append(basis, change)
	}
	return orthonormal(basis, s.n)
}

// orthonormal returns so many orthonormal vectors in the span of some, the longest taken first.
func orthonormal(vectors [][]float64, count int) [][]float64 {
	for i := range count {
		for j := i + 1; j < len(vectors); j++ {
			if kernel.Norm(vectors[j]) > kernel.Norm(vectors[i]) {
				vectors[i], vectors[j] = vectors[j], vectors[i]
			}
		}
		kernel.DivScalar(vectors[i], vectors[i], kernel.Norm(vectors[i]))
		for _, later := range vectors[i+1:] {
			kernel.Axpy(later, -kernel.Dot(later, vectors[i]), vectors[i])
		}
	}
	return vectors[:count]
}

// pivots returns, in order, the places that elimination with complete pivoting picks in a basis.
func pivots(basis [][]float64) (places []int) {
	for len(basis) > 0 {
		var vector, place int
		for i, b := range basis {
			for at, v := range b {
				if math.Abs(v) > math.Abs(basis[vector][place]) {
					vector = i
					place = at
				}
			}
		}
		pivot := basis[vector]
		places = append(places, place)
		basis = slices.Delete(basis, vector, vector+1)
		for _, b := range basis {
			kernel.Axpy(b, -b[place]/pivot[place], pivot)
		}
	}
	slices.Sort(places)
	return places
}

// Prepare does nothing. There are no derivatives by the inputs that are not free.
func (*Anchored) Prepare(int) {}

// NewTracer returns a tracer.
func (a *Anchored) NewTracer() trajectory.Tracer {
	s := newShooter(a.System)
	return &closer{Anchored: a, shooter: s, chain: newChain(s.n, s.free+s.n+1)}
}

// closer closes the gaps by Newton's method, from the reference.
type closer struct {
	*Anchored
	*shooter
	chain *chain
}

// Trace closes the gaps by Newton's method. They are equations along a chain, not squares for the solver.
func (c *closer) Trace(inputs []float64, to float64, _, _ int) trajectory.Curve {
	const (
		mostSteps = 12
		closed    = 1e-6 // a step, in scales, whose square is below the errors of integration
		farthest  = 10.0 // a longer first step has left the reference
	)
	number := inputs[len(inputs)-1]
	if !(number >= 0 && int(number) < len(c.references)) {
		return new(joined)
	}
	r := &c.references[int(number)]
	anchors := inputs[c.free:][:c.n]
	copy(c.inputs, inputs[:c.free])
	copy(c.inputs[c.free:], inputs[c.free+c.n:])
	nodes := Nodes{r.Times, slices.Clone(r.States), r.Scales}
	constant := c.chain.unit(c.chain.border - 1)
	j := &joined{times: r.Times, n: c.n, free: c.free, correction: make([]float64, len(r.States))}
	// Newton's method that does not contract has lost the reference, and wild legs are slow.
	allowed := farthest
	for range mostSteps {
		j.legs = c.linearise(&nodes, r.anchors, anchors)
		if j.legs == nil {
			break
		}
		c.chain.solve(j.correction, constant)
		longest := 0.0
		for at, v := range j.correction {
			longest = max(longest, math.Abs(v/r.Scales[at%c.n]))
		}
		if !(longest < allowed) {
			break
		}
		// So short a last step is taken along the derivatives, with an error of its square.
		if longest < closed {
			for i := range c.free + c.n {
				j.derivatives = append(j.derivatives, make([]float64, len(r.States)))
				c.chain.solve(j.derivatives[i], c.chain.unit(i))
			}
			last := len(r.Times) - 1
			j.legs = append(j.legs, c.shoot(nodes.at(last), r.Times[last], max(to, r.Times[last])))
			return j
		}
		kernel.Add(nodes.States, nodes.States, j.correction)
		allowed = longest
	}
	return new(joined)
}

// linearise integrates the legs and eliminates the nodes. It returns nil if a leg fails.
func (c *closer) linearise(nodes *Nodes, places []int, anchors []float64) (legs []*ode.Solution) {
	legs = make([]*ode.Solution, 0, len(nodes.Times))
	c.chain.reset()
	for k, from := range nodes.Times {
		for i, at := range places {
			if at/c.n == k {
				j := at % c.n
				w := 1 / nodes.Scales[j]
				c.chain.here[j] = w
				c.chain.side[c.free+i] = -w
				c.chain.side[c.free+c.n] = w * (nodes.States[at] - anchors[i])
				c.chain.add()
			}
		}
		if k+1 < len(nodes.Times) {
			legs = append(legs, c.shoot(nodes.at(k), from, nodes.Times[k+1]))
			if !legs[k].At(nodes.Times[k+1], c.states, c.derivatives) {
				return nil
			}
			c.addGaps(c.chain, nodes.at(k+1), nodes.Scales, 1)
		}
		c.chain.advance()
	}
	return legs
}

// joined is a trajectory of legs that meet. Without legs it has no values.
type joined struct {
	times   []float64
	legs    []*ode.Solution
	n, free int
	// correction has what each node has yet to move, and derivatives its derivative by each free input and anchor.
	correction  []float64
	derivatives [][]float64
}

func (j *joined) At(t float64, states, derivatives []float64) bool {
	if j.legs == nil {
		return false
	}
	k, found := slices.BinarySearch(j.times, t)
	if !found {
		k--
	}
	n := j.n
	own := make([]float64, n*(j.free+n))
	if !j.legs[k].At(t, states, own) {
		return false
	}
	carry := func(dst, byNodes []float64) {
		for i, v := range byNodes[k*n:][:n] {
			kernel.Axpy(dst[:n], v, own[(j.free+i)*n:][:n])
		}
	}
	carry(states, j.correction)
	if len(derivatives) == 0 {
		return true
	}
	kernel.Fill(derivatives, math.NaN())
	copied := copy(derivatives, own[:j.free*n])
	clear(derivatives[copied:][:n*n])
	for i, byNodes := range j.derivatives {
		carry(derivatives[i*n:], byNodes)
	}
	return true
}
