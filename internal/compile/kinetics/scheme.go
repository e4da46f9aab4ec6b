// Package kinetics solves first-order reaction schemes in closed form, with exact
// derivatives, whatever their eigenvalues.
//
// Let A be the matrix of rates, so that x′ = −Ax, and d(k; u) the response of one
// state that decays at the rate k. The scheme's response is the matrix function
// d(A; u). A is brought to block-diagonal form, with eigenvalues that are close
// kept in one block (Bavely and Stewart, SIAM J. Numer. Anal. 16, 1979), and on
// each block d is a Taylor series reduced by the block's characteristic
// polynomial. So n states are always sums of n modes, and their derivatives by
// the rates sums of 2n. For a lone eigenvalue k those are d(k; u) and ∂d/∂k, the
// same columns that parallel decays need.
//
// [Linear] gives the same form to any linear system with constant coefficients.
package kinetics

import (
	"fmt"
	"slices"
)

// Lost is where a step leads if its product is not a state.
const Lost = -1

// Step is a first-order reaction.
type Step struct{ From, To int }

// Scheme is states and the steps between them. The rates come separately, one
// for each step.
type Scheme struct {
	States int
	Steps  []Step
	// Sources are the states that may hold something at time 0.
	Sources []int
	// Horizon is about the longest time of interest. Rates that differ by much
	// less than its inverse count as close.
	Horizon float64
	// general is set where a step to a state takes nothing from its source, so that
	// the steps are the entries of any matrix.
	general bool
}

func (s *Scheme) name() string { return fmt.Sprint(*s) }

// The entries of a solution are the coefficients of the modes: in Aᵖ·d(A) for p up
// to 2, which give the derivatives by time and width, then in ∂d(A)/∂rate.
const powers = 3

func (s *Scheme) valueEntry(power, source, state int) int {
	return ((power*len(s.Sources)+source)*s.States + state) * s.States
}

func (s *Scheme) derivativeEntry(step, source, state int) int {
	return s.valueEntry(powers, 0, 0) + ((step*len(s.Sources)+source)*s.States+state)*2*s.States
}

// reach returns, for each state, which states it leads to, itself included.
func (s *Scheme) reach() [][]bool {
	reach := make([][]bool, s.States)
	for from := range reach {
		reach[from] = make([]bool, s.States)
		reach[from][from] = true
		for grew := true; grew; {
			grew = false
			for _, step := range s.Steps {
				if step.To != Lost && reach[from][step.From] && !reach[from][step.To] {
					reach[from][step.To] = true
					grew = true
				}
			}
		}
	}
	return reach
}

// parts returns the states of each part of the scheme that no step joins to another.
func (s *Scheme) parts() (parts [][]int) {
	part := make([]int, s.States)
	for i := range part {
		part[i] = i
	}
	for _, step := range s.Steps {
		if step.To == Lost {
			continue
		}
		keep := min(part[step.From], part[step.To])
		drop := max(part[step.From], part[step.To])
		for i := range part {
			if part[i] == drop {
				part[i] = keep
			}
		}
	}
	for state, first := range part {
		if at := slices.IndexFunc(parts, func(p []int) bool { return p[0] == first }); at >= 0 {
			parts[at] = append(parts[at], state)
		} else {
			parts = append(parts, []int{state})
		}
	}
	return parts
}
