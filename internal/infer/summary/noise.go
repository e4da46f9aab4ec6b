package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Noise returns what was found of the noise model, or nil for plain least squares.
func Noise(f *fit.Fit) *report.Noise {
	m := f.Model
	a := f.Noise
	if a == nil || m.Noise.IsPlain() {
		return nil
	}
	n := &report.Noise{Model: noiseName(m), Sigmas: a.Sigmas, Series: a.Series, Length: optional(a.Length)}
	if a.LossScale > 0 {
		n.Scale = &a.LossScale
	}
	if a.Components != nil {
		n.Criterion = string(m.Job.Fit.Criterion)
	}
	if a.Sigmas != nil {
		n.Responses = f.NoiseModel.Names
	}
	return n
}

func noiseName(m *model.Model) report.NoiseModel {
	if slices.ContainsFunc(m.Responses, func(r *model.Response) bool { return r.Noise != m.Noise.Conditional() }) {
		return report.Mixed
	}
	return report.NoiseModel(m.Noise.Name())
}

// ResponseCovariance returns the estimated covariance of the responses, which is empty unless they covary.
func ResponseCovariance(f *fit.Fit) (c report.Covariance) {
	if f.Noise == nil || f.Model.Noise.IsPlain() || f.Noise.Covariances == nil {
		return c
	}
	c.Names = f.NoiseModel.Names
	for _, table := range f.Noise.Covariances {
		first := len(c.Matrix)
		for j := range table.SymmetricDim() {
			row := make([]float64, len(c.Names))
			mat.Row(row[first:first+table.SymmetricDim()], j, table)
			c.Matrix = append(c.Matrix, row)
		}
	}
	return c
}

// ObservationSigma returns the estimated standard deviation of an observation of unit weight, under diffusion.
func ObservationSigma(f *fit.Fit) float64 {
	return math.Sqrt(f.Estimate.Values[f.Model.Variance.First])
}
