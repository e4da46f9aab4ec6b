// Package symmetry finds the exchanges of terms and the changes of sign that
// leave formulas as they are, whatever the data and the other parameters.
//
// Formulas are compared by their fingerprints: their values over the integers modulo a prime at
// arbitrary points, with a hash standing in for each function. Two that agree there are the same
// formula, up to the laws of arithmetic and the parity of functions, but for a chance of about one in
// the prime (Schwartz and Zippel). Candidate exchanges come from colouring each parameter by how it is
// used, as in the colour refinement of a graph, and each is then checked by its fingerprint.
package symmetry

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Finder finds the symmetries of some formulas. Parameters are known by their
// place in the list that it was made with. It is not safe for concurrent use.
type Finder struct {
	hasher      *hasher
	kinds       []string
	generic     []residue
	fingerprint residue
}

// NewFinder returns a Finder. Only parameters of equal kind may be exchanged.
func NewFinder(formulas, parameters []*symbolic.Node, kinds []string) *Finder {
	f := &Finder{hasher: newHasher(formulas, parameters), kinds: kinds}
	for i := range parameters {
		f.generic = append(f.generic, mix(residue(i), 5))
	}
	f.fingerprint = f.hasher.fingerprint(f.generic)
	return f
}

// Exchange is a list of pairs of parameters that can trade values all at once.
type Exchange [][2]int

// Exchanges returns the exchanges of two terms.
//
// With all parameters of a kind equal, marking one changes the fingerprint by
// how that one is used, which colours it. To learn what must move when p and q
// trade places, the colours are compared with the two marked one way and the other.
func (f *Finder) Exchanges() []Exchange {
	base := make([]residue, len(f.kinds))
	for i, kind := range f.kinds {
		base[i] = hashOf(kind)
	}
	// The first colours, used as values, undo most of what cancels among equal ones.
	base = f.colours(base, nil)
	colours := f.colours(base, nil)
	count := make(map[residue]int)
	for _, c := range colours {
		count[c]++
	}
	alone := make([]bool, len(colours))
	for i, c := range colours {
		alone[i] = count[c] == 1
	}
	var all []Exchange
	covered := make(map[[2]int]bool)
	seen := make(map[residue]bool)
	add := func(e Exchange) {
		var key residue // the same for any order of the pairs
		for _, pair := range e {
			low := min(pair[0], pair[1])
			high := max(pair[0], pair[1])
			covered[[2]int{low, high}] = true
			key = key.plus(mix(f.generic[low], f.generic[high]))
		}
		if !seen[key] {
			seen[key] = true
			all = append(all, e)
		}
	}
	for p := range colours {
		if slices.Index(colours, colours[p]) < p {
			continue
		}
		// Exchanges with the first of a colour give those among the rest by conjugation.
		var star []Exchange
		for q := p + 1; q < len(colours); q++ {
			if colours[q] != colours[p] || covered[[2]int{p, q}] {
				continue
			}
			if e := f.complete(base, alone, p, q); e != nil {
				star = append(star, e)
			}
		}
		for i, e := range star {
			add(e)
			for _, earlier := range star[:i] {
				add(e.conjugate(earlier))
				add(earlier.conjugate(e))
			}
		}
	}
	return all
}

// colours returns a colour for each parameter, 0 for one that is to be skipped.
func (f *Finder) colours(values []residue, skipped []bool) []residue {
	const mark = 0x5eed
	f.hasher.fingerprint(values)
	colours := make([]residue, len(values))
	for i, v := range values {
		if skipped == nil || !skipped[i] {
			colours[i] = mix(f.hasher.fingerprintWith(i, mix(v, mark)), v)
		}
	}
	return colours
}

// complete returns the exchange in which p and q trade places, or nil. A
// parameter that is alone in its colour cannot be part of it.
func (f *Finder) complete(base []residue, alone []bool, p, q int) Exchange {
	one := slices.Clone(base)
	other := slices.Clone(base)
	settled := slices.Clone(alone)
	var e Exchange
	// Where a parameter has a choice of partners, the first is taken and the colours
	// are found again, since that may decide the choice for others.
	for pairs := (Exchange{{p, q}}); pairs != nil; {
		for _, pair := range pairs {
			r, s := pair[0], pair[1]
			one[r] = f.generic[r]
			one[s] = f.generic[s]
			other[r] = f.generic[s]
			other[s] = f.generic[r]
			settled[r] = true
			settled[s] = true
		}
		e = append(e, pairs...)
		if f.holds(e) {
			return e
		}
		pairs = partners(f.colours(one, settled), f.colours(other, settled))
	}
	return nil
}

// partners pairs the parameters that have traded colours: those that have no
// choice or, if there are none, the first that has.
func partners(before, after []residue) (pairs Exchange) {
	var chosen Exchange
	for r := range before {
		if before[r] == after[r] {
			continue
		}
		var candidates []int
		for s := range before {
			if after[s] == before[r] && before[s] == after[r] {
				candidates = append(candidates, s)
			}
		}
		switch {
		case candidates == nil:
			return nil
		case len(candidates) > 1 && chosen == nil:
			chosen = Exchange{{r, candidates[0]}}
		case len(candidates) == 1 && candidates[0] > r:
			pairs = append(pairs, [2]int{r, candidates[0]})
		}
	}
	if pairs == nil {
		return chosen
	}
	return pairs
}

func (f *Finder) holds(e Exchange) bool {
	values := slices.Clone(f.generic)
	for _, pair := range e {
		values[pair[0]], values[pair[1]] = values[pair[1]], values[pair[0]]
	}
	return f.hasher.fingerprint(values) == f.fingerprint
}

// conjugate returns e with its parameters renamed by other.
func (e Exchange) conjugate(other Exchange) Exchange {
	renamed := slices.Clone(e)
	for i, pair := range e {
		for side, p := range pair {
			for _, swap := range other {
				if at := slices.Index(swap[:], p); at >= 0 {
					renamed[i][side] = swap[1-at]
				}
			}
		}
	}
	return renamed
}

// Flip returns the parameters whose signs must change with those of the given
// ones, these included, or nil if the formulas cannot stay as they are. Only
// parameters in which the formulas are jointly affine may join in.
func (f *Finder) Flip(given []int, affine []int) []int {
	flipped := slices.Clone(given)
	plain := slices.Clone(f.generic)
	turned := slices.Clone(f.generic)
	for _, p := range given {
		turned[p] = turned[p].negated()
	}
	for _, p := range affine {
		plain[p] = 0
		turned[p] = 0
	}
	if f.hasher.fingerprint(plain) != f.hasher.fingerprint(turned) {
		return nil
	}
	for _, p := range affine {
		plain[p] = f.generic[p]
		turned[p] = f.generic[p]
		if want := f.hasher.fingerprint(plain); f.hasher.fingerprint(turned) != want {
			turned[p] = turned[p].negated()
			flipped = append(flipped, p)
			if f.hasher.fingerprint(turned) != want {
				return nil
			}
		}
	}
	return flipped
}
