// Package symmetry finds the exchanges of terms and the changes of sign that
// leave formulas as they are, whatever the data and the other parameters.
package symmetry

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Finder finds the symmetries of some formulas. Parameters are known by their
// place in the list that it was made with. It is not safe for concurrent use.
type Finder struct {
	printer *printer
	kinds   []string
	generic []residue
	print   residue
}

// NewFinder returns a Finder. Only parameters of equal kind may be exchanged.
func NewFinder(formulas, parameters []*symbolic.Node, kinds []string) *Finder {
	f := &Finder{printer: newPrinter(formulas, parameters), kinds: kinds}
	for i := range parameters {
		f.generic = append(f.generic, mix(residue(i), 5))
	}
	f.print = f.printer.print(f.generic)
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
	covered, seen := make(map[[2]int]bool), make(map[residue]bool)
	add := func(e Exchange) {
		var key residue // the same for any order of the pairs
		for _, pair := range e {
			low, high := min(pair[0], pair[1]), max(pair[0], pair[1])
			covered[[2]int{low, high}], key = true, key.plus(mix(f.generic[low], f.generic[high]))
		}
		if !seen[key] {
			seen[key], all = true, append(all, e)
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
	f.printer.print(values)
	colours := make([]residue, len(values))
	for i, v := range values {
		if skipped == nil || !skipped[i] {
			colours[i] = mix(f.printer.printChanged(i, mix(v, mark)), v)
		}
	}
	return colours
}

// complete returns the exchange in which p and q trade places, or nil. A
// parameter that is alone in its colour cannot be part of it.
func (f *Finder) complete(base []residue, alone []bool, p, q int) Exchange {
	one, other, settled := slices.Clone(base), slices.Clone(base), slices.Clone(alone)
	var e Exchange
	// Where a parameter has a choice of partners, the first is taken and the colours
	// are found again, since that may decide the choice for others.
	for pairs := (Exchange{{p, q}}); pairs != nil; {
		for _, pair := range pairs {
			r, s := pair[0], pair[1]
			one[r], one[s], other[r], other[s] = f.generic[r], f.generic[s], f.generic[s], f.generic[r]
			settled[r], settled[s] = true, true
		}
		if e = append(e, pairs...); f.holds(e) {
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
	return f.printer.print(values) == f.print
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
	plain, turned := slices.Clone(f.generic), slices.Clone(f.generic)
	for _, p := range given {
		turned[p] = turned[p].negated()
	}
	for _, p := range affine {
		plain[p], turned[p] = 0, 0
	}
	if f.printer.print(plain) != f.printer.print(turned) {
		return nil
	}
	for _, p := range affine {
		plain[p], turned[p] = f.generic[p], f.generic[p]
		if want := f.printer.print(plain); f.printer.print(turned) != want {
			turned[p], flipped = turned[p].negated(), append(flipped, p)
			if f.printer.print(turned) != want {
				return nil
			}
		}
	}
	return flipped
}
