package ode

import "math"

// firstStep is the step that suits the fastest mode of the linearised system.
func (in *Integrator) firstStep() float64 {
	return min(in.span, 5*eighthRoot(in.tolerance)/in.fastestRate(0, in.y))
}

func eighthRoot(x float64) float64 { return math.Sqrt(math.Sqrt(math.Sqrt(x))) }

// shortest is the step below which time hardly moves.
func (in *Integrator) shortest() float64 { return max(4*epsilon*in.t, 1e-100*in.span) }

// fitStep returns a step near h that leaves no sliver at the end, and that time can take exactly.
func (in *Integrator) fitStep(h float64) float64 {
	left := in.span - in.t
	switch {
	case left <= 1.05*h:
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
	const least = 0.1
	if !finite(ratio) {
		return 2 * least
	}
	if !in.stiff {
		return min(max(0.85/eighthRoot(ratio), least), 6)
	}
	most := 4.0
	if in.iterations > maxIterations-3 {
		most = 1
	}
	return min(max(0.85*math.Pow(ratio, -1.0/(radauStages+1)), least), most)
}

const (
	firstPatience = 12
	// implicitCost is about how many explicit steps an implicit one costs.
	implicitCost = 3
	// The step times the fastest rate is above stiffAbove where a mode that has
	// died away holds the explicit method back, and below easyBelow where the
	// implicit method gains nothing.
	stiffAbove, easyBelow = 1.5, 2.0
)

// chooseMethod changes method now and then if that pays, and returns the next step.
func (in *Integrator) chooseMethod(h float64) float64 {
	if in.sinceCheck++; in.sinceCheck < in.patience {
		return h
	}
	in.sinceCheck = 0
	if !in.stiff && (in.span-in.t < 10*implicitCost*h || h*implicitCost > in.longest) {
		return h
	}
	fastest := in.fastestRate(in.t, in.y)
	// At tight tolerances accuracy, before stability, ties the explicit step to the fastest rate.
	tied := h*fastest > 0.1 && in.slowerThan(fastest/30)
	switch stiffness := h * fastest; {
	case !in.stiff && (stiffness > stiffAbove || tied):
		in.stiff, in.everStiff = true, true
	case in.stiff && stiffness < easyBelow && !tied:
		in.stiff, in.rough = false, false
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

// hopeless counts an attempt at a step, and reports whether the end is out of
// reach at the recent pace.
func (in *Integrator) hopeless() bool {
	if in.effort++; in.stiff {
		in.effort += implicitCost - 1
	}
	if len(in.pieces) > mostStored/(terms*in.width) {
		return true
	}
	if in.effort < in.nextReview {
		return false
	}
	needed := reviewEvery * (in.span - in.t) / (in.t - in.reviewedAt)
	in.nextReview, in.reviewedAt = in.effort+reviewEvery, in.t
	return !(float64(in.effort)+needed <= mostEffort)
}
