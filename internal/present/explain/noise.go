package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func (p *page) noise() {
	p.heading("Noise")
	kinds := grouped(p.Responses, p.noiseKeys)
	var rows [][]string
	for _, responses := range kinds {
		text := p.noiseKeys(responses[0])
		if len(kinds) > 1 {
			text += ", for " + describe(responses)
		}
		rows = append(rows, []string{text})
	}
	p.table(rows)
	if p.compiled != nil {
		for _, sentence := range p.compiled.Describe() {
			p.line(sentence)
		}
	}
	if p.Job.Select.IsLasso() {
		p.line("The lasso's estimates have no standard errors.")
	} else {
		p.line(p.Noise.ErrorSource(p.KnownSigma))
	}
}

// noiseKeys gives what the job says of a response's noise.
func (p *page) noiseKeys(r *model.Response) string {
	dataset := slices.IndexFunc(p.Job.Datasets, func(d spec.Dataset) bool {
		return d.Name.Value == r.Frame.Source().Dataset
	})
	given := p.Job.NoiseOf(max(dataset, 0))
	var keys []string
	add := func(key string, value *diag.Text) {
		if value != nil {
			keys = append(keys, key+": "+oneLine(value.Value))
		}
	}
	switch {
	case r.Noise.Has(noise.NoResponse):
		keys = append(keys, "the job's own log-likelihood")
	case given.Argument != nil:
		add(string(given.Kind), given.Argument)
	case given.Kind != spec.Normal:
		keys = append(keys, string(given.Kind))
	}
	add("trials", given.Trials)
	for _, column := range given.Within {
		add("within", &column)
	}
	if given.Scale != nil {
		keys = append(keys, "scale: "+number(given.Scale.Value))
	}
	add("weight", given.Weight)
	if sigma, has := r.GivenSigma(); has {
		add("sigma", &sigma)
	}
	for _, entry := range given.Sigmas {
		if slices.Contains(p.PredictorNames(), entry.Name.Value) {
			add("sigma of "+entry.Name.Value, &entry.Body)
		}
	}
	if keys == nil {
		return "equal weights"
	}
	return strings.Join(keys, "; ")
}

// isProjected reports whether the fit, and not just its pilot, projects a parameter out.
func (p *page) isProjected(q *model.Parameter) bool {
	if q.IsLinear && p.compiled != nil {
		return p.compiled.Mean.Parameters[q.First].Linear
	}
	return q.IsLinear && p.Job.Fit.Separate.Or(true)
}

func (p *page) succession(problem *panels.Problem) error {
	if p.Over == nil {
		return nil
	}
	plan, order, err := problem.Succession()
	if err != nil {
		return err
	}
	var first, common []string
	for _, level := range order[:min(plan.First, len(order))] {
		first = append(first, p.LevelName(p.Over, level))
	}
	for _, q := range plan.Common {
		common = append(common, p.ParameterAt(int(q)).Name.Value)
	}
	p.heading("Successive estimation")
	p.line(fmt.Sprintf("%s of %s, in %s order.", diag.Count(len(order), "level"), p.Over.Columns[0], p.Job.Fit.Order))
	p.line(fmt.Sprintf("First %s; then %d more, one at a time.", diag.Enumerate(first, 8), len(order)-len(first)))
	p.line("Carried from level to level: " + diag.Enumerate(slices.Compact(common), 8) + ".")
	return nil
}
