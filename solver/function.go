package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/difference"
)

// Curve is the simplest way to a fit: observations and a Go function for them.
// All its parameters are nonlinear; to have some projected out, write a [Problem].
type Curve struct {
	Y []float64
	// Sigma, if set, holds the known standard deviation of each observation.
	Sigma []float64
	// Model sets dst[i] to the model's value for Y[i].
	Model func(dst, parameters []float64)
	// Slopes, if set, sets dst[k][i] to the derivative of that by parameter k.
	// Otherwise central differences are used.
	Slopes func(dst [][]float64, parameters []float64)
	// Min and Max, if set, hold a bound for each parameter.
	Min, Max []float64
}

// CurveFit is the result of fitting a [Curve].
type CurveFit struct {
	Minimum
	// Stderr holds the standard errors, scaled by the residuals unless the curve has
	// Sigma. It is NaN for a parameter that is at a bound or not determined.
	Stderr []float64
	// DOF is the number of observations less the rank.
	DOF int
}

// Fit iterates from start. It calls the curve's functions from one goroutine.
func (c *Curve) Fit(ctx context.Context, start []float64, settings Settings) (*CurveFit, error) {
	if c.Model == nil || c.Sigma != nil && len(c.Sigma) != len(c.Y) {
		return nil, errors.New("solver: a curve needs a Model, and a Sigma as long as Y if it has one")
	}
	if c.Min != nil && len(c.Min) != len(start) || c.Max != nil && len(c.Max) != len(start) {
		return nil, ErrStart
	}
	s, err := New(c.problem(len(start)), 1)
	if err != nil {
		return nil, err
	}
	m, err := s.Minimise(ctx, start, settings)
	if err != nil {
		return nil, err
	}
	e, err := s.Estimate(ctx, m.Values)
	if err != nil {
		return nil, err
	}
	fit := &CurveFit{Minimum: m, Stderr: e.Errors, DOF: len(c.Y) - e.Rank}
	for k := 0; k < len(start) && c.Sigma == nil; k++ {
		fit.Stderr[k] *= math.Sqrt(e.RSS / float64(fit.DOF))
		if fit.DOF == 0 {
			fit.Stderr[k] = math.NaN()
		}
	}
	return fit, nil
}

func (c *Curve) problem(parameters int) *Problem {
	form := &Form{Values: []Term{{0, None, None}}, Columns: 1 + parameters, ValueColumns: 1, Whole: true}
	p := &Problem{
		Panels:       []Panel{{Form: form, Traces: []Trace{{Y: c.Y}}}},
		NewEvaluator: func() Evaluator { return &curveEvaluator{Curve: c} },
	}
	panel := &p.Panels[0]
	for k := range parameters {
		own := Parameter{Min: math.Inf(-1), Max: math.Inf(1)}
		if c.Min != nil {
			own.Min = c.Min[k]
		}
		if c.Max != nil {
			own.Max = c.Max[k]
		}
		p.Parameters = append(p.Parameters, own)
		form.Slopes = append(form.Slopes, Term{1 + k, None, k})
		panel.Traces[0].Parameters = append(panel.Traces[0].Parameters, int32(k))
	}
	for _, sigma := range c.Sigma {
		panel.Weights = append(panel.Weights, 1/sigma)
	}
	if c.Slopes == nil {
		p.SlopeError = difference.Error
	}
	return p
}

type curveEvaluator struct {
	*Curve
	differ difference.Differ
}

func (e *curveEvaluator) Columns(dst []float64, stride, _, _, _ int, values []float64, derivatives bool) {
	// The caller's functions get a copy, which they cannot spoil.
	point := slices.Clone(values)
	model := dst[:len(e.Y)]
	e.Model(model, point)
	if !derivatives {
		return
	}
	columns := make([][]float64, len(values))
	for k := range columns {
		columns[k] = dst[(1+k)*stride:][:len(e.Y)]
	}
	if e.Slopes != nil {
		e.Slopes(columns, slices.Clone(values))
		return
	}
	for k, column := range columns {
		e.differ.Slope(column, model, values[k], func(moved []float64, x float64) {
			copy(point, values)
			point[k] = x
			e.Model(moved, point)
		})
	}
}

func (*curveEvaluator) Coefficients(dst []float64, _, _ int, _ []float64) {
	for i := range dst {
		dst[i] = 1
	}
}
