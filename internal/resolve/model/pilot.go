package model

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Pilots returns the responses as plain least squares takes them, in order to come near
// the answer under the noise model: with the variances that the observations suggest.
func (m *Model) Pilots() []*Response {
	if m.Noise.IsPlain() {
		return m.Responses
	}
	for _, r := range m.Responses[len(m.pilots):] {
		pilot := *r
		switch {
		case r.Noise.Has(noise.PerResponse):
			pilot.Weighting.ByLine = r.levelled()
		case r.Noise.Support().Whole:
			m.guessCounts(&pilot)
		case r.Noise.Has(noise.MeanVariance | noise.SigmaFormula):
			m.guessVariances(&pilot)
		}
		m.pilots = append(m.pilots, &pilot)
	}
	return m.pilots
}

// levelled returns weights for each line that give all the same variation, whatever their units.
func (r *Response) levelled() *frame.Values {
	// Constant observations get this share of their size as their spread, so that their weight is finite.
	const leastSpread = 1e-9
	weights := slices.Repeat([]float64{1}, r.Frame.Lines)
	for _, segments := range r.ByLine() {
		var y []float64
		line := segments[0].Line
		for _, s := range segments {
			y = append(y, s.Rows.Gather(r.Observed.Line(line))...)
		}
		size := kernel.Norm(y)
		mean := 0.0
		for _, v := range y {
			mean += v / float64(len(y))
		}
		kernel.AddScalar(y, y, -mean)
		size = max(kernel.Norm(y), leastSpread*size)
		if size > 0 {
			weights[line] = r.Weighting.ByLine.At(0, line) * float64(len(y)) / size / size
		}
	}
	return &frame.Values{Domain: frame.AlongLines, Data: weights}
}

// guessVariances moves a pilot's observations off the edge of their domain, and weights them.
func (m *Model) guessVariances(r *Response) {
	f := r.Frame
	means := slices.Clone(r.Observed.Data)
	weights := r.Blank()
	each := func(visit func(at, row, line int)) {
		for _, s := range r.Segments {
			for i := range s.Rows.Len() {
				visit(s.Line*f.Rows+s.Rows.At(i), s.Rows.At(i), s.Line)
			}
		}
	}
	var size, count float64
	each(func(at, _, _ int) {
		size += math.Abs(means[at])
		count++
	})
	size /= count
	if r.Noise.Support().Domain == noise.Share {
		categories := 2.0
		if r.Noise.Has(noise.Categories) {
			categories = float64(len(r.Dataset.Responses))
		}
		each(func(at, row, line int) {
			trials := r.Trials.At(row, line)
			means[at] = (trials*means[at] + 1/categories) / (trials + 1)
		})
	}
	density := r.Noise.Density()
	variance := func(at, _, _ int) float64 { return density.Variance(means[at]) }
	if !r.Noise.IsFamily() {
		variance = m.observedVariance(r, means, size, each)
	}
	each(func(at, row, line int) { weights[at] = math.Abs(r.Weighting.At(row, line)) / variance(at, row, line) })
	if r.Weighting.IsSigma && r.Weighting.Node != nil {
		return // the job gives them
	}
	r.Observed = f.Cells(means)
	r.Weighting = Weighting{Node: m.Graph.Const(1), ByLine: &frame.Values{Data: []float64{1}}, ByRow: f.Cells(weights)}
}

// guessCounts is guessVariances for Poisson counts, of which there may be millions.
func (m *Model) guessCounts(r *Response) {
	means := make([]float64, len(r.Observed.Data))
	weights := make([]float64, len(r.Observed.Data))
	for at, count := range r.Observed.Data {
		means[at] = faintCount
		if count > faintCount {
			means[at] = count
		}
	}
	kernel.AddScalar(weights, means, 1)
	kernel.ScalarDiv(weights, 1, weights)
	for at := 0; at < len(weights) && r.Weighting.Node != nil; at++ {
		weights[at] *= r.Weighting.At(at%r.Frame.Rows, at/r.Frame.Rows)
	}
	r.Observed = r.Frame.Cells(means)
	r.Weighting = Weighting{
		Node:   m.Graph.Const(1),
		ByLine: &frame.Values{Data: []float64{1}},
		ByRow:  r.Frame.Cells(weights),
	}
}

// faintCount is the mean that a pilot takes a count of 0 for.
const faintCount = 0.05

// observedVariance returns the variance or the squared sigma at the observations, as far as
// it can be had without the parameters, and otherwise a constant.
func (m *Model) observedVariance(
	r *Response, means []float64, size float64, each func(func(at, row, line int)),
) func(at, row, line int) float64 {
	// Observations that are all 0 still need a variance with a finite inverse.
	const leastVariance = 1e-250
	g := m.Graph
	n := r.VarianceFormula
	with := map[*symbolic.Node]*symbolic.Node{m.FittedVariable(): r.Frame.Hold(r.Frame.Cells(means))}
	if r.SigmaFormula != nil {
		n = g.Mul(r.SigmaFormula, r.SigmaFormula)
		with = map[*symbolic.Node]*symbolic.Node{r.Formula: with[m.FittedVariable()]}
		for _, p := range m.Parameters {
			if p.InNoise && p.Start != nil {
				with[p.Node] = g.Const(p.Start.Value)
			}
		}
	}
	constant := func(int, int, int) float64 { return max(size*size, leastVariance) }
	n = g.Substitute(n, with)
	if !m.IsData(n) {
		return constant
	}
	usable := true
	v := r.Frame.Eval(n)
	each(func(at, row, line int) {
		if own := v.At(row, line); !(own > 0) || !kernel.Finite(own) {
			means[at] = size / 30
		}
	})
	v = r.Frame.Eval(n)
	var variances []float64
	each(func(_, row, line int) {
		usable = usable && v.At(row, line) > 0 && kernel.Finite(v.At(row, line))
		variances = append(variances, v.At(row, line))
	})
	if !usable {
		return constant
	}
	// An observation that noise has brought near 0 must not outweigh the rest.
	slices.Sort(variances)
	return func(_, row, line int) float64 { return max(v.At(row, line), variances[len(variances)/10]) }
}
