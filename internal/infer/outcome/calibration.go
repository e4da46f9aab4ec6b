package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// calibrator estimates the unknowns of readings.
type calibrator struct {
	*forecaster
	rowWarnings
	// strict is the probability below which a reading's responses are said to disagree.
	strict float64
	// curve is the last one surveyed, for a probe and the known values of curveKey.
	curve      *calibrate.Curve
	curveProbe *bind.Probe
	curveKey   string
	candidates map[*bind.Target][][]float64
	// factors has those of the responses' correlation matrices, by the responses' numbers.
	factors map[string]*mat.TriDense
}

// curveAxis is a response drawn against one column.
type curveAxis struct {
	response *bind.Response
	column   *symbolic.Node
}

// inverted is the estimates of a reading's unknowns. What the method does not give is nil.
type inverted struct {
	values, errors []float64
	intervals      [][2]float64
}

func symmetric(values, errors []float64, critical float64) inverted {
	e := inverted{values: values, errors: errors}
	for k, stderr := range errors {
		e.intervals = append(e.intervals, [2]float64{values[k] - critical*stderr, values[k] + critical*stderr})
	}
	return e
}

func (o *Outcome) addCalibration(ctx context.Context, readings []*reading) error {
	if readings == nil {
		return nil
	}
	c := &calibrator{
		forecaster:  o.newForecaster(),
		rowWarnings: rowWarnings{subject: "Calibration"},
		strict:      min(0.001, 0.05/float64(len(readings))),
		candidates:  make(map[*bind.Target][][]float64),
		factors:     make(map[string]*mat.TriDense),
	}
	o.marks = make(map[curveAxis][]page.Mark)
	for i := 0; i < len(readings) && ctx.Err() == nil; i++ {
		r := readings[i]
		e := c.invert(r)
		o.Report.Calibration = append(o.Report.Calibration, c.describe(r, e))
		if e.values != nil && len(r.channels) == 1 && len(r.Unknown) == 1 {
			mark := page.Mark{
				X:    e.values[0],
				Low:  math.NaN(),
				High: math.NaN(),
				Y:    r.channels[0].y,
				Name: fmt.Sprint("row ", r.row+1),
			}
			if e.intervals != nil {
				mark.Low = e.intervals[0][0]
				mark.High = e.intervals[0][1]
			}
			axis := curveAxis{r.channels[0].Response, r.Columns[r.Unknown[0]]}
			o.marks[axis] = append(o.marks[axis], mark)
		}
	}
	o.Report.Warnings = append(o.Report.Warnings, c.list()...)
	return ctx.Err()
}

func (c *calibrator) invert(r *reading) (e inverted) {
	job := c.fit.Model.Job
	method := job.Calibrate.Method
	for _, p := range r.Probes {
		if lacking := r.Lacking(p.Reads); lacking != nil {
			c.add(report.DroppedObservations, r.row,
				fmt.Sprintf("there is no column %s, so the response %s is not used.", lacking[0], p.Name), nil)
		}
	}
	switch {
	case len(r.channels) == 0,
		len(r.channels) < len(r.Unknown) && method != spec.Discrete && method != spec.InverseRegression:
		c.warnUnread(r, report.Undefined, "which leaves too few responses for an estimate.")
		return e
	default:
		c.warnUnread(r, report.DroppedObservations, "so the estimate uses only the other responses.")
	}
	switch method {
	case spec.Discrete:
		e = c.discrete(r)
	case spec.Classical:
		e = c.classical(r)
	default:
		var known, responses []float64
		for _, i := range r.known {
			known = append(known, r.channels[0].setting[i])
		}
		for _, one := range r.channels {
			responses = append(responses, one.y)
		}
		values, errors := r.estimator(known, responses)
		e = symmetric(values, errors, distribution.Critical(job.Intervals.Outside(), float64(r.dof)))
	}
	if e.values != nil {
		for _, s := range c.sites(r, e.values) {
			c.warnOutside(r.Target, s, r.row)
		}
	}
	return e
}

// warnUnread says why any responses of a reading are left out, and what follows.
func (c *calibrator) warnUnread(r *reading, code report.Code, follows string) {
	if r.missing > 0 {
		c.note(report.NoteMissing)
		c.add(code, r.row, "cells are missing or not finite, "+follows, nil)
	}
	for _, p := range r.undefined {
		cause := p.Name + " is not finite for the values given, "
		if p.Trials != nil {
			cause = "the reading has no trials, "
		}
		c.note(report.NoteNotFinite)
		c.add(code, r.row, cause+follows, nil)
	}
}

// sites returns one for each of a reading's responses, at some values of the unknowns.
func (c *calibrator) sites(r *reading, unknowns []float64) (sites []*bind.Site) {
	for _, one := range r.channels {
		setting := slices.Clone(one.setting)
		for k, x := range unknowns {
			setting[r.Unknown[k]] = x
		}
		sites = append(sites, one.At(c.z, setting, r.row, one.line))
	}
	return sites
}

func (c *calibrator) describe(r *reading, e inverted) report.Calibrated {
	none := math.NaN()
	m := c.fit.Model
	row := report.Calibrated{Row: r.row + 1, Given: r.given, Notes: c.takeNotes()}
	for k, column := range r.Unknown {
		u := report.Unknown{Cell: cellOf(m, r.Target, column, none), Stderr: none, Interval: [2]float64{none, none}}
		if e.values != nil {
			u.Cell = cellOf(m, r.Target, column, e.values[k])
		}
		if e.errors != nil {
			u.Stderr = e.errors[k]
		}
		if e.intervals != nil {
			u.Interval = e.intervals[k]
		}
		for _, end := range u.Interval {
			if math.IsInf(end, 0) {
				c.add(report.OpenInterval, r.row, "the interval of "+u.Column+
					" is unbounded: the curve is too flat or too uncertain to rule out distant values.", nil)
			}
		}
		row.Unknowns = append(row.Unknowns, u)
	}
	return row
}

// warnSeveral warns if a reading has other solutions than the first.
func (c *calibrator) warnSeveral(r *reading, solutions [][]float64, intervals [][2]float64) {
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
	c.add(report.SeveralSolutions, r.row, text, func() string {
		var written []string
		for _, x := range solutions {
			var parts []string
			for k, column := range r.Unknown {
				cell := cellOf(c.fit.Model, r.Target, column, x[k])
				if cell.Text == "" {
					cell.Text = fmt.Sprintf("%.6g", cell.Number)
				}
				parts = append(parts, cell.Column+" = "+cell.Text)
			}
			written = append(written, strings.Join(parts, " with "))
		}
		return "they are " + diag.Enumerate(written, 5)
	})
}
