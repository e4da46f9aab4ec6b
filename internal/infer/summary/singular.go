package summary

import (
	"context"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/lanczos"
)

// Singular is the leading singular values and vectors of a weighted matrix and of
// its residuals. Left vectors run along the First axis, and right ones along the Second.
type Singular struct {
	Dataset        string
	First, Second  Axis
	Data, Residual lanczos.Decomposition
}

// Axis is the coordinates along one side of a matrix.
type Axis struct {
	Name   string
	Values []float64
}

// Decompose returns the singular values of a response, or nil unless it is a matrix with residuals.
func Decompose(ctx context.Context, f *fit.Fit, one *fit.Fitted) (s *Singular, err error) {
	matrix := one.Frame.Source().Matrix
	names := one.Frame.Source().Names()
	if matrix == nil || one.Noise.Has(noise.NoResponse) {
		return nil, nil
	}
	s = &Singular{
		Dataset: naming.Response(f.Model, one.Response),
		First:   Axis{Name: names[0], Values: matrix.First},
		Second:  Axis{Name: names[1], Values: matrix.Second},
	}
	data := one.Observed.Data
	cells := f.Space(len(one.Values))
	if one.Weighted() || !kernel.AllFinite(one.Values) {
		data = cells
		copy(data, one.Observed.Data)
		one.Weigh(data, 0)
	}
	s.Data, err = f.Decompose(ctx, one, data)
	if err != nil {
		return nil, err
	}
	residual, err := f.Singular(ctx, one)
	if err != nil {
		return nil, err
	}
	s.Residual = residual.Decomposition
	if one.Frame.Transposed {
		s.Data = s.Data.Transposed()
		s.Residual = s.Residual.Transposed()
	}
	return s, nil
}
