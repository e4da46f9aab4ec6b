package ode

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// endStage is the stage at the end of an explicit step. Those after it serve the dense output.
const endStage = 12

// explicitStages computes the stages from first to last.
func (in *Integrator) explicitStages(first, last int, h float64) {
	for k := first; k <= last; k++ {
		point := in.point
		if k == endStage {
			point = in.next
		}
		combine(point, in.y, in.stages, explicitWeights[k], h)
		in.derive(in.stage(k), in.t+explicitNodes[k]*h, point)
	}
}

// tryExplicit computes a step, and returns the ratio of its error to that allowed.
func (in *Integrator) tryExplicit(h float64) float64 {
	copy(in.stages, in.f)
	in.explicitStages(1, endStage, h)
	in.allow(sensitivitySlack)
	var ratios [len(explicitErrors)]float64
	for k := len(ratios) - 1; k >= 0; k-- {
		combine(in.work, in.zero, in.stages, explicitErrors[k][:], h)
		ratios[k], in.worst = in.measure(in.work)
	}
	ratio := ratios[0]
	if ratio > 0 {
		const thirdOrderWeight = 0.1 // as in DOP853
		low := thirdOrderWeight * ratios[1] / ratios[0]
		ratio /= math.Sqrt(1 + low*low)
	}
	if !(ratio <= 1) {
		return ratio
	}
	in.explicitStages(endStage+1, len(explicitNodes)-1, h)
	if !kernel.AllFinite(in.stages[endStage*in.width:len(explicitNodes)*in.width]) || !kernel.AllFinite(in.next) {
		return math.NaN()
	}
	copy(in.nextRate, in.stage(endStage))
	return ratio
}

// explicitTerms completes the piece of the step just tried.
func (in *Integrator) explicitTerms(piece []float64, h float64) {
	w := in.width
	for e, y := range in.y {
		change := in.next[e] - y
		piece[w+e] = change
		piece[2*w+e] = h*in.f[e] - change
		piece[3*w+e] = 2*change - h*(in.f[e]+in.nextRate[e])
	}
	for k := range explicitDense {
		combine(piece[(4+k)*w:][:w], in.zero, in.stages, explicitDense[k][:], h)
	}
}
