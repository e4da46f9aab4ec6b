package report

// Integration says how the job's differential equations were solved at the estimates.
type Integration struct {
	Method Integrator
	// Trajectories counts the initial value problems.
	Trajectories int
	// RelativeTolerance is the error allowed in a step, as a share of each state. A state
	// counts as at least Floor times the largest size that it has had. Both are 0 for the closed form.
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
