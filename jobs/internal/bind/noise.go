package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/symbolic"
)

func kindOf(given spec.NoiseKind) noise.Kind {
	return map[spec.NoiseKind]noise.Kind{
		spec.Covariance: noise.Covariance, spec.AR1: noise.AR1, spec.Separate: noise.Separate, spec.Correlated: noise.Correlated,
		spec.Poisson: noise.Poisson, spec.Gamma: noise.Gamma, spec.Binomial: noise.Binomial, spec.Multinomial: noise.Multinomial,
		spec.Variance: noise.Quasi, spec.Loglik: noise.Likelihood, spec.Absolute: noise.Absolute, spec.Huber: noise.Huber, spec.Cauchy: noise.Cauchy,
	}[given]
}

// uncertain is a predictor that is measured with errors.
type uncertain struct {
	column, sigma *symbolic.Node
	entry         spec.Definition
}

// fittedVariable stands for the model's value in an expression of the noise.
func (m *Model) fittedVariable() *symbolic.Node { return m.Graph.Var("fitted value") }

// withFitted resolves an expression in which fitted means something. It returns nil after a fault.
func (m *Model) withFitted(ds *dataset, text diag.Text, fitted *symbolic.Node) *symbolic.Node {
	names := m.datasetNames(ds)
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
	n := m.withFitted(ds, text, m.fittedVariable())
	if m.requireData(n, text, what, hint); n != nil && slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.faults.Add(text.Pos, what+" cannot depend on fitted", hint)
	}
	return n
}

// resolveNoise gives the responses of one dataset their noise.
func (m *Model) resolveNoise(ds *dataset) {
	given, before := ds.noise, len(m.faults)
	if given.Kind == spec.Loglik {
		m.resolveLoglik(ds)
	}
	for _, r := range ds.responses {
		r.Noise = kindOf(given.Kind)
	}
	if text := given.Weight; text != nil {
		weight := m.data(ds, *text, "a weight", "for noise that grows with the model use variance or sigma, which may use fitted")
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
	switch given.Kind {
	case spec.Variance:
		m.resolveVariance(ds)
	case spec.AR1:
		ds.along, m.named[spec.Phi] = m.data(ds, *given.Argument, "ar1", "name the column that holds the time or the position"), true
		if ds.along != nil && len(symbolic.Vars(ds.along)) == 0 {
			m.faults.Add(given.Argument.Pos, "ar1 names no column", "name the column that holds the time or the position; to hold the correlation, fix the parameter phi")
		}
	case spec.Binomial, spec.Multinomial:
		if len(m.faults) == before {
			m.resolveTrials(ds)
		}
	default:
	}
}

func (m *Model) resolveLoglik(ds *dataset) {
	text := *ds.noise.Argument
	r := &Response{Frame: ds.frame, dataset: ds, Name: "loglik", leftText: text, Text: text, Left: m.Graph.Const(0), Formula: m.number(ds.scope, m.parse(text))}
	if r.Formula == nil {
		return
	}
	if ds.responses = []*Response{r}; !slices.ContainsFunc(symbolic.Vars(r.Formula), ds.frame.Has) {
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
	if ds.noise.Kind != spec.Normal {
		m.faults.Add(text.Pos, "a sigma that depends on parameters or on fitted cannot be used together with "+string(ds.noise.Kind), "make it an expression of columns")
	}
	if slices.ContainsFunc(symbolic.Walk(n), func(part *symbolic.Node) bool { return part.Function() != nil && part.Function().Series != nil }) {
		m.faults.Add(text.Pos, "sigma cannot use convolve", "write fitted for the model's value")
	}
	for _, r := range responses {
		r.Noise, r.noise = noise.FittedSigma, weighting{text: text, isSigma: true}
		r.spread = m.Graph.Substitute(n, map[*symbolic.Node]*symbolic.Node{m.fittedVariable(): r.Formula})
	}
}

// resolveSigmaEntry gives a sigma to the responses that an entry names, or else to a predictor.
func (m *Model) resolveSigmaEntry(ds *dataset, entry spec.Definition) {
	column, isResponse, isPredictor := m.Graph.Var(dsl.Normalize(entry.Name.Value)), false, false
	for _, r := range ds.responses {
		isPredictor = isPredictor || ds.frame.Has(column) && slices.Contains(symbolic.Vars(r.Formula), column)
		if r.Name != entry.Name.Value && !slices.Equal(symbolic.Vars(r.Left), []*symbolic.Node{column}) {
			continue
		}
		if isResponse = true; r.noise.isSigma {
			m.faults.Add(entry.Name.Pos, "sigma is given twice for "+r.Name, "keep one entry for each response")
		}
		m.giveSigma(ds, entry.Body, r)
	}
	if isPredictor && !isResponse {
		ds.uncertain = append(ds.uncertain, uncertain{column, m.data(ds, entry.Body, "the sigma of a predictor", "make it an expression of columns"), entry})
	}
}

func (m *Model) resolveVariance(ds *dataset) {
	text := *ds.noise.Argument
	n := m.withFitted(ds, text, m.fittedVariable())
	if m.requireData(n, text, "variance", "to estimate a parameter of the noise, write sigma instead, as in sigma: s*fitted^power"); n == nil {
		return
	}
	if !slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.faults.Add(text.Pos, "variance does not use fitted", "write it as in variance: fitted^2; for a variance that columns give, use its inverse as the weight")
	}
	for _, r := range ds.responses {
		r.variance = n
	}
}

// resolveTrials makes the trials a factor of the weight, as the observations become shares of them.
func (m *Model) resolveTrials(ds *dataset) {
	g, given := m.Graph, ds.noise
	trials := g.Const(1)
	if given.Trials != nil {
		trials = m.data(ds, *given.Trials, "trials", "give a number or an expression of columns")
	}
	if given.Kind == spec.Multinomial {
		if trials = g.Const(0); len(ds.responses) < 2 {
			m.faults.Add(given.KindPos, "a multinomial needs a model line for each category", "list them all; for one of two outcomes use family: binomial")
		}
		for _, r := range ds.responses {
			trials = g.Add(trials, r.Left)
		}
	}
	for i := 0; i < len(ds.responses) && trials != nil; i++ {
		r := ds.responses[i]
		r.trials, r.noise.node = trials, g.Mul(trials, cmp.Or(r.noise.node, g.Const(1)))
	}
}

// checkNoise sees that the noise of all responses makes one model, and finds its kind.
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
	first := m.Responses[max(0, slices.IndexFunc(m.Responses, func(r *Response) bool { return r.Noise != noise.Normal }))]
	m.Noise = first.Noise
	isCounted := func(k noise.Kind) bool { return k.IsFamily() && k != noise.Gamma }
	for _, r := range m.Responses {
		isKnown := r.Noise == noise.Normal && r.noise.isSigma
		switch {
		case r.Noise == m.Noise && r.dataset.noise.Scale.Or(0) == first.dataset.noise.Scale.Or(0):
		case isCounted(m.Noise) && (isKnown || isCounted(r.Noise)):
		case isKnown && m.Noise == noise.FittedSigma:
			r.Noise, r.spread = m.Noise, r.noise.node
		case r.Noise == noise.Normal && m.Noise == noise.Displaced:
			r.Noise = m.Noise
		case r.Noise == noise.Normal && m.Noise == noise.FittedSigma: // refused below
		default:
			m.faults.Add(cmp.Or(first.dataset.noise.KindPos, first.noise.text.Pos), "the noise of "+first.Describe()+" is of another kind than that of "+r.Describe(),
				"a dataset's own noise replaces the job's, so repeat the kind there; only poisson, binomial, multinomial and known sigma can be mixed")
			return
		}
	}
	if !isCounted(m.Noise) {
		m.refuseMixedScales()
	}
	if m.Noise == noise.Correlated && len(m.datasets) > 1 {
		for _, ds := range m.datasets {
			if len(ds.responses) == 1 && ds.frame.Source().Matrix == nil {
				m.faults.Add(ds.noise.KindPos, "the dataset "+ds.name+" has one response, and responses are correlated only within a dataset",
					"put responses that were measured together in one table, or use responses: separate")
			}
		}
	}
}

func (m *Model) checkSigmaUsed(ds *dataset, entry spec.Definition) {
	var names []string
	for _, r := range m.Responses {
		if r.noise.text.Pos == entry.Body.Pos || slices.ContainsFunc(r.dataset.uncertain, func(u uncertain) bool { return u.entry.Body.Pos == entry.Body.Pos }) {
			return
		}
		if r.dataset == ds {
			names = append(names, r.Name)
		}
	}
	m.faults.Add(entry.Name.Pos, entry.Name.Value+" is not a response, nor a column that the model uses", diag.Suggest(entry.Name.Value, "responses", names))
}

// checkUncertain refuses what errors in the predictors cannot be combined with.
func (m *Model) checkUncertain(ds *dataset) {
	for _, u := range ds.uncertain {
		refuse := func(why, hint string) {
			m.faults.Add(u.entry.Name.Pos, "the predictor "+u.entry.Name.Value+" cannot have a sigma "+why, hint)
		}
		const remove = "give sigma for the responses only"
		switch {
		case ds.noise.Kind != spec.Normal:
			refuse("together with "+string(ds.noise.Kind), remove)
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
			r.Noise = noise.Displaced
		}
	}
}

func (r *Response) convolves() bool {
	return slices.ContainsFunc(symbolic.Walk(r.Formula), func(n *symbolic.Node) bool { return n.Function() != nil && n.Function().Series != nil })
}

// refuseMixedScales refuses known standard deviations beside unknown ones.
func (m *Model) refuseMixedScales() {
	known := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.noise.isSigma })
	m.KnownSigma = known >= 0 && !m.Noise.IsLoss()
	for _, r := range m.Responses {
		if known >= 0 && !r.noise.isSigma {
			m.faults.Add(m.Responses[known].noise.text.Pos,
				"sigma is given here, but not for "+r.Describe(),
				"give sigma for every response and dataset, or use weight for relative errors")
		}
	}
}

// KnownScale reports whether the noise model leaves no factor on the variances to estimate.
func (m *Model) KnownScale() bool {
	return m.KnownSigma || m.Noise == noise.Likelihood || m.Noise == noise.Diffusion || m.Noise.IsFamily() && m.Noise != noise.Gamma
}

// IsPlain reports whether the fit is least squares with weights that are known beforehand.
func (m *Model) IsPlain() bool {
	return m.Noise == noise.Normal && (m.KnownSigma || !slices.ContainsFunc(m.Conditions, func(c *Condition) bool { return c.IsPrior }))
}

// Phi returns the parameter of AR1 errors, or nil.
func (m *Model) Phi() *Parameter {
	if m.Noise != noise.AR1 {
		return nil
	}
	return m.byName[spec.Phi]
}

func (m *Model) findNoiseParameters() {
	inMeans, inAny := symbolic.Vars(m.Formulas()...), symbolic.Vars(m.conditioned()...)
	for _, p := range m.Parameters {
		p.InNoise = p == m.Phi() || !slices.Contains(inMeans, p.Node) && slices.ContainsFunc(m.Responses, func(r *Response) bool { return r.uses(p) })
	}
	if phi := m.Phi(); phi != nil && slices.Contains(inAny, phi.Node) {
		m.faults.Add(phi.Name.Pos, "with ar1, phi is the errors' correlation, which no model, constraint or penalty can use",
			"if it means something else, rename it; to limit the correlation, give phi a min or a max")
	}
}

// isJoint reports whether the responses of a row are observed together or not at all.
func (r *Response) isJoint() bool {
	return r.Noise == noise.Correlated || r.Noise == noise.Multinomial || r.Noise == noise.Displaced
}

// needs returns the expressions without which a row is no observation. Some may be nil.
func (r *Response) needs() []*symbolic.Node {
	all := []*symbolic.Node{r.dataset.along, r.variance}
	for _, other := range r.dataset.responses {
		if other == r || r.isJoint() {
			all = append(append(all, other.Columns()...), other.Left, other.noise.node)
		}
	}
	for _, u := range r.dataset.uncertain {
		all = append(all, u.sigma)
	}
	if r.strays() != nil {
		all = append(all, r.equations.Elapsed)
	}
	return all
}

// divideForNoise divides responses into their series, and joint ones all alike.
func (m *Model) divideForNoise(ds *dataset) {
	var columns []*perColumn
	for i := 0; i < len(ds.noise.Within) && ds.scope != nil; i++ {
		if c := m.perColumn(ds, frame.Name(ds.noise.Within[i], &m.faults), ds.noise.Within[i]); c != nil {
			columns, m.named[c.name] = append(columns, c), true
		}
	}
	for _, r := range ds.responses {
		if r.isJoint() {
			columns = append(columns, r.per...)
		}
	}
	for _, r := range ds.responses {
		r.divideBy(columns...)
	}
}

func (r *Response) divideBy(columns ...*perColumn) {
	for _, c := range columns {
		if c != nil && !slices.Contains(r.per, c) {
			r.per = append(r.per, c)
		}
	}
}

// noiseAxis returns the axis of a matrix along which the noise needs its lines to run, or 0.
func (ds *dataset) noiseAxis() frame.Domain {
	switch kind := ds.noise.Kind; {
	case ds.along != nil:
		return ds.frame.Domain(ds.along)
	case kind == spec.Covariance || kind == spec.Separate || kind == spec.Correlated:
		return frame.AlongRows
	}
	return 0
}
