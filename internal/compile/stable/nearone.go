package stable

import "github.com/fitscript/fitscript/symbolic"

// offset writes a sum as a constant plus x. x is nil if it is no such sum.
func (r *rewriter) offset(n *node) (constant float64, x *node) {
	a := n.Operands()
	switch {
	case n.Op() == symbolic.Add && a[0].Op() == symbolic.Const:
		return a[0].Value(), a[1]
	case n.Op() == symbolic.Sub && a[0].Op() == symbolic.Const:
		return a[0].Value(), r.Neg(a[1])
	case n.Op() == symbolic.Sub && a[1].Op() == symbolic.Const:
		return -a[1].Value(), a[0]
	}
	return 0, nil
}

// multiple writes n as a constant times x.
func multiple(n *node) (constant float64, x *node) {
	a := n.Operands()
	switch {
	case n.Op() == symbolic.Neg:
		constant, x = multiple(a[0])
		return -constant, x
	case n.Op() == symbolic.Mul && a[0].Op() == symbolic.Const:
		constant, x = multiple(a[1])
		return constant * a[0].Value(), x
	case n.Op() == symbolic.Div && a[1].Op() == symbolic.Const:
		constant, x = multiple(a[0])
		return constant / a[1].Value(), x
	}
	return 1, n
}

// complement rewrites the difference of a function from its limit: 1 − exp(u), 1 − logistic(u), 1 − normcdf(z).
func (r *rewriter) complement(sum *node) *node {
	constant, rest := r.offset(sum)
	if rest == nil {
		return nil
	}
	scale, f := multiple(rest)
	a := f.Operands()
	// The sum is scale·(f − limit).
	var difference *node
	switch limit := -constant / scale; {
	case limit == 1 && r.exponent(f) != nil:
		difference = r.Call("expm1", r.exponent(f))
	case limit == 1 && isCall(f, "logistic"):
		difference = r.Neg(r.Call("logistic", r.Neg(a[0])))
	case limit == 1 && isCall(f, "erf"):
		difference = r.Neg(r.Call("erfc", a[0]))
	case limit == -1 && isCall(f, "erf"):
		difference = r.Call("erfc", r.Neg(a[0]))
	case limit == 2 && isCall(f, "erfc"):
		difference = r.Neg(r.Call("erfc", r.Neg(a[0])))
	case limit == 1 && isCall(f, "pow1p"):
		viaLog := r.Call("expm1", r.Mul(a[1], r.Call("log1p", a[0])))
		// The logarithm gives NaN for a negative base, and for 0^0 and 1^∞, which have values as powers.
		isNumber := r.Equal(viaLog, viaLog)
		difference = r.If(r.Mul(isNumber, r.Less(r.Const(-1), a[0])), viaLog, r.Sub(f, r.one))
	default:
		return nil
	}
	return r.Mul(r.Const(scale), difference)
}

// power rewrites (1 + x)^a, which loses the digits of a small x, and overflows with an exponential x.
func (r *rewriter) power(base, exponent *node) *node {
	constant, x := r.offset(base)
	if x == nil || constant != 1 || isSmallWhole(exponent) {
		return nil
	}
	if t, ok := r.loneExponential(x); ok {
		return r.Call("pow1p_exp", t.coefficient, t.exponent, exponent)
	}
	if exponent.Op() == symbolic.Const {
		return nil
	}
	return r.Call("pow1p", x, exponent)
}
