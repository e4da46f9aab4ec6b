package explain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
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
	if p.Noise == noise.AR1 {
		p.line(fmt.Sprintf("Errors are correlated as phi to the power of their distance, in %d series.", len(p.compiled.Series)))
	}
	if cost := p.cost(); cost != "" {
		p.line("The fit minimises " + cost + ".")
	}
	p.line(p.errorSource())
}

// noiseKeys gives what the job says of a response's noise.
func (p *page) noiseKeys(r *bind.Response) string {
	dataset := slices.IndexFunc(p.Job.Datasets, func(d spec.Dataset) bool { return d.Name.Value == r.Frame.Source().Dataset })
	given := p.Job.NoiseOf(max(dataset, 0))
	var keys []string
	add := func(key string, value *diag.Text) {
		if value != nil {
			keys = append(keys, key+": "+oneLine(value.Value))
		}
	}
	switch {
	case given.Kind == spec.Loglik:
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

// cost says what is minimised, or gives "" for the plain sum of squares.
func (p *page) cost() string {
	switch p.Noise {
	case noise.Normal:
	case noise.Poisson, noise.Gamma, noise.Binomial, noise.Multinomial:
		return "the deviance, by Fisher scoring"
	case noise.Quasi:
		return "the quasi-deviance, by Fisher scoring"
	case noise.Absolute:
		return "the sum of the absolute residuals"
	case noise.Huber, noise.Cauchy:
		if p.compiled.Scale == 0 {
			return "the loss, at a scale that follows from the median size of the residuals"
		}
		return "the loss at that scale"
	case noise.FittedSigma, noise.AR1:
		return "-2 times the full normal log-likelihood"
	case noise.Covariance:
		return "the sum of squares of the residuals, whitened by that matrix"
	case noise.Separate:
		return "the sum of n*log(RSS) over " + count(len(p.compiled.Responses), "response")
	case noise.Correlated:
		return "the determinant of the residuals' cross products, for " + count(len(p.compiled.Responses), "response")
	case noise.Displaced:
		return "χ² of responses and predictors, whose true values are further unknowns"
	case noise.Likelihood:
		return "-2 times its sum over the rows"
	case noise.Random:
		if p.Job.Fit.Criterion == spec.REML {
			return "-2 times the restricted log-likelihood (REML), with the random effects integrated out"
		}
		return "-2 times the log-likelihood (ML), with the random effects integrated out"
	case noise.Diffusion:
		return "-2 times the log-likelihood from a Kalman filter; the fitted values are smoothed"
	}
	return ""
}

// errorSource says what sets the standard errors.
func (p *page) errorSource() string {
	switch kind := p.Noise; {
	case p.Job.Select.IsLasso():
		return "The lasso's estimates have no standard errors."
	case kind == noise.Random:
		return "A standard deviation is estimated for each random effect, and the standard errors allow for the variation between levels."
	case kind == noise.Diffusion:
		return "Standard errors come from the information in the filter's innovations."
	case kind == noise.Likelihood:
		return "Standard errors come from the observed information."
	case kind == noise.Gamma, kind == noise.Quasi:
		return "Standard errors come from the expected information, scaled by Pearson's dispersion."
	case kind.IsFamily(), kind == noise.FittedSigma:
		return "Standard errors come from the expected information, and are not scaled by the residuals."
	case kind == noise.Absolute:
		return "Standard errors come from the density of the residuals at their median."
	case kind.IsLoss():
		return "Standard errors come from the residuals, by Huber's formula."
	case kind == noise.Separate:
		return "A variance is estimated for each response; together they set the standard errors."
	case kind == noise.Correlated:
		return "The responses' covariance is estimated, and standard errors come from the criterion's Hessian."
	case p.KnownSigma:
		return "The standard deviations are taken as known: standard errors are not scaled by the residuals."
	}
	return "One variance is estimated from the residuals, and scales the standard errors."
}

// isProjected reports whether the fit, and not just its pilot, projects a parameter out.
func (p *page) isProjected(q *bind.Parameter) bool {
	if q.IsLinear && p.compiled != nil {
		return p.compiled.Mean.Parameters[q.First].Linear
	}
	return q.IsLinear && p.Job.Fit.Separate.Or(true)
}

func (p *page) succession(problem *bind.Problem) error {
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
	p.line(fmt.Sprintf("%s of %s, in %s order.", count(len(order), "level"), p.Over.Columns[0], p.Job.Fit.Order))
	p.line(fmt.Sprintf("First %s; then %d more, one at a time.", diag.Enumerate(first, 8), len(order)-len(first)))
	p.line("Carried from level to level: " + diag.Enumerate(slices.Compact(common), 8) + ".")
	return nil
}
