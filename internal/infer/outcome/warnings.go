package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

func (o *Outcome) warnings(ctx context.Context) ([]report.Warning, error) {
	ofFit, err := o.fitWarnings(ctx)
	// A slip in the job comes first, as it may be the cause of the others.
	return append(o.slips(), joinAtBound(ofFit)...), err
}

func (o *Outcome) fitWarnings(ctx context.Context) ([]report.Warning, error) {
	if !o.Report.Feasible() {
		// The point is no fit, so its errors and residuals say nothing of the model.
		return append([]report.Warning{o.infeasible()}, o.dropped()...), nil
	}
	if o.fit.StaysAtStart() {
		// The point is no minimum, so only the data can be at fault.
		return slices.Concat(o.dropped(), o.undefined()), nil
	}
	if o.fit.IsShrunk() {
		return slices.Concat(o.lassoWarnings(), o.dropped(), o.undefined()), nil
	}
	undetermined, err := o.undetermined(ctx)
	undetermined = o.withSeparation(undetermined)
	return slices.Concat(undetermined, o.otherMinima(), o.atBound(), o.effectWarnings(), o.intervalWarnings, o.misfit(),
		o.chiSquared(), o.noiseWarnings(undetermined), o.orderMatters(),
		o.doubtfulSteps(), o.dropped(), o.undefined()), err
}

// plural is [diag.Count] for a phrase whose plural is not made by a final s.
func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func (o *Outcome) dropped() (warnings []report.Warning) {
	for _, r := range o.fit.Model.Responses {
		if r.Dropped == 0 {
			continue
		}
		where := strings.Join(r.FirstDropped, "; ")
		if r.Dropped > len(r.FirstDropped) {
			where += "; and others"
		}
		warnings = append(warnings, report.Warning{Code: report.DroppedObservations, Message: fmt.Sprintf(
			"%s of %s left out for a missing cell: %s. Check that those cells are meant to be empty.",
			diag.Count(r.Dropped, "observation"), r.Name, where)})
	}
	return warnings
}

// levelsIn returns the levels of a free parameter that are in use and in a state.
func (o *Outcome) levelsIn(p *bind.Parameter, state solver.State) (levels []int) {
	for level := 0; level < p.Count() && !p.Fixed; level++ {
		if o.fit.Estimate.States[p.First+level] == state && !o.isUnused(p, level) {
			levels = append(levels, level)
		}
	}
	return levels
}

func (o *Outcome) allUnused(p *bind.Parameter) bool {
	for level := range p.Count() {
		if !o.isUnused(p, level) {
			return false
		}
	}
	return !o.fit.Model.IsDropped(p)
}

// atLevels words where among its levels something holds of a parameter.
func (o *Outcome) atLevels(p *bind.Parameter, levels []int) string {
	const listed = 4
	switch {
	case p.Grouping == nil, levels == nil:
		return ""
	case len(levels) == p.Count() && len(levels) > 1:
		return " at every level"
	case len(levels) > listed:
		return fmt.Sprintf(" at %d of its %d levels", len(levels), p.Count())
	}
	names := make([]string, len(levels))
	for i, level := range levels {
		names[i] = o.fit.Model.LevelName(p.Grouping, level)
	}
	return " at " + strings.Join(p.Grouping.Columns, ", ") + " = " + strings.Join(names, "; ")
}

// undefined explains the numbers that are null for no reason given elsewhere.
func (o *Outcome) undefined() (warnings []report.Warning) {
	add := func(message string, names ...string) {
		warnings = append(warnings, report.Warning{Code: report.Undefined, Parameters: names, Message: message})
	}
	switch {
	case o.fit.Model.KnownSigma && o.fit.DOF() == 0:
		add("There are as many parameters as observations, " +
			"so the residuals cannot test the model or the given sigma. " +
			"Add data for that.")
	case o.fit.Model.KnownScale():
	case o.fit.DOF() == 0:
		add("There are as many parameters as observations, so the noise and the standard errors cannot be estimated. " +
			"Add data, or give noise.sigma.")
		return warnings
	case o.fit.Squares() == 0 && o.components() == nil:
		add("The model fits the data exactly, so the likelihood is infinite and the standard errors are 0. " +
			"Give noise.sigma for errors that mean something.")
	}
	for _, q := range o.Report.Derived {
		isUndefined := func(e report.Estimate) bool { return math.IsNaN(e.Value) && e.Note != report.NoteUnused }
		isUndetermined := func(e report.Estimate) bool { return e.Note == report.NoteUndetermined }
		if slices.ContainsFunc(q.Estimates, isUndefined) {
			add("The derived value "+q.Name+" is not finite at the estimates. "+
				"Check its formula for a division by 0, or a root or logarithm of a negative number.", q.Name)
		} else if slices.ContainsFunc(q.Estimates, isUndetermined) {
			add("The derived value "+q.Name+" has no standard error: "+
				"it depends on something that the data do not determine, or has no finite slope there.", q.Name)
		}
	}
	return warnings
}
