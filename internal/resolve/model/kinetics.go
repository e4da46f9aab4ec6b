package model

import (
	"math"

	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/symbolic"
)

// Kinetics is a reaction scheme or differential equations, as one dataset sees them.
type Kinetics struct {
	Scheme *Scheme
	// Model has steps only if the scheme is of first order. Otherwise there are Equations.
	kinetics.Model
	Equations *Equations
	// Time is the time as written, and Centers those of the response's Gaussians.
	Time    *symbolic.Node
	Centers []*symbolic.Node
	// Clock is the column in Time that runs.
	Clock *symbolic.Node
	// States has an expression for each of [Scheme.States].
	States []*symbolic.Node
	// Constants has the rate constant of each of the steps as written.
	Constants []*symbolic.Node
	// Warnings are sentences on what looks like a mistake.
	Warnings []string

	// Steady lists the columns that rates and widths use, which must have one value
	// in each segment.
	Steady []*symbolic.Node
}

// Equations is differential equations as one dataset sees them. Its states are
// variables of their names.
type Equations struct {
	*trajectory.System
	// Elapsed is the time since the initial values held, as an expression of columns and parameters.
	Elapsed *symbolic.Node
	// Family is nil if the states have a closed form.
	Family *trajectory.Family
	// Diffusion is nil unless noise drives the states.
	Diffusion *Diffusion
	// EmptyBefore says that the states are 0 before that time, and HeldBefore that they
	// have their initial values. Otherwise they have none.
	EmptyBefore, HeldBefore bool
}

// Dividers returns the expressions of columns that tell apart the series of diffusing states.
func (e *Equations) Dividers() (nodes []*symbolic.Node) {
	if e != nil && e.Diffusion != nil {
		for _, c := range e.Diffusion.Dividers {
			nodes = append(nodes, c.Node)
		}
	}
	return nodes
}

// IsClosed reports whether the states have a closed form.
func (e *Equations) IsClosed() bool { return e.Family == nil }

// IntegrationTolerance returns the relative error allowed in a step. A job that asks for a coarse fit needs fewer digits.
func (m *Model) IntegrationTolerance() float64 {
	const finest, coarsest = 1e-9, 1e-6
	return max(finest, min(m.Job.Fit.Tolerance.Or(0)/1000, coarsest))
}

// Along returns the states at any time, given them at a time that is not negative.
func (e *Equations) Along(at func(u *symbolic.Node) []*symbolic.Node) []*symbolic.Node {
	g := e.Graph
	before := g.Less(e.Elapsed, g.Const(0))
	zero := g.Const(0)
	if !e.EmptyBefore && !e.HeldBefore {
		return at(g.If(before, g.Const(math.NaN()), e.Elapsed))
	}
	states := at(g.If(before, zero, e.Elapsed))
	for i := 0; i < len(states) && e.EmptyBefore; i++ {
		states[i] = g.If(before, zero, states[i])
	}
	return states
}

// Spectra returns what multiplies each state in a response's formula, or nil if
// the formula is not a sum of such products and a remainder.
func (m *Model) Spectra(r *Response) (spectra []*symbolic.Node) {
	outline := r.Outline()
	states := make(map[*symbolic.Node]bool)
	for _, state := range r.Dataset.Scheme.Variables(m.Graph) {
		states[state] = true
		spectra = append(spectra, m.Graph.Derivative(outline, state))
	}
	if r.Kinetics == nil || !symbolic.Affine(outline, states) {
		return nil
	}
	return spectra
}

// Names returns those of some variables.
func Names(variables []*symbolic.Node) []string {
	all := make([]string, len(variables))
	for i, v := range variables {
		all[i] = v.Name()
	}
	return all
}
