// Package shooting fits differential equations by multiple shooting (Bock, 1981).
//
// A trajectory is cut into legs, each of which starts from a node of its own. [Fit] starts the
// nodes from the data and closes the gaps between the legs by degrees, which avoids the false
// minima and the blow-ups of one long shot. Where errors grow too fast for the initial values to
// describe the result, [Anchored] describes it by states along the way.
package shooting

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/ode"
)

// Path is a trajectory and its observations.
type Path struct {
	// System has been prepared. It is nil for observations that use no state.
	System *trajectory.System
	// Parameters lists the unknowns that it depends on, beginning with the system's free inputs,
	// and Constants has the values of the other inputs.
	Parameters []int32
	Constants  []float64
	// Times has that of each observation, in order from 0.
	Times    []float64
	Observer Observer
	// Spread is the root mean square by which the weighted observations vary.
	Spread float64
}

// Observer computes the weighted residuals of a path.
type Observer interface {
	// Residual returns that of an observation, and sets its derivatives by the states and by the path's
	// parameters, of which values has the values.
	Residual(observation int, states, values, byStates, byParameters []float64) float64
}

// Nodes is the states of a trajectory at some times, of which the first is 0.
type Nodes struct {
	Times []float64
	// States has a run for each time, and Scales the size by which each state varies.
	States, Scales []float64
}

func (s *Nodes) at(k int) []float64 { return s.States[k*len(s.Scales):][:len(s.Scales)] }

// nodeTimes puts a node at every time of observation, or at every few of very many.
func nodeTimes(times []float64) []float64 {
	const (
		ample       = 300 // more nodes than this cost time and add little
		mostSkipped = 10
	)
	distinct := slices.Compact(append([]float64{0}, times...))
	stride := min(1+len(distinct)/ample, mostSkipped)
	nodes := []float64{0}
	for i := 1; i < len(distinct); i++ {
		if (len(distinct)-1-i)%stride == 0 {
			nodes = append(nodes, distinct[i])
		}
	}
	return nodes
}

// rescale measures each state by its standard deviation over the nodes.
func (s *Nodes) rescale() {
	const steadiest = 1e-2 // the least scale, as a share of the mean
	n := len(s.Scales)
	own := make([]float64, len(s.Times))
	for j := range n {
		mean := 0.0
		for k := range own {
			own[k] = s.States[k*n+j]
			mean += own[k] / float64(len(own))
		}
		kernel.AddScalar(own, own, -mean)
		s.Scales[j] = max(kernel.Norm(own)/math.Sqrt(float64(len(own))), steadiest*math.Abs(mean))
	}
	fillZeros(s.Scales)
}

// fillZeros gives a state of no size that of the largest.
func fillZeros(scales []float64) {
	for j, scale := range scales {
		if scale == 0 {
			scales[j] = slices.Max(scales)
			if scales[j] == 0 {
				scales[j] = 1
			}
		}
	}
}

// shooter integrates legs, with derivatives by the free inputs and then by the leg's own node.
type shooter struct {
	integrator *trajectory.Integrator
	n, free    int
	inputs     []float64
	// seed has the derivatives at a node; states and derivatives are those last read.
	seed, states, derivatives []float64
}

func newShooter(s *trajectory.System) *shooter {
	if s == nil {
		return new(shooter)
	}
	n := len(s.States)
	sh := &shooter{
		integrator:  s.NewIntegrator(),
		n:           n,
		free:        s.Free,
		inputs:      make([]float64, len(s.Inputs)),
		seed:        make([]float64, n*(s.Free+n)),
		states:      make([]float64, n),
		derivatives: make([]float64, n*(s.Free+n)),
	}
	for j := range n {
		sh.seed[(s.Free+j)*n+j] = 1
	}
	return sh
}

func (s *shooter) shoot(node []float64, from, to float64) *ode.Solution {
	return s.integrator.Continue(s.inputs, node, s.seed, from, to)
}

// shootTo integrates a leg and reads its end. It reports whether the leg gets that far.
func (s *shooter) shootTo(node []float64, from, to float64) bool {
	return s.shoot(node, from, to).At(to, s.states, s.derivatives)
}

func (s *shooter) byInput(input, state int) float64 { return s.derivatives[input*s.n+state] }

func (s *shooter) byNode(from, state int) float64 { return s.derivatives[(s.free+from)*s.n+state] }

// addGaps adds the rows that ask the states last read to equal the next node, each relative to its
// scale, and returns their sum of squares. The border has the free inputs first and the constant last.
func (s *shooter) addGaps(c *chain, next, scales []float64, weight float64) (squares float64) {
	for j, scale := range scales {
		w := weight / scale
		for i := range s.n {
			c.here[i] = w * s.byNode(i, j)
		}
		for i := range s.free {
			c.side[i] = w * s.byInput(i, j)
		}
		gap := w * (s.states[j] - next[j])
		c.next[j] = -w
		c.side[c.border-1] = gap
		squares += gap * gap
		c.add()
	}
	return squares
}

// growth returns by how much relative errors made along the way can grow, against the scales.
func (s *shooter) growth(nodes *Nodes) (largest float64) {
	n := s.n
	// The errors' covariance is factor·factorᵀ, in units of the scales.
	errors := newChain(0, n)
	factor := make([]float64, n*n)
	for k := range len(nodes.Times) - 1 {
		for j, v := range nodes.at(k) {
			errors.side[j] = v / nodes.Scales[j] / math.Sqrt(float64(len(nodes.Times)))
			errors.add()
		}
		if !s.shootTo(nodes.at(k), nodes.Times[k], nodes.Times[k+1]) {
			return math.Inf(1)
		}
		copy(factor, errors.triangle)
		errors.reset()
		for row := range slices.Chunk(factor, n) {
			for j, scale := range nodes.Scales {
				for i, v := range row {
					errors.side[j] += s.byNode(i, j) * v * nodes.Scales[i] / scale
				}
			}
			errors.add()
		}
		largest = max(largest, kernel.Norm(errors.triangle))
		if !kernel.Finite(largest) {
			return math.Inf(1)
		}
	}
	return largest
}
