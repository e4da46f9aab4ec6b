package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// mostDiffusing limits the states of a filter, each step of which costs their cube.
const mostDiffusing = 50

// readDiffusion returns nil if the equations have none. The states must not be in scope.
func (r *schemeReader) readDiffusion(o *spec.Odes) *model.Diffusion {
	if o.Diffusion == nil {
		return nil
	}
	d := &model.Diffusion{
		SD:      slices.Repeat([]*symbolic.Node{r.Graph.Const(0)}, len(r.States)),
		Diffuse: slices.Repeat([]bool{true}, len(r.States)),
	}
	for _, entry := range o.Diffusion {
		d.SD[slices.Index(r.States, dsl.Normalize(entry.Name.Value))] = r.steady(entry.Body, "a diffusion")
	}
	for _, entry := range o.Initial {
		d.Diffuse[slices.Index(r.States, dsl.Normalize(entry.Name.Value))] = false
	}
	if o.From != nil {
		r.steady(*o.From, "from")
	}
	return d
}

// setDrift refuses the equations that a Kalman filter cannot follow exactly.
func (r *schemeReader) setDrift(o *spec.Odes, e *model.Equations) {
	if len(e.States) > mostDiffusing {
		r.faults.Add(o.Pos,
			fmt.Sprintf("there are %d states; the limit with diffusion is %d", len(e.States), mostDiffusing),
			"merge some of them")
	}
	if e.HeldBefore {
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
			e.Diffusion.Drift = append(e.Diffusion.Drift, coefficient)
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
func (b stateBinder) attachDiffusion() {
	if !b.Job.Diffuses() {
		return
	}
	b.Noise = b.Noise.With(noise.Diffusion)
	for _, r := range b.Responses {
		b.checkDiffusingNoise(r)
		r.Noise = r.Noise.With(noise.Diffusion)
		if r.Convolves() {
			b.faults.Add(r.Text.Pos, "convolve cannot be used together with diffusion",
				"write the response of the instrument as a further state")
		}
		if r.Equations == nil || r.Equations.Diffusion == nil {
			continue
		}
		outline := r.Outline()
		if !symbolic.Affine(outline, setOf(r.Equations.States)) {
			b.faults.Add(r.Text.Pos,
				fmt.Sprintf("the model %s is not linear in the states, as diffusion needs", r.Text.Value),
				"transform the left side instead, as in log(y) ~ "+r.Dataset.Scheme.States[0])
			continue
		}
		for _, state := range r.Equations.States {
			r.Loadings = append(r.Loadings, b.Graph.Derivative(outline, state))
		}
	}
}

func (b stateBinder) checkDiffusingNoise(r *model.Response) {
	for _, u := range r.Dataset.Uncertain {
		b.faults.Add(u.Entry.Name.Pos,
			"the predictor "+u.Entry.Name.Value+" cannot have a sigma together with diffusion",
			"give sigma for the responses only")
	}
	observesState := func(other *model.Response) bool {
		return other.Equations != nil && other.Equations.Diffusion != nil
	}
	if r.Dataset.Noise.Within != nil && !slices.ContainsFunc(r.Dataset.Responses, observesState) {
		b.faults.Add(r.Dataset.Noise.Within[0].Pos, "within has no effect on "+r.Describe()+", which observes no state",
			"give that dataset a noise of its own")
	}
	if r.SigmaFormula == nil {
		return
	}
	// With a stand-in for each, states show even where their solution is 0.
	names := b.datasetNames(r.Dataset)
	usual := names.Lookup
	names.Lookup = func(name string) (dsl.Value, bool) {
		if slices.Contains(r.Dataset.Scheme.States, name) {
			return dsl.Value{Number: b.FittedVariable()}, true
		}
		v, ok := usual(name)
		if name == "fitted" && v.Number == nil {
			return dsl.Value{Number: b.FittedVariable()}, true
		}
		return v, ok
	}
	scope, _ := dsl.NewScope(b.Graph, names, r.Dataset.Lets...) // the dataset's own scope has passed the same checks
	if n := b.number(scope, b.parse(r.Weighting.Text)); n != nil &&
		slices.Contains(symbolic.Vars(n), b.FittedVariable()) {
		b.faults.Add(r.Weighting.Text.Pos, "with diffusion, sigma cannot depend on fitted or on a state",
			"for noise in proportion to the signal, fit the logarithm of the data")
	}
}

// divideIntoSeries finds what tells series apart, once the per columns are known.
func (b stateBinder) divideIntoSeries() {
	for _, r := range b.Responses {
		d := r.Diffusion()
		ds := r.Dataset
		if d == nil {
			continue
		}
		columns := model.Names(r.Kinetics.Steady)
		for _, v := range symbolic.Vars(slices.Concat(d.SD, r.Equations.Inputs)...) {
			if p := b.ByNode[v]; p != nil {
				columns = append(columns, p.PerNames...)
			}
		}
		for _, name := range ds.Noise.Within {
			columns = append(columns, dsl.Normalize(name.Value))
		}
		d.Dividers = nil
		for _, name := range slices.Compact(slices.Sorted(slices.Values(columns))) {
			d.Dividers = append(d.Dividers, ds.Per[name])
		}
	}
}

// addVariance keeps the strengths from being negative, and adds the unknown variance of the observations.
func (b stateBinder) addVariance() {
	if !b.Noise.Has(noise.Filtered) {
		return
	}
	for _, p := range b.Parameters {
		_, upper := p.Bounds()
		if !b.IsStrength(p) || p.Min != nil || p.Log || upper <= 0 || p.Prior != nil && p.Prior.Mean < 0 {
			continue
		}
		own := *p.Parameter
		own.Min = new(spec.Value[float64])
		p.Parameter = &own
		for q := p.First; q < p.First+p.Count(); q++ {
			b.Start[q] = max(b.Start[q], -b.Start[q])
		}
	}
	if !b.KnownSigma {
		// As a variance, it keeps a derivative at its bound.
		b.Variance = b.HiddenParameter("the variance of the observations", nil)
		b.Variance.Min = new(spec.Value[float64])
		b.Variance.InNoise = true
		b.Variance.First = len(b.Start)
		b.Start = append(b.Start, 1)
	}
}
