package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// checkNoise sees that the noise of all responses makes one model, and finds its likelihood.
func (m *Model) checkNoise() {
	for _, ds := range m.datasets {
		for _, entry := range ds.noise.Sigmas {
			m.checkSigmaUsed(ds, entry)
		}
		m.checkUncertain(ds)
	}
	if len(m.faults) > 0 {
		return
	}
	first := m.Responses[max(0, slices.IndexFunc(m.Responses, func(r *Response) bool { return !r.Noise.IsPlain() }))]
	m.Noise = first.Noise
	for _, r := range m.Responses {
		isKnown := r.Noise.IsPlain() && r.noise.isSigma
		switch {
		case r.Noise == m.Noise && r.dataset.noise.Scale.Or(0) == first.dataset.noise.Scale.Or(0):
		case m.Noise.Has(noise.Counts) && (isKnown || r.Noise.Has(noise.Counts)):
		case isKnown && m.Noise.Has(noise.SigmaFormula):
			r.Noise = m.Noise
			r.spread = r.noise.node
		case r.Noise.IsPlain() && m.Noise.Has(noise.LatentPredictors):
			r.Noise = m.Noise
		case r.Noise.IsPlain() && m.Noise.Has(noise.SigmaFormula): // refused below
		default:
			m.faults.Add(cmp.Or(first.dataset.noise.KindPos, first.noise.text.Pos),
				"the noise of "+first.Describe()+" is of another kind than that of "+r.Describe(),
				"a dataset's own noise replaces the job's, so repeat the kind there; "+
					"only poisson, binomial, multinomial and known sigma can be mixed")
			return
		}
	}
	if !m.Noise.Has(noise.Counts) {
		m.refuseMixedScales()
	}
	if m.Noise.Has(noise.Covarying) && len(m.datasets) > 1 {
		for _, ds := range m.datasets {
			if len(ds.responses) == 1 && ds.frame.Source().Matrix == nil {
				m.faults.Add(ds.noise.KindPos,
					"the dataset "+ds.name+" has one response, and responses are correlated only within a dataset",
					"put responses that were measured together in one table, or use responses: separate")
			}
		}
	}
}

func (m *Model) checkSigmaUsed(ds *dataset, entry spec.Definition) {
	var names []string
	for _, r := range m.Responses {
		isEntry := func(u uncertain) bool { return u.entry.Body.Pos == entry.Body.Pos }
		if r.noise.text.Pos == entry.Body.Pos || slices.ContainsFunc(r.dataset.uncertain, isEntry) {
			return
		}
		if r.dataset == ds {
			names = append(names, r.Name)
		}
	}
	m.faults.Add(entry.Name.Pos, entry.Name.Value+" is not a response, nor a column that the model uses",
		diag.Suggest(entry.Name.Value, "responses", names))
}

// checkUncertain refuses what errors in the predictors cannot be combined with.
func (m *Model) checkUncertain(ds *dataset) {
	for _, u := range ds.uncertain {
		refuse := func(why, hint string) {
			m.faults.Add(u.entry.Name.Pos, "the predictor "+u.entry.Name.Value+" cannot have a sigma "+why, hint)
		}
		const remove = "give sigma for the responses only"
		switch {
		case noise.ErrorsInVariables.Conflicts(ds.noise.Kind.Likelihood()):
			refuse("together with "+string(ds.noise.Kind), noise.ErrorsInVariables.Remedy())
		case slices.ContainsFunc(ds.responses, func(r *Response) bool { return !r.noise.isSigma }):
			refuse("unless every response has one", "add an entry for each response")
		case slices.ContainsFunc(ds.responses, func(r *Response) bool { return r.spread != nil }):
			refuse("beside one that depends on parameters or on fitted", "make each sigma an expression of columns")
		case ds.frame.Source().Matrix != nil:
			refuse("as the axis of a matrix", remove)
		case ds.frame.IsText(u.column):
			refuse("as it holds text", remove)
		case ds.kinetics != nil && slices.Contains(ds.kinetics.steady, u.column):
			refuse("as the scheme's rates depend on it", remove)
		case slices.ContainsFunc(ds.responses, (*Response).convolves):
			refuse("in a model that convolves", remove)
		}
		for _, r := range ds.responses {
			r.Noise = r.Noise.With(noise.ErrorsInVariables)
		}
	}
}

func (r *Response) convolves() bool {
	return slices.ContainsFunc(symbolic.Walk(r.Formula), isSeriesCall)
}

// refuseMixedScales refuses known standard deviations beside unknown ones.
func (m *Model) refuseMixedScales() {
	known := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.noise.isSigma })
	m.KnownSigma = known >= 0 && !m.Noise.Has(noise.Robust)
	for _, r := range m.Responses {
		if known >= 0 && !r.noise.isSigma {
			m.faults.Add(m.Responses[known].noise.text.Pos,
				"sigma is given here, but not for "+r.Describe(),
				"give sigma for every response and dataset, or use weight for relative errors")
		}
	}
}
