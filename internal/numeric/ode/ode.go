// Package ode solves initial value problems ẋ = f(t, x, p) given as expression graphs,
// with the sensitivities S = ∂x/∂p.
//
// [Compile] turns the rates and their exact partial derivatives into register code. The sensitivities
// obey Ṡ = (∂f/∂x)·S + ∂f/∂p, and are integrated with the states, in the same steps.
//
// An [Integrator] begins with Dormand and Prince's explicit pair of order 8. It changes to the implicit
// Radau IIA method of order 11 when the fastest mode limits the step, and back when it no longer does
// (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I and II). Each step leaves a
// polynomial, so that a [Solution] can be read at any time. The error allowed is relative to each
// entry's size, and never less than a bound on what rounding in the rates adds to it.
//
// Comparisons, abs, min, floor and the like are switches. Each has a guard, whose value decides its
// mode. Modes are held within a step, so that the rates are smooth. Where a guard crosses to another
// mode the step is cut short, and the sensitivities jump by the change in the rates times the
// derivative of the time of the switch.
package ode

import "github.com/fitscript/fitscript/symbolic"

// Equations is a system. Its rates may use Time, the States and the Inputs, all of which are variables.
type Equations struct {
	Graph         *symbolic.Graph
	Time          *symbolic.Node
	States, Rates []*symbolic.Node
	// Inputs do not change with time. There are sensitivities to the first Free of them.
	Inputs []*symbolic.Node
	Free   int
}

// Request is one initial value problem, from From up to To.
type Request struct {
	Inputs, Initial []float64
	From, To        float64
	// Whole is the length of the trajectory that this is a leg of, if it is one.
	Whole float64
	// MostSteps, unless it is 0, is a further limit on the steps.
	MostSteps int
	// Slopes, unless it is empty, asks for sensitivities. It has those of the initial state,
	// a run of one for each state for each column: first by the free inputs, then by
	// anything else on which only the initial state depends.
	Slopes []float64
	// Tolerance is the relative error allowed in a step.
	Tolerance float64
}

// Failure says why an integration ended early.
type Failure struct {
	Cause Cause
	Time  float64
	// State is the one most to blame, and Value its last finite value.
	State int
	Value float64
}

// Cause is a kind of failure.
type Cause uint8

// The causes.
const (
	// BlowUp means that a state grows without limit, and NotFinite that a rate has no value.
	BlowUp Cause = iota + 1
	NotFinite
	// TooManySteps means that the solution changes far faster than the span is long, and
	// Chatter that a switch turns back and forth without end.
	TooManySteps
	Chatter
)
