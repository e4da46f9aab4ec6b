package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// uncertain is a predictor that is measured with errors.
type uncertain struct {
	column, sigma *symbolic.Node
	entry         spec.Definition
}

// fittedVariable stands for the model's value in an expression of the noise.
func (m *Model) fittedVariable() *symbolic.Node { return m.Graph.Var("fitted value") }

// withFitted resolves an expression in which fitted means something. It returns nil after a fault.
func (m *Model) withFitted(ds *dataset, text diag.Text, fitted *symbolic.Node) *symbolic.Node {
	return m.withFittedAmong(m.datasetNames(ds), ds, text, fitted)
}

func (m *Model) withFittedAmong(names dsl.Names, ds *dataset, text diag.Text, fitted *symbolic.Node) *symbolic.Node {
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if v, ok := usual(name); name != "fitted" || v.Number != nil {
			return v, ok
		}
		return dsl.Value{Number: fitted}, true
	}
	scope, _ := dsl.NewScope(m.Graph, names, ds.lets...) // the dataset's own scope has passed the same checks
	return m.number(scope, m.parse(text))
}

// data resolves an expression of columns alone.
func (m *Model) data(ds *dataset, text diag.Text, what, hint string) *symbolic.Node {
	n := m.withFittedAmong(m.dataNames(ds), ds, text, m.fittedVariable())
	m.requireData(n, text, what, hint)
	if n != nil && slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.faults.Add(text.Pos, what+" cannot depend on fitted", hint)
	}
	return n
}

// resolveNoise gives the responses of one dataset their noise.
func (m *Model) resolveNoise(ds *dataset) {
	given := ds.noise
	before := len(m.faults)
	chosen := given.Kind.Likelihood()
	if chosen.Has(noise.NoResponse) {
		m.resolveLoglik(ds)
	}
	for _, r := range ds.responses {
		r.Noise = chosen
	}
	if text := given.Weight; text != nil {
		weight := m.data(ds, *text, "a weight",
			"for noise that grows with the model use variance or sigma, which may use fitted")
		for _, r := range ds.responses {
			r.noise = weighting{node: weight, text: *text}
		}
	}
	if given.Sigma != nil {
		m.giveSigma(ds, *given.Sigma, ds.responses...)
	}
	for _, entry := range given.Sigmas {
		m.resolveSigmaEntry(ds, entry)
	}
	if chosen.Has(noise.VarianceFormula) {
		m.resolveVariance(ds)
	}
	if chosen.Has(noise.Decaying) {
		m.resolveDistance(ds)
	}
	if chosen.Support().Domain == noise.Share && len(m.faults) == before {
		m.resolveTrials(ds)
	}
}

// resolveDistance finds the expression along which correlations decay.
func (m *Model) resolveDistance(ds *dataset) {
	const hint = "name the column that holds the time or the position"
	text := *ds.noise.Argument
	ds.along = m.data(ds, text, "ar1", hint)
	m.named[spec.Phi] = true
	if ds.along != nil && len(symbolic.Vars(ds.along)) == 0 {
		m.faults.Add(text.Pos, "ar1 names no column", hint+"; to hold the correlation, fix the parameter phi")
	}
}

func (m *Model) resolveLoglik(ds *dataset) {
	text := *ds.noise.Argument
	r := &Response{
		Frame:    ds.frame,
		dataset:  ds,
		Name:     "loglik",
		leftText: text,
		Text:     text,
		Left:     m.Graph.Const(0),
		Formula:  m.number(ds.scope, m.parse(text)),
	}
	if r.Formula == nil {
		return
	}
	ds.responses = []*Response{r}
	if !slices.ContainsFunc(symbolic.Vars(r.Formula), ds.frame.Has) {
		m.faults.Add(text.Pos, "loglik uses no column", "write the logarithm of one row's probability or density")
	}
}

func (m *Model) giveSigma(ds *dataset, text diag.Text, responses ...*Response) {
	n := m.withFitted(ds, text, m.fittedVariable())
	if n == nil {
		return
	}
	if m.isData(n) && !slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.requireData(n, text, "this sigma", "write fitted for the model's value")
		for _, r := range responses {
			r.noise = weighting{node: n, text: text, isSigma: true}
		}
		return
	}
	if noise.FittedSigma.Conflicts(ds.noise.Kind.Likelihood()) {
		const refusal = "a sigma that depends on parameters or on fitted cannot be used together with "
		m.faults.Add(text.Pos, refusal+string(ds.noise.Kind), noise.FittedSigma.Remedy())
	}
	if slices.ContainsFunc(symbolic.Walk(n), isSeriesCall) {
		m.faults.Add(text.Pos, "sigma cannot use convolve", "write fitted for the model's value")
	}
	for _, r := range responses {
		r.Noise = r.Noise.With(noise.FittedSigma)
		r.noise = weighting{text: text, isSigma: true}
		r.spread = m.Graph.Substitute(n, map[*symbolic.Node]*symbolic.Node{m.fittedVariable(): r.Formula})
	}
}

// resolveSigmaEntry gives a sigma to the responses that an entry names, or else to a predictor.
func (m *Model) resolveSigmaEntry(ds *dataset, entry spec.Definition) {
	column := m.Graph.Var(dsl.Normalize(entry.Name.Value))
	isResponse := false
	isPredictor := false
	for _, r := range ds.responses {
		isPredictor = isPredictor || ds.frame.Has(column) && slices.Contains(symbolic.Vars(r.Formula), column)
		if r.Name != entry.Name.Value && !slices.Equal(symbolic.Vars(r.Left), []*symbolic.Node{column}) {
			continue
		}
		isResponse = true
		if r.noise.isSigma {
			m.faults.Add(entry.Name.Pos, "sigma is given twice for "+r.Name, "keep one entry for each response")
		}
		m.giveSigma(ds, entry.Body, r)
	}
	if isPredictor && !isResponse {
		sigma := m.data(ds, entry.Body, "the sigma of a predictor", "make it an expression of columns")
		ds.uncertain = append(ds.uncertain, uncertain{column, sigma, entry})
	}
}

func (m *Model) resolveVariance(ds *dataset) {
	text := *ds.noise.Argument
	n := m.withFitted(ds, text, m.fittedVariable())
	m.requireData(n, text, "variance",
		"to estimate a parameter of the noise, write sigma instead, as in sigma: s*fitted^power")
	if n == nil {
		return
	}
	if !slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.faults.Add(text.Pos, "variance does not use fitted",
			"write it as in variance: fitted^2; for a variance that columns give, use its inverse as the weight")
	}
	for _, r := range ds.responses {
		r.variance = n
	}
}

// resolveTrials makes the trials a factor of the weight, as the observations become shares of them.
func (m *Model) resolveTrials(ds *dataset) {
	g := m.Graph
	given := ds.noise
	trials := g.Const(1)
	if given.Trials != nil {
		trials = m.data(ds, *given.Trials, "trials", "give a number or an expression of columns")
	}
	if given.Kind.Has(noise.Categories) {
		trials = g.Const(0)
		if len(ds.responses) < 2 {
			m.faults.Add(given.KindPos, "a multinomial needs a model line for each category",
				"list them all; for one of two outcomes use family: binomial")
		}
		for _, r := range ds.responses {
			trials = g.Add(trials, r.Left)
		}
	}
	for i := 0; i < len(ds.responses) && trials != nil; i++ {
		r := ds.responses[i]
		r.trials = trials
		r.noise.node = g.Mul(trials, cmp.Or(r.noise.node, g.Const(1)))
	}
}

// KnownScale reports whether the noise model leaves no factor on the variances to estimate.
func (m *Model) KnownScale() bool {
	return m.KnownSigma || m.Noise.Has(noise.NoScale)
}

// IsPlain reports whether the fit is least squares with weights that are known beforehand.
func (m *Model) IsPlain() bool {
	isPrior := func(c *Condition) bool { return c.IsPrior }
	return m.Noise.IsPlain() && (m.KnownSigma || !slices.ContainsFunc(m.Conditions, isPrior))
}

// Phi returns the parameter of AR1 errors, or nil.
func (m *Model) Phi() *Parameter {
	if !m.Noise.Has(noise.Decaying) {
		return nil
	}
	return m.byName[spec.Phi]
}

func (m *Model) findNoiseParameters() {
	inMeans := symbolic.Vars(m.Formulas()...)
	inAny := symbolic.Vars(m.conditioned()...)
	for _, p := range m.Parameters {
		usesIt := func(r *Response) bool { return r.uses(p) }
		p.InNoise = p == m.Phi() || !slices.Contains(inMeans, p.Node) && slices.ContainsFunc(m.Responses, usesIt)
	}
	if phi := m.Phi(); phi != nil && slices.Contains(inAny, phi.Node) {
		m.faults.Add(phi.Name.Pos,
			"with ar1, phi is the errors' correlation, which no model, constraint or penalty can use",
			"if it means something else, rename it; to limit the correlation, give phi a min or a max")
	}
}
