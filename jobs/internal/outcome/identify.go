package outcome

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// unknownName writes an unknown as k, or as k[treated].
func (o *Outcome) unknownName(unknown int) string {
	p := o.fit.Model.ParameterAt(unknown)
	if p.Grouping == nil {
		return p.Name.Value
	}
	return p.Name.Value + "[" + o.fit.Model.LevelName(p.Grouping, unknown-p.First) + "]"
}

// isAnchor reports whether an unknown is one that multiple shooting added, which no message names.
func (o *Outcome) isAnchor(unknown int) bool {
	return unknown >= len(o.fit.Estimate.Values)-o.fit.Model.Anchors()
}

// describeAll returns the parameters of some unknowns, and words for the unknowns.
func (o *Outcome) describeAll(unknowns []int) (names []string, words string) {
	var phrases []string
	for _, p := range o.fit.Model.Parameters {
		var levels []int
		for _, q := range unknowns {
			if !p.Fixed && q >= p.First && q < p.First+p.Count() {
				levels = append(levels, q-p.First)
			}
		}
		if levels != nil {
			names, phrases = append(names, p.Name.Value), append(phrases, p.Name.Value+o.atLevels(p, levels))
		}
	}
	return names, diag.Enumerate(phrases, 12)
}

// undetermined warns of the parameters that the data do not pin down.
func (o *Outcome) undetermined(ctx context.Context) (warnings []report.Warning, err error) {
	diverging, err := o.fit.Diverging(ctx)
	if err != nil {
		return nil, err
	}
	diverging = slices.DeleteFunc(diverging, func(d fit.Divergence) bool { return o.isAnchor(d.Unknown) })
	warnings = o.diverging(diverging)
	var redundant []int
	for _, p := range o.fit.Model.Parameters {
		if levels := o.levelsIn(p, solver.Inert); p == o.fit.Model.Phi() && levels != nil {
			warnings = append(warnings, o.uncorrelated())
		} else if levels != nil || o.allUnused(p) {
			warnings = append(warnings, report.Warning{Code: report.NotIdentifiable, Parameters: []string{p.Name.Value}, Message: fmt.Sprintf(
				"Small changes in %s have no effect on the fit%s, so it has no standard error. "+
					"If it is a threshold, smooth the step with logistic(); otherwise start it where it matters, fix it or remove it.",
				p.Name.Value, cmp.Or(o.atLevels(p, levels), " here"))})
		}
		for _, level := range o.levelsIn(p, solver.Redundant) {
			redundant = append(redundant, p.First+level)
		}
	}
	ridges, err := o.fit.Ridges(ctx, redundant)
	for _, ridge := range ridges {
		warnings = append(warnings, o.notIdentifiable(ridge))
	}
	if len(diverging) == 0 {
		warnings = append(warnings, o.highCorrelation()...)
	}
	return warnings, err
}

func (o *Outcome) diverging(all []fit.Divergence) (warnings []report.Warning) {
	for _, toZero := range []bool{false, true} {
		var unknowns []int
		for _, d := range all {
			if d.ToZero == toZero {
				unknowns = append(unknowns, d.Unknown)
			}
		}
		if unknowns == nil {
			continue
		}
		names, words := o.describeAll(unknowns)
		message := "The best fit lies at infinity: it does not worsen with " + words + " growing in size, so the values shown are only where the iteration stopped. " +
			"The data support a simpler, limiting model: use that, or set a bound."
		switch {
		case toZero:
			message = "The best fit lies at 0 for " + words + ", which transform: log cannot reach. Use min: 0 in its place, or drop the term."
		case o.fit.Model.ParameterAt(unknowns[0]).IsLinear:
			message = "The best fit lies at infinity: the terms of " + words + " grow without limit and cancel each other. " +
				"Two terms have merged, so remove one, or bound their amplitudes."
		}
		warnings = append(warnings, report.Warning{Code: report.Diverging, Parameters: names, Message: message})
	}
	return warnings
}

func (o *Outcome) notIdentifiable(ridge fit.Ridge) report.Warning {
	names, words := o.describeAll(ridge.Unknowns)
	message := words + " can change together without changing the fit, so the values shown are one choice among many."
	if len(ridge.Unknowns) == 1 {
		message = words + " can change without changing the fit, so the value shown is one choice among many."
	}
	const mostNamed = 6
	if len(ridge.Unknowns) <= mostNamed && ridge.Points != nil {
		if combinations := o.combinations(ridge); combinations != nil {
			message += " The data determine only " + diag.Enumerate(combinations, mostNamed) + "."
		} else {
			message += " For example, " + o.describePoint(ridge.Unknowns, ridge.Points[0]) + " fit as well."
		}
	}
	advice := " Fix one of them, or simplify the model."
	if !slices.ContainsFunc(ridge.Unknowns, func(q int) bool { return !o.fit.Model.ParameterAt(q).IsLinear }) {
		advice = " Fix or remove one of them or, if a column lies far from 0, subtract its middle value in the model."
	}
	return report.Warning{Code: report.NotIdentifiable, Parameters: names, Message: message + advice}
}

func (o *Outcome) describePoint(unknowns []int, values []float64) string {
	parts := make([]string, len(unknowns))
	for i, q := range unknowns {
		// Enough digits to show how it differs from the estimate.
		digits := 4
		if change := math.Abs(values[q] - o.fit.Estimate.Values[q]); change > 0 && values[q] != 0 {
			digits = min(max(digits, 2+int(math.Log10(math.Abs(values[q])/change))), 12)
		}
		parts[i] = o.unknownName(q) + " = " + strconv.FormatFloat(values[q], 'g', digits, 64)
	}
	return diag.Enumerate(parts, 8)
}

func (o *Outcome) highCorrelation() []report.Warning {
	const high = 0.999
	type pair struct {
		a, b string
		r    float64
	}
	c, tied := &o.Report.Correlation, o.ties()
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
	worst, others := slices.MaxFunc(pairs, func(a, b pair) int { return cmp.Compare(math.Abs(a.r), math.Abs(b.r)) }), ""
	if len(pairs) > 1 {
		others = fmt.Sprintf(", one of %d such pairs among %s", len(pairs), diag.Enumerate(names, 12))
	}
	digits := min(2-int(math.Log10(max(1-math.Abs(worst.r), 1e-10))), 10)
	return []report.Warning{{Code: report.HighCorrelation, Parameters: names, Message: fmt.Sprintf(
		"%s and %s are almost perfectly correlated (%.*f)%s. Their errors allow for that, but do not round them or use them apart. "+
			"To part them, measure over a wider range, use fewer parameters or, if a column lies far from 0, subtract its middle value in the model.",
		worst.a, worst.b, digits, worst.r, others)}}
}

// differing returns the nonlinear unknowns in which another solution is not the fit.
func (o *Outcome) differing(other *solver.Estimate) (unknowns []int) {
	best := o.fit.Estimate
	for q, v := range o.fit.Aligned(other) {
		hasMinima := !o.isAnchor(q) && (!o.fit.Model.ParameterAt(q).IsLinear || o.fit.Model.PredictorNames() != nil)
		if hasMinima && v != best.Values[q] && !(math.Abs(v-best.Values[q]) < 0.1*o.scale*best.Errors[q]) {
			unknowns = append(unknowns, q)
		}
	}
	return unknowns
}

// leftStarts tells of the minimum to which the job's starts led, if another is reported.
func (o *Outcome) leftStarts() []report.Warning {
	left := o.fit.Left
	if left == nil {
		return nil
	}
	differing := o.differing(left.Estimate)
	if differing == nil {
		return nil
	}
	// Spectra would crowd out the values by which a minimum is recognised.
	if own := slices.DeleteFunc(slices.Clone(differing), func(q int) bool { return o.fit.Model.ParameterAt(q).IsBent() }); len(own) > 0 {
		differing = own
	}
	code, verdict := report.LeftStarts, "The search found a better one elsewhere, which is reported"
	if o.fit.LeftIsRival {
		code, verdict = report.MultipleMinima, "The search found a slightly better one elsewhere, which is reported, but the data cannot rule out either"
	}
	squares := fmt.Sprintf("an RSS of %.6g against %.6g", left.Squares(), o.fit.Squares())
	if o.fit.Model.Job.Penalties != nil {
		squares += fmt.Sprintf(" (with the penalties, %.6g against %.6g)", left.Estimate.RSS, o.fit.Estimate.RSS)
	}
	names, _ := o.describeAll(differing)
	return []report.Warning{{Code: code, Parameters: names, Message: fmt.Sprintf(
		"The starts lead to another minimum, with %s, and %s. %s; it may meet the constraints or penalties by giving the parameters other roles. "+
			"To keep the first, set fit: {starts: 1}, or exclude the other with bounds or constraints.",
		o.describePoint(differing, left.Estimate.Values), squares, verdict)}}
}

func (o *Outcome) multipleMinima() []report.Warning {
	if len(o.fit.Rivals) == 0 {
		return nil
	}
	best, rival := o.fit.Estimate, o.fit.Rivals[0].Estimate
	differing := o.differing(rival)
	if differing == nil {
		return nil
	}
	criterion := "an RSS"
	if o.fit.Noise != nil {
		criterion = "a criterion"
	}
	names, _ := o.describeAll(differing)
	return []report.Warning{{Code: report.MultipleMinima, Parameters: names, Message: fmt.Sprintf(
		"The search found %s that the data cannot rule out. One has %s, and %s of %.6g against %.6g. "+
			"The errors describe the reported minimum only: exclude the others with bounds, or add data.",
		plural(len(o.fit.Rivals), "other minimum", "other minima"), o.describePoint(differing, o.fit.Aligned(rival)), criterion, rival.RSS, best.RSS)}}
}

func (o *Outcome) searchAdvice() string {
	if !slices.ContainsFunc(o.Report.Parameters, func(q report.Quantity) bool { return q.Role == report.Nonlinear }) {
		return ""
	}
	return fmt.Sprintf(" To rule out a false minimum, try fit: {starts: %d}.", max(50, 10*o.fit.Starts))
}
