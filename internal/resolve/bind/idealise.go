package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Idealise makes each response's observations its means, known to have the given standard
// deviations, which must be positive. Of the noise model it keeps what those do not
// tell: correlations, errors in predictors and, if it made them, a sigma with parameters.
// The result takes over the responses of m, which must not be used again.
func Idealise(m *model.Model, means, deviations [][]float64) *model.Model {
	m = m.Copy()
	m.KnownSigma = true
	m.Over = nil
	m.Conditions = slices.DeleteFunc(m.Conditions, func(c *model.Condition) bool { return c.IsPrior })
	ownSigma := m.Noise.Has(noise.SigmaFormula) && m.Job.Simulate.Sigma == nil
	if !m.Noise.Has(noise.Serial|noise.LatentPredictors) && !ownSigma {
		m.Noise = noise.Normal
	}
	if phi := m.Phi(); phi != nil && !phi.Fixed {
		held := *phi.Parameter
		held.Min = &spec.Value[float64]{Value: m.Start[phi.First]}
		held.Max = held.Min
		phi.Parameter = &held
	}
	for i, r := range m.Responses {
		r.Observed = r.Frame.Cells(means[i])
		r.Noise = m.Noise
		r.Trials = nil
		if !ownSigma {
			r.SigmaFormula = nil
		}
		r.Weighting = model.Weighting{
			Node:    m.Graph.Const(1),
			IsSigma: true,
			ByLine:  &frame.Values{Data: []float64{1}},
			ByRow:   r.Frame.Cells(deviations[i]),
		}
	}
	return m
}
