package summary

import (
	"math"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Solver says by which method the fit was reached, and why that stopped.
func Solver(f *fit.Fit) report.Solver {
	settings := &f.Model.Job.Fit
	s := report.Solver{
		Method:      string(settings.Method),
		Jacobian:    "exact",
		Starts:      f.Starts,
		Iterations:  f.Minimum.Iterations,
		Evaluations: f.Minimum.Evaluations,
		Reason:      f.Minimum.Status.String(),
	}
	if settings.NumericJacobian {
		s.Jacobian = "numeric"
	}
	switch {
	case f.IsShrunk():
		s.Method = "homotopy"
		s.Reason = "the path is exact"
	case f.StaysAtStart():
		s.Reason = "max_iterations is 0, so the model is shown at its starts"
	}
	return s
}

// Selection is nil unless terms were chosen.
func Selection(f *fit.Fit) *report.Selection {
	s := f.Selection
	if s == nil {
		return nil
	}
	own := &report.Selection{Method: string(s.Full.Job.Select.Method)}
	for _, p := range s.Full.Candidates() {
		own.Among = append(own.Among, p.Name.Value)
	}
	if f.IsShrunk() {
		own.Path = lassoPath(f)
		return own
	}
	own.Steps = []report.SelectionStep{{Action: "start", Parameters: s.Start.Parameters, AIC: s.Start.AIC}}
	for _, step := range s.Walk.Steps {
		action := "drop"
		if step.Returns {
			action = "add"
		}
		own.Steps = append(own.Steps, report.SelectionStep{
			Action:     action,
			Parameter:  own.Among[step.Candidate],
			Parameters: step.Parameters,
			AIC:        step.AIC,
		})
	}
	return own
}

func lassoPath(f *fit.Fit) *report.LassoPath {
	s := f.Selection
	path := &report.LassoPath{Bound: s.Full.Job.Select.Bound.Value}
	for _, k := range s.Path {
		path.Norms = append(path.Norms, k.Norm)
		path.Lambdas = append(path.Lambdas, k.Lambda)
		path.RSS = append(path.RSS, k.RSS)
	}
	for _, p := range s.Full.Candidates() {
		q := naming.Quantity(f.Model, p.Name.Value, p.Grouping)
		for level := range p.Count() {
			c := report.Coefficient{Name: q.NameAt(level)}
			for _, k := range s.Path {
				c.Values = append(c.Values, k.Values[p.First+level])
			}
			path.Coefficients = append(path.Coefficients, c)
		}
	}
	return path
}

// Successive returns the estimates after each level, or nil if all levels were fitted at once.
func Successive(f *fit.Fit) *report.Successive {
	s := f.Succession
	m := f.Model
	if s == nil {
		return nil
	}
	own := &report.Successive{Over: m.Over.Columns[0]}
	labels := naming.Quantity(f.Model, "", m.Over).Levels[0]
	for _, level := range s.Order {
		own.Levels.Append(labels, level)
	}
	for i, q := range s.Common {
		t := report.Trajectory{Name: naming.Unknown(f.Model, int(q))}
		for _, step := range s.Steps {
			stderr := step.Errors[i]
			if !m.KnownSigma {
				stderr *= math.Sqrt(step.Variance)
			}
			t.Values = append(t.Values, step.Values[i])
			t.Stderrs = append(t.Stderrs, stderr)
		}
		own.Trajectories = append(own.Trajectories, t)
	}
	return own
}

// Integration says how the differential equations were solved. It is nil without any.
func Integration(f *fit.Fit) *report.Integration {
	m := f.Model
	if m.Trajectories == nil {
		return nil
	}
	own := &report.Integration{
		Method:       report.ClosedForm,
		Trajectories: max(len(m.Trajectories), m.Series()),
		Nodes:        f.Nodes,
	}
	if m.IsIntegrated() || m.Anchors() > 0 {
		own.Method = report.Explicit
		own.RelativeTolerance = m.IntegrationTolerance()
		own.Floor = ode.Floor
	}
	if m.IsStiff(f.Minimum.Values) {
		own.Method = report.Stiff
	}
	return own
}

// Links reports the columns in which values that differ were made one level.
func Links(m *model.Model) (links []report.Link) {
	for _, l := range m.Links {
		if l.Moved > 0 {
			links = append(links,
				report.Link{Column: l.Column, Tolerance: l.Tolerance, Values: l.Moved, Furthest: l.Furthest})
		}
	}
	return links
}
