package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// isStatistic reports whether an expectation may call the name, as in sigma().
func isStatistic(name string) bool {
	for key := range new(report.Statistics).All() {
		if key == name {
			return true
		}
	}
	return false
}

// reading stands for stderr(x) or for a statistic. It reports whether the function is one of those.
func (b derivedBinder) reading(function string, args []*symbolic.Node) (*symbolic.Node, bool, error) {
	refuse := func(message, hint string) (*symbolic.Node, bool, error) {
		return nil, true, diag.New(diag.Pos{}, message, hint)
	}
	r := &model.Reading{Statistic: function, Variable: b.Graph.Var(function + "()")}
	switch {
	case function == "stderr" && len(args) == 1:
		isReading := func(v *symbolic.Node) bool { return b.ReadingOf(v) != nil }
		if slices.ContainsFunc(symbolic.Vars(b.Inlined(args[0])), isReading) {
			return refuse("a statistic or a standard error has no standard error", "write stderr(NAME)")
		}
		r = &model.Reading{
			Of:       &model.Derived{Node: args[0]},
			Variable: b.Graph.Var(fmt.Sprintf("stderr(%s) %d", args[0], len(b.Readings))),
		}
	case function == "stderr":
		return refuse("stderr takes one argument", "write stderr(NAME)")
	case !isStatistic(function):
		return nil, false, nil
	case len(args) > 0:
		return refuse(function+" takes no arguments", "write "+function+"()")
	case (function == "chi2" || function == "chi2_p") && !b.KnownSigma:
		return refuse("there is no "+function+" without noise.sigma", "use rss() or sigma()")
	case function == "deviance" && !b.Noise.Has(noise.MeanVariance),
		function == "dispersion" && !b.Noise.Has(noise.Dispersed),
		function == "determinant" && !b.Noise.Has(noise.Covarying):
		return refuse("this noise model has no "+function, "use objective() or sigma()")
	}
	b.Readings = append(b.Readings, r)
	return r.Variable, true, nil
}

func (b derivedBinder) resolveExpectations(derived map[string]*symbolic.Node) {
	if b.Job.Expect == nil {
		return
	}
	scope := b.levelScopeWith(derived, func(names *dsl.Names) {
		hint := names.Hint
		names.Function = b.reading
		names.Hint = func(name string) string {
			if isStatistic(name) {
				return "a statistic is written as a function: " + name + "()"
			}
			return hint(name)
		}
	})
	for _, text := range b.Job.Expect {
		aggregates := len(b.Aggregates)
		readings := len(b.Readings)
		n := b.number(scope, b.parse(text))
		if n == nil {
			continue
		}
		if !model.IsCondition(n) {
			b.faults.Add(text.Pos, "an expectation must be a condition",
				"compare it with something, as in abs(k - 0.5) < 3*stderr(k)")
		}
		for _, a := range b.Aggregates[aggregates:] {
			a.Of.Name = text
		}
		for _, r := range b.Readings[readings:] {
			if r.Of != nil {
				r.Of.Name = text
			}
		}
		b.Expectations = append(b.Expectations, &model.Derived{Name: text, Node: n})
	}
}
