package ode

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/stable"
	"github.com/fitscript/fitscript/symbolic"
)

// Program is a compiled system. It is safe for concurrent use.
//
// Its registers hold the time, the states, the inputs, the modes of the
// switches, and then constants and results.
type Program struct {
	states, inputs, free int
	registers            []float64

	// onInputs runs once a problem, and onModes whenever a mode changes.
	onInputs, onModes code
	// withPartials computes the rates too, and withGradients the guards.
	rateCode, withPartials   code
	guardCode, withGradients code

	rates    []gradient
	switches []compiledSwitch
	// forced says that time enters other than through switches at set times,
	// and scheduled that every guard is a straight line in time alone.
	forced, scheduled bool
}

// gradient has the registers of a value and of its partial derivatives that are not always 0.
type gradient struct {
	value, byTime    int32
	byState, byInput []partial
}

type partial struct{ by, register int32 }

// Compile compiles a system. It may extend the graph, which the Program does not use again.
func Compile(e Equations) *Program {
	rates, switches := lockSwitches(e)
	// The choices within a stable form are smooth, so they are made after the switches are found.
	for i, rate := range rates {
		rates[i] = stable.Stabilise(e.Graph, rate)
	}
	p := &Program{states: len(e.States), inputs: len(e.Inputs), free: e.Free, scheduled: true}
	var modes, guards []*symbolic.Node
	for _, s := range switches {
		modes = append(modes, s.mode)
		guards = append(guards, s.guard)
	}
	moving := append([]*symbolic.Node{e.Time}, e.States...)
	a := newAssembler(slices.Concat(moving, e.Inputs, modes))

	differentiate := func(n *symbolic.Node, roots *[]*symbolic.Node) gradient {
		used := symbolic.Vars(n)
		partials := func(variables []*symbolic.Node) (found []partial) {
			for i, v := range variables {
				if !slices.Contains(used, v) {
					continue
				}
				if d := e.Graph.Derivative(n, v); !d.Is(0) {
					found = append(found, partial{int32(i), a.result(d)})
					*roots = append(*roots, d)
				}
			}
			return found
		}
		return gradient{value: a.result(n), byState: partials(e.States), byInput: partials(e.Inputs[:e.Free])}
	}
	partials := slices.Clone(rates)
	gradients := slices.Clone(guards)
	timed := dependsOn(e.Time)
	moves := dependsOn(moving...)
	for _, rate := range rates {
		p.rates = append(p.rates, differentiate(rate, &partials))
		p.forced = p.forced || timed(rate)
	}
	for _, s := range switches {
		guard := differentiate(s.guard, &gradients)
		byTime := e.Graph.Derivative(s.guard, e.Time)
		guard.byTime = a.result(byTime)
		gradients = append(gradients, byTime)
		p.switches = append(p.switches, compiledSwitch{s.kind, guard})
		p.forced = p.forced || timed(byTime)
		p.scheduled = p.scheduled && len(guard.byState) == 0 && !moves(byTime)
	}

	all := slices.Concat(partials, gradients)
	moded := dependsOn(modes...)
	a.findFusions(all, moves)
	p.onInputs = a.assemble(all, func(n *symbolic.Node) bool { return !moves(n) && !moded(n) })
	p.onModes = a.assemble(all, func(n *symbolic.Node) bool { return !moves(n) && moded(n) })
	p.rateCode = a.assemble(rates, moves)
	p.withPartials = a.assemble(partials, moves)
	p.guardCode = a.assemble(guards, moves)
	p.withGradients = a.assemble(gradients, moves)
	p.registers = a.registers
	return p
}

func dependsOn(variables ...*symbolic.Node) func(*symbolic.Node) bool {
	return symbolic.Depends(func(v *symbolic.Node) bool { return slices.Contains(variables, v) })
}
