package solver

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Gauss-Newton leaves out the curvature that the residuals bring, and real data leave large residuals.
// Along a direction that the data barely determine, as where two rates meet, that is all the curvature
// there is: steps then overshoot, and the damping that stops them slows every other parameter. So near a
// minimum the missing part is learnt from the gradients at the points tried, as by Dennis, Gay and Welsch
// (ACM Trans. Math. Softw. 7, 1981). It goes into the border's own rows, so that a step still solves a
// least-squares problem within all the bounds.

// secant is a step, and the change in the gradient along it that Gauss-Newton does not account for.
type secant struct {
	// Both are on the parameters' scales.
	step, excess []float64
	// share is the curvature that it shows, over that of Gauss-Newton.
	share float64
}

const (
	// mostSecants limits those kept. Older ones belong to points left behind.
	mostSecants = 8
	// materialShare is the least that is worth learning: without it each step still wins a digit.
	materialShare = 0.1
)

// sharesAllNonlinear reports whether the border has every nonlinear unknown.
func (v *view) sharesAllNonlinear() bool {
	return len(v.nonlinear) == v.layout.border.Size-v.layout.border.Leading
}

// isSingular reports whether Gauss-Newton has lately lacked most of the curvature along some step.
func (s *Solver) isSingular() bool {
	return slices.ContainsFunc(s.secants, func(own secant) bool { return own.share > 1 })
}

// learnCurvature takes in a step between two valid points, and reports whether the secants may have changed.
func (s *Solver) learnCurvature(from, to *point, step []float64) bool {
	known := len(s.secants) > 0
	if math.Abs(from.rss-to.rss) > nearMinimum*from.rss {
		if to.rss < from.rss {
			s.secants = nil
		}
		return known
	}
	own, resolved := s.secantOf(from, to, step)
	if !resolved || !known && math.Abs(own.share) < materialShare {
		return false
	}
	s.secants = append(s.secants[max(0, len(s.secants)+1-mostSecants):], own)
	return true
}

// secantOf returns that of a step, and reports whether it is more than rounding error.
func (s *Solver) secantOf(from, to *point, step []float64) (own secant, resolved bool) {
	// A gradient is no more exact than the residuals, so the fit must have moved by many times their error.
	const leastMove = 100
	n := len(s.nonlinear)
	before := make([]float64, n)
	predicted := make([]float64, n)
	after := make([]float64, n)
	from.system.Gradient(before, nil)
	from.system.Gradient(predicted, step)
	to.system.Gradient(after, nil)
	step = step[len(step)-n:]
	modelled := kernel.ShortDot(step, before) - kernel.ShortDot(step, predicted)

	own = secant{step: make([]float64, n), excess: make([]float64, n)}
	here := s.units(from)
	there := s.units(to)
	kernel.Div(own.step, step, here)
	// Gauss-Newton's own curvature changes along the step, and the gradient feels its average.
	arrived := make([]float64, n)
	kernel.Mul(arrived, own.step, there)
	kernel.ShortAxpy(predicted, 0.5, gramTimes(from.system.Corner(), step))
	kernel.ShortAxpy(after, 0.5, gramTimes(to.system.Corner(), arrived))
	for i := range own.excess {
		own.excess[i] = here[i]*predicted[i] - there[i]*after[i]
	}
	own.share = kernel.ShortDot(own.step, own.excess) / modelled
	return own, math.Sqrt(modelled) > leastMove*from.floor && kernel.AllFinite(own.excess)
}

// units returns the step in each nonlinear unknown that a unit of its scale makes at a point.
func (s *Solver) units(pt *point) []float64 {
	units := make([]float64, len(s.nonlinear))
	for i, j := range s.nonlinear {
		q := s.layout.parameter[j]
		units[i] = s.scales[i].derivative(pt.values[q]) / s.problem.Parameters[q].scale().derivative(pt.values[q])
	}
	return units
}

// correctCurvature gives a point's system the curvature that the secants show.
func (s *Solver) correctCurvature(pt *point) {
	if len(s.secants) == 0 && !pt.corrected {
		return
	}
	plain := pt.system.Corner()
	pt.system.SetCorner(plain)
	pt.corrected = len(s.secants) > 0
	if !pt.corrected {
		return
	}
	correct := s.updated
	if s.isSingular() {
		correct = s.stiffened
	}
	n := len(s.nonlinear)
	gradient := make([]float64, n)
	for row := range slices.Chunk(plain, n+1) {
		kernel.ShortAxpy(gradient, row[n], row)
	}
	noise := pt.system.Noise
	rows := withGradient(correct(plain, s.units(pt)), gradient, noise[len(noise)-n:])
	if kernel.AllFinite(rows) {
		pt.system.SetCorner(rows)
	}
}

// updated returns some rows after a BFGS update for each secant.
func (s *Solver) updated(plain, units []float64) []float64 {
	rows := slices.Clone(plain)
	step := make([]float64, len(units))
	for _, own := range s.secants {
		kernel.Mul(step, own.step, units)
		change := gramTimes(plain, step)
		for i, unit := range units {
			change[i] += own.excess[i] / unit
		}
		updateFactor(rows, step, change)
	}
	return rows
}

// stiffened returns some rows with more after them, which are the BFGS updates of the missing curvature
// alone. Beside a singular direction the valley is narrow and curved, and updates of the whole would take
// its bends for a loss of curvature across it.
func (s *Solver) stiffened(plain, units []float64) []float64 {
	var added [][]float64
	for _, own := range s.secants {
		added = withoutDirection(added, own.step)
		if own.share > materialShare {
			row := make([]float64, len(units))
			kernel.DivScalar(row, own.excess, math.Sqrt(kernel.ShortDot(own.step, own.excess)))
			added = append(added, row)
		}
	}
	rows := slices.Clone(plain)
	for _, row := range added {
		kernel.Div(row, row, units)
		rows = append(append(rows, row...), 0)
	}
	return rows
}

// isFlat reports whether no nonlinear parameter could by itself gain more than is negligible at the
// current point. That tells a smooth minimum from a kink where the relative offset cannot, as MINPACK's
// test of the gradient does.
func (d *descent) isFlat() bool {
	pt := d.current
	gradient := make([]float64, len(d.nonlinear))
	pt.system.Gradient(gradient, nil)
	for i, j := range d.nonlinear {
		step := max(pt.lower[j], min(gradient[i]/pt.norms[j]/pt.norms[j], pt.upper[j]))
		if step*gradient[i] > d.negligible() {
			return false
		}
	}
	return true
}
