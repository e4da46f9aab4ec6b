// Package outcome turns a fit into what its user reads: the report and the files
// of the result folder.
package outcome

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// Outcome is a fit and what is reported of it.
type Outcome struct {
	Report *report.Report
	// Singular has an entry for each of the report's singular values.
	Singular []Singular

	fit              *fit.Fit
	fitted           []*fit.Fitted
	courses          []*course // of the datasets that use the scheme
	threads          int
	intervalWarnings []report.Warning
	residualSingular map[*fit.Fitted]*fit.Singular // of the responses that are matrices
	// marks has the calibrated readings that lie on a curve.
	marks map[curveAxis][]page.Mark
	// scale is the standard deviation of a weighted residual, and critical the
	// half width of an interval in standard errors.
	scale, critical float64
}

// New reports the estimates of a fit with their errors. [Outcome.Examine]
// completes the report.
func New(ctx context.Context, f *fit.Fit, threads int) (*Outcome, error) {
	job := f.Model.Job
	o := &Outcome{
		fit:      f,
		threads:  threads,
		scale:    f.Scale(),
		critical: distribution.Critical(job.Intervals.Outside(), f.ScaleDOF()),
	}
	o.Report = &report.Report{
		Title: job.Title, Status: report.NotConverged,
		Solver: report.Solver{
			Method: string(job.Fit.Method), Jacobian: "exact", Starts: f.Starts,
			Iterations: f.Minimum.Iterations, Evaluations: f.Minimum.Evaluations, Reason: f.Minimum.Status.String(),
		},
	}
	if f.Minimum.Status.Converged() {
		o.Report.Status = report.Converged
	}
	if f.StaysAtStart() {
		o.Report.Solver.Reason = "max_iterations is 0, so the model is shown at its starts"
	}
	if job.Fit.NumericJacobian {
		o.Report.Solver.Jacobian = "numeric"
	}
	o.Report.Selection = o.selection()
	if f.IsShrunk() {
		o.scale = math.NaN()
		o.Report.Solver.Method = "homotopy"
		o.Report.Solver.Reason = "the path is exact"
	}
	o.addConditions()
	o.Report.Parameters = slices.Grow(o.Report.Parameters, len(f.Model.Parameters))
	for _, p := range f.Model.Parameters {
		o.Report.Parameters = append(o.Report.Parameters, o.parameter(p))
	}
	var err error
	o.Report.Derived, err = o.derived(ctx)
	return o, err
}

func (o *Outcome) quantity(name string, g *bind.Grouping) report.Quantity {
	q := report.Quantity{Name: name, Estimates: make([]report.Estimate, g.Len())}
	if g == nil {
		return q
	}
	m := o.fit.Model
	q.Per = g.Columns
	q.Levels = make([]report.Labels, len(g.Columns))
	for i, column := range g.Columns {
		labels := &q.Levels[i]
		isText := m.IsText(column)
		for _, level := range g.Levels {
			if isText {
				labels.Texts = append(labels.Texts, m.Labels.Texts()[int(level[i])])
			} else {
				labels.Numbers = append(labels.Numbers, level[i])
			}
		}
	}
	return q
}

// estimate makes a value and its error for unit variance into an estimate.
func (o *Outcome) estimate(value, unitError float64, note report.Note) report.Estimate {
	stderr := unitError * o.scale
	if note == "" && !o.Report.Feasible() {
		stderr = math.NaN()
		note = report.NoteInfeasible
	}
	if note == "" && o.fit.IsShrunk() {
		note = report.NoteShrunk
	}
	if note == "" && math.IsNaN(stderr) {
		note = report.NoteUndetermined
	}
	return report.Estimate{
		Value: value, Stderr: stderr, T: value / stderr, P: math.NaN(), Note: note,
		Interval: [2]float64{value - o.critical*stderr, value + o.critical*stderr},
	}
}

// strayed reports whether a nonlinear parameter has lost all effect at a level
// that it can affect, as the centre of a peak does far from the data.
func (o *Outcome) strayed(g *bind.Grouping, level int) bool {
	return slices.ContainsFunc(o.fit.Model.Parameters, func(p *bind.Parameter) bool {
		return p.Grouping == g && !p.Fixed && !p.IsLinear &&
			o.fit.Estimate.States[p.First+level] == solver.Inert && o.fit.Model.Reaches(p, level)
	})
}

// isUnused reports whether an unknown is a level on which nothing depends. A
// nonlinear one that has observations, but no slope at its present value, is not.
func (o *Outcome) isUnused(p *bind.Parameter, level int) bool {
	switch {
	case o.fit.Model.IsDropped(p):
		return o.fit.Model.IsOrphan(p) || p.Grouping != nil && o.fit.Model.IsIdle(p, level)
	case p.Grouping == nil:
		return false
	case p.Fixed:
		return o.fit.Model.IsIdle(p, level)
	}
	state := o.fit.Estimate.States[p.First+level]
	if o.fit.IsShrunk() {
		return !o.fit.Model.Reaches(p, level)
	}
	return state == solver.Inert && p.IsLinear && !o.strayed(p.Grouping, level) ||
		(state == solver.Inert || state == solver.AtBound) && !o.fit.Model.Reaches(p, level)
}

func (o *Outcome) parameter(p *bind.Parameter) report.Quantity {
	q := o.quantity(p.Name.Value, p.Grouping)
	e := o.fit.Estimate
	q.Unit = p.Unit
	q.Role = report.Nonlinear
	if p.Prior != nil {
		q.Prior = &report.Prior{Mean: p.Prior.Mean, SD: p.Prior.SD}
	}
	switch {
	case p.IsRandom():
		q.Role = report.Random
		q.SD = o.deviation(p)
	case o.fit.Model.IsDropped(p):
		q.Role = report.Dropped
	case p.IsLinear:
		q.Role = report.Linear
	case p.Fixed:
		q.Role = report.Fixed
	}
	for level := range q.Estimates {
		at := p.First + level
		one := &q.Estimates[level]
		switch {
		case o.fit.Model.IsOrphan(p):
			*one = o.estimate(math.NaN(), math.NaN(), report.NoteDropped)
		case o.isUnused(p, level):
			*one = o.estimate(math.NaN(), math.NaN(), report.NoteUnused)
		case o.isLeftOut(p, level):
			*one = o.estimate(0, math.NaN(), report.NoteDropped)
		case p.Fixed:
			*one = o.estimate(p.Values[level], math.NaN(), report.NoteFixed)
		case e.States[at] == solver.AtBound:
			*one = o.estimate(e.Values[at], math.NaN(), report.NoteAtBound)
		default:
			*one = o.estimate(e.Values[at], e.Errors[at], "")
		}
		critical := o.critical
		if one.Stderr > 0 {
			critical = o.criticalOf(errorOf(at))
		}
		one.Interval = [2]float64{one.Value - critical*one.Stderr, one.Value + critical*one.Stderr}
		if p.Log {
			factor := math.Exp(critical * one.Stderr / one.Value)
			one.Interval = [2]float64{one.Value / factor, one.Value * factor}
		}
		if lower, upper := p.Bounds(); p == o.fit.Model.Phi() {
			one.Interval = [2]float64{max(lower, one.Interval[0]), min(one.Interval[1], upper)}
		}
	}
	return q
}
