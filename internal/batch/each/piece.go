package each

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/outcome"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/jobs/report"
)

// Piece is all that the fit of one group leaves. It holds plain values only.
type Piece struct {
	// Report is nil if the group could not be fitted, and Error then says why.
	Report *report.Report
	Error  string
	// Faults are the same, with their places in the job.
	Faults diag.List

	Observations, Weights string
	Rounding              float64
	Sheets                []Sheet
	Patches               []Patch
}

// Patch is the fit to a response whose data are, or are cut from, a matrix.
type Patch struct {
	// Source is the place of its data among those of the group.
	Source   int
	Response string
	// Values and Residuals have lines of so many Rows, which run along the source's second axis if Transposed.
	Rows              int
	Transposed        bool
	Values, Residuals []float64
}

// fitter fits groups for one goroutine.
type fitter struct {
	series fit.Series
	// linear leaves the intervals so, whatever the job asks for.
	linear bool
}

// attempt is a group on its way to a report.
type attempt struct {
	Input
	fit     *fit.Fit
	outcome *outcome.Outcome
}

// fit lasts until the next.
func (w *fitter) fit(ctx context.Context, p *Plan, g *group) (a attempt, err error) {
	if g.unreadable != nil {
		return a, g.unreadable
	}
	a.Input = p.input(g)
	a.fit, err = w.series.Run(ctx, a.Job, a.Sources)
	if err == nil {
		a.outcome, err = outcome.New(ctx, a.fit, w.series.Options.Threads)
	}
	if err == nil && !w.linear {
		err = a.outcome.AddIntervals(ctx, nil)
	}
	if err == nil {
		err = a.outcome.Examine(ctx)
	}
	if err == nil {
		err = a.outcome.Extend(ctx, a.Predict, a.Calibrate)
	}
	return a, err
}

func (w *fitter) piece(ctx context.Context, p *Plan, g *group) (piece Piece) {
	a, err := w.fit(ctx, p, g)
	if err == nil {
		piece.Sheets, err = a.sheets()
	}
	if err == nil {
		piece.Patches, err = a.patches(ctx)
	}
	if err != nil {
		failed := Piece{Error: p.portable(g, err)}
		failed.Faults.Merge(p.whole.Job.Each.Pos, err)
		return failed
	}
	o := a.outcome
	piece.Report = o.Report
	piece.Rounding = o.Rounding()
	piece.Observations, piece.Weights = o.Digests()
	for i := range o.Report.Predictions {
		row := &o.Report.Predictions[i].Row
		*row = originalRow(a.Predict, *row)
	}
	for i := range o.Report.Calibration {
		row := &o.Report.Calibration[i].Row
		*row = originalRow(a.Calibrate, *row)
	}
	return piece
}

func (a *attempt) patches(ctx context.Context) (patches []Patch, err error) {
	fitted, err := a.fit.Fitted(ctx)
	for i, s := range a.Sources {
		for _, one := range fitted {
			if one.Frame.Source() != s || s.Whole().Matrix == nil {
				continue
			}
			residuals := make([]float64, len(one.Values))
			one.Residuals(residuals)
			if one.Noise.Has(noise.NoResponse) {
				kernel.Fill(residuals, math.NaN())
			}
			patches = append(patches,
				Patch{i, one.Name, one.Frame.Rows, one.Frame.Transposed, slices.Clone(one.Values), residuals})
		}
	}
	return patches, err
}
