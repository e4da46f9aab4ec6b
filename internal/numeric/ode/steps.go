package ode

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// firstStep is the step that suits the fastest mode of the linearised system.
func (in *Integrator) firstStep() float64 {
	return min(in.span, 5*eighthRoot(in.tolerance)/in.fastestRate(0, in.y))
}

func eighthRoot(x float64) float64 { return math.Sqrt(math.Sqrt(math.Sqrt(x))) }

// shortest is the step below which time hardly moves.
func (in *Integrator) shortest() float64 {
	const leastShare = 1e-100 // of the span, for the start, where any step moves time
	return max(4*epsilon*in.t, leastShare*in.span)
}

// fitStep returns a step near h that leaves no sliver at the end, and that time can take exactly.
func (in *Integrator) fitStep(h float64) float64 {
	left := in.span - in.t
	const stretch = 1.05 // within the safety factor of the step
	switch {
	case left <= stretch*h:
		return left
	case left < 2*h:
		h = left / 2
	}
	if exact := (in.t + max(h, in.shortest()/2)) - in.t; exact > 0 {
		return min(exact, left)
	}
	return left
}

// stepFactor is by how much to change a step whose error was ratio times that allowed.
func (in *Integrator) stepFactor(ratio float64) float64 {
	const (
		safety       = 0.85 // aims below the error allowed, so that few steps are rejected
		least        = 0.1
		mostExplicit = 6
		mostImplicit = 4.0 // less, since Newton's iteration starts from an extrapolation
	)
	if !kernel.Finite(ratio) {
		return 2 * least
	}
	if !in.stiff {
		return min(max(safety/eighthRoot(ratio), least), mostExplicit)
	}
	most := mostImplicit
	if in.iterations > maxIterations-3 {
		most = 1
	}
	return min(max(safety*math.Pow(ratio, -1.0/(radauStages+1)), least), most)
}

const (
	firstPatience = 12
	// implicitCost is about how many explicit steps an implicit one costs.
	implicitCost = 3
	// The step times the fastest rate is above stiffAbove where a mode that has
	// died away holds the explicit method back, and below easyBelow where the
	// implicit method gains nothing.
	stiffAbove, easyBelow = 1.5, 2.0
	// From tiedAbove, the fastest mode sets the step if all entries change separation times more slowly.
	tiedAbove  = 0.1
	separation = 30
	// leastImplicitSteps must remain for a change of method to pay.
	leastImplicitSteps = 10
)

// chooseMethod changes method now and then if that pays, and returns the next step.
func (in *Integrator) chooseMethod(h float64) float64 {
	in.sinceCheck++
	if in.sinceCheck < in.patience {
		return h
	}
	in.sinceCheck = 0
	if !in.stiff && (in.span-in.t < leastImplicitSteps*implicitCost*h || h*implicitCost > in.longest) {
		return h
	}
	fastest := in.fastestRate(in.t, in.y)
	// At tight tolerances accuracy, before stability, ties the explicit step to the fastest rate.
	stiffness := h * fastest
	tied := stiffness > tiedAbove && in.slowerThan(fastest/separation)
	switch {
	case !in.stiff && (stiffness > stiffAbove || tied):
		in.stiff = true
		in.everStiff = true
	case in.stiff && stiffness < easyBelow && !tied:
		in.stiff = false
		in.noisyNewton = false
		clear(in.noise)
		in.patience += in.patience / 4
	}
	return h
}

// slowerThan reports whether every entry changes, relative to its size, more slowly than rate.
func (in *Integrator) slowerThan(rate float64) bool {
	for e, v := range in.f {
		if math.Abs(v) > rate*max(math.Abs(in.y[e]), Floor*in.size[e]) {
			return false
		}
	}
	return true
}

const (
	// Effort is counted in explicit steps.
	mostEffort, reviewEvery = 400_000, 10_000
	// mostStored bounds the numbers in a solution.
	mostStored = 1 << 27
)

// outOfReach counts an attempt at a step, and reports whether the end is out of
// reach at the recent pace.
func (in *Integrator) outOfReach() bool {
	in.effort++
	if in.stiff {
		in.effort += implicitCost - 1
	}
	if len(in.pieces) > mostStored/(terms*in.width) {
		return true
	}
	if in.effort < in.nextReview {
		return false
	}
	needed := reviewEvery * (in.span - in.t) / (in.t - in.reviewedAt)
	in.nextReview = in.effort + reviewEvery
	in.reviewedAt = in.t
	return !(float64(in.effort)+needed <= mostEffort)
}
