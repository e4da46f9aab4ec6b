package summary

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
)

// Influence returns what would change if each observation of a table were left out: its residual from
// the fit to the others, and Cook's distance. Both hold to first order in a model that is not linear.
func Influence(f *fit.Fit, one *fit.Fitted) (deletion, cook []float64) {
	const pinned = 1 - 1e-10 // Without an observation of this leverage there is no fit.
	deletion = slices.Repeat([]float64{math.NaN()}, one.Frame.Rows)
	cook = slices.Clone(deletion)
	scale := f.ResidualScale()
	for row, h := range one.Leverage {
		if !(h < pinned) {
			continue
		}
		residual := one.Observed.Data[row] - one.Values[row]
		scaled := residual * one.Multiplier(row, 0) / scale
		// With correlated errors, the leverage is that of a whitened observation.
		if one.Noise.Has(noise.Serial) {
			scaled = one.Standardised[row]
		} else {
			deletion[row] = residual / (1 - h)
		}
		cook[row] = scaled * scaled * h / ((1 - h) * (1 - h) * float64(f.Estimate.Rank))
	}
	return deletion, cook
}

// JointDeletions returns for each row of a response's table the deletion statistic of all
// its responses together, and its probability. They are nil unless there are several
// responses with normal errors that are independent from row to row.
func JointDeletions(all []*fit.Fitted, of *fit.Fitted) (columns [2][]float64) {
	group := slices.DeleteFunc(slices.Clone(all), func(one *fit.Fitted) bool { return one.Frame != of.Frame })
	if len(group) < 2 || !of.Noise.IsPlain() && !of.Noise.Has(noise.PerResponse) {
		return columns
	}
	var rows []int
	var residuals, leverages []float64
	for row := range of.Frame.Rows {
		if slices.ContainsFunc(group, func(one *fit.Fitted) bool { return math.IsNaN(one.Values[row]) }) {
			continue
		}
		mean := 0.0
		for _, one := range group {
			residuals = append(residuals, one.Shown(row, 0))
			mean += one.Leverage[row] / float64(len(group))
		}
		rows = append(rows, row)
		leverages = append(leverages, mean)
	}
	if len(rows) <= len(group) {
		return columns
	}
	statistics, probabilities := calibrate.Deletions(mat.NewDense(len(rows), len(group), residuals), leverages)
	for k, values := range [][]float64{statistics, probabilities} {
		columns[k] = slices.Repeat([]float64{math.NaN()}, of.Frame.Rows)
		for i, row := range rows {
			columns[k][row] = values[i]
		}
	}
	return columns
}
