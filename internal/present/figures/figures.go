// Package figures chooses what the page of a fit shows. Package page, which knows nothing of models, draws it.
//
// A table is drawn as curves against the predictor with the most values, one for each combination of the other
// predictors and levels. If that leaves too few points to a curve, the data are drawn against the fit, and the
// residuals against each predictor. A matrix is drawn as maps, with its singular vectors. Each response also has a
// normal quantile plot. All share a budget of points, so that the page opens at once however large the data.
package figures

import (
	"cmp"
	"io"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/inverse"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/infer/timecourse"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/present/states"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Input is what the page of one fit is drawn from.
type Input struct {
	Fit    *fit.Fit
	Linear *wald.Estimator
	Fitted []*fit.Fitted
	Report *report.Report
	// Singular has an entry for each response that is a matrix.
	Singular   []*summary.Singular
	Courses    []*states.Course
	Calibrated []inverse.CurvePoint
}

// regionsOutside are the probabilities outside the two ellipses of a pair of parameters.
var regionsOutside = [2]float64{0.32, 0.05}

// What a page may hold and still open at once. Its responses share the points
// and the cells.
const mostDrawn, pagePoints, pageCells = 24, 24_000, 260_000

// WritePage writes the page.
func (in *Input) WritePage(w io.Writer) error {
	drawn := in.Fitted[:min(mostDrawn, len(in.Fitted))]
	undrawn := len(in.Fitted) - len(drawn)
	if in.Fit.Model.Noise.Has(noise.NoResponse) {
		// There are no residuals.
		drawn = nil
		undrawn = 0
	}
	p := page.Page{
		Report: in.Report, Model: describeJob(in.Fit.Model.Job), Undrawn: undrawn,
		Labels: axisLabels(in.Fit.Model, in.Fitted), Correlate: in.correlate,
	}
	if dof := in.Fit.ScaleDOF(); dof > 0 {
		for i, outside := range regionsOutside {
			p.Radii[i] = math.Sqrt(distribution.RegionRise(outside, 2, dof))
		}
	}
	for _, c := range in.Courses {
		p.Courses = append(p.Courses, page.Course{
			Dataset:      c.Dataset,
			States:       c.Table(),
			HasEquations: c.HasEquations,
			IsOdes:       c.IsOdes,
		})
	}
	singular := in.Singular
	for _, one := range drawn {
		r := page.Response{
			Label:     cmp.Or(header(one, one.Name), one.Name),
			Weighted:  one.Weighted(),
			Exact:     in.Fit.Exact(),
			Quantiles: quantiles(in.Fit, one),
		}
		r.Residuals = residualName(one)
		if one.Trials != nil {
			r.Label += " / trials"
		}
		switch {
		case !in.Fit.Model.Job.Lone:
			r.Heading = naming.Response(in.Fit.Model, one.Response)
		case len(in.Fitted) > 1:
			r.Heading = one.Name
		}
		if one.Frame.Source().Matrix != nil {
			r.Matrix = matrix(in.Fit.Model, one, singular[0], p.Labels, pageCells/len(drawn))
			singular = singular[1:]
		} else {
			r.Curves, r.Scatter = in.newTablePlot(one, p.Labels, pagePoints/len(drawn)).draw()
		}
		p.Responses = append(p.Responses, r)
	}
	return p.Write(w)
}

func (in *Input) correlate(unknowns []page.Unknown) [][]float64 {
	indices := make([]int, len(unknowns))
	for i, u := range unknowns {
		indices[i] = in.Fit.Model.Parameters[u.Parameter].First + u.Level
	}
	return in.Fit.Estimate.Correlation(indices)
}

// header returns what the data file calls a column, if the job names it by that
// text, which is where a unit is to be found.
func header(one *fit.Fitted, name string) string {
	for _, c := range one.Frame.Columns() {
		if c.Name == name && c.Header != name {
			return c.Header
		}
	}
	return ""
}

// axisLabels returns the labels of the columns on whose headers the datasets agree.
// The time of a scheme has the unit of its instrument response.
func axisLabels(m *model.Model, fitted []*fit.Fitted) map[string]string {
	labels := make(map[string]string)
	for _, one := range fitted {
		for _, v := range one.Columns() {
			label := header(one, v.Name())
			if known, seen := labels[v.Name()]; seen && known != label {
				label = ""
			}
			labels[v.Name()] = label
		}
	}
	for _, s := range m.Schemes {
		k := s.Kinetics
		if k == nil || len(k.Pulses) == 0 || labels[k.Time.Value] != "" {
			continue
		}
		for _, p := range m.Parameters {
			if p.Unit != "" && p.Name.Value == k.Pulses[0].Center.Value {
				labels[k.Time.Value] = k.Time.Value + " (" + p.Unit + ")"
			}
		}
	}
	return labels
}

// quantiles plots the residuals over their standard errors.
func quantiles(f *fit.Fit, one *fit.Fitted) page.Quantiles {
	const pinned = 1 - 1e-9 // A residual of this leverage is 0 whatever the noise.
	scale := f.ResidualScale()
	return page.NewQuantiles(func(yield func(float64) bool) {
		for line := range one.Frame.Lines {
			for row := range one.Frame.Rows {
				at := line*one.Frame.Rows + row
				z := one.Shown(row, line) / scale
				if one.Noise.IsFamily() {
					z = one.Normalised[at]
				}
				if one.Leverage != nil {
					if one.Leverage[at] > pinned {
						continue
					}
					z /= math.Sqrt(1 - one.Leverage[at])
				}
				if !yield(z) {
					return
				}
			}
		}
	})
}

// matrix returns a response's maps, with the time first if the model shows which it is.
func matrix(m *model.Model, one *fit.Fitted, s *summary.Singular, labels map[string]string, most int) *page.Matrix {
	first := page.NewSide(cmp.Or(labels[s.First.Name], s.First.Name), s.First.Values, s.Data.Left, s.Residual.Left)
	second := page.NewSide(cmp.Or(labels[s.Second.Name], s.Second.Name),
		s.Second.Values, s.Data.Right, s.Residual.Right)
	flipped := one.Frame.Transposed
	if timecourse.TimeColumn(m, one.Response) == s.Second.Name {
		first, second = second, first
		flipped = !flipped
	}
	// layer gives the data, less the fit and weighted if asked.
	layer := func(residual, weighted bool) page.Layer {
		return func(row, line int) float64 {
			if flipped {
				row, line = line, row
			}
			at := line*one.Frame.Rows + row
			y := one.Observed.Data[at]
			fitted := one.Values[at]
			switch {
			case math.IsNaN(fitted):
				return fitted
			case weighted:
				return one.Shown(row, line)
			case residual:
				return y - fitted
			default:
				return y
			}
		}
	}
	layers := []page.Layer{layer(false, false), layer(true, false)}
	if one.Weighted() {
		layers = append(layers, layer(true, true))
	}
	maps := page.NewMatrix(first, second, most, layers...)
	maps.Data = s.Data.Values
	maps.Residual = s.Residual.Values
	return maps
}

// residualName returns what the page calls a response's weighted residuals, or "".
func residualName(one *fit.Fitted) string {
	if one.Standardised == nil {
		return ""
	}
	return one.Noise.ResidualName()
}
