package ode

import (
	"sort"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// layout places states and sensitivities in a vector. Each state has a row: its value,
// then its sensitivities. Rows with sensitivities, and whole vectors, are padded with zeros.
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
	v := p.terms
	w := len(p.terms) / terms
	u := theta * (1 - theta)
	for i := range x {
		e := i * stride
		pair := func(k int) float64 { return v[e+k*w] + theta*v[e+k*w+w] }
		x[i] = v[e] + (theta*v[e+w] + u*(pair(2)+u*(pair(4)+u*pair(6))))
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

// At sets x to the states at time t and sensitivities, unless it is nil, to their
// sensitivities, laid out as in the request. It reports false if t was not reached.
// At the very time of a switch, the sensitivities are those before it.
func (s *Solution) At(t float64, x, sensitivities []float64) bool {
	x = x[:s.states]
	if t == s.from {
		copy(x, s.initial)
		copy(sensitivities, s.initial[s.states:])
		return true
	}
	p := s.pieceAt(t)
	if p == nil {
		return false
	}
	theta := min(max((t-s.from-p.start)/p.length, 0), 1)
	p.statesAt(x, s.stride, theta)
	if len(sensitivities) > 0 {
		s.sensitivitiesAt(sensitivities, p, theta)
	}
	return true
}

// pieceAt returns the piece that holds at time t, or nil.
func (s *Solution) pieceAt(t float64) *piece {
	k := sort.Search(len(s.pieces), func(k int) bool { return s.pieces[k].until >= t })
	if k == len(s.pieces) || t < s.from {
		return nil
	}
	return &s.pieces[k]
}

// sensitivitiesAt evaluates a piece, a run of its vector at a time so that nothing is allocated.
func (s *Solution) sensitivitiesAt(sensitivities []float64, p *piece, theta float64) {
	var buffer [32]float64
	weights := basis(theta)
	state := 0
	column := -1 // the state's own value
	for first := 0; first < s.width; first += len(buffer) {
		run := buffer[:min(len(buffer), s.width-first)]
		clear(run)
		kernel.Combine(run, p.terms[first:], s.width, weights[:])
		for _, v := range run {
			if column >= 0 && column < s.columns {
				sensitivities[column*s.states+state] = v
			}
			column++
			if column == s.stride-1 {
				state++
				column = -1
			}
		}
	}
}
