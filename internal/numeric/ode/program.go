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
	switches []toggle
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
		modes, guards = append(modes, s.mode), append(guards, s.guard)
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
					found, *roots = append(found, partial{int32(i), a.result(d)}), append(*roots, d)
				}
			}
			return found
		}
		return gradient{value: a.result(n), byState: partials(e.States), byInput: partials(e.Inputs[:e.Free])}
	}
	partials, gradients := slices.Clone(rates), slices.Clone(guards)
	timed, moves := dependsOn(e.Time), dependsOn(moving...)
	for _, rate := range rates {
		p.rates = append(p.rates, differentiate(rate, &partials))
		p.forced = p.forced || timed(rate)
	}
	for _, s := range switches {
		guard, byTime := differentiate(s.guard, &gradients), e.Graph.Derivative(s.guard, e.Time)
		guard.byTime, gradients = a.result(byTime), append(gradients, byTime)
		p.switches = append(p.switches, toggle{s.kind, guard})
		p.forced = p.forced || timed(byTime)
		p.scheduled = p.scheduled && len(guard.byState) == 0 && !moves(byTime)
	}

	all, moded := slices.Concat(partials, gradients), dependsOn(modes...)
	a.findFusions(all, moves)
	p.onInputs = a.assemble(all, func(n *symbolic.Node) bool { return !moves(n) && !moded(n) })
	p.onModes = a.assemble(all, func(n *symbolic.Node) bool { return !moves(n) && moded(n) })
	p.rateCode, p.withPartials = a.assemble(rates, moves), a.assemble(partials, moves)
	p.guardCode, p.withGradients = a.assemble(guards, moves), a.assemble(gradients, moves)
	p.registers = a.registers
	return p
}

func dependsOn(variables ...*symbolic.Node) func(*symbolic.Node) bool {
	return symbolic.Depends(func(v *symbolic.Node) bool { return slices.Contains(variables, v) })
}
