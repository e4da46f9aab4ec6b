package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// Candidate is where a start led.
type Candidate struct {
	solver.Minimum
	// Identifiable says that it converged with every parameter determined.
	Identifiable bool
	// FromStart marks the minimum that the job's own start leads to.
	FromStart bool
	// returns counts the random starts that led to it.
	returns int
}

// clearGain is the least fall in the sum of squares, in residual variances, that counts as progress.
// Less is the same minimum better converged, or a start that crept further along the same valley.
const clearGain = 0.05

// pool is the best distinct minima so far, the best first.
type pool struct {
	candidates []Candidate
	// dof is about the degrees of freedom of their residuals.
	dof int
}

func (p *pool) variance(c Candidate) float64 { return c.RSS / float64(p.dof) }

// same reports whether two sums of squares differ by no more than the tolerance of a start allows.
func (p *pool) same(a, b Candidate) bool {
	const variances = 1e-4
	return math.Abs(a.RSS-b.RSS) <= variances*p.variance(b)+a.Rounding+b.Rounding
}

// admit adds a candidate unless it is one already known, and reports whether it
// is clearly the best so far of its kind.
func (p *pool) admit(c Candidate) (progress bool) {

	if c.Values == nil {
		return false
	}
	progress = true
	for _, old := range p.candidates {
		if c.Identifiable && !old.Identifiable {
			continue
		}
		if p.same(old, c) {
			return false
		}
		progress = progress && c.RSS < old.RSS-clearGain*p.variance(c)
	}
	p.insert(c)
	return progress
}

func (p *pool) insert(c Candidate) {
	const mostOfAKind = 6
	at, _ := slices.BinarySearchFunc(p.candidates, c, func(a, b Candidate) int { return cmp.Compare(a.RSS, b.RSS) })
	ofItsKind := 0
	p.candidates = slices.DeleteFunc(slices.Insert(p.candidates, at, c), func(old Candidate) bool {
		if old.Identifiable != c.Identifiable {
			return false
		}
		ofItsKind++
		return ofItsKind > mostOfAKind
	})
}

// countReturns notes which of some starts led to the best minimum.
func (p *pool) countReturns(found []Candidate) {
	for _, c := range found {
		if c.Values != nil && p.same(c, p.candidates[0]) {
			p.candidates[0].returns++
		}
	}
}

// promising returns the minima of a sample that are worth trying on all the data, apart from the job's own.
func (p *pool) promising() (list []Candidate) {
	// A sample's sums of squares differ by chance, but not by this factor.
	const hopeless = 1.5
	const mostOfAKind = 3 // each costs a fit of all the data
	taken := make(map[bool]int)
	for _, c := range p.candidates {
		if !c.FromStart && taken[c.Identifiable] < mostOfAKind && c.RSS <= hopeless*p.candidates[0].RSS {
			taken[c.Identifiable]++
			list = append(list, c)
		}
	}
	return list
}
