package kinetics

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Linear returns an expression for each state of the system whose rates are given,
// at the time u ≥ 0 since the initial values held, or nil unless the rates are
// affine in the states (which are variables) and free of the variable time.
//
// The expressions are linear in the initial values and in the constant terms. The
// coefficients of the states may not vary by row. The horizon is about the largest u.
func Linear(
	g *symbolic.Graph, time *symbolic.Node, states, rates, initial []*symbolic.Node, u *symbolic.Node, horizon float64,
) []*symbolic.Node {
	if !hasConstantCoefficients(time, states, rates) {
		return nil
	}
	if !(horizon > 0) || math.IsInf(horizon, 0) {
		horizon = 1
	}
	zero, one := g.Const(0), g.Const(1)
	m := Model{
		Initial: slices.Clone(initial),
		Pulses:  []Pulse{{Time: u, Sigma: zero, Share: one}},
		Horizon: horizon,
		general: true,
	}
	add := func(from, to int, rate *symbolic.Node) {
		if !rate.Is(0) {
			m.Steps = append(m.Steps, Step{from, to})
			m.Rates = append(m.Rates, rate)
		}
	}
	atOrigin := make(map[*symbolic.Node]*symbolic.Node, len(states))
	for _, state := range states {
		atOrigin[state] = zero
	}
	for to, rate := range rates {
		for from, state := range states {
			coefficient := g.Derivative(rate, state)
			if from == to {
				add(from, Lost, g.Neg(coefficient))
			} else {
				add(from, to, coefficient)
			}
		}
		// A constant term is the amount in a state of its own, which never changes.
		if constant := g.Substitute(rate, atOrigin); !constant.Is(0) {
			add(len(m.Initial), to, one)
			m.Initial = append(m.Initial, constant)
		}
	}
	return slices.Clip(m.States(g)[:len(states)])
}

func hasConstantCoefficients(time *symbolic.Node, states, rates []*symbolic.Node) bool {
	isState := make(map[*symbolic.Node]bool, len(states))
	for _, state := range states {
		isState[state] = true
	}
	varies := func(n *symbolic.Node) bool { return n == time || n.IsSeries() }
	return !slices.ContainsFunc(symbolic.Walk(rates...), varies) &&
		!slices.ContainsFunc(rates, func(rate *symbolic.Node) bool { return !symbolic.Affine(rate, isState) })
}
