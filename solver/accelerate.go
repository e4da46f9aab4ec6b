package solver

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/anderson"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// accelerator cures the linear convergence of Gauss-Newton steps where the
// residuals are large. Near a minimum the step g is a linear function of the
// point x, so the last few points show where g is 0: Anderson, J. ACM 12 (1965).
type accelerator struct {
	history        []visit
	norms          []float64
	lastGain       float64
	failures, wait int
}

// visit is a point and its Gauss-Newton step, in the nonlinear parameters.
type visit struct{ x, g []float64 }

const (
	// memory is the number of past steps that are mixed. Older ones add only ill-conditioning.
	memory = 5
	// slowRate is the ratio of successive gains above which a step wins less than a digit.
	slowRate = 0.01
	// nearMinimum is the share of the sum of squares that a step may promise where it is linear in x.
	nearMinimum = 0.01
	// independence is the least share of a past step that must be new for it to be mixed in.
	independence = 0.01
	// mostDoublings limits the wait after failed guesses.
	mostDoublings = 5
)

// extrapolate records the current point and, if convergence is slow, sets step
// to a better guess than the Gauss-Newton step.
func (a *accelerator) extrapolate(s *Solver, step []float64) bool {
	pt := s.current
	n := len(s.nonlinear)
	slow := pt.gain > slowRate*a.lastGain
	a.lastGain = pt.gain
	if pt.gain > nearMinimum*pt.rss {
		a.history = a.history[:0]
		return false
	}
	now := visit{make([]float64, n), make([]float64, n)}
	for i, j := range s.nonlinear {
		now.x[i] = pt.values[s.layout.parameter[j]]
		now.g[i] = pt.newton[j]
	}
	a.history = append(a.history[max(0, len(a.history)-min(memory, n)):], now)
	past := a.history[:len(a.history)-1]
	a.wait--
	if len(past) == 0 || !slow || a.wait > 0 {
		return false
	}

	a.norms = grown(a.norms, len(step))
	s.norms(a.norms)
	clear(step)
	for i, j := range s.nonlinear {
		step[j] = now.g[i]
	}
	for k, share := range a.mixture(s, now, past) {
		old := past[len(past)-1-k]
		for i, j := range s.nonlinear {
			moved := now.x[i] - old.x[i]
			if s.problem.Parameters[s.layout.parameter[j]].Log {
				moved = math.Log(now.x[i] / old.x[i])
			}
			step[j] -= share * (moved + now.g[i] - old.g[i])
		}
	}
	return kernel.AllFinite(step) && s.logExcess(step) <= 1
}

// mixture returns the shares of the past steps, the latest first.
func (a *accelerator) mixture(s *Solver, now visit, past []visit) []float64 {
	n := len(s.nonlinear)
	width := len(past) + 1
	block := make([]float64, n*width)
	for k := range width {
		for i, j := range s.nonlinear {
			v := now.g[i]
			if k < len(past) {
				v -= past[len(past)-1-k].g[i]
			}
			block[k*n+i] = a.norms[j] * v
		}
	}
	return anderson.Shares(block, n, len(past), independence)
}

// extrapolated takes the verdict on a guess, and waits longer after each failure.
func (a *accelerator) extrapolated(accepted bool) {
	if accepted {
		a.failures = 0
		return
	}
	a.failures++
	a.history = a.history[len(a.history)-1:]
	a.wait = 1 << min(a.failures, mostDoublings)
}
