package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Fitted is the fit to one response. Its slices cover the whole frame, line
// after line, with NaN where there is no observation.
type Fitted struct {
	*model.Response
	Values []float64
	// Leverage is nil for a matrix.
	Leverage []float64
	// Outliers come in order of size, the largest first.
	Outliers []Outlier

	// These are nil for plain least squares; see [noise.Residuals].
	Sigmas, Standardised, Normalised []float64
	Predictors                       [][]float64

	// These are nil until they are asked for.
	serial   *Serial
	singular *Singular
	spread   *[2]float64
}

// Weighted reports whether residuals have multipliers other than 1.
func (f *Fitted) Weighted() bool { return f.Sigmas != nil || f.Response.Weighted() }

// Multiplier returns what the residual of an observation is multiplied by: under a noise
// model, the inverse of its standard deviation.
func (f *Fitted) Multiplier(row, line int) float64 {
	if f.Sigmas == nil {
		return f.Response.Multiplier(row, line)
	}
	if sigma := f.Sigmas[line*f.Frame.Rows+row]; sigma > 0 {
		return 1 / sigma
	}
	return 0
}

// Shown returns the weighted residual of an observation as figures and tables show it.
func (f *Fitted) Shown(row, line int) float64 {
	at := line*f.Frame.Rows + row
	if f.Standardised != nil {
		return f.Standardised[at]
	}
	return (f.Observed.Data[at] - f.Values[at]) * f.Response.Multiplier(row, line)
}

// Tested sets dst to residuals that are independent and normal if the model is right,
// with absent in the cells without an observation.
func (f *Fitted) Tested(dst []float64, absent float64) {
	if f.Normalised == nil {
		f.Residuals(dst)
		f.Weigh(dst, absent)
		return
	}
	// The outliers that a loss allows for are no pattern.
	const usual = 2.5
	isRobust := f.Noise.Has(noise.Robust)
	for i, z := range f.Normalised {
		dst[i] = z
		if math.IsNaN(z) {
			dst[i] = absent
		} else if isRobust {
			dst[i] = max(-usual, min(z, usual))
		}
	}
}

// Outlier is an observation whose Studentised residual has a two-sided
// probability P, by Bonferroni's bound over all observations, below 0.05.
type Outlier struct {
	Row, Line      int
	Studentised, P float64
}

// Fitted returns the fit to each response. It is shared, must not be changed, and lasts
// as long as the estimate does.
func (f *Fit) Fitted(ctx context.Context) ([]*Fitted, error) {
	if f.describing == f.Estimate {
		return f.described, nil
	}
	var all []*Fitted
	for i, r := range f.Model.Responses {
		one := &Fitted{Response: r, Values: f.scratch.blank(2*i, r.Frame.Rows*r.Frame.Lines)}
		if r.Frame.Source().Matrix == nil {
			one.Leverage = f.scratch.blank(2*i+1, r.Frame.Rows)
		}
		all = append(all, one)
	}
	if err := f.criterion.describe(ctx, f, all); err != nil {
		return nil, err
	}
	for _, one := range all {
		slices.SortFunc(one.Outliers, func(a, b Outlier) int {
			return cmp.Or(cmp.Compare(math.Abs(b.Studentised), math.Abs(a.Studentised)), a.Line-b.Line, a.Row-b.Row)
		})
	}
	f.described = all
	f.describing = f.Estimate
	return all, nil
}

// Space returns scratch space, which lasts until the next call.
func (t *task) Space(n int) []float64 { return t.scratch.array(-1, n) }

// workspace is numbered arrays, which the fits of a series use in turn.
type workspace map[int][]float64

func (w workspace) array(number, n int) []float64 {
	if len(w[number]) < n {
		w[number] = make([]float64, n)
	}
	return w[number][:n]
}

func (w workspace) blank(number, n int) []float64 {
	values := w.array(number, n)
	kernel.Fill(values, math.NaN())
	return values
}

// Residuals sets dst to the observations less the fit.
func (f *Fitted) Residuals(dst []float64) { kernel.Sub(dst, f.Observed.Data, f.Values) }

// Weigh multiplies a value for each cell by the weight of its residual, and
// puts absent in the cells without an observation.
func (f *Fitted) Weigh(cells []float64, absent float64) {
	if !f.Weighted() && kernel.AllFinite(f.Values) {
		return
	}
	for line := range f.Frame.Lines {
		for row := range f.Frame.Rows {
			if at := line*f.Frame.Rows + row; math.IsNaN(f.Values[at]) {
				cells[at] = absent
			} else {
				cells[at] *= f.Multiplier(row, line)
			}
		}
	}
}

// exactlyFitted is how near 1 a leverage must be for its residual to say nothing.
const exactlyFitted = 1e-10

// Studentised sets dst to a table's residuals over their standard errors.
func (f *Fit) Studentised(dst []float64, one *Fitted) {
	for i := range dst {
		r := one.Shown(i, 0)
		if free := 1 - one.Leverage[i]; f.Model.KnownSigma && free >= exactlyFitted {
			dst[i] = r / math.Sqrt(free)
		} else {
			dst[i] = f.studentised(r, one.Leverage[i])
		}
	}
}

// studentised divides a weighted residual by its standard error, the noise being
// estimated from the other observations.
func (f *Fit) studentised(residual, leverage float64) float64 {
	free := 1 - leverage
	if !(free >= exactlyFitted) {
		return math.NaN()
	}
	return f.criterion.studentised(f, residual, free)
}
