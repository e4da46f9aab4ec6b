package outcome

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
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
			names = append(names, p.Name.Value)
			phrases = append(phrases, p.Name.Value+o.atLevels(p, levels))
		}
	}
	return names, diag.Enumerate(phrases, 12)
}

// undetermined warns of the parameters that the data do not pin down.
func (o *Outcome) undetermined(ctx context.Context) ([]report.Warning, error) {
	diverging, err := o.fit.Diverging(ctx)
	if err != nil {
		return nil, err
	}
	diverging = slices.DeleteFunc(diverging, func(d fit.Divergence) bool { return o.isAnchor(d.Unknown) })
	warnings, err := o.diverging(ctx, diverging)
	if err != nil {
		return nil, err
	}
	warnings = append(o.arithmetic(len(diverging) > 0), warnings...)
	if o.fit.Minimum.Beyond != nil {
		return warnings, nil // the derivatives at a wall have lost their digits, as its warning says
	}
	var redundant []int
	for _, p := range o.fit.Model.Parameters {
		warnings = append(warnings, o.inert(p, diverging)...)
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
	return o.withCollapse(warnings), err
}

// inert warns of a parameter that has no effect on the fit, at some level or at all.
func (o *Outcome) inert(p *bind.Parameter, diverging []fit.Divergence) []report.Warning {
	levels := o.levelsIn(p, solver.Inert)
	switch {
	case levels == nil && !o.allUnused(p):
		return nil
	case p == o.fit.Model.Phi() && levels != nil:
		return []report.Warning{o.uncorrelated()}
	}
	advice := "Start it where it matters, fix it or remove it."
	switch {
	case o.fit.IsThreshold(p):
		advice = "It is a threshold, which the data place only between two observations; " +
			"for an error, smooth the step with logistic()."
	case slices.ContainsFunc(diverging, func(d fit.Divergence) bool { return o.fit.Model.ParameterAt(d.Unknown) == p }):
		advice = "It has run off too far to matter."
	case p.IsLinear:
		advice = "What multiplies it is 0 in every row: fix it or remove it."
	}
	return []report.Warning{{Code: report.NotIdentifiable, Parameters: []string{p.Name.Value}, Message: fmt.Sprintf(
		"Small changes in %s have no effect on the fit%s, so it has no standard error. %s",
		p.Name.Value, cmp.Or(o.atLevels(p, levels), " here"), advice)}}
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
	c := &o.Report.Correlation
	tied := o.ties()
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
		others = fmt.Sprintf(", one of %d such pairs among %s", len(pairs), diag.Enumerate(names, 12))
	}
	digits := min(2-int(math.Log10(max(1-math.Abs(worst.r), 1e-10))), 10)
	return []report.Warning{{Code: report.HighCorrelation, Parameters: names, Message: fmt.Sprintf(
		"%s and %s are almost perfectly correlated (%.*f)%s. "+
			"Their errors allow for that, but do not round them or use them apart. "+
			"To part them, measure over a wider range, use fewer parameters or, "+
			"if a column lies far from 0, subtract its middle value in the model.",
		worst.a, worst.b, digits, worst.r, others)}}
}
