package outcome

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/present/page"
)

// What a page may hold and still open at once. Its responses share the points
// and the cells.
const mostDrawn, pagePoints, pageCells = 24, 24_000, 260_000

func (o *Outcome) writePage(w io.Writer) error {
	drawn := o.fitted[:min(mostDrawn, len(o.fitted))]
	undrawn := len(o.fitted) - len(drawn)
	if o.fit.Model.Noise.Has(noise.NoResponse) {
		// There are no residuals.
		drawn = nil
		undrawn = 0
	}
	p := page.Page{
		Report: o.Report, Model: statements(o.fit.Model.Job), Undrawn: undrawn,
		Labels: o.axisLabels(), Correlate: o.correlate,
	}
	if dof := o.fit.ScaleDOF(); dof > 0 {
		for i, outside := range []float64{0.32, 0.05} {
			p.Radii[i] = math.Sqrt(distribution.RegionRise(outside, 2, dof))
		}
	}
	for _, c := range o.courses {
		p.Courses = append(p.Courses, page.Course{
			Dataset:      c.dataset(),
			States:       c.states(),
			HasEquations: c.model.Equations != nil,
			IsOdes:       o.fit.Model.Job.Odes != nil,
		})
	}
	singular := o.Singular
	for _, one := range drawn {
		r := page.Response{
			Label:     cmp.Or(header(one, one.Name), one.Name),
			Weighted:  one.Weighted(),
			Exact:     o.fit.Exact(),
			Quantiles: o.quantiles(one),
		}
		r.Residuals = residualName(one)
		if one.Trials != nil {
			r.Label += " / trials"
		}
		switch {
		case !o.fit.Model.Job.Lone:
			r.Heading = o.label(one.Response)
		case len(o.fitted) > 1:
			r.Heading = one.Name
		}
		if one.Frame.Source().Matrix != nil {
			r.Matrix = o.matrix(one, singular[0], p.Labels, pageCells/len(drawn))
			singular = singular[1:]
		} else {
			r.Curves, r.Scatter = o.newSketch(one, p.Labels, pagePoints/len(drawn)).draw()
		}
		p.Responses = append(p.Responses, r)
	}
	return p.Write(w)
}

func (o *Outcome) correlate(unknowns []page.Unknown) [][]float64 {
	indices := make([]int, len(unknowns))
	for i, u := range unknowns {
		indices[i] = o.fit.Model.Parameters[u.Parameter].First + u.Level
	}
	return o.fit.Estimate.Correlation(indices)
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
func (o *Outcome) axisLabels() map[string]string {
	m := o.fit.Model
	labels := make(map[string]string)
	for _, one := range o.fitted {
		for _, v := range one.Columns() {
			label := header(one, v.Name())
			if known, seen := labels[v.Name()]; seen && known != label {
				label = ""
			}
			labels[v.Name()] = label
		}
	}
	if k := m.Job.Kinetics; k != nil && len(k.Pulses) > 0 && labels[k.Time.Value] == "" {
		for _, p := range m.Parameters {
			if p.Unit != "" && p.Name.Value == k.Pulses[0].Center.Value {
				labels[k.Time.Value] = k.Time.Value + " (" + p.Unit + ")"
			}
		}
	}
	return labels
}

// quantiles plots the residuals over their standard errors.
func (o *Outcome) quantiles(one *fit.Fitted) page.Quantiles {
	const pinned = 1 - 1e-9 // A residual of this leverage is 0 whatever the noise.
	scale := o.fit.ResidualScale()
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
func (o *Outcome) matrix(one *fit.Fitted, s Singular, labels map[string]string, most int) *page.Matrix {
	first := page.NewSide(cmp.Or(labels[s.First.Name], s.First.Name), s.First.Values, s.Data.Left, s.Residual.Left)
	second := page.NewSide(cmp.Or(labels[s.Second.Name], s.Second.Name),
		s.Second.Values, s.Data.Right, s.Residual.Right)
	flipped := one.Frame.Transposed
	if o.clockName(one) == s.Second.Name {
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
	m := page.NewMatrix(first, second, most, layers...)
	m.Data = s.Data.Values
	m.Residual = s.Residual.Values
	return m
}

// clockName returns the column that is the time of a response's scheme or decays, or "".
func (o *Outcome) clockName(one *fit.Fitted) string {
	c := &course{Outcome: o, responses: []*bind.Response{one.Response}}
	if at := slices.IndexFunc(o.courses, func(c *course) bool { return c.responses[0].Frame == one.Frame }); at >= 0 {
		c = o.courses[at]
	}
	if clock, _ := c.delays(); clock != nil {
		return clock.Name()
	}
	return ""
}
