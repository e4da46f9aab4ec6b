package diagnose

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// bounded is a parameter that ended on a bound at some of its levels.
type bounded struct {
	name string
	// bounds and levels are words, such as "min 0" and " at every level".
	bounds, levels string
	// isAbsentNoise marks a strength of diffusion at 0, a bound that cannot be widened.
	isAbsentNoise bool
	// isSummed says that a penalty or a constraint takes a sum or mean over its levels.
	isSummed bool
}

// atBound warns of the parameters that ended on a bound.
func atBound(ev *Evidence) (warnings []report.Warning) {
	var found []bounded
	for _, p := range ev.Fit.Model.Parameters {
		switch levels := levelsIn(ev.Linear, p, solver.AtBound); {
		case levels == nil, p.IsRandom():
		case p == ev.Fit.Model.Phi() && ev.Fit.Estimate.Values[p.First] == 0:
			warnings = append(warnings, uncorrelated(ev.Fit))
		default:
			found = append(found, describeBounded(ev.Fit, p, levels))
		}
	}
	if found == nil {
		return warnings
	}
	w := report.Warning{Code: report.AtBound, Message: boundsReached(found) + clippedSums(found) + boundsAdvice(found)}
	for _, b := range found {
		w.Parameters = append(w.Parameters, b.name)
	}
	return slices.Insert(warnings, 0, w)
}

func describeBounded(f *fit.Fit, p *model.Parameter, levels []int) bounded {
	model := f.Model
	values := f.Estimate.Values[p.First:]
	reaches := func(bound float64) bool {
		return slices.ContainsFunc(levels, func(level int) bool { return values[level] == bound })
	}
	var reached []string
	lower, upper := p.Bounds()
	if reaches(lower) {
		reached = append(reached, fmt.Sprintf("min %g", lower))
	}
	if reaches(upper) {
		reached = append(reached, fmt.Sprintf("max %g", upper))
	}
	return bounded{
		name:          p.Name.Value,
		bounds:        strings.Join(reached, " or "),
		levels:        naming.AtLevels(f.Model, p, levels),
		isAbsentNoise: model.IsStrength(p) && values[levels[0]] == 0,
		isSummed:      isSummed(model, p),
	}
}

func boundsReached(found []bounded) string {
	if len(found) == 1 {
		return fmt.Sprintf(
			"%s is at its bound (%s)%s, where it has no standard error; the other errors assume that value.",
			found[0].name, found[0].bounds, found[0].levels)
	}
	items := make([]string, len(found))
	for i, b := range found {
		items[i] = fmt.Sprintf("%s (%s%s)", b.name, b.bounds, b.levels)
	}
	return diag.Enumerate(items, naming.MostListed) +
		" are at their bounds, where they have no standard errors; the other errors assume those values."
}

func isSummed(m *model.Model, p *model.Parameter) bool {
	for _, c := range m.Conditions {
		for _, v := range symbolic.Vars(c.Node) {
			if a := m.AggregateOf(v); a != nil && slices.Contains(symbolic.Vars(a.Of.Node), p.Node) {
				return true
			}
		}
	}
	return false
}

// clippedSums warns of a bias that grows with the number of levels, where the error grows only with its root.
func clippedSums(found []bounded) string {
	var summed []string
	for _, b := range found {
		if b.isSummed {
			summed = append(summed, b.name)
		}
	}
	if summed == nil {
		return ""
	}
	return " A penalty or constraint sums " + diag.Enumerate(summed, naming.MostListed) +
		". A bound that clips noise shifts such a sum, so what it determines may be biased by more than its error;" +
		" where a spectrum is known to be 0, write that in the model."
}

func boundsAdvice(found []bounded) string {
	var absent []string
	for _, b := range found {
		if b.isAbsentNoise {
			absent = append(absent, b.name)
		}
	}
	const widen = " If a bound is not a physical limit, widen it."
	switch {
	case len(absent) == len(found):
		return " The data show no noise of that kind."
	case len(found) == 1:
		return " If the bound is not a physical limit, widen it."
	case absent == nil:
		return widen
	}
	return " The data show no noise for " + diag.Enumerate(absent, naming.MostListed) + "." + widen
}

// joinAtBound makes one warning of all that speak of bounds, in the place of the first. Those of
// variances and correlations come from the noise models, and keep their own sentences.
func joinAtBound(warnings []report.Warning) (joined []report.Warning) {
	first := -1
	for _, w := range warnings {
		switch {
		case w.Code != report.AtBound:
			joined = append(joined, w)
		case first < 0:
			first = len(joined)
			joined = append(joined, w)
		default:
			joined[first].Parameters = slices.Concat(joined[first].Parameters, w.Parameters)
			joined[first].Message += " " + w.Message
		}
	}
	return joined
}
