package glm

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// LinkProblem is a GLM's first step of iteratively reweighted least squares: a weighted linear fit of the
// predictors to the links of some guessed means.
type LinkProblem struct {
	*solver.Problem
	glm *GLM
}

// OnLinks guesses the means as R's glm does, from the observations moved off the edges of their range.
// If flat, it guesses their average instead. That is a worse start, but a possible one wherever the
// predictor has an intercept.
func (glm *GLM) OnLinks(flat bool) (*LinkProblem, error) {
	m := glm.model
	responses := make([]*model.Response, len(m.Responses))
	for i, r := range m.Responses {
		responses[i] = workingResponse(m, r, glm.means[i], flat)
	}
	p, err := panels.CompileResponses(
		m,
		responses,
		func(*model.Parameter) bool { return true },
		(*model.Response).ObservedSegments,
	)
	if err != nil {
		return nil, err
	}
	for q := range p.Parameters {
		p.Parameters[q].Log = false
	}
	for _, a := range glm.amplitudes {
		for level := range a.Count() {
			own := &p.Parameters[a.First+level]
			own.Min = math.Inf(-1)
			own.Max = math.Inf(1)
		}
	}
	return &LinkProblem{&p.Problem, glm}, nil
}

// Natural turns a solution into values of the model's unknowns, in place.
func (l *LinkProblem) Natural(values []float64) {
	// A parameter on a logarithmic scale must start above 0.
	const leastLogScaled = 1e-6
	for _, p := range l.glm.model.Parameters {
		lower, upper := p.Bounds()
		for level := 0; level < p.Count() && !p.Fixed; level++ {
			v := values[p.First+level]
			if slices.Contains(l.glm.amplitudes, p) {
				v = math.Exp(v)
			}
			if p.Log && v <= 0 {
				v = leastLogScaled
			}
			values[p.First+level] = max(lower, min(v, upper))
		}
	}
}

// workingResponse returns the response whose formula is the predictor, and whose observations are links.
func workingResponse(m *model.Model, r *model.Response, mean linkedMean, flat bool) *model.Response {
	y := make([]float64, m.Observations)
	exposures := make([]float64, m.Observations)
	weights := make([]float64, m.Observations)
	r.Gather(y, r.Observed)
	r.Gather(exposures, r.Frame.Eval(mean.exposure))
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			weights[s.First+i] = r.Weighting.At(s.Rows.At(i), s.Line)
		}
	}
	from, to := r.Span()
	rates := guessRates(r.Noise.Support(), mean.linkFunction, y[from:to], exposures[from:to], weights[from:to], flat)
	variances := make([]float64, len(rates))
	means := make([]float64, len(rates))
	density := r.Noise.Density()
	for i, rate := range rates {
		means[i] = rate * exposures[from+i]
		variances[i] = density.Variance(means[i])
	}
	if r.VarianceFormula != nil {
		noisemodel.VarianceOf(m, r)()(variances, means, from)
	}
	links := make([]float64, m.Observations)
	for i, rate := range rates {
		at := from + i
		derivative := exposures[at] * mean.meanDerivative(rate)
		links[at] = mean.of(rate)
		weights[at] *= derivative / variances[i] * derivative
		if !kernel.Finite(links[at]) || !kernel.Finite(weights[at]) || weights[at] < 0 {
			links[at] = 0
			weights[at] = 0
		}
	}
	working := *r
	working.Formula = mean.predictor
	working.Observed = r.Frame.Cells(r.Scatter(links))
	working.Weighting = model.Weighting{
		Node: m.Graph.Const(1), ByLine: &frame.Values{Data: []float64{1}}, ByRow: r.Frame.Cells(r.Scatter(weights)),
	}
	return &working
}

// guessRates returns means over their exposures at which the link is finite.
func guessRates(support *noise.Support, l *linkFunction, y, exposures, weights []float64, flat bool) []float64 {
	// R adds this to a count. Values of unknown scale get that share of their average, if they need it.
	const added = 0.1
	var total, exposure float64
	for i, weight := range weights {
		total += weight * math.Abs(y[i])
		exposure += weight * exposures[i]
	}
	average := total / exposure
	rates := make([]float64, len(y))
	for i := range rates {
		rate := y[i] / exposures[i]
		switch {
		case flat && average > 0 && (average < 1 || !l.isShare):
			rate = average
		case l.isShare || support.Domain == noise.Share && exposures[i] == 1:
			rate = (weights[i]*max(0, min(rate, 1)) + 0.5) / (weights[i] + 1)
		case support.Whole:
			rate += added / exposures[i]
		case rate <= 0:
			rate = added * average
		}
		rates[i] = rate
	}
	return rates
}
