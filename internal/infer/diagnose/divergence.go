package diagnose

import (
	"cmp"
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/limit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/jobs/report"
)

// divergenceWarnings warns of the unknowns whose best values lie at infinity, or at 0 on a logarithmic scale.
func divergenceWarnings(
	ctx context.Context, ev *Evidence, all []fit.Divergence,
) (warnings []report.Warning, err error) {
	for _, toZero := range []bool{false, true} {
		own := slices.DeleteFunc(slices.Clone(all), func(d fit.Divergence) bool { return d.ToZero != toZero })
		if len(own) == 0 {
			continue
		}
		unknowns := make([]int, len(own))
		for i, d := range own {
			unknowns[i] = d.Unknown
		}
		names, words := naming.Unknowns(ev.Fit.Model, unknowns)
		var message string
		switch {
		case toZero:
			message = "The best fit lies at 0 for " + words +
				", which transform: log cannot reach." + describeLimit(ev.Fitted) +
				" Use the model that is left in that limit, or set a min."
		case ev.Fit.Model.ParameterAt(unknowns[0]).IsLinear:
			message = "The best fit lies at infinity: the terms of " +
				words + " grow without limit and cancel each other." +
				describeLimit(ev.Fitted) + " Two terms have merged, so remove one, or bound their amplitudes."
		default:
			escape, err := ev.Fit.Follow(ctx, own[0])
			if err != nil {
				return nil, err
			}
			message = "The best fit lies at infinity: it does not worsen with " + words + " growing in size, " +
				"so the values shown are only where the iteration stopped." +
				describeEscape(ev.Fit, escape, unknowns) + describeLimit(ev.Fitted) +
				" The data support a simpler, limiting model: use that, or set a bound."
		}
		warnings = append(warnings, report.Warning{Code: report.Diverging, Parameters: names, Message: message})
	}
	return warnings, nil
}

// describeEscape says what goes along with the unknowns that are named already, and what stays finite.
func describeEscape(f *fit.Fit, escape fit.Escape, named []int) (words string) {
	const mostNamed = 4
	others := func(unknowns []int) string {
		_, list := naming.Unknowns(f.Model, slices.DeleteFunc(slices.Clone(unknowns), func(q int) bool {
			return slices.Contains(named, q)
		}))
		return list
	}
	if growing := others(escape.Growing); growing != "" {
		words += " The same goes for " + growing + "."
	}
	if vanishing := others(escape.Vanishing); vanishing != "" {
		words += " Meanwhile " + vanishing + " falls to 0."
	}
	if len(escape.Unknowns) > 1 && len(escape.Unknowns) <= mostNamed {
		if formulas := combinations(f, escape.Ridge); formulas != nil {
			words += " What stays finite is " + diag.Enumerate(formulas, mostNamed) + "."
		}
	}
	return words
}

// describeLimit names the curve that a model of one predictor has become, if it is a simple one.
func describeLimit(fitted []*fit.Fitted) string {
	const mostPoints = 200
	if len(fitted) != 1 || len(fitted[0].Segments) != 1 || len(fitted[0].RowColumns()) != 1 {
		return ""
	}
	one := fitted[0]
	column := one.RowColumns()[0]
	s := one.Segments[0]
	predictor := one.Frame.Eval(column).Line(s.Line)
	var rows []int
	for i := 0; i < s.Rows.Len(); i += 1 + s.Rows.Len()/mostPoints {
		rows = append(rows, s.Rows.At(i))
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(predictor[a], predictor[b]) })
	var x, y []float64
	for _, row := range slices.CompactFunc(rows, func(a, b int) bool { return predictor[a] == predictor[b] }) {
		x = append(x, predictor[row])
		y = append(y, one.Values[s.Line*one.Frame.Rows+row])
	}
	if name := limit.Name(x, y, column.Name()); name != "" {
		return " In the limit the curve is " + name + "."
	}
	return ""
}
