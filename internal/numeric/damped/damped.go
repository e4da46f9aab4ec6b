// Package damped is the loop of a damped Newton or Gauss-Newton method, for problems of a few unknowns that
// the solver cannot take: a cost that is no sum of squares, or weights that move with the unknowns.
//
// The caller proposes a step from its own local model, and says when it has converged. The loop shortens
// each step by a constant factor until the cost falls (Hartley, Technometrics 3, 1961).
package damped

// Iteration is a problem and the limits of the work on it.
type Iteration struct {
	// Propose sets the step from x and returns the cost there, which a trial must get below. It returns false
	// to end the iteration, and may then move x. After the first call, x is the point last given to Cost.
	Propose func(x, step []float64) (cost float64, goOn bool)
	// Cost may be NaN or +Inf where it is not defined.
	Cost func(x []float64) float64
	// Confine, if set, moves a trial within bounds.
	Confine func(x []float64)

	// Shrink multiplies a step whose trial has failed.
	Shrink float64
	// MaxTrials limits the trials of one step. MaxEvaluations limits those of all, unless it is 0.
	MaxSteps, MaxTrials, MaxEvaluations int
}

// Status says why an iteration ended.
type Status uint8

const (
	// Stopped means that Propose said so.
	Stopped Status = iota
	// Stalled means that no trial of the last step lowered the cost.
	Stalled
	// Exhausted means that the steps or the evaluations ran out.
	Exhausted
)

// Run iterates from x, and leaves the best point there.
func (it *Iteration) Run(x []float64) Status {
	step := make([]float64, len(x))
	trial := make([]float64, len(x))
	evaluations := 0
	for range it.MaxSteps {
		cost, goOn := it.Propose(x, step)
		if !goOn {
			return Stopped
		}
		for trials := 0; ; trials++ {
			if trials == it.MaxTrials {
				return Stalled
			}
			if it.MaxEvaluations > 0 && evaluations == it.MaxEvaluations {
				return Exhausted
			}
			for i := range x {
				trial[i] = x[i] + step[i]
				step[i] *= it.Shrink
			}
			if it.Confine != nil {
				it.Confine(trial)
			}
			evaluations++
			if it.Cost(trial) < cost {
				break
			}
		}
		copy(x, trial)
	}
	return Exhausted
}
