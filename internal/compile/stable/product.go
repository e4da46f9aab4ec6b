package stable

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// factor multiplies a product, or divides it.
type factor struct {
	*node
	divides bool
}

// isSmallWhole reports whether a power is one that is written for a repeated factor.
func isSmallWhole(exponent *node) bool {
	const mostRepeats = 4
	k := exponent.Value()
	return exponent.Op() == symbolic.Const && k == math.Trunc(k) && math.Abs(k) <= mostRepeats
}

// appendFactors takes f apart into its factors, in the order written.
func (r *rewriter) appendFactors(list []factor, f factor) []factor {
	a := f.Operands()
	switch {
	case len(list) >= mostParts:
	case f.Op() == symbolic.Neg:
		return r.appendFactors(append(list, factor{node: r.Const(-1)}), factor{a[0], f.divides})
	case f.Op() == symbolic.Mul:
		return r.appendFactors(r.appendFactors(list, factor{a[0], f.divides}), factor{a[1], f.divides})
	case f.Op() == symbolic.Div:
		return r.appendFactors(r.appendFactors(list, factor{a[0], f.divides}), factor{a[1], !f.divides})
	case isCall(f.node, "pow") && isSmallWhole(a[1]):
		for range int(math.Abs(a[1].Value())) {
			list = r.appendFactors(list, factor{a[0], f.divides != (a[1].Value() < 0)})
		}
		return list
	}
	return append(list, f)
}

func (r *rewriter) multiply(factors []factor) *node {
	product := r.one
	for _, f := range factors {
		if f.divides {
			product = r.Div(product, f.node)
		} else {
			product = r.Mul(product, f.node)
		}
	}
	return product
}

// product joins the factors of n that overflow apart but not together.
func (r *rewriter) product(n *node) *node {
	written := r.appendFactors(nil, factor{node: n})
	if written[0].node == n || len(written) >= mostParts {
		return nil
	}
	var factors []factor
	for _, f := range written {
		factors = r.appendFactors(factors, factor{r.rewrite(f.node), f.divides})
	}
	before := slices.Clone(factors)
	r.joinRatios(factors)
	r.joinErfc(factors)
	if slices.Equal(factors, before) {
		return nil
	}
	return r.multiply(factors)
}

// joinErfc joins each erfc(b) with the exponentials of the variables of b.
func (r *rewriter) joinErfc(factors []factor) {
	for i, f := range factors {
		if !isCall(f.node, "erfc") {
			continue
		}
		related := within(f.node)
		total := r.zero
		for j, other := range factors {
			u := r.exponent(other.node)
			if u == nil || !related(u) {
				continue
			}
			if other.divides != f.divides {
				u = r.Neg(u)
			}
			total = r.Add(total, u)
			factors[j].node = r.one
		}
		if !total.Is(0) {
			factors[i].node = r.Call("exp_erfc", total, f.Operands()[0])
		}
	}
}
