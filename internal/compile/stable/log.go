package stable

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// log returns the stable logarithm of x, or nil if there is none better than log(x).
func (r *rewriter) log(x *node) *node {
	if x.Op() == symbolic.Add || x.Op() == symbolic.Sub {
		return r.logOfSum(x)
	}
	scale, f := multiple(x)
	switch {
	case scale == -1 && isCall(f, "expm1"):
		return r.Call("log1p_exp", r.Const(-1), f.Operands()[0])
	case scale == 1 && isCall(f, "expm1"):
		u := f.Operands()[0]
		return r.Add(u, r.Call("log1p_exp", r.Const(-1), r.Neg(u)))
	case scale == 0.5 && isCall(f, "erfc"):
		return r.Call("log_half_erfc", f.Operands()[0])
	}
	return r.logOfProduct(x)
}

// logInUnits is log for another base, given the logarithm of e to it.
func (r *rewriter) logInUnits(x *node, logOfE float64) *node {
	natural := r.log(x)
	if natural == nil {
		return nil
	}
	return r.Mul(r.Const(logOfE), natural)
}

func (r *rewriter) log1p(x *node) *node {
	if t, ok := r.loneExponential(x); ok {
		return r.Call("log1p_exp", t.coefficient, t.exponent)
	}
	if scale, f := multiple(x); scale == -1 && isCall(f, "logistic") || scale == -0.5 && isCall(f, "erfc") {
		return r.log(r.complement(r.Add(r.one, x)))
	}
	return nil
}

// logOfProduct takes out the factors that are positive, and so leave the sign of the rest as it was.
func (r *rewriter) logOfProduct(x *node) *node {
	factors := r.appendFactors(nil, factor{node: x})
	sum := r.zero
	found := false
	for i, f := range factors {
		log := r.logOfPositive(f.node)
		if log == nil {
			continue
		}
		if f.divides {
			log = r.Neg(log)
		}
		sum = r.Add(sum, log)
		factors[i].node = r.one
		found = true
	}
	if !found {
		return nil
	}
	return r.Add(sum, r.Call("log", r.multiply(factors)))
}

// logOfPositive returns the logarithm of a function that is positive but can underflow or overflow, or nil.
func (r *rewriter) logOfPositive(n *node) *node {
	switch a := n.Operands(); {
	case isCall(n, "erfc"):
		return r.Call("log_erfc", a[0])
	case isCall(n, "exp_erfc"):
		return r.Add(a[0], r.Call("log_erfc", a[1]))
	case isCall(n, "logistic"):
		return r.Neg(r.Call("log1p_exp", r.one, r.Neg(a[0])))
	case isCall(n, "logistic_ratio") && isPositiveConstant(a[0]) && isPositiveConstant(a[1]):
		return r.Neg(r.Add(r.Call("log", a[0]), r.Call("log1p_exp", r.Div(a[1], a[0]), a[2])))
	case n.Op() == symbolic.Add:
		signed := func(t term) bool { return !isPositiveConstant(t.coefficient) }
		if !slices.ContainsFunc(r.terms(n, r.exponent), signed) {
			return r.logOfSum(n)
		}
	}
	return r.exponent(n)
}

func (r *rewriter) logOfSum(sum *node) *node {
	constant, x := r.offset(sum)
	if constant == 1 {
		if log := r.log1p(x); log != nil {
			return log
		}
	}
	s := r.terms(r.smallerTails(sum), r.logOfTail)
	switch {
	case s.hasExponential() && (constant != 1 || len(r.terms(x, r.exponent)) > 1):
		// The result does not depend on the shift, so its derivative may be left out. That of
		// the sum is then a mean of the exponents' derivatives.
		shift := r.Call("held", r.largestExponent(s))
		return r.Add(shift, r.Call("log", r.shifted(s, shift)))
	case constant == 1:
		return r.Call("log1p", x)
	}
	return nil
}

// logOfTail returns the logarithm of an exponential or of erfc, or nil.
func (r *rewriter) logOfTail(n *node) *node {
	if isCall(n, "erfc") {
		return r.logOfPositive(n)
	}
	return r.exponent(n)
}

// smallerTails writes the probability of an interval, normcdf(b) − normcdf(a), by the tails on
// the interval's side of 0. It returns any other sum as it is.
func (r *rewriter) smallerTails(sum *node) *node {
	scale, upper := multiple(sum.Operands()[0])
	otherScale, lower := multiple(sum.Operands()[1])
	if sum.Op() != symbolic.Sub || scale != otherScale || !isCall(upper, "erfc") || !isCall(lower, "erfc") {
		return sum
	}
	p, q := upper.Operands()[0], lower.Operands()[0]
	side := r.If(r.Less(r.Add(p, q), r.zero), r.Const(-1), r.one)
	difference := r.Sub(r.Call("erfc", r.Mul(side, p)), r.Call("erfc", r.Mul(side, q)))
	return r.Mul(r.Mul(r.Const(scale), side), difference)
}
