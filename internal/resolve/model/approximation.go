package model

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// Approximation returns a formula in which each parameter has about the part that it has in a response's
// own. A state that must be integrated is written there as growing at its initial rate.
func (m *Model) Approximation(r *Response) *symbolic.Node {
	e := r.Equations
	g := m.Graph
	if e == nil {
		return r.Formula
	}
	// A state that starts empty is taken to grow as large as the others, or as the observations.
	usual := g.Const(0)
	for _, initial := range e.Initial {
		usual = g.Add(usual, initial)
	}
	if usual.Is(0) {
		largest := 0.0
		for _, y := range r.Observed.Data {
			if kernel.Finite(y) {
				largest = max(largest, math.Abs(y))
			}
		}
		usual = g.Const(largest)
	}
	sizes := map[*symbolic.Node]*symbolic.Node{e.Time: e.Elapsed}
	for j, state := range e.States {
		sizes[state] = e.Initial[j]
		if e.Initial[j].Is(0) {
			sizes[state] = usual
		}
	}
	growth := g.Const(1)
	for j, state := range e.States {
		for _, term := range terms(e.Rates[j]) {
			growth = g.Mul(growth, g.Call("exp", g.Div(g.Mul(e.Elapsed, g.Substitute(term, sizes)), sizes[state])))
		}
	}
	grown := make(map[*symbolic.Node]*symbolic.Node)
	for _, state := range e.States {
		grown[state] = g.Mul(sizes[state], growth)
	}
	return g.Substitute(r.Outline(), grown)
}

// terms returns those of a sum, without their signs.
func terms(n *symbolic.Node) (all []*symbolic.Node) {
	if op := n.Op(); op != symbolic.Add && op != symbolic.Sub && op != symbolic.Neg {
		return []*symbolic.Node{n}
	}
	for _, a := range n.Operands() {
		all = append(all, terms(a)...)
	}
	return all
}
