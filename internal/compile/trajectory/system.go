package trajectory

import (
	"slices"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/symbolic"
)

// System is equations with the values of their states at time 0. As a [Source] it gives
// single shooting.
type System struct {
	ode.Equations
	// Initial has an expression of the inputs for each state.
	Initial []*symbolic.Node
	// Horizon is about the longest time for which it is solved.
	Horizon float64
	// Tolerance is the relative error allowed in a step.
	Tolerance float64

	// A level is set by Prepare, while integrators may be reading the other.
	free, all atomic.Pointer[level]
}

// level is a system compiled for derivatives by some number of inputs.
type level struct {
	program *ode.Program
	// start gives the initial states, then their derivatives.
	start *block.Scalars
}

func (s *System) levelOf(columns int) *atomic.Pointer[level] {
	if columns > s.Free {
		return &s.all
	}
	return &s.free
}

// Prepare compiles the system for derivatives by the free inputs, or by all.
func (s *System) Prepare(columns int) {
	if s.levelOf(columns).Load() != nil {
		return
	}
	equations := s.Equations
	outputs := slices.Clone(s.Initial)
	equations.Free = max(columns, s.Free)
	for _, input := range s.Inputs[:equations.Free] {
		for _, initial := range s.Initial {
			outputs = append(outputs, s.Graph.Derivative(initial, input))
		}
	}
	s.levelOf(columns).Store(&level{ode.Compile(equations), block.CompileScalars(s.Inputs, outputs)})
}

// NewTracer returns a new [Integrator].
func (s *System) NewTracer() Tracer { return s.NewIntegrator() }

// Integrator integrates a prepared system for one goroutine.
type Integrator struct {
	system     *System
	workspaces map[*level]*workspace
	mostSteps  int
}

type workspace struct {
	*level
	integrator *ode.Integrator
	frame      *block.Frame
	outputs    []float64
}

// NewIntegrator returns an integrator.
func (s *System) NewIntegrator() *Integrator {
	return &Integrator{system: s, workspaces: make(map[*level]*workspace)}
}

func (i *Integrator) workspace(columns int) *workspace {
	s := i.system
	l := s.levelOf(columns).Load()
	if i.workspaces[l] == nil {
		i.workspaces[l] = &workspace{
			level:      l,
			integrator: l.program.NewIntegrator(),
			frame:      l.start.NewFrame(),
			outputs:    make([]float64, len(s.States)*(1+len(s.Inputs))),
		}
	}
	return i.workspaces[l]
}

// Start returns the initial states, and their derivatives by so many inputs. They last until the next call.
func (i *Integrator) Start(inputs []float64, columns int) (states, derivatives []float64) {
	w := i.workspace(columns)
	n := len(i.system.States)
	outputs := w.outputs[:n*(1+columns)]
	w.start.Run(outputs, inputs, w.frame, n)
	return outputs[:n], outputs[n:]
}

// Solve integrates from the initial states.
func (i *Integrator) Solve(inputs []float64, to float64, columns int) *ode.Solution {
	states, derivatives := i.Start(inputs, columns)
	return i.workspace(columns).integrator.Solve(ode.Request{
		Inputs:    inputs,
		Initial:   states,
		Slopes:    derivatives,
		To:        to,
		MostSteps: i.mostSteps,
		Tolerance: i.system.Tolerance,
	})
}

// Trace is Solve, with a limit on the steps.
func (i *Integrator) Trace(inputs []float64, to float64, columns, mostSteps int) Curve {
	i.mostSteps = mostSteps
	return i.Solve(inputs, to, columns)
}

// Continue integrates from any states at any time. Slopes are as in an [ode.Request].
func (i *Integrator) Continue(inputs, states, derivatives []float64, from, to float64) *ode.Solution {
	return i.workspace(0).integrator.Solve(ode.Request{
		Inputs:    inputs,
		Initial:   states,
		Slopes:    derivatives,
		From:      from,
		To:        to,
		Whole:     i.system.Horizon,
		Tolerance: i.system.Tolerance,
	})
}
