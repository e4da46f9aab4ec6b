// Package symmetry finds the exchanges of terms and the changes of sign that
// leave formulas as they are, whatever the data and the other parameters.
package symmetry

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Finder finds the symmetries of some formulas. Parameters are known by their
// place in the list that it was made with.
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
	colours := f.colours(base, nil)
	var all []Exchange
	covered := make(map[[2]int]bool)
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
			if e := f.complete(base, colours, p, q); e != nil {
				star = append(star, e)
			}
		}
		for i, e := range star {
			found := []Exchange{e}
			for _, earlier := range star[:i] {
				found = append(found, e.conjugate(earlier))
			}
			for _, e := range found {
				for _, pair := range e {
					covered[[2]int{min(pair[0], pair[1]), max(pair[0], pair[1])}] = true
				}
			}
			all = append(all, found...)
		}
	}
	return all
}

// colours returns a colour for each parameter that wanted accepts, or for all.
func (f *Finder) colours(values []residue, wanted func(int) bool) []residue {
	const mark = 0x5eed
	colours := make([]residue, len(values))
	for i, v := range values {
		if wanted == nil || wanted(i) {
			values[i] = mix(v, mark)
			colours[i] = mix(f.printer.print(values), hashOf(f.kinds[i]))
			values[i] = v
		}
	}
	return colours
}

// complete returns the exchange in which p and q trade places, or nil.
func (f *Finder) complete(base, colours []residue, p, q int) Exchange {
	twinned := func(r int) bool {
		return r != p && r != q && (slices.Index(colours, colours[r]) < r || slices.Contains(colours[r+1:], colours[r]))
	}
	values := slices.Clone(base)
	values[p], values[q] = f.generic[p], f.generic[q]
	before := f.colours(values, twinned)
	values[p], values[q] = values[q], values[p]
	after := f.colours(values, twinned)

	e := Exchange{{p, q}}
	for r := range before {
		if s := slices.Index(after, before[r]); before[r] != after[r] && s > r {
			e = append(e, [2]int{r, s})
		}
	}
	copy(values, f.generic)
	for _, pair := range e {
		values[pair[0]], values[pair[1]] = values[pair[1]], values[pair[0]]
	}
	if f.printer.print(values) != f.print {
		return nil
	}
	return e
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
