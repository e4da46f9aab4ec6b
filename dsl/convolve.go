package dsl

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

func convolve(s *Scope, a []*symbolic.Node) (*symbolic.Node, error) {
	g := s.graph
	f := a[0]
	response := a[1]
	t := a[2]
	refuse := func(message, hint string) (*symbolic.Node, error) { return nil, diag.New(diag.Pos{}, message, hint) }
	isColumn := func(n *symbolic.Node) bool {
		return s.names.IsData != nil && s.names.IsData(n) && len(symbolic.Vars(n)) > 0
	}
	switch {
	case !isColumn(response):
		return refuse("the second argument of convolve must be a column, the measured response",
			"for a Gaussian response, use decay(t, k, center, sigma)")
	case !isColumn(t):
		return refuse("the third argument of convolve must be the evenly spaced column",
			"to move time zero, give a fourth argument: convolve(f, g, t, shift)")
	case len(a) == 4 && symbolic.Depends(s.names.IsData)(a[3]):
		return refuse("the shift of convolve cannot depend on a column",
			"use a parameter, with per if it varies between traces")
	}
	// The model is evaluated at t − t[0], as a convolution within it already is.
	parts := symbolic.Walk(f)
	s.work += len(parts)
	with := map[*symbolic.Node]*symbolic.Node{t: g.Call("elapsed", t)}
	for _, part := range parts {
		if part.Op() == symbolic.Call && part.Name() == "convolve" {
			with[part] = part
		}
	}
	if v := bypassing(parts, with, symbolic.Vars(t)); v != nil {
		return refuse("the model in convolve uses "+v.Name()+" other than through the third argument",
			"name the axis under let, and use that name in both places")
	}
	f = g.Substitute(f, with)
	response = g.Call("normalised", response, t)
	if len(a) == 4 {
		response = g.Call("delay", response, t, a[3])
	}
	return g.Call("convolve", f, response), nil
}

// bypassing returns one of the variables that a formula uses other than through
// the keys of through, or nil. parts is the formula's walk.
func bypassing(
	parts []*symbolic.Node, through map[*symbolic.Node]*symbolic.Node, variables []*symbolic.Node,
) *symbolic.Node {
	reached := map[*symbolic.Node]bool{parts[len(parts)-1]: true}
	for _, part := range slices.Backward(parts) {
		if !reached[part] || through[part] != nil {
			continue
		}
		if slices.Contains(variables, part) {
			return part
		}
		for _, a := range part.Operands() {
			reached[a] = true
		}
	}
	return nil
}
