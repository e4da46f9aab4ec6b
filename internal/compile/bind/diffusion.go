package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// mostDiffusing limits the states of a filter, each step of which costs their cube.
const mostDiffusing = 50

// diffusion is how far the states stray from the solution of the equations: by ξ, with
// dξ = drift·ξ dt + diag(sd) dW. Formulas hold the solution alone.
type diffusion struct {
	// drift is square, row after row.
	drift, sd []*symbolic.Node
	diffuse   []bool
	// dividers are the columns that tell apart the series, each of which strays on its own.
	dividers []*perColumn
}

func (d *diffusion) nodes() []*symbolic.Node { return slices.Concat(d.drift, d.sd) }

// readDiffusion returns nil if the job has none. The states must not be in scope.
func (r *schemeReader) readDiffusion(o *spec.Odes) *diffusion {
	if o.Diffusion == nil {
		return nil
	}
	d := &diffusion{
		sd:      slices.Repeat([]*symbolic.Node{r.Graph.Const(0)}, len(r.States)),
		diffuse: slices.Repeat([]bool{true}, len(r.States)),
	}
	for _, entry := range o.Diffusion {
		d.sd[slices.Index(r.States, dsl.Normalize(entry.Name.Value))] = r.steady(entry.Body, "a diffusion")
	}
	for _, entry := range o.Initial {
		d.diffuse[slices.Index(r.States, dsl.Normalize(entry.Name.Value))] = false
	}
	if o.From != nil {
		r.steady(*o.From, "from")
	}
	return d
}

// setDrift refuses the equations that a Kalman filter cannot follow exactly.
func (r *schemeReader) setDrift(o *spec.Odes, e *Equations) {
	if len(e.States) > mostDiffusing {
		r.faults.Add(o.Pos,
			fmt.Sprintf("there are %d states; the limit with diffusion is %d", len(e.States), mostDiffusing),
			"merge some of them")
	}
	if e.heldBefore {
		r.faults.Add(o.Time.Pos, "with diffusion, time and from cannot depend on parameters",
			"they set the order of the observations: make them expressions of columns")
	}
	for i, rate := range e.Rates {
		if !symbolic.Affine(rate, setOf(e.States)) {
			r.faults.Add(o.Rates[i].Body.Pos,
				fmt.Sprintf("the rate of %s, %s, is not linear in the states, as diffusion needs",
					r.States[i], o.Rates[i].Body.Value),
				"write it as a sum of states times coefficients, and any input; or remove diffusion")
			continue
		}
		for j, state := range e.States {
			coefficient := r.Graph.Derivative(rate, state)
			e.diffusion.drift = append(e.diffusion.drift, coefficient)
			if slices.Contains(symbolic.Vars(coefficient), e.Time) {
				r.faults.Add(o.Rates[i].Body.Pos,
					fmt.Sprintf(
						"in the rate of %s, what multiplies %s changes with time, which diffusion does not allow",
						r.States[i], r.States[j]),
					"only terms without a state may use the time")
			}
		}
	}
}

func setOf(nodes []*symbolic.Node) map[*symbolic.Node]bool {
	set := make(map[*symbolic.Node]bool)
	for _, n := range nodes {
		set[n] = true
	}
	return set
}

// attachDiffusion makes the noise that of a filter, and finds how each response sees the states.
func (m *Model) attachDiffusion() {
	if !m.Job.Diffuses() {
		return
	}
	m.Noise = m.Noise.With(noise.Diffusion)
	for _, r := range m.Responses {
		m.checkDiffusingNoise(r)
		r.Noise = r.Noise.With(noise.Diffusion)
		if r.convolves() {
			m.faults.Add(r.Text.Pos, "convolve cannot be used together with diffusion",
				"write the response of the instrument as a further state")
		}
		if r.equations == nil {
			continue
		}
		outline := m.Outline(r)
		if !symbolic.Affine(outline, setOf(r.equations.States)) {
			m.faults.Add(r.Text.Pos,
				fmt.Sprintf("the model %s is not linear in the states, as diffusion needs", r.Text.Value),
				"transform the left side instead, as in log(y) ~ "+m.States[0])
			continue
		}
		for _, state := range r.equations.States {
			r.loadings = append(r.loadings, m.Graph.Derivative(outline, state))
		}
	}
}

func (m *Model) checkDiffusingNoise(r *Response) {
	for _, u := range r.dataset.uncertain {
		m.faults.Add(u.entry.Name.Pos,
			"the predictor "+u.entry.Name.Value+" cannot have a sigma together with diffusion",
			"give sigma for the responses only")
	}
	observesState := func(other *Response) bool { return other.equations != nil }
	if r.dataset.noise.Within != nil && !slices.ContainsFunc(r.dataset.responses, observesState) {
		m.faults.Add(r.dataset.noise.Within[0].Pos, "within has no effect on "+r.Describe()+", which observes no state",
			"give that dataset a noise of its own")
	}
	if r.spread == nil {
		return
	}
	// With a stand-in for each, states show even where their solution is 0.
	names := m.datasetNames(r.dataset)
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if slices.Contains(m.States, name) {
			return dsl.Value{Number: m.fittedVariable()}, true
		}
		v, ok := usual(name)
		if name == "fitted" && v.Number == nil {
			return dsl.Value{Number: m.fittedVariable()}, true
		}
		return v, ok
	}
	scope, _ := dsl.NewScope(m.Graph, names, r.dataset.lets...) // the dataset's own scope has passed the same checks
	if n := m.number(scope, m.parse(r.noise.text)); n != nil && slices.Contains(symbolic.Vars(n), m.fittedVariable()) {
		m.faults.Add(r.noise.text.Pos, "with diffusion, sigma cannot depend on fitted or on a state",
			"for noise in proportion to the signal, fit the logarithm of the data")
	}
}

// strays returns the diffusion of the states that a response observes, or nil.
func (r *Response) strays() *diffusion {
	if r.loadings == nil {
		return nil
	}
	return r.equations.diffusion
}

// meanRoots returns the expressions that a response's fitted value reads row by row.
func (r *Response) meanRoots() []*symbolic.Node {
	if r.strays() == nil {
		return []*symbolic.Node{r.Formula}
	}
	return append([]*symbolic.Node{r.Formula, r.equations.Elapsed}, r.loadings...)
}

// shapesVariance reports whether the filter's gains depend on a parameter.
func (r *Response) shapesVariance(p *Parameter) bool {
	return r.Noise.Has(noise.Filtered) && slices.Contains(symbolic.Vars(r.fitted()[1:]...), p.Node)
}

// ShapesVariance reports whether, under diffusion, the variance of some observation depends on a parameter.
func (m *Model) ShapesVariance(p *Parameter) bool {
	return slices.ContainsFunc(m.Responses, func(r *Response) bool { return r.shapesVariance(p) })
}

// divideIntoSeries finds what tells series apart, once the per columns are known.
func (m *Model) divideIntoSeries() {
	for _, r := range m.Responses {
		d := r.strays()
		ds := r.dataset
		if d == nil {
			continue
		}
		columns := names(r.Kinetics.steady)
		for _, v := range symbolic.Vars(slices.Concat(d.sd, r.equations.Inputs)...) {
			if p := m.byNode[v]; p != nil {
				columns = append(columns, p.per...)
			}
		}
		for _, name := range ds.noise.Within {
			columns = append(columns, dsl.Normalize(name.Value))
		}
		d.dividers = nil
		for _, name := range slices.Compact(slices.Sorted(slices.Values(columns))) {
			d.dividers = append(d.dividers, ds.per[name])
		}
	}
}

// Dividers returns the expressions of columns that tell apart the series of diffusing states.
func (e *Equations) Dividers() (nodes []*symbolic.Node) {
	if e != nil && e.diffusion != nil {
		for _, c := range e.diffusion.dividers {
			nodes = append(nodes, c.node)
		}
	}
	return nodes
}

// IsStrength reports whether a parameter is a factor of a diffusion or of a sigma, and plays no
// other part in the model. Its sign is then immaterial.
func (m *Model) IsStrength(p *Parameter) bool {
	if !m.Noise.Has(noise.Filtered) || p.Fixed || !p.InNoise {
		return false
	}
	uses := func(n *symbolic.Node) bool { return n != nil && slices.Contains(symbolic.Vars(n), p.Node) }
	for _, r := range m.Responses {
		sizes := []*symbolic.Node{r.spread}
		others := r.loadings
		if d := r.strays(); d != nil {
			sizes = append(sizes, d.sd...)
			others = slices.Concat(others, d.drift, r.equations.Inputs)
		}
		usesOtherwise := func(n *symbolic.Node) bool { return uses(n) && !isFactor(p.Node, n) }
		if slices.ContainsFunc(others, uses) || slices.ContainsFunc(sizes, usesOtherwise) {
			return false
		}
	}
	return true
}

// isFactor reports whether n is v times something free of v, in each branch that uses v.
func isFactor(v, n *symbolic.Node) bool {
	free := func(part *symbolic.Node) bool { return !slices.Contains(symbolic.Vars(part), v) }
	switch a := n.Operands(); n.Op() {
	case symbolic.Mul:
		return isFactor(v, a[0]) && free(a[1]) || free(a[0]) && isFactor(v, a[1])
	case symbolic.Div:
		return isFactor(v, a[0]) && free(a[1])
	case symbolic.If:
		return free(a[0]) && (free(a[1]) || isFactor(v, a[1])) && (free(a[2]) || isFactor(v, a[2]))
	default:
		return n == v
	}
}

// addVariance keeps the strengths from being negative, and adds the unknown variance of the observations.
func (m *Model) addVariance() {
	if !m.Noise.Has(noise.Filtered) {
		return
	}
	for _, p := range m.Parameters {
		_, upper := p.Bounds()
		if !m.IsStrength(p) || p.Min != nil || p.Log || upper <= 0 || p.Prior != nil && p.Prior.Mean < 0 {
			continue
		}
		own := *p.Parameter
		own.Min = new(spec.Value[float64])
		p.Parameter = &own
		for q := p.First; q < p.First+p.Count(); q++ {
			m.Start[q] = max(m.Start[q], -m.Start[q])
		}
	}
	if !m.KnownSigma {
		// As a variance, it keeps a slope at its bound.
		m.Variance = m.hiddenParameter("the variance of the observations", nil)
		m.Variance.Min = new(spec.Value[float64])
		m.Variance.InNoise = true
		m.Variance.First = len(m.Start)
		m.Start = append(m.Start, 1)
	}
}

// checkSeries returns an error if a setting lies in a series that has no observations.
func (p *Probe) checkSeries(s Setting, first, second int) error {
	d := p.strays()
	if d == nil || s.Lacks(p.Dividers) || p.chainAt(s) != nil {
		return nil
	}
	asked := &Grouping{Levels: make([][]float64, 1)}
	for _, c := range d.dividers {
		asked.Columns = append(asked.Columns, c.name)
		asked.Levels[0] = append(asked.Levels[0], p.perValue(c.name, s))
	}
	return diag.New(p.target.request.Pos, fmt.Sprintf("no series was observed at %s = %s, which %s asks for",
		strings.Join(asked.Columns, ", "), p.target.model.LevelName(asked, 0), p.target.Describe(first, second)),
		"with diffusion, only a series that was fitted can be predicted")
}
