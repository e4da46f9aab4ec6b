package inverse

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
	"github.com/fitscript/fitscript/internal/infer/predict"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// calibrator estimates the unknowns of samples.
type calibrator struct {
	fit        *fit.Fit
	linear     *wald.Estimator
	forecaster *predict.Forecaster
	warnings   predict.RowWarnings
	// covariance is that of the responses, if they covary.
	covariance [][]float64
	// significance is the probability below which a sample's responses are said to disagree.
	significance float64
	// curve is the last one surveyed, for a probe and the known values of curveKey.
	curve      *calibrate.Curve
	curveProbe *newdata.Probe
	curveKey   string
	candidates map[*newdata.Target][][]float64
	// factors has those of the responses' correlation matrices, by the responses' numbers.
	factors map[string]*mat.TriDense
}

// estimates is the estimates of a sample's unknowns. What the method does not give is nil.
type estimates struct {
	values, errors []float64
	intervals      [][2]float64
}

func symmetric(values, errors []float64, critical float64) estimates {
	e := estimates{values: values, errors: errors}
	for k, stderr := range errors {
		e.intervals = append(e.intervals, [2]float64{values[k] - critical*stderr, values[k] + critical*stderr})
	}
	return e
}

func (c *calibrator) invert(u *sample) (e estimates) {
	job := c.fit.Model.Job
	method := job.Calibrate.Method
	for _, p := range u.Probes {
		if lacking := u.Lacking(p.Reads); lacking != nil {
			c.warnings.Add(report.DroppedObservations, u.row,
				fmt.Sprintf("there is no column %s, so the response %s is not used.", lacking[0], p.Name), nil)
		}
	}
	switch {
	case len(u.measured) == 0,
		len(u.measured) < len(u.Unknown) && method != spec.Discrete && method != spec.InverseRegression:
		c.warnUnused(u, report.Undefined, "which leaves too few responses for an estimate.")
		return e
	default:
		c.warnUnused(u, report.DroppedObservations, "so the estimate uses only the other responses.")
	}
	switch method {
	case spec.Discrete:
		e = c.discrete(u)
	case spec.Classical:
		e = c.classical(u)
	default:
		var known, responses []float64
		for _, i := range u.known {
			known = append(known, u.measured[0].setting[i])
		}
		for _, one := range u.measured {
			responses = append(responses, one.y)
		}
		values, errors := u.estimator(known, responses)
		e = symmetric(values, errors, distribution.Critical(job.Intervals.Outside(), float64(u.dof)))
	}
	if e.values != nil {
		for _, s := range c.sites(u, e.values) {
			c.warnings.WarnOutside(u.Target, s, u.row)
		}
	}
	return e
}

// warnUnused says why any responses of a sample are left out, and what follows.
func (c *calibrator) warnUnused(u *sample, code report.Code, follows string) {
	if u.missing > 0 {
		c.warnings.Note(report.NoteMissing)
		c.warnings.Add(code, u.row, "cells are missing or not finite, "+follows, nil)
	}
	for _, p := range u.undefined {
		cause := p.Name + " is not finite for the values given, "
		if p.Trials != nil {
			cause = "the reading has no trials, "
		}
		c.warnings.Note(report.NoteNotFinite)
		c.warnings.Add(code, u.row, cause+follows, nil)
	}
}

// sites returns one for each of a sample's responses, at some values of the unknowns.
func (c *calibrator) sites(u *sample, unknowns []float64) (sites []*newdata.Site) {
	for _, one := range u.measured {
		setting := slices.Clone(one.setting)
		for k, x := range unknowns {
			setting[u.Unknown[k]] = x
		}
		sites = append(sites, c.forecaster.At(one.Probe, setting, u.row, one.line))
	}
	return sites
}

func (c *calibrator) describe(u *sample, e estimates) report.Calibrated {
	none := math.NaN()
	m := c.fit.Model
	row := report.Calibrated{Row: u.row + 1, Given: u.given, Notes: c.warnings.TakeNotes()}
	for k, column := range u.Unknown {
		unknown := report.Unknown{
			Cell:     predict.Cell(m, u.Target, column, none),
			Stderr:   none,
			Interval: [2]float64{none, none},
		}
		if e.values != nil {
			unknown.Cell = predict.Cell(m, u.Target, column, e.values[k])
		}
		if e.errors != nil {
			unknown.Stderr = e.errors[k]
		}
		if e.intervals != nil {
			unknown.Interval = e.intervals[k]
		}
		for _, end := range unknown.Interval {
			if math.IsInf(end, 0) {
				c.warnings.Add(report.OpenInterval, u.row, "the interval of "+unknown.Column+
					" is unbounded: the curve is too flat or too uncertain to rule out distant values.", nil)
			}
		}
		row.Unknowns = append(row.Unknowns, unknown)
	}
	return row
}

// warnSeveral warns if a sample has other solutions than the first.
func (c *calibrator) warnSeveral(u *sample, solutions [][]float64, intervals [][2]float64) {
	const mostSolutions = 5
	if len(solutions) < 2 {
		return
	}
	text := "other values explain the reading too; the estimate is only one of them, and no interval spans them all."
	isOutside := func(x []float64) bool {
		for k, ends := range intervals {
			if !(ends[0] <= x[k] && x[k] <= ends[1]) {
				return true
			}
		}
		return false
	}
	if intervals != nil && !slices.ContainsFunc(solutions, isOutside) {
		text = "other values explain the reading too; the estimate is one of them, and its interval spans them all."
	}
	c.warnings.Add(report.SeveralSolutions, u.row, text, func() string {
		var written []string
		for _, x := range solutions {
			var parts []string
			for k, column := range u.Unknown {
				cell := predict.Cell(c.fit.Model, u.Target, column, x[k])
				if cell.Text == "" {
					cell.Text = fmt.Sprintf("%.6g", cell.Number)
				}
				parts = append(parts, cell.Column+" = "+cell.Text)
			}
			written = append(written, strings.Join(parts, " with "))
		}
		return "they are " + diag.Enumerate(written, mostSolutions)
	})
}
