package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// withFitted resolves an expression in which fitted means something. It returns nil after a fault.
func (b *binder) withFitted(ds *model.Dataset, text diag.Text, fitted *symbolic.Node) *symbolic.Node {
	return b.withFittedAmong(b.datasetNames(ds), ds, text, fitted)
}

func (b *binder) withFittedAmong(
	names dsl.Names,
	ds *model.Dataset,
	text diag.Text,
	fitted *symbolic.Node,
) *symbolic.Node {
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if v, ok := usual(name); name != "fitted" || v.Number != nil {
			return v, ok
		}
		return dsl.Value{Number: fitted}, true
	}
	scope, _ := dsl.NewScope(b.Graph, names, ds.Lets...) // the dataset's own scope has passed the same checks
	return b.number(scope, b.parse(text))
}

// data resolves an expression of columns alone.
func (b *binder) data(ds *model.Dataset, text diag.Text, what, hint string) *symbolic.Node {
	n := b.withFittedAmong(b.dataNames(ds), ds, text, b.FittedVariable())
	b.requireData(n, text, what, hint)
	if n != nil && slices.Contains(symbolic.Vars(n), b.FittedVariable()) {
		b.faults.Add(text.Pos, what+" cannot depend on fitted", hint)
	}
	return n
}

// resolveNoise gives the responses of one dataset their noise.
func (b noiseBinder) resolveNoise(ds *model.Dataset) {
	given := ds.Noise
	before := len(b.faults)
	chosen := given.Kind.Likelihood()
	if chosen.Has(noise.NoResponse) {
		b.resolveLoglik(ds)
	}
	for _, r := range ds.Responses {
		r.Noise = chosen
	}
	if text := given.Weight; text != nil {
		weight := b.data(ds, *text, "a weight",
			"for noise that grows with the model use variance or sigma, which may use fitted")
		for _, r := range ds.Responses {
			r.Weighting = model.Weighting{Node: weight, Text: *text}
		}
	}
	if given.Sigma != nil {
		b.giveSigma(ds, *given.Sigma, ds.Responses...)
	}
	for _, entry := range given.Sigmas {
		b.resolveSigmaEntry(ds, entry)
	}
	if chosen.Has(noise.VarianceFormula) {
		b.resolveVariance(ds)
	}
	if chosen.Has(noise.Decaying) {
		b.resolveDistance(ds)
	}
	if chosen.Support().Domain == noise.Share && len(b.faults) == before {
		b.resolveTrials(ds)
	}
}

// resolveDistance finds the expression along which correlations decay.
func (b noiseBinder) resolveDistance(ds *model.Dataset) {
	const hint = "name the column that holds the time or the position"
	text := *ds.Noise.Argument
	ds.Along = b.data(ds, text, "ar1", hint)
	b.Mentioned[spec.Phi] = true
	if ds.Along != nil && len(symbolic.Vars(ds.Along)) == 0 {
		b.faults.Add(text.Pos, "ar1 names no column", hint+"; to hold the correlation, fix the parameter phi")
	}
}

func (b noiseBinder) resolveLoglik(ds *model.Dataset) {
	text := *ds.Noise.Argument
	r := &model.Response{
		Frame:    ds.Frame,
		Dataset:  ds,
		Name:     "loglik",
		LeftText: text,
		Text:     text,
		Left:     b.Graph.Const(0),
		Formula:  b.number(ds.Scope, b.parse(text)),
	}
	if r.Formula == nil {
		return
	}
	ds.Responses = []*model.Response{r}
	if !slices.ContainsFunc(symbolic.Vars(r.Formula), ds.Frame.Has) {
		b.faults.Add(text.Pos, "loglik uses no column", "write the logarithm of one row's probability or density")
	}
}

func (b noiseBinder) giveSigma(ds *model.Dataset, text diag.Text, responses ...*model.Response) {
	n := b.withFitted(ds, text, b.FittedVariable())
	if n == nil {
		return
	}
	for _, r := range responses {
		r.SigmaOfFitted = n
	}
	if b.IsData(n) && !slices.Contains(symbolic.Vars(n), b.FittedVariable()) {
		b.requireData(n, text, "this sigma", "write fitted for the model's value")
		for _, r := range responses {
			r.Weighting = model.Weighting{Node: n, Text: text, IsSigma: true}
		}
		return
	}
	if noise.FittedSigma.Conflicts(ds.Noise.Kind.Likelihood()) {
		const refusal = "a sigma that depends on parameters or on fitted cannot be used together with "
		b.faults.Add(text.Pos, refusal+string(ds.Noise.Kind), noise.FittedSigma.Remedy())
	}
	if slices.ContainsFunc(symbolic.Walk(n), (*symbolic.Node).IsSeries) {
		b.faults.Add(text.Pos, "sigma cannot use convolve", "write fitted for the model's value")
	}
	for _, r := range responses {
		r.Noise = r.Noise.With(noise.FittedSigma)
		r.Weighting = model.Weighting{Text: text, IsSigma: true}
		r.SigmaFormula = b.Graph.Substitute(n, map[*symbolic.Node]*symbolic.Node{b.FittedVariable(): r.Formula})
	}
}

// resolveSigmaEntry gives a sigma to the responses that an entry names, or else to a predictor.
func (b noiseBinder) resolveSigmaEntry(ds *model.Dataset, entry spec.Definition) {
	column := b.Graph.Var(dsl.Normalize(entry.Name.Value))
	isResponse := false
	isPredictor := false
	for _, r := range ds.Responses {
		isPredictor = isPredictor || ds.Frame.Has(column) && slices.Contains(symbolic.Vars(r.Formula), column)
		if r.Name != entry.Name.Value && !slices.Equal(symbolic.Vars(r.Left), []*symbolic.Node{column}) {
			continue
		}
		isResponse = true
		if r.Weighting.IsSigma {
			b.faults.Add(entry.Name.Pos, "sigma is given twice for "+r.Name, "keep one entry for each response")
		}
		b.giveSigma(ds, entry.Body, r)
	}
	if isPredictor && !isResponse {
		sigma := b.data(ds, entry.Body, "the sigma of a predictor", "make it an expression of columns")
		ds.Uncertain = append(ds.Uncertain, model.UncertainPredictor{Column: column, Sigma: sigma, Entry: entry})
	}
}

func (b noiseBinder) resolveVariance(ds *model.Dataset) {
	text := *ds.Noise.Argument
	n := b.withFitted(ds, text, b.FittedVariable())
	b.requireData(n, text, "variance",
		"to estimate a parameter of the noise, write sigma instead, as in sigma: s*fitted^power")
	if n == nil {
		return
	}
	if !slices.Contains(symbolic.Vars(n), b.FittedVariable()) {
		b.faults.Add(text.Pos, "variance does not use fitted",
			"write it as in variance: fitted^2; for a variance that columns give, use its inverse as the weight")
	}
	for _, r := range ds.Responses {
		r.VarianceFormula = n
	}
}

// resolveTrials makes the trials a factor of the weight, as the observations become shares of them.
func (b noiseBinder) resolveTrials(ds *model.Dataset) {
	g := b.Graph
	given := ds.Noise
	trials := g.Const(1)
	if given.Trials != nil {
		trials = b.data(ds, *given.Trials, "trials", "give a number or an expression of columns")
	}
	if given.Kind.Has(noise.Categories) {
		trials = g.Const(0)
		if len(ds.Responses) < 2 {
			b.faults.Add(given.KindPos, "a multinomial needs a model line for each category",
				"list them all; for one of two outcomes use family: binomial")
		}
		for _, r := range ds.Responses {
			trials = g.Add(trials, r.Left)
		}
	}
	for i := 0; i < len(ds.Responses) && trials != nil; i++ {
		r := ds.Responses[i]
		r.TrialsFormula = trials
		r.Weighting.Node = g.Mul(trials, cmp.Or(r.Weighting.Node, g.Const(1)))
	}
}

func (b noiseBinder) findNoiseParameters() {
	var besides []*symbolic.Node // what is fitted besides the formulas
	for _, r := range b.Responses {
		besides = append(besides, r.FittedFormulas()[1:]...)
		if r.Equations != nil {
			besides = append(besides, r.Equations.Inputs...)
		}
	}
	used := setOf(symbolic.Vars(besides...))
	var inMeans map[*symbolic.Node]bool
	if len(used) > 0 {
		inMeans = setOf(symbolic.Vars(b.Formulas()...))
	}
	for _, p := range b.Parameters {
		p.InNoise = p == b.Phi() || !inMeans[p.Node] && used[p.Node]
	}
	if phi := b.Phi(); phi != nil && slices.Contains(symbolic.Vars(b.Conditioned()...), phi.Node) {
		b.faults.Add(phi.Name.Pos,
			"with ar1, phi is the errors' correlation, which no model, constraint or penalty can use",
			"if it means something else, rename it; to limit the correlation, give phi a min or a max")
	}
}
