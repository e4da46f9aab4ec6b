// Package stable rewrites a formula into an equal one whose values and exact derivatives neither
// overflow nor cancel in the common forms: logistic ratios, logarithms of exponentials and of normal
// tails, differences from 1, and powers of 1 + x.
//
// Every rule keeps three things, on which the fit relies:
//
//   - The formula stays affine in whatever it was affine in.
//   - It stays undefined wherever it was, except where that came of overflow or underflow.
//   - No factor of a product comes to depend on a further variable, so traces that shared a column still do.
//
// Conditions and the arguments of steps are left as written, since their last bit can decide a
// result. So are the operands of foreign functions, which their owners evaluate.
package stable

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

type node = symbolic.Node

// mostParts limits the factors or terms into which an expression is taken apart. Written formulas
// have far fewer, but names that use one another can double them at each step.
const mostParts = 128

// Stabilise returns the stable form of n, which is n itself if no rule applies.
func Stabilise(g *symbolic.Graph, n *symbolic.Node) *symbolic.Node {
	r := &rewriter{Graph: g, zero: g.Const(0), one: g.Const(1), done: make(map[*node]*node)}
	return r.rewrite(n)
}

type rewriter struct {
	*symbolic.Graph
	zero, one *node
	done      map[*node]*node
}

func (r *rewriter) rewrite(n *node) *node {
	if r.done[n] == nil {
		r.done[n] = r.apply(n)
	}
	return r.done[n]
}

// apply tries the rules. Each returns nil if it does not apply.
func (r *rewriter) apply(n *node) *node {
	if isKept(n) {
		return n
	}
	// A product is taken whole, before its parts, so that a numerator finds its denominator.
	if stable := r.product(n); stable != nil {
		return stable
	}
	operands := slices.Clone(n.Operands())
	for i, operand := range operands {
		if n.Op() != symbolic.If || i > 0 {
			operands[i] = r.rewrite(operand)
		}
	}
	n = r.WithOperands(n, operands...)

	var stable *node
	switch a := n.Operands(); {
	case n.Op() == symbolic.Add || n.Op() == symbolic.Sub:
		stable = r.complement(n)
	case isCall(n, "pow"):
		stable = r.power(a[0], a[1])
	case isCall(n, "log"):
		stable = r.log(a[0])
	case isCall(n, "log1p"):
		stable = r.log1p(a[0])
	case isCall(n, "log10"):
		stable = r.logInUnits(a[0], math.Log10E)
	case isCall(n, "log2"):
		stable = r.logInUnits(a[0], math.Log2E)
	}
	if stable == nil {
		return n
	}
	return stable
}

func isKept(n *node) bool {
	switch n.Op() {
	case symbolic.Neg, symbolic.Add, symbolic.Sub, symbolic.Mul, symbolic.Div, symbolic.If:
		return false
	case symbolic.Call:
		return isCall(n, "floor") || isCall(n, "ceil") || isCall(n, "sign")
	default:
		return true
	}
}

func isCall(n *node, name string) bool { return n.Op() == symbolic.Call && n.Name() == name }

func isPositiveConstant(n *node) bool { return n.Op() == symbolic.Const && n.Value() > 0 }

// exponent returns u if n is exp(u) or a constant to a power, such as 10^x, and otherwise nil.
func (r *rewriter) exponent(n *node) *node {
	a := n.Operands()
	switch {
	case isCall(n, "exp"):
		return a[0]
	case isCall(n, "pow") && isPositiveConstant(a[0]) && !a[0].Is(1):
		return r.Mul(r.Call("log", a[0]), a[1])
	}
	return nil
}

// within returns a test for whether an expression has only variables that n has.
func within(n *node) func(*node) bool {
	own := symbolic.Vars(n)
	foreign := symbolic.Depends(func(v *node) bool { return !slices.Contains(own, v) })
	return func(m *node) bool { return !foreign(m) }
}
