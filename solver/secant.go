package solver

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Gauss-Newton leaves out the curvature that the residuals bring. Along a direction that the data
// barely determine, as where two rates meet, that is all the curvature there is: steps then overshoot,
// and the damping that stops them slows every other parameter. So near a minimum the missing part is
// learnt from the gradients at the points tried, as by Dennis, Gay and Welsch (ACM Trans. Math. Softw.
// 7, 1981). It is added by BFGS updates of the border's own rows, so that a step still solves a
// least-squares problem within all the bounds.

// secant is a step, and the change in the gradient along it that Gauss-Newton does not account for.
// Both are on the parameters' scales.
type secant struct{ step, excess []float64
share float64 }

// mostSecants limits those kept. Older ones belong to points left behind.
var mostSecants = int(envf("MS", 8))

// sharesAllNonlinear reports whether the border has every nonlinear unknown, as the updates need.
func (v *view) sharesAllNonlinear() bool {
	return len(v.nonlinear) == v.layout.border.Size-v.layout.border.Leading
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

// learnCurvature takes in a step between two valid points, and reports whether the secants have changed.
func (s *Solver) learnCurvature(from, to *point, step []float64) bool {
	// A gradient is no more exact than the residuals, so the fit must have moved by many times their error.
	const resolved = 100
	known := len(s.secants) > 0
	if math.Abs(from.rss-to.rss) > envf("NM", nearMinimum)*from.rss {
		if to.rss < from.rss {
			s.secants = nil
		}
		return known
	}
	n := len(s.nonlinear)
	before := make([]float64, n)
	predicted := make([]float64, n)
	after := make([]float64, n)
	from.system.Gradient(before, nil)
	from.system.Gradient(predicted, step)
	to.system.Gradient(after, nil)
	step = step[len(step)-n:]
	modelled := kernel.ShortDot(step, before) - kernel.ShortDot(step, predicted)
	if !(math.Sqrt(modelled) > resolved*from.floor) {
		return false
	}
	own := secant{step: make([]float64, n), excess: make([]float64, n)}
	here := s.units(from)
	there := s.units(to)
	kernel.Div(own.step, step, here)
	// Gauss-Newton's own curvature changes along the step, and the gradient feels its average.
	if tr := envf("TR", 1); tr > 0 {
		kernel.ShortAxpy(predicted, 0.5, gramTimes(from.system.Corner(), step))
		back := make([]float64, n)
		kernel.Mul(back, own.step, there)
		kernel.ShortAxpy(after, 0.5, gramTimes(to.system.Corner(), back))
	}
	for i := range own.excess {
		own.excess[i] = here[i]*predicted[i] - there[i]*after[i]
	}
	seen := kernel.ShortDot(own.step, own.excess)
	own.share = seen/modelled
	if !known && math.Abs(own.share) < envf("MAT", 0.1) || !kernel.AllFinite(own.excess) {
		return false
	}
	s.secants = append(s.secants[max(0, len(s.secants)+1-mostSecants):], own)
	return true
}

// gramTimes returns AᵀA·x for the rows [A b].
func gramTimes(rows, x []float64) []float64 {
	product := make([]float64, len(x))
	for row := range slices.Chunk(rows, len(x)+1) {
		kernel.ShortAxpy(product, kernel.ShortDot(x, row), row)
	}
	return product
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
	n := len(s.nonlinear)
	units := s.units(pt)
	rows := slices.Clone(plain)
	step := make([]float64, n)
	var added [][]float64
	for _, own := range s.secants {
		kernel.Mul(step, own.step, units)
		if own.share > envf("MAT", 0.1) || envf("DROP",1)>0 {
		added = withoutDirection(added, step)
		}
		if own.share > envf("MAT", 0.1) {
			row := make([]float64, n)
			kernel.Div(row, own.excess, units)
			kernel.DivScalar(row, row, math.Sqrt(kernel.ShortDot(own.step, own.excess)))
			added = append(added, row)
			continue
		}
		change := gramTimes(rows, step)
		target := kernel.ShortDot(step, gramTimes(plain, step))*max(1+own.share, envf("FL",0.2))
		kernel.MulScalar(change, change, target/kernel.ShortDot(step, change))
		if envf("NEG",1)>0 {updateFactor(rows, step, change)}
	}
	for _, row := range added {
		rows = append(append(rows, row...), 0)
	}
	gradient := make([]float64, n)
	for row := range slices.Chunk(plain, n+1) {
		kernel.ShortAxpy(gradient, row[n], row)
	}
	noise := pt.system.Noise
	rows = withGradient(rows, gradient, noise[len(noise)-n:])
	if kernel.AllFinite(rows) {
		pt.system.SetCorner(rows)
	}
}

// updateFactor changes the square matrix A in the rows [A b] so that AᵀA takes the BFGS update for a
// step and its change of gradient (Dennis and Schnabel, Numerical Methods for Unconstrained
// Optimization and Nonlinear Equations, 1983, section 9.2).
func updateFactor(rows, step, change []float64) {
	// Powell's damping keeps this share of the curvature, so that the model stays convex.
	const leastShare = 0.2
	n := len(step)
	image := make([]float64, n)
	modelled := make([]float64, n)
	for i := range n {
		row := rows[i*(n+1):][:n]
		image[i] = kernel.ShortDot(row, step)
		kernel.ShortAxpy(modelled, image[i], row)
	}
	old := kernel.ShortDot(image, image)
	seen := kernel.ShortDot(step, change)
	if !(old > 0) {
		return
	}
	if seen < leastShare*old {
		share := (1 - leastShare) * old / (old - seen)
		kernel.MulScalar(change, change, share)
		kernel.ShortAxpy(change, 1-share, modelled)
		seen = leastShare * old
	}
	ratio := math.Sqrt(seen / old)
	kernel.ShortAxpy(change, -ratio, modelled)
	for i := range n {
		kernel.ShortAxpy(rows[i*(n+1):][:n], ratio*image[i]/seen, change)
	}
}

// withGradient returns [R z], where R is the triangular factor of the matrix in some rows, which it
// overwrites, and Rᵀz is the gradient. A diagonal within its column's noise gets no share of that.
func withGradient(rows, gradient, noise []float64) []float64 {
	n := len(gradient)
	count := len(rows)/(n+1)
	block := make([]float64, len(rows))
	for at, v := range rows {
		block[at%(n+1)*count+at/(n+1)] = v
	}
	triangle := make([]float64, (n+1)*(n+1))
	kernel.Fold(triangle, n+1, block, count, count)
	left := slices.Clone(gradient)
	for i := range n {
		row := triangle[i*(n+1):][:n+1]
		if math.Abs(row[i]) > noise[i] {
			row[n] = left[i] / row[i]
			kernel.ShortAxpy(left[i:], -row[n], row[i:])
		} else {
			row[n] = 0
		}
	}
	return triangle[:n*(n+1)]
}
// withoutDirection rotates some rows, in place, until only the last has a product with a vector, and drops that.
func withoutDirection(rows [][]float64, vector []float64) [][]float64 {
	if len(rows) == 0 {
		return nil
	}
	last := rows[len(rows)-1]
	product := kernel.ShortDot(last, vector)
	for _, row := range rows[:len(rows)-1] {
		own := kernel.ShortDot(row, vector)
		if norm := kernel.Hypot(product, own); norm > 0 {
			kernel.Rotate(last, row, product/norm, own/norm)
			product = norm
		}
	}
	return rows[:len(rows)-1]
}

