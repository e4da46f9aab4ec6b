package report

import (
	"fmt"
	"strings"
)

// Integration says how the job's differential equations were solved at the estimates.
type Integration struct {
	Method Integrator
	// Trajectories counts the initial value problems.
	Trajectories int
	// RelativeTolerance is the error allowed in a step, as a share of each state, beyond the
	// rounding of its rate. A state counts as at least Floor times the largest size that it
	// has had so far. Both are 0 for the closed form.
	RelativeTolerance, Floor float64
	// Nodes counts those of multiple shooting, over all trajectories. It is 0 for single shooting.
	Nodes int
}

// Integrator is a way to solve differential equations.
type Integrator string

// The integrators. Stiff means that some part of some trajectory needed the implicit method.
const (
	ClosedForm Integrator = "closed form"
	Explicit   Integrator = "explicit"
	Stiff      Integrator = "stiff"
)

// String says in a sentence how the equations were solved.
func (in *Integration) String() string {
	solved := "solved in closed form"
	if in.Method != ClosedForm {
		method := "an explicit method"
		if in.Method == Stiff {
			method = "an implicit method where stiff"
		}
		tolerance := strings.Replace(fmt.Sprintf("%g", in.RelativeTolerance), "e-0", "e-", 1)
		solved = "integrated by " + method + ", to a relative " + tolerance + " a step"
	}
	trajectories := "1 trajectory"
	if in.Trajectories != 1 {
		trajectories = fmt.Sprint(in.Trajectories, " trajectories")
	}
	if in.Nodes > 0 {
		solved += "; multiple shooting with " + count(in.Nodes, "node")
	}
	return "Equations: " + trajectories + " " + solved + "."
}
