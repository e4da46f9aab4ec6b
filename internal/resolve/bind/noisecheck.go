package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// checkNoise sees that the noise of all responses makes one model, and finds its likelihood.
func (b noiseBinder) checkNoise() {
	for _, ds := range b.Datasets {
		for _, entry := range ds.Noise.Sigmas {
			b.checkSigmaUsed(ds, entry)
		}
		b.checkUncertain(ds)
	}
	if len(b.faults) > 0 {
		return
	}
	first := b.Responses[max(0, slices.IndexFunc(b.Responses, func(r *model.Response) bool { return !r.Noise.IsPlain() }))]
	b.Noise = first.Noise
	for _, r := range b.Responses {
		isKnown := r.Noise.IsPlain() && r.Weighting.IsSigma
		switch {
		case r.Noise == b.Noise && r.Dataset.Noise.Scale.Or(0) == first.Dataset.Noise.Scale.Or(0):
		case b.Noise.Has(noise.Counts) && (isKnown || r.Noise.Has(noise.Counts)):
		case isKnown && b.Noise.Has(noise.SigmaFormula):
			r.Noise = b.Noise
			r.SigmaFormula = r.Weighting.Node
		case r.Noise.IsPlain() && b.Noise.Has(noise.LatentPredictors):
			r.Noise = b.Noise
		case r.Noise.IsPlain() && b.Noise.Has(noise.SigmaFormula): // refused below
		default:
			b.faults.Add(cmp.Or(first.Dataset.Noise.KindPos, first.Weighting.Text.Pos),
				"the noise of "+first.Describe()+" is of another kind than that of "+r.Describe(),
				"a dataset's own noise replaces the job's, so repeat the kind there; "+
					"only poisson, binomial, multinomial and known sigma can be mixed")
			return
		}
	}
	if !b.Noise.Has(noise.Counts) {
		b.refuseMixedScales()
	}
	if b.Noise.Has(noise.Covarying) && len(b.Datasets) > 1 {
		for _, ds := range b.Datasets {
			if len(ds.Responses) == 1 && ds.Frame.Source().Matrix == nil {
				b.faults.Add(ds.Noise.KindPos,
					"the dataset "+ds.Name+" has one response, and responses are correlated only within a dataset",
					"put responses that were measured together in one table, or use responses: separate")
			}
		}
	}
}

func (b noiseBinder) checkSigmaUsed(ds *model.Dataset, entry spec.Definition) {
	var names []string
	for _, r := range b.Responses {
		isEntry := func(u model.UncertainPredictor) bool { return u.Entry.Body.Pos == entry.Body.Pos }
		if r.Weighting.Text.Pos == entry.Body.Pos || slices.ContainsFunc(r.Dataset.Uncertain, isEntry) {
			return
		}
		if r.Dataset == ds {
			names = append(names, r.Name)
		}
	}
	b.faults.Add(entry.Name.Pos, entry.Name.Value+" is not a response, nor a column that the model uses",
		diag.Suggest(entry.Name.Value, "responses", names))
}

// checkUncertain refuses what errors in the predictors cannot be combined with.
func (b noiseBinder) checkUncertain(ds *model.Dataset) {
	for _, u := range ds.Uncertain {
		refuse := func(why, hint string) {
			b.faults.Add(u.Entry.Name.Pos, "the predictor "+u.Entry.Name.Value+" cannot have a sigma "+why, hint)
		}
		const remove = "give sigma for the responses only"
		switch {
		case noise.ErrorsInVariables.Conflicts(ds.Noise.Kind.Likelihood()):
			refuse("together with "+string(ds.Noise.Kind), noise.ErrorsInVariables.Remedy())
		case slices.ContainsFunc(ds.Responses, func(r *model.Response) bool { return !r.Weighting.IsSigma }):
			refuse("unless every response has one", "add an entry for each response")
		case slices.ContainsFunc(ds.Responses, func(r *model.Response) bool { return r.SigmaFormula != nil }):
			refuse("beside one that depends on parameters or on fitted", "make each sigma an expression of columns")
		case ds.Frame.Source().Matrix != nil:
			refuse("as the axis of a matrix", remove)
		case ds.Frame.IsText(u.Column):
			refuse("as it holds text", remove)
		case ds.Kinetics != nil && slices.Contains(ds.Kinetics.Steady, u.Column):
			refuse("as the scheme's rates depend on it", remove)
		case slices.ContainsFunc(ds.Responses, (*model.Response).Convolves):
			refuse("in a model that convolves", remove)
		}
		for _, r := range ds.Responses {
			r.Noise = r.Noise.With(noise.ErrorsInVariables)
		}
	}
}

// refuseMixedScales refuses known standard deviations beside unknown ones.
func (b noiseBinder) refuseMixedScales() {
	known := slices.IndexFunc(b.Responses, func(r *model.Response) bool { return r.Weighting.IsSigma })
	b.KnownSigma = known >= 0 && !b.Noise.Has(noise.Robust)
	for _, r := range b.Responses {
		if known >= 0 && !r.Weighting.IsSigma {
			b.faults.Add(b.Responses[known].Weighting.Text.Pos,
				"sigma is given here, but not for "+r.Describe(),
				"give sigma for every response and dataset, or use weight for relative errors")
		}
	}
}
