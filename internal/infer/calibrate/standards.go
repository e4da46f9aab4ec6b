package calibrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Standards are the columns of the fitted data, all of one length.
type Standards struct{ Unknown, Known, Responses [][]float64 }

// Why standards give no estimator.
var (
	ErrTooFew    = errors.New("calibrate: the standards are too few")
	ErrDependent = errors.New("calibrate: the columns of the standards are linearly dependent")
)

// Estimator returns the unknowns of a new row, with their standard errors if it has any.
type Estimator func(known, responses []float64) (values, errors []float64)

func centred(groups ...[][]float64) (columns [][]float64, means []float64) {
	for _, column := range slices.Concat(groups...) {
		own := slices.Clone(column)
		mean := stat.Mean(column, nil)
		floats.AddConst(-mean, own)
		columns = append(columns, own)
		means = append(means, mean)
	}
	return columns, means
}

// InverseDOF returns the degrees of freedom of [Standards.Inverse].
func (s Standards) InverseDOF() int { return len(s.Unknown[0]) - 1 - len(s.Known) - len(s.Responses) }

// Inverse regresses each unknown on a constant, the known predictors and the responses.
// Its errors are those of a prediction.
func (s Standards) Inverse() (Estimator, error) {
	if s.InverseDOF() < 1 {
		return nil, ErrTooFew
	}
	columns, centre := centred(s.Known, s.Responses)
	inverse := pseudoInverse(columns)
	if inverse == nil {
		return nil, ErrDependent
	}
	unknowns, means := centred(s.Unknown)
	sigmas := make([]float64, len(unknowns))
	for k, unknown := range unknowns {
		residuals := slices.Clone(unknown)
		for j, row := range inverse {
			floats.AddScaled(residuals, -floats.Dot(row, unknown), columns[j])
		}
		sigmas[k] = floats.Norm(residuals, 2) / math.Sqrt(float64(s.InverseDOF()))
	}
	return func(known, responses []float64) (values, errors []float64) {
		weights := make([]float64, len(unknowns[0]))
		for j, v := range slices.Concat(known, responses) {
			floats.AddScaled(weights, v-centre[j], inverse[j])
		}
		leverage := 1/float64(len(weights)) + floats.Dot(weights, weights)
		for k, unknown := range unknowns {
			values = append(values, means[k]+floats.Dot(weights, unknown))
			errors = append(errors, sigmas[k]*math.Sqrt(1+leverage))
		}
		return values, errors
	}, nil
}

// Orthogonal fits each response by total least squares, and inverts those planes by
// generalised least squares with the covariance of their residuals.
func (s Standards) Orthogonal() (Estimator, error) {
	if s.InverseDOF() < len(s.Unknown) {
		return nil, ErrTooFew
	}
	predictors, centre := centred(s.Unknown, s.Known)
	responses, means := centred(s.Responses)
	if pseudoInverse(predictors) == nil {
		return nil, ErrDependent
	}
	slopes := make([][]float64, len(predictors))
	residuals := mat.NewDense(len(responses), len(responses[0]), nil)
	for j, y := range responses {
		joint := mat.NewDense(len(predictors)+1, len(y), append(slices.Concat(predictors...), y...))
		var svd mat.SVD
		if !svd.Factorize(joint, mat.SVDThin) {
			return nil, ErrDependent
		}
		var u mat.Dense
		svd.UTo(&u)
		last := len(predictors)
		for k, x := range predictors {
			slopes[k] = append(slopes[k], -u.At(k, last)/u.At(last, last))
			floats.AddScaled(y, -slopes[k][j], x)
		}
		residuals.SetRow(j, y)
	}
	noise := Noise{Scales: slices.Repeat([]float64{1}, len(responses))}
	if len(responses) > len(s.Unknown) {
		var covariance mat.SymDense
		covariance.SymOuterK(1, residuals)
		noise.Factor = Factorise(&covariance)
		if noise.Factor == nil {
			return nil, ErrDependent
		}
	}
	for _, column := range slopes[:len(s.Unknown)] {
		noise.whiten(column)
	}
	inverse := pseudoInverse(slopes[:len(s.Unknown)])
	if inverse == nil {
		return nil, ErrDependent
	}
	return func(known, responses []float64) (values, _ []float64) {
		left := floats.SubTo(make([]float64, len(means)), responses, means)
		for i, x := range known {
			floats.AddScaled(left, centre[len(inverse)+i]-x, slopes[len(inverse)+i])
		}
		noise.whiten(left)
		for k, row := range inverse {
			values = append(values, centre[k]+floats.Dot(row, left))
		}
		return values, nil
	}, nil
}
