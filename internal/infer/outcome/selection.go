package outcome

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// selection is nil unless terms were chosen.
func (o *Outcome) selection() *report.Selection {
	s := o.fit.Selection
	if s == nil {
		return nil
	}
	own := &report.Selection{Method: string(s.Full.Job.Select.Method)}
	for _, p := range s.Full.Candidates() {
		own.Among = append(own.Among, p.Name.Value)
	}
	if o.fit.IsShrunk() {
		own.Path = o.lassoPath()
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

func (o *Outcome) lassoPath() *report.LassoPath {
	s := o.fit.Selection
	path := &report.LassoPath{Bound: s.Full.Job.Select.Bound.Value}
	for _, k := range s.Path {
		path.Norms = append(path.Norms, k.Norm)
		path.Lambdas = append(path.Lambdas, k.Lambda)
		path.RSS = append(path.RSS, k.RSS)
	}
	for _, p := range s.Full.Candidates() {
		q := o.quantity(p.Name.Value, p.Grouping)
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

// isLeftOut reports whether a selection has set a level to 0. The lasso chooses level by level.
func (o *Outcome) isLeftOut(p *bind.Parameter, level int) bool {
	return o.fit.Model.IsDropped(p) || o.fit.IsShrunk() && !p.Fixed &&
		o.fit.Estimate.Values[p.First+level] == 0 && slices.Contains(o.fit.Model.Candidates(), p)
}

func (o *Outcome) doubtfulSteps() []report.Warning {
	s := o.fit.Selection
	if s == nil || s.Walk.Doubtful == 0 {
		return nil
	}
	return []report.Warning{{Code: report.FailedRefits, Message: fmt.Sprintf(
		"The fit of %s that the selection tried failed or did not converge, so a better choice may have been missed. "+
			"Give starts and bounds that suit the smaller models too, or list fewer candidates.",
		diag.Count(s.Walk.Doubtful, "model"))}}
}

// lassoWarnings stand in place of those that judge a least-squares minimum.
func (o *Outcome) lassoWarnings() []report.Warning {
	s := o.fit.Selection
	message := "The lasso's estimates are shrunk towards 0 and chosen by the data, " +
		"so they have no standard errors or intervals. " +
		"For the errors of the terms kept, fit them without select, at best to other data."
	if longest := s.Path[len(s.Path)-1].Norm; o.Report.Selection.Path.Bound >= longest {
		message = fmt.Sprintf(
			"The bound has no effect: the lasso reaches least squares at %.6g. It gives no standard errors; "+
				"lower the bound, or remove select to have them.", longest)
	}
	warnings := []report.Warning{{Code: report.Shrunk, Message: message}}
	var names []string
	for i, p := range o.fit.Model.Parameters {
		full := s.Full.Parameters[i]
		if slices.ContainsFunc(s.Substitutes, func(q int) bool { return s.Full.ParameterAt(q) == full }) ||
			!slices.Contains(s.Full.Candidates(), full) &&
				(o.levelsIn(p, solver.Redundant) != nil || o.levelsIn(p, solver.Inert) != nil) {
			names = append(names, p.Name.Value)
		}
	}
	if names != nil {
		warnings = append(warnings, report.Warning{
			Code:       report.NotIdentifiable,
			Parameters: names,
			Message: "The terms of " + diag.Enumerate(names, 12) +
				" are combinations of others in the model, so the values shown may be one choice among " +
				"many that fit as well. Remove the terms that repeat others, or lower the bound.",
		})
	}
	for _, one := range o.fitted {
		if one.Outliers != nil && !o.fit.Exact() {
			warnings = append(warnings, o.outliers(one))
		}
	}
	return warnings
}
