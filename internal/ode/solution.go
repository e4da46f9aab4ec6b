package ode

import (
	"sort"

	"github.com/fitscript/fitscript/internal/kernel"
)

// layout places states and slopes in a vector. Each state has a row: its value,
// then its slopes. Rows with slopes, and whole vectors, are padded with zeros.
type layout struct {
	columns, stride, width int
}

// lanes is the multiple to which rows and vectors are padded.
const lanes = 4

func newLayout(states, columns int) layout {
	pad := func(n int) int { return (n + lanes - 1) / lanes * lanes }
	l := layout{columns: columns, stride: 1}
	if columns > 0 {
		l.stride = pad(1 + columns)
	}
	l.width = pad(states * l.stride)
	return l
}

// terms is the number of vectors in a piece.
const terms = 8

// piece is the polynomial of one step. With θ = (t − start)/length, its terms
// multiply 1, θ, θ(1−θ), θ²(1−θ), θ²(1−θ)² and so on.
type piece struct {
	start, length float64 // counted from the start of the problem
	until         float64 // the last time for which it holds
	terms         []float64
}

func basis(theta float64) [terms]float64 {
	u := theta * (1 - theta)
	uu := u * u
	return [terms]float64{1, theta, u, u * theta, uu, uu * theta, uu * u, uu * u * theta}
}

// at sets y to the whole vector.
func (p *piece) at(y []float64, theta float64) {
	weights := basis(theta)
	clear(y)
	kernel.Combine(y, p.terms, len(p.terms)/terms, weights[:])
}

// statesAt is at for the states alone.
func (p *piece) statesAt(x []float64, stride int, theta float64) {
	weights, width := basis(theta), len(p.terms)/terms
	for i := range x {
		sum := 0.0
		for k := terms - 1; k >= 0; k-- {
			sum += weights[k] * p.terms[k*width+i*stride]
		}
		x[i] = sum
	}
}

// Solution is a trajectory. It never changes, and is safe for concurrent use.
type Solution struct {
	// Failure is nil if the end was reached.
	Failure *Failure
	// Stiff says that the implicit method was used somewhere.
	Stiff bool
	// Steps counts the accepted steps.
	Steps int

	layout
	states  int
	from    float64
	initial []float64
	pieces  []piece
}

// At sets x to the states at time t and slopes, unless it is nil, to their
// slopes, laid out as in the request. It reports false if t was not reached.
// At the very time of a switch, the slopes are those before it.
func (s *Solution) At(t float64, x, slopes []float64) bool {
	x = x[:s.states]
	if t == s.from {
		copy(x, s.initial)
		copy(slopes, s.initial[s.states:])
		return true
	}
	k := sort.Search(len(s.pieces), func(k int) bool { return s.pieces[k].until >= t })
	if k == len(s.pieces) || t < s.from {
		return false
	}
	p := &s.pieces[k]
	theta := min(max((t-s.from-p.start)/p.length, 0), 1)
	p.statesAt(x, s.stride, theta)
	if len(slopes) == 0 {
		return true
	}
	w := basis(theta)
	for i := range x {
		row := func(k int) []float64 { return p.terms[k*s.width+i*s.stride+1:][:s.columns] }
		r0, r1, r2, r3, r4, r5, r6, r7 := row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)
		for c := range r0 {
			slopes[c*s.states+i] = r0[c] + (w[1]*r1[c] + w[2]*r2[c] + w[3]*r3[c] + (w[4]*r4[c] + w[5]*r5[c] + w[6]*r6[c] + w[7]*r7[c]))
		}
	}
	return true
}
