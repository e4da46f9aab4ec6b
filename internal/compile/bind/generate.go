package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

func (r *Response) blank() []float64 {
	return slices.Repeat([]float64{math.NaN()}, r.Frame.Rows*r.Frame.Lines)
}

// Means returns each response's formula at the start, linear parameters included,
// over its whole frame. It is NaN where there is no observation.
func (m *Model) Means() ([][]float64, error) {
	p, err := m.compile(m.Responses, func(q *Parameter) bool { return q.IsLinear }, (*Response).observed)
	if err != nil {
		return nil, err
	}
	means := make([][]float64, len(m.Responses))
	for i, r := range m.Responses {
		means[i] = r.blank()
	}
	e := p.NewEvaluator()
	var columns, sum []float64
	for i, panel := range p.Panels {
		form := panel.Form
		rows := len(panel.Traces[0].Y)
		coefficients := make([]float64, len(form.Values))
		e.Columns(grow(&columns, rows*form.ValueColumns), rows, i, 0, rows, m.Start, false)
		for t, trace := range panel.Traces {
			e.Coefficients(coefficients, i, t, m.Start)
			clear(grow(&sum, rows))
			for k, term := range form.Values {
				if term.Linear != solver.None {
					coefficients[k] *= m.Start[trace.Parameters[term.Linear]]
				}
				kernel.Axpy(sum[:rows], coefficients[k], columns[term.Column*rows:][:rows])
			}
			if !kernel.AllFinite(sum[:rows]) {
				return nil, p.WhyUndefined(m.Start)
			}
			r, s := p.Segment(i, t)
			line := means[slices.Index(m.Responses, r)][s.Line*r.Frame.Rows:]
			for k, v := range sum[:rows] {
				line[s.Rows.At(k)] = v
			}
		}
	}
	return means, nil
}

// Deviations returns the standard deviation that an expression gives each
// observation of a response, with the parameters at their starts and fitted
// standing for mean.
func (m *Model) Deviations(r *Response, text diag.Text, mean []float64) ([]float64, error) {
	n := m.withFitted(r.dataset, text, r.Frame.Hold(r.Frame.Cells(mean)))
	if n == nil {
		return nil, m.faults
	}
	z := m.NewLineariser(Point{Values: m.Start, Unused: func(*Parameter, int) bool { return false }})
	deviations := r.blank()
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			sigma := n.Value()
			if n.Op() != symbolic.Const {
				sigma = z.Cell(n, r, s, row).Value
			}
			deviations[s.Line*r.Frame.Rows+row] = sigma
			if !(sigma >= 0) || !kernel.Finite(sigma) {
				return nil, diag.New(text.Pos,
					fmt.Sprintf("sigma is %g in %s, but must be finite and not negative",
						sigma, r.Frame.Describe(row, s.Line)),
					"use abs(fitted) where the model can be negative")
			}
		}
	}
	return deviations, nil
}

// GivenSigma returns the text of the response's noise.sigma, if it has one.
func (r *Response) GivenSigma() (diag.Text, bool) { return r.noise.text, r.noise.isSigma }

// Idealise makes each response's observations its means, known to have the given standard
// deviations, which must be positive. Of the noise model it keeps what those do not
// tell: correlations, errors in predictors and, if it made them, a sigma with parameters.
func (m *Model) Idealise(means, deviations [][]float64) {
	m.KnownSigma = true
	m.pilots = nil
	m.Over = nil
	m.Conditions = slices.DeleteFunc(m.Conditions, func(c *Condition) bool { return c.IsPrior })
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
			r.spread = nil
		}
		r.noise = weighting{
			node:    m.Graph.Const(1),
			isSigma: true,
			byLine:  &frame.Values{Data: []float64{1}},
			byRow:   r.Frame.Cells(deviations[i]),
		}
	}
}
