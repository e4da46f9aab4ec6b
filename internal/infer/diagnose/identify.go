package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// isShootingNode reports whether an unknown is one that multiple shooting added, which no message names.
func isShootingNode(f *fit.Fit, unknown int) bool {
	return unknown >= len(f.Estimate.Values)-f.Model.Anchors()
}

// undeterminedParameters warns of the parameters that the data do not pin down.
func undeterminedParameters(ctx context.Context, ev *Evidence) ([]report.Warning, error) {
	diverging, err := ev.Fit.Diverging(ctx)
	if err != nil {
		return nil, err
	}
	diverging = slices.DeleteFunc(diverging, func(d fit.Divergence) bool { return isShootingNode(ev.Fit, d.Unknown) })
	warnings, err := divergenceWarnings(ctx, ev, diverging)
	if err != nil {
		return nil, err
	}
	warnings = append(arithmetic(ev.Fit, len(diverging) > 0), warnings...)
	if ev.Fit.Minimum.Beyond != nil {
		return warnings, nil // the derivatives at a wall have lost their digits, as its warning says
	}
	var redundant []int
	for _, p := range ev.Fit.Model.Parameters {
		warnings = append(warnings, inert(ev.Linear, p, diverging)...)
		for _, level := range levelsIn(ev.Linear, p, solver.Redundant) {
			redundant = append(redundant, p.First+level)
		}
	}
	if ev.Fit.Bilinear != nil {
		warnings = append(warnings, ambiguity(ev.Fit, redundant)...)
		redundant = nil
	}
	ridges, err := findRidges(ctx, ev.Fit, redundant)
	for _, ridge := range ridges {
		warnings = append(warnings, notIdentifiable(ev.Fit, ridge))
	}
	if len(diverging) == 0 {
		warnings = append(warnings, highCorrelation(ev)...)
	}
	return withCollapse(ev.Fit, warnings), err
}

// inert warns of a parameter that has no effect on the fit, at some level or at all.
func inert(linear *wald.Estimator, p *model.Parameter, diverging []fit.Divergence) []report.Warning {
	levels := levelsIn(linear, p, solver.Inert)
	switch {
	case levels == nil && !allUnused(linear, p):
		return nil
	case p == linear.Fit.Model.Phi() && levels != nil:
		return []report.Warning{uncorrelated(linear.Fit)}
	}
	isOwn := func(d fit.Divergence) bool { return linear.Fit.Model.ParameterAt(d.Unknown) == p }
	advice := "Start it where it matters, fix it or remove it."
	switch {
	case linear.Fit.IsThreshold(p):
		advice = "It is a threshold, which the data place only between two observations; " +
			"for an error, smooth the step with logistic()."
	case slices.ContainsFunc(diverging, isOwn):
		advice = "It has run off too far to matter."
	case p.IsLinear:
		advice = "What multiplies it is 0 in every row: fix it or remove it."
	}
	return []report.Warning{{Code: report.NotIdentifiable, Parameters: []string{p.Name.Value}, Message: fmt.Sprintf(
		"Small changes in %s have no effect on the fit%s, so it has no standard error. %s",
		p.Name.Value, cmp.Or(naming.AtLevels(linear.Fit.Model, p, levels), " here"), advice)}}
}

func notIdentifiable(f *fit.Fit, ridge fit.Ridge) report.Warning {
	names, words := naming.Unknowns(f.Model, ridge.Unknowns)
	message := words + " can change together without changing the fit, so the values shown are one choice among many."
	if len(ridge.Unknowns) == 1 {
		message = words + " can change without changing the fit, so the value shown is one choice among many."
	}
	const mostNamed = 6
	if len(ridge.Unknowns) <= mostNamed && ridge.Points != nil {
		if formulas := combinations(f, ridge); formulas != nil {
			message += " The data determine only " + diag.Enumerate(formulas, mostNamed) + "."
		} else {
			message += " For example, " + naming.Point(f, ridge.Unknowns, ridge.Points[0]) + " fit as well."
		}
	}
	advice := " Fix one of them, or simplify the model."
	if !slices.ContainsFunc(ridge.Unknowns, func(q int) bool { return !f.Model.ParameterAt(q).IsLinear }) {
		advice = " Fix or remove one of them or, if a column lies far from 0, subtract its middle value in the model."
	}
	return report.Warning{Code: report.NotIdentifiable, Parameters: names, Message: message + advice}
}

func highCorrelation(ev *Evidence) []report.Warning {
	// Beyond this, rounding one estimate to three digits spoils the fit.
	const high = 0.999
	// Enough decimals are shown to tell the correlation from 1, up to these.
	const mostDigits, closest = 10, 1e-10
	type pair struct {
		a, b string
		r    float64
	}
	c := &ev.Report.Correlation
	tied := ties(ev.Fit)
	var pairs []pair
	var names []string
	for i, row := range c.Matrix {
		for j, r := range row {
			if j == i || !(math.Abs(r) > high) || tied(c.Names[i], c.Names[j]) {
				continue
			}
			if !slices.Contains(names, c.Names[i]) {
				names = append(names, c.Names[i])
			}
			if j > i {
				pairs = append(pairs, pair{c.Names[i], c.Names[j], r})
			}
		}
	}
	if pairs == nil {
		return nil
	}
	worst := slices.MaxFunc(pairs, func(a, b pair) int { return cmp.Compare(math.Abs(a.r), math.Abs(b.r)) })
	others := ""
	if len(pairs) > 1 {
		others = fmt.Sprintf(", one of %d such pairs among %s", len(pairs), diag.Enumerate(names, naming.MostListed))
	}
	digits := min(2-int(math.Log10(max(1-math.Abs(worst.r), closest))), mostDigits)
	return []report.Warning{{Code: report.HighCorrelation, Parameters: names, Message: fmt.Sprintf(
		"%s and %s are almost perfectly correlated (%.*f)%s. "+
			"Their errors allow for that, but do not round them or use them apart. "+
			"To part them, measure over a wider range, use fewer parameters or, "+
			"if a column lies far from 0, subtract its middle value in the model.",
		worst.a, worst.b, digits, worst.r, others)}}
}

// levelsIn returns the levels of a free parameter that are in use and in a state.
func levelsIn(linear *wald.Estimator, p *model.Parameter, state solver.State) (levels []int) {
	for level := 0; level < p.Count() && !p.Fixed; level++ {
		if linear.Fit.Estimate.States[p.First+level] == state && !linear.IsUnused(p, level) {
			levels = append(levels, level)
		}
	}
	return levels
}

func allUnused(linear *wald.Estimator, p *model.Parameter) bool {
	for level := range p.Count() {
		if !linear.IsUnused(p, level) {
			return false
		}
	}
	return !linear.Fit.Model.IsDropped(p)
}
