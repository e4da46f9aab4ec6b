package stable

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// joinRatios divides each sum of exponentials in a denominator into a factor that grows with it.
func (r *rewriter) joinRatios(factors []factor) {
	var bottoms []int
	for i, f := range factors {
		if f.divides && len(r.factorTerms(f.node, r.exponent)) > 1 {
			bottoms = append(bottoms, i)
		}
	}
	if len(bottoms) == 1 {
		r.mergeExponentials(factors, factors[bottoms[0]].node)
	}
	// Equal exponents pair first, then those of the same variables, and what is left stands alone.
	for _, join := range []func(factors []factor, bottom *node) *node{r.joinEqual, r.joinRelated, r.reciprocal} {
		for _, i := range bottoms {
			if !factors[i].divides {
				continue // already joined
			}
			if ratio := join(factors, factors[i].node); ratio != nil {
				factors[i] = factor{node: ratio}
			}
		}
	}
}

// mergeExponentials makes one factor of the numerator's exponentials of the variables of bottom.
func (r *rewriter) mergeExponentials(factors []factor, bottom *node) {
	related := within(bottom)
	first := -1
	for i, f := range factors {
		switch u := r.exponent(f.node); {
		case f.divides || u == nil || !related(u):
		case first < 0:
			first = i
		default:
			factors[first].node = r.Mul(factors[first].node, f.node)
			factors[i].node = r.one
		}
	}
}

// factorTerms is terms, except that it opens expm1, which within a longer sum is better left whole.
func (r *rewriter) factorTerms(n *node, exponent func(*node) *node) exponentialSum {
	if isCall(n, "expm1") {
		n = r.Sub(r.Call("exp", n.Operands()[0]), r.one)
	}
	return r.terms(n, exponent)
}

func (r *rewriter) joinEqual(factors []factor, bottom *node) *node {
	below := r.factorTerms(bottom, r.exponent)
	return r.join(factors, bottom, func(t term) bool { return !t.exponent.Is(0) && below.index(t.exponent) >= 0 })
}

func (r *rewriter) joinRelated(factors []factor, bottom *node) *node {
	return r.join(factors, bottom, func(t term) bool { return !t.exponent.Is(0) })
}

// join takes out the first numerator that has a wanted term, and returns its ratio to bottom.
func (r *rewriter) join(factors []factor, bottom *node, wanted func(term) bool) *node {
	related := within(bottom)
	below := r.factorTerms(bottom, r.exponent)
	exponent := func(n *node) *node {
		if u := r.exponent(n); u != nil && related(u) {
			return u
		}
		return nil
	}
	for i, f := range factors {
		above := r.factorTerms(f.node, exponent)
		if f.divides || !slices.ContainsFunc(above, wanted) {
			continue
		}
		ratio := r.ratio(above, below)
		if isCall(f.node, "expm1") || isCall(bottom, "expm1") {
			ratio = r.ratioNearZero(f.node, bottom, ratio)
		}
		factors[i].node = r.one
		return ratio
	}
	return nil
}

// ratio returns the ratio of two sums, with no exponential that can overflow in its numerator.
func (r *rewriter) ratio(above, below exponentialSum) *node {
	unmatched := func(t term) bool { return below.index(t.exponent) < 0 }
	if len(below) > 2 || slices.ContainsFunc(above, unmatched) {
		// The largest term becomes constant, so that the quotient rule does not cancel either.
		shift := r.largestExponent(below)
		return r.Div(r.shifted(above, shift), r.shifted(below, shift))
	}
	sum := r.zero
	for _, t := range above {
		sum = r.Add(sum, r.Mul(t.coefficient, r.share(below, below.index(t.exponent))))
	}
	return sum
}

// ratioNearZero keeps a ratio as written where an expm1 in it is small, and so holds digits that its terms do not.
func (r *rewriter) ratioNearZero(top, bottom, elsewhere *node) *node {
	for _, n := range []*node{top, bottom} {
		if isCall(n, "expm1") {
			elsewhere = r.If(r.Less(r.Call("abs", n.Operands()[0]), r.one), r.Div(top, bottom), elsewhere)
		}
	}
	return elsewhere
}

// reciprocal returns 1/(c + d·exp(u)), whose derivative as written is ∞/∞ for a large u.
func (r *rewriter) reciprocal(_ []factor, bottom *node) *node {
	below := r.factorTerms(bottom, r.exponent)
	plain := below.index(r.zero)
	if len(below) > 2 || plain < 0 {
		return nil
	}
	return r.share(below, plain)
}

// share returns the exponential of one of two terms, divided by their sum.
func (r *rewriter) share(pair exponentialSum, i int) *node {
	own, other := pair[i], pair[1-i]
	// The difference is always taken one way round, so that both shares use one exponential.
	u := r.Sub(pair[1].exponent, pair[0].exponent)
	if i == 1 {
		u = r.Neg(u)
	}
	if c := own.coefficient; c == other.coefficient && c.Op() == symbolic.Const {
		return r.Div(r.Call("logistic", r.Neg(u)), c)
	}
	return r.Call("logistic_ratio", own.coefficient, other.coefficient, u)
}
