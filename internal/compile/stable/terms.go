package stable

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// term is coefficient·exp(exponent). The exponent is the constant 0 in a term without an exponential.
type term struct{ coefficient, exponent *node }

// exponentialSum is a sum of terms with distinct exponents.
type exponentialSum []term

func (s exponentialSum) index(exponent *node) int {
	return slices.IndexFunc(s, func(t term) bool { return t.exponent == exponent })
}

func (s exponentialSum) hasExponential() bool { return len(s) > 1 || !s[0].exponent.Is(0) }

// terms writes n as a sum of exponentials: those parts for which exponent does not return nil.
func (r *rewriter) terms(n *node, exponent func(*node) *node) exponentialSum {
	e := expander{rewriter: r, exponentOf: exponent, budget: mostParts}
	return e.expand(n)
}

// loneExponential writes n as one term with an exponential, if it is one.
func (r *rewriter) loneExponential(n *node) (term, bool) {
	s := r.terms(n, r.exponent)
	return s[0], len(s) == 1 && s.hasExponential()
}

type expander struct {
	*rewriter
	exponentOf func(*node) *node
	budget     int
}

func (e *expander) expand(n *node) exponentialSum {
	if u := e.exponentOf(n); u != nil {
		return exponentialSum{{e.one, u}}
	}
	e.budget--
	if e.budget > 0 {
		if s := e.expandOperation(n); s != nil && s.hasExponential() {
			return s
		}
	}
	return exponentialSum{{n, e.zero}}
}

// expandOperation never multiplies out two sums, which could bring in cancellation.
func (e *expander) expandOperation(n *node) exponentialSum {
	a := n.Operands()
	minusOne := term{e.Const(-1), e.zero}
	switch n.Op() {
	case symbolic.Neg:
		return e.times(e.expand(a[0]), minusOne)
	case symbolic.Add:
		return e.plus(e.expand(a[0]), e.expand(a[1]))
	case symbolic.Sub:
		return e.plus(e.expand(a[0]), e.times(e.expand(a[1]), minusOne))
	case symbolic.Mul:
		left, right := e.expand(a[0]), e.expand(a[1])
		if len(left) == 1 {
			return e.times(right, left[0])
		}
		if len(right) == 1 {
			return e.times(left, right[0])
		}
	case symbolic.Div:
		if bottom := e.expand(a[1]); len(bottom) == 1 {
			return e.over(e.expand(a[0]), bottom[0])
		}
	case symbolic.Call:
		if isCall(n, "pow") && isSmallWhole(a[1]) {
			if base := e.expand(a[0]); len(base) == 1 {
				return exponentialSum{{e.Call("pow", base[0].coefficient, a[1]), e.Mul(a[1], base[0].exponent)}}
			}
		}
	}
	return nil
}

func (r *rewriter) plus(s, other exponentialSum) exponentialSum {
	for _, t := range other {
		if i := s.index(t.exponent); i >= 0 {
			s[i].coefficient = r.Add(s[i].coefficient, t.coefficient)
		} else {
			s = append(s, t)
		}
	}
	return s
}

func (r *rewriter) times(s exponentialSum, by term) exponentialSum {
	for i, t := range s {
		s[i] = term{r.Mul(t.coefficient, by.coefficient), r.Add(t.exponent, by.exponent)}
	}
	return s
}

func (r *rewriter) over(s exponentialSum, by term) exponentialSum {
	for i, t := range s {
		s[i] = term{r.Div(t.coefficient, by.coefficient), r.Sub(t.exponent, by.exponent)}
	}
	return s
}

// largestExponent returns the largest of a sum's exponents, or 0 where that is not finite.
func (r *rewriter) largestExponent(s exponentialSum) *node {
	largest := s[0].exponent
	for _, t := range s[1:] {
		largest = r.If(r.Less(largest, t.exponent), t.exponent, largest)
	}
	return r.If(r.Less(r.Call("abs", largest), r.Const(math.Inf(1))), largest, r.zero)
}

// shifted returns the sum divided by exp(shift).
func (r *rewriter) shifted(s exponentialSum, shift *node) *node {
	sum := r.zero
	for _, t := range s {
		sum = r.Add(sum, r.Mul(t.coefficient, r.Call("exp", r.Sub(t.exponent, shift))))
	}
	return sum
}
