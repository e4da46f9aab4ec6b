package explain

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
)

// kind is the form of a term. Factors are written in the order of their kinds.
type kind uint8

const (
	literal kind = iota // a label, or a constant that has a name
	parameter
	column
	sum
	infix // a power or a comparison
	call
	product
)

// term is a formula arranged for reading. The graph keeps the order of operations
// that the fit computes; a term gathers factors, so that a/b/b reads a/b^2.
// Equal terms are the same pointer.
type term struct {
	id   int
	kind kind
	// name is that of a literal, variable or function, or an operator.
	name  string
	parts []*term
	// A product is its coefficient times each part to its power. A number is a
	// product of no parts.
	coefficient float64
	powers      []float64
}

// terms makes each term once.
type terms map[string]*term

// mostGathered limits the parts that a sum or product takes over from another,
// which keeps the work in proportion to the size of the graph.
const mostGathered = 64

func (ts terms) intern(t term) *term {
	key := fmt.Appendf(nil, "%d %q %g %g", t.kind, t.name, t.coefficient, t.powers)
	for _, part := range t.parts {
		key = fmt.Appendf(key, " %d", part.id)
	}
	if ts[string(key)] == nil {
		t.id = len(ts)
		ts[string(key)] = &t
	}
	return ts[string(key)]
}

func (ts terms) named(k kind, name string, parts ...*term) *term {
	return ts.intern(term{kind: k, name: name, parts: parts})
}

func (ts terms) number(x float64) *term { return ts.intern(term{kind: product, coefficient: x}) }

func (t *term) isNegative() bool { return t.kind == product && t.coefficient < 0 }

// factors returns t as a product.
func (t *term) factors() term {
	if t.kind == product && len(t.parts) <= mostGathered {
		return *t
	}
	return term{kind: product, coefficient: 1, parts: []*term{t}, powers: []float64{1}}
}

// times returns a·b^power, for a whole power.
func (ts terms) times(a, b *term, power float64) *term {
	left := a.factors()
	right := b.factors()
	t := term{kind: product, coefficient: left.coefficient * math.Pow(right.coefficient, power)}
	powers := make(map[*term]float64)
	for i, part := range left.parts {
		powers[part] = left.powers[i]
	}
	for i, part := range right.parts {
		powers[part] += power * right.powers[i]
	}
	maps.DeleteFunc(powers, func(_ *term, power float64) bool { return power == 0 })
	t.parts = slices.SortedFunc(maps.Keys(powers), func(x, y *term) int {
		return cmp.Or(cmp.Compare(x.kind, y.kind), x.id-y.id)
	})
	for _, part := range t.parts {
		t.powers = append(t.powers, powers[part])
	}
	if t.coefficient == 1 && len(t.parts) == 1 && t.powers[0] == 1 {
		return t.parts[0]
	}
	return ts.intern(t)
}

func (ts terms) negated(t *term) *term { return ts.times(ts.number(-1), t, 1) }

func (ts terms) plus(a, b *term) *term {
	var parts []*term
	for _, t := range []*term{a, b} {
		if t.kind == sum && len(t.parts) <= mostGathered {
			parts = append(parts, t.parts...)
		} else {
			parts = append(parts, t)
		}
	}
	return ts.named(sum, "", parts...)
}
