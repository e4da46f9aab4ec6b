package fit

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
)

// Fitted is the fit to one response. Its slices cover the whole frame, line
// after line, with NaN where there is no observation.
type Fitted struct {
	*bind.Response
	Values []float64
	// Leverage is nil for a matrix.
	Leverage []float64
}

// Fitted returns the fit to each response.
func (f *Fit) Fitted(ctx context.Context) ([]*Fitted, error) {
	var all []*Fitted
	byResponse, leverage := make(map[*bind.Response]*Fitted), false
	for _, r := range f.Model.Responses {
		one := &Fitted{Response: r, Values: blank(r.Frame.Rows * r.Frame.Lines)}
		if r.Frame.Source().Matrix == nil {
			one.Leverage, leverage = blank(r.Frame.Rows), true
		}
		all, byResponse[r] = append(all, one), one
	}
	return all, f.Estimate.Fitted(ctx, leverage, func(span solver.Span) {
		r, segment := f.Problem.Segment(span.Panel, span.Trace)
		one := byResponse[r]
		line := one.Values[segment.Line*r.Frame.Rows:]
		for i, v := range span.Fitted {
			row := segment.Rows.At(span.From + i)
			if line[row] = v; one.Leverage != nil {
				one.Leverage[row] = min(span.Leverage[i], 1)
			}
		}
	})
}

func blank(n int) []float64 {
	values := make([]float64, n)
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

// Studentised sets dst to a table's residuals over their standard errors. An
// unknown scale is estimated without the observation in question.
func (f *Fit) Studentised(dst []float64, one *Fitted) {
	one.Residuals(dst)
	one.Weigh(dst, math.NaN())
	rss, dof := f.Estimate.RSS, float64(f.DOF())
	for i, r := range dst {
		// An observation of leverage 1 is fitted exactly, and says nothing.
		const exactlyFitted = 1e-10
		free, variance := 1-one.Leverage[i], 1.0
		if !f.Model.KnownSigma {
			variance = max(rss-r*r/free, f.Minimum.Rounding) / (dof - 1)
		}
		if dst[i] = r / math.Sqrt(variance*free); free < exactlyFitted || !f.Model.KnownSigma && dof < 2 {
			dst[i] = math.NaN()
		}
	}
}
