package ode

import (
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/symbolic"
)

// lockedSwitch is a variable, the mode, that stands for a step function of the guard.
type lockedSwitch struct {
	kind        switchKind
	mode, guard *symbolic.Node
}

type rewriter struct {
	*symbolic.Graph
	with     map[*symbolic.Node]*symbolic.Node
	moves    func(*symbolic.Node) bool
	switches []lockedSwitch
}

// lockSwitches returns rates that are smooth while the modes are held. A guard
// uses only the modes of the switches before it.
func lockSwitches(e Equations) ([]*symbolic.Node, []lockedSwitch) {
	r := rewriter{
		Graph: e.Graph,
		with:  make(map[*symbolic.Node]*symbolic.Node),
		moves: dependsOn(append([]*symbolic.Node{e.Time}, e.States...)...),
	}
	for _, n := range symbolic.Walk(e.Rates...) {
		if replacement := r.replace(n); replacement != nil {
			r.with[n] = replacement
		}
	}
	rates := make([]*symbolic.Node, len(e.Rates))
	for i, rate := range e.Rates {
		rates[i] = r.Substitute(rate, r.with)
	}
	return rates, r.switches
}

// replace returns what stands for n, or nil if it stays.
func (r *rewriter) replace(n *symbolic.Node) *symbolic.Node {
	operand := func(i int) *symbolic.Node { return r.Substitute(n.Operands()[i], r.with) }
	difference := func() *symbolic.Node { return r.Sub(operand(0), operand(1)) }
	if !r.moves(n) {
		return nil
	}
	switch n.Op() {
	case symbolic.Less:
		return r.mode(negative, difference())
	case symbolic.LessEqual:
		return r.mode(notPositive, difference())
	case symbolic.Equal:
		if mode := r.mode(signum, difference()); mode != nil {
			return r.Equal(mode, r.Const(0))
		}
	case symbolic.Call:
		switch n.Name() {
		case "sign":
			return r.mode(signum, operand(0))
		case "floor":
			return r.mode(roundDown, operand(0))
		case "ceil":
			return r.mode(roundUp, operand(0))
		case "abs", "width":
			return r.choose(operand(0), r.Neg(operand(0)), operand(0))
		case "min":
			return r.choose(difference(), operand(0), operand(1))
		case "max":
			return r.choose(difference(), operand(1), operand(0))
		case "pow":
			return r.power(operand(0), operand(1))
		}
	}
	return nil
}

// mode returns the variable of a switch, or nil if the guard changes only with other modes.
func (r *rewriter) mode(kind switchKind, guard *symbolic.Node) *symbolic.Node {
	if !r.moves(guard) {
		return nil
	}
	k := slices.IndexFunc(r.switches, func(s lockedSwitch) bool { return s.kind == kind && s.guard == guard })
	if k < 0 {
		k = len(r.switches)
		r.switches = append(r.switches, lockedSwitch{kind, r.Var("\x00mode " + strconv.Itoa(k)), guard})
	}
	return r.switches[k].mode
}

// choose joins two branches that meet where guard is 0.
func (r *rewriter) choose(guard, below, above *symbolic.Node) *symbolic.Node {
	if mode := r.mode(kink, guard); mode != nil {
		// The mode is NaN if either branch is, and then so is the result.
		return r.Add(r.If(mode, below, above), r.If(r.Equal(mode, mode), r.Const(0), mode))
	}
	return nil
}

// power spares the common powers a call of math.Pow.
func (r *rewriter) power(x, exponent *symbolic.Node) *symbolic.Node {
	switch {
	case exponent.Is(0.5):
		return r.Call("sqrt", x)
	case exponent.Is(2):
		return r.Mul(x, x)
	case exponent.Is(3):
		return r.Mul(r.Mul(x, x), x)
	case exponent.Is(4):
		return r.Mul(r.Mul(x, x), r.Mul(x, x))
	}
	return nil
}
