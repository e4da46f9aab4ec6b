package ode

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Where the implicit method keeps its sets of stages.
const (
	stageRates = iota * radauStages
	stageIncrements
	stageCorrections
	stageModes
)

const (
	maxIterations = 10
	// newtonShare is the part of the allowed error that the iteration may leave.
	newtonShare = 0.03
	// unconverged is the error ratio that stands for a failed iteration: it about halves the step.
	unconverged = 100
	// slowContraction is the ratio of successive corrections above which a shorter step is cheaper.
	slowContraction = 0.8
)

// mix sets dst to base plus a weighted sum of the set of stages that begins at first.
func (in *Integrator) mix(dst, base []float64, first int, weights *[radauStages]float64, scale float64) {
	combine(dst, base, in.stages[first*in.width:], weights[:], scale)
}

// tryImplicit computes a step, and returns the ratio of its error to that allowed.
//
// States and sensitivities are iterated together, every column with the states' factors
// and to the states' tolerance.
func (in *Integrator) tryImplicit(h float64, again bool) float64 {
	in.predict(h)
	// The Jacobian in the middle of the step is nearest to those at all the stages.
	copy(in.point, in.y)
	if again {
		in.load(in.t, in.point)
	} else {
		kernel.Axpy(in.point, 1, in.stage(stageIncrements+radauStages/2))
		in.load(in.t+radauNodes[radauStages/2]*h, in.point)
	}
	in.partials()
	for k, root := range radauRoots {
		in.factors[k].decompose(in, complex(root[0]/h, root[1]/h))
	}
	if in.noisyNewton {
		in.findImplicitNoise()
	}
	previous := 0.0
	for in.iterations = 1; ; in.iterations++ {
		change := in.iterate(h)
		if !kernel.Finite(change) {
			return change
		}
		contraction := change / previous
		if change <= newtonShare || contraction < 1 && change*contraction/(1-contraction) <= newtonShare {
			break
		}
		stuck := in.iterations > 2 && contraction > slowContraction
		if stuck || in.iterations == maxIterations {
			if in.stuckOnRounding() {
				break
			}
			return unconverged
		}
		previous = change
	}
	in.derive(in.nextRate, in.t+h, in.next)
	if !kernel.AllFinite(in.nextRate) {
		return math.NaN()
	}
	in.allow(sensitivitySlack)
	return in.defect(h)
}

// stuckOnRounding reports whether an iteration that gets no further has gone as far as it can.
func (in *Integrator) stuckOnRounding() bool {
	in.allow(sensitivitySlack)
	if in.correction() < 0.5 {
		return true
	}
	if in.noisyNewton {
		return false
	}
	in.findImplicitNoise()
	in.allow(sensitivitySlack)
	if in.correction() < 1 {
		return true
	}
	in.noisyNewton = false
	clear(in.noise)
	return false
}

// predict starts the increments from the last piece.
func (in *Integrator) predict(h float64) {
	for k, node := range radauNodes {
		z := in.stage(stageIncrements + k)
		clear(z)
		if in.smooth {
			p := &in.pieces[len(in.pieces)-1]
			weights := basis(1 + node*h/p.length)
			weights[1]--
			combine(z, z, p.terms[in.width:], weights[1:], 1)
		}
	}
}

// iterate takes a simplified Newton step, and returns its ratio to the error allowed.
func (in *Integrator) iterate(h float64) float64 {
	for k, node := range radauNodes {
		in.stageValue(in.point, k)
		in.derive(in.stage(stageRates+k), in.t+node*h, in.point)
	}
	for k := range radauInverse {
		residual := in.stage(stageRates + k)
		in.mix(residual, residual, stageIncrements, &radauInverse[k], -1/h)
	}
	for k := range radauInto {
		in.mix(in.stage(stageModes+k), in.zero, stageRates, &radauInto[k], 1)
	}
	for k := range in.factors {
		in.factors[k].solve(in.stage(stageModes+2*k), in.stage(stageModes+2*k+1), in.layout)
	}
	for k := range radauBack {
		in.mix(in.stage(stageCorrections+k), in.zero, stageModes, &radauBack[k], 1)
	}
	n := radauStages * in.width
	kernel.Axpy(in.stages[stageIncrements*in.width:][:n], 1, in.stages[stageCorrections*in.width:][:n])
	in.stageValue(in.next, radauStages-1)
	in.allow(1)
	return in.correction()
}

// correction returns the ratio of the last Newton step to the error allowed.
func (in *Integrator) correction() float64 {
	// The corrections are smooth over the step, so two of them tell the size of all.
	middle, _ := in.measure(in.stage(stageCorrections + radauStages/2 - 1))
	var end float64
	end, in.worst = in.measure(in.stage(stageCorrections + radauStages - 1))
	return max(middle, end)
}

// stageValue sets dst to the value at stage k.
func (in *Integrator) stageValue(dst []float64, k int) {
	y := in.y[:len(dst)]
	z := in.stage(stageIncrements + k)[:len(dst)]
	for e := range dst {
		dst[e] = y[e] + z[e]
	}
}

// defect estimates the error between the stages from how far the polynomial is
// from obeying the equations there. An estimate for the end of the step alone
// would miss that of a stiff state, which is right at the stages whatever the step.
func (in *Integrator) defect(h float64) float64 {
	in.mix(in.point, in.y, stageIncrements, &radauAtProbe[0], 1)
	re, im := in.work, in.spare
	clear(re)
	in.derive(re, in.t+radauProbe*h, in.point)
	in.mix(re, re, stageIncrements, &radauAtProbe[1], -1/h)
	clear(im)
	in.factors[0].solve(re, im, in.layout)
	for e := range re {
		re[e] = math.Abs(re[e]) + math.Abs(im[e])
	}
	var ratio float64
	ratio, in.worst = in.measure(re)
	return ratio
}

// implicitTerms completes the piece of the step just tried.
func (in *Integrator) implicitTerms(piece []float64) {
	for k := range radauDense {
		in.mix(piece[(1+k)*in.width:][:in.width], in.zero, stageIncrements, &radauDense[k], 1)
	}
}
