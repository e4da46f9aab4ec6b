package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// differingUnknowns returns the nonlinear unknowns in which another solution is not the fit.
func differingUnknowns(f *fit.Fit, other *solver.Estimate) (unknowns []int) {
	const sameWithin = 0.1 // standard errors
	best := f.Estimate
	scale := f.Scale()
	for q, v := range f.Aligned(other) {
		isSame := v == best.Values[q] || math.Abs(v-best.Values[q]) < sameWithin*scale*best.Errors[q]
		// With errors in the predictors, even a linear parameter can have several minima.
		hasMinima := !f.Model.ParameterAt(q).IsLinear || f.Model.PredictorNames() != nil
		if !isSame && hasMinima && !isShootingNode(f, q) {
			unknowns = append(unknowns, q)
		}
	}
	// Spectra would crowd out the values by which a minimum is recognised.
	own := slices.DeleteFunc(
		slices.Clone(unknowns),
		func(q int) bool { return f.Model.ParameterAt(q).IsNonlinearByConditions() },
	)
	if len(own) > 0 {
		return own
	}
	return unknowns
}

// describeMinimum returns the parameters in which another solution differs, and words for it. They are
// empty if it does not differ.
func describeMinimum(f *fit.Fit, other *fit.Solution) (names []string, words string) {
	if other == nil {
		return nil, ""
	}
	differing := differingUnknowns(f, other.Estimate)
	if differing == nil {
		return nil, ""
	}
	criterion := fmt.Sprintf("an RSS of %.6g against %.6g", other.Squares(), f.Squares())
	switch {
	case f.Noise != nil:
		criterion = fmt.Sprintf("a criterion of %.6g against %.6g", other.Estimate.RSS, f.Estimate.RSS)
	case f.Model.Job.Penalties != nil:
		criterion += fmt.Sprintf(" (with the penalties, %.6g against %.6g)", other.Estimate.RSS, f.Estimate.RSS)
	}
	names, _ = naming.Unknowns(f.Model, differing)
	return names, naming.Point(f, differing, f.Aligned(other.Estimate)) + ", and " + criterion
}

// leftStarts tells of the minimum to which the job's starts led, if another is reported.
func leftStarts(ev *Evidence) []report.Warning {
	names, words := describeMinimum(ev.Fit, ev.Fit.Left)
	if names == nil {
		return nil
	}
	caution := ""
	if job := ev.Fit.Model.Job; job.Constraints != nil || job.Penalties != nil {
		caution = "; it may meet the constraints or penalties by giving the parameters other roles"
	}
	return []report.Warning{{Code: report.LeftStarts, Parameters: names, Message: fmt.Sprintf(
		"The starts lead to another minimum, with %s. The search found a better one elsewhere, which is reported%s. "+
			"To keep the first, set fit: {starts: 1}.", words, caution)}}
}

// betterMinimum tells of a lower minimum than the one that the job's starts mean.
func betterMinimum(ev *Evidence) []report.Warning {
	names, words := describeMinimum(ev.Fit, ev.Fit.Better)
	if names == nil {
		return nil
	}
	why := "It does not explain the data either, so the model may lack a term. To take it, start from those values, " +
		"or ask for the lowest minimum with fit: {starts: 100}."
	if !ev.Fit.Better.IsDetermined() {
		why = "It leaves some parameters undetermined. To see it, start from those values, with fit: {starts: 1}."
	}
	return []report.Warning{{Code: report.BetterMinimum, Parameters: names, Message: fmt.Sprintf(
		"The minimum to which the starts lead is reported, but the search found a lower one, with %s. %s", words, why)}}
}

func multipleMinima(ev *Evidence) []report.Warning {
	if len(ev.Fit.Rivals) == 0 {
		return nil
	}
	names, words := describeMinimum(ev.Fit, &ev.Fit.Rivals[0])
	if names == nil {
		return nil
	}
	return []report.Warning{{Code: report.MultipleMinima, Parameters: names, Message: fmt.Sprintf(
		"The search found %s that the data cannot rule out. One has %s. "+
			"The errors describe the reported minimum only: exclude the others with bounds, or add data.",
		naming.Plural(len(ev.Fit.Rivals), "other minimum", "other minima"), words)}}
}

func searchUnfinished(ev *Evidence) []report.Warning {
	if !ev.Fit.Unfinished {
		return nil
	}
	return []report.Warning{{Code: report.SearchUnfinished, Message: fmt.Sprintf(
		"The search reached the limit on its work while it was still finding better minima, "+
			"so there may be a lower one. "+
			"Give starts near the values that you expect, or search further with fit: {starts: %d}.",
		moreStarts(ev.Fit))}}
}

// moreStarts returns a number of starts that would add something to the search so far.
func moreStarts(f *fit.Fit) int {
	const fewest, growth = 100, 4
	return max(fewest, growth*f.Starts)
}

// searchAdvice says how to rule out a false minimum, if there could be one that has not been looked for at length.
func searchAdvice(f *fit.Fit) string {
	if !f.MayBeFalse() {
		return ""
	}
	return fmt.Sprintf(" To rule out a false minimum, try fit: {starts: %d}.", moreStarts(f))
}
