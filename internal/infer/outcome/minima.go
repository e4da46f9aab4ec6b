package outcome

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// otherMinima warns of what a search found beside the reported solution, or may not have found.
func (o *Outcome) otherMinima() []report.Warning {
	return slices.Concat(o.leftStarts(), o.betterMinimum(), o.multipleMinima(), o.searchUnfinished())
}

// differing returns the nonlinear unknowns in which another solution is not the fit.
func (o *Outcome) differing(other *solver.Estimate) (unknowns []int) {
	const sameWithin = 0.1 // standard errors
	best := o.fit.Estimate
	for q, v := range o.fit.Aligned(other) {
		isSame := v == best.Values[q] || math.Abs(v-best.Values[q]) < sameWithin*o.scale*best.Errors[q]
		// With errors in the predictors, even a linear parameter can have several minima.
		hasMinima := !o.fit.Model.ParameterAt(q).IsLinear || o.fit.Model.PredictorNames() != nil
		if !isSame && hasMinima && !o.isAnchor(q) {
			unknowns = append(unknowns, q)
		}
	}
	// Spectra would crowd out the values by which a minimum is recognised.
	own := slices.DeleteFunc(slices.Clone(unknowns), func(q int) bool { return o.fit.Model.ParameterAt(q).IsBent() })
	if len(own) > 0 {
		return own
	}
	return unknowns
}

// describeMinimum returns the parameters in which another solution differs, and words for it. They are
// empty if it does not differ.
func (o *Outcome) describeMinimum(other *fit.Solution) (names []string, words string) {
	if other == nil {
		return nil, ""
	}
	differing := o.differing(other.Estimate)
	if differing == nil {
		return nil, ""
	}
	criterion := fmt.Sprintf("an RSS of %.6g against %.6g", other.Squares(), o.fit.Squares())
	switch {
	case o.fit.Noise != nil:
		criterion = fmt.Sprintf("a criterion of %.6g against %.6g", other.Estimate.RSS, o.fit.Estimate.RSS)
	case o.fit.Model.Job.Penalties != nil:
		criterion += fmt.Sprintf(" (with the penalties, %.6g against %.6g)", other.Estimate.RSS, o.fit.Estimate.RSS)
	}
	names, _ = o.describeAll(differing)
	return names, o.describePoint(differing, o.fit.Aligned(other.Estimate)) + ", and " + criterion
}

// leftStarts tells of the minimum to which the job's starts led, if another is reported.
func (o *Outcome) leftStarts() []report.Warning {
	names, words := o.describeMinimum(o.fit.Left)
	if names == nil {
		return nil
	}
	caution := ""
	if job := o.fit.Model.Job; job.Constraints != nil || job.Penalties != nil {
		caution = "; it may meet the constraints or penalties by giving the parameters other roles"
	}
	return []report.Warning{{Code: report.LeftStarts, Parameters: names, Message: fmt.Sprintf(
		"The starts lead to another minimum, with %s. The search found a better one elsewhere, which is reported%s. "+
			"To keep the first, set fit: {starts: 1}.", words, caution)}}
}

// betterMinimum tells of a lower minimum than the one that the job's starts mean.
func (o *Outcome) betterMinimum() []report.Warning {
	names, words := o.describeMinimum(o.fit.Better)
	if names == nil {
		return nil
	}
	why := "It does not explain the data either, so the model may lack a term. To take it, start from those values, " +
		"or ask for the lowest minimum with fit: {starts: 100}."
	if !o.fit.Better.IsDetermined() {
		why = "It leaves some parameters undetermined. To see it, start from those values, with fit: {starts: 1}."
	}
	return []report.Warning{{Code: report.BetterMinimum, Parameters: names, Message: fmt.Sprintf(
		"The minimum to which the starts lead is reported, but the search found a lower one, with %s. %s", words, why)}}
}

func (o *Outcome) multipleMinima() []report.Warning {
	if len(o.fit.Rivals) == 0 {
		return nil
	}
	names, words := o.describeMinimum(&o.fit.Rivals[0])
	if names == nil {
		return nil
	}
	return []report.Warning{{Code: report.MultipleMinima, Parameters: names, Message: fmt.Sprintf(
		"The search found %s that the data cannot rule out. One has %s. "+
			"The errors describe the reported minimum only: exclude the others with bounds, or add data.",
		plural(len(o.fit.Rivals), "other minimum", "other minima"), words)}}
}

func (o *Outcome) searchUnfinished() []report.Warning {
	if !o.fit.Unfinished {
		return nil
	}
	return []report.Warning{{Code: report.SearchUnfinished, Message: fmt.Sprintf(
		"The search reached the limit on its work while it was still finding better minima, "+
			"so there may be a lower one. "+
			"Give starts near the values that you expect, or search further with fit: {starts: %d}.", o.moreStarts())}}
}

// moreStarts returns a number of starts that would add something to the search so far.
func (o *Outcome) moreStarts() int { return max(100, 4*o.fit.Starts) }

// searchAdvice says how to rule out a false minimum, if there could be one that has not been looked for at length.
func (o *Outcome) searchAdvice() string {
	if !o.fit.MayBeFalse() {
		return ""
	}
	return fmt.Sprintf(" To rule out a false minimum, try fit: {starts: %d}.", o.moreStarts())
}
