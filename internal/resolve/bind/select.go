package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// bindSelection checks the job's selection or, if that has been made, applies it.
func (b selectionBinder) bindSelection() {
	switch s := b.Job.Select; {
	case s == nil:
	case s.Dropped != nil:
		for _, p := range b.Parameters {
			copy(p.Values, s.Dropped[p.Name.Value])
		}
	default:
		b.checkCandidates()
		if len(b.faults) > 0 {
			return
		}
		if s.IsLasso() {
			b.checkLasso()
		} else if part := b.Noise.LacksAIC(); part != "" {
			b.faults.Add(s.Pos, "stepwise selection needs an AIC, which "+part+" does not have",
				"choose the terms under normal noise, a family or loss: absolute")
		}
	}
}

func (b selectionBinder) checkCandidates() {
	var names []string
	for _, p := range b.Parameters {
		names = append(names, p.Name.Value)
	}
	for i, p := range b.Candidates() {
		name := b.Job.Select.Among[i]
		refuse := func(cause, hint string) { b.faults.Add(name.Pos, name.Value+" "+cause, hint) }
		switch {
		case p == nil && b.isColumn(dsl.Normalize(name.Value)):
			refuse("is a column", "name the parameter that multiplies it")
		case p == nil:
			refuse("is not a parameter", diag.Suggest(name.Value, "parameters", names))
		case p.Fixed:
			refuse("is fixed, so it cannot be selected", "remove it from among, or free it")
		case p.IsRandom():
			refuse("is a random effect, so it cannot be selected",
				"fit the model with it and without, and compare the two")
		case p.Prior != nil:
			refuse("has a prior, so it cannot be selected", "remove it from among, or remove the prior")
		case p.Min.Or(0) > 0 || p.Max.Or(0) < 0:
			refuse("cannot be left out, as its bounds exclude 0", "remove it from among, or widen them")
		case !b.canVanish(p):
			refuse("is not a linear parameter, so it cannot be selected",
				"name the amplitude of its term; fitscript explain says which parameters are linear")
		}
	}
}

// canVanish allows a family's parameters inside its link, and those of a log-likelihood,
// none of which is projected out.
func (b selectionBinder) canVanish(p *model.Parameter) bool {
	return p.IsLinear || !p.Log && !p.InNoise && (b.Noise.IsFamily() || b.Noise.Has(noise.NoResponse))
}

func (b selectionBinder) checkLasso() {
	const instead = "use method: stepwise"
	at := b.Job.Select.Pos
	candidates := b.Candidates()
	if !b.Noise.IsPlain() {
		b.faults.Add(at, "the lasso needs independent normal errors, with a weight or a known sigma if any",
			"remove the noise model, or "+instead)
		return
	}
	unpenalised := 0
	for _, p := range b.Parameters {
		switch lower, upper := p.Bounds(); {
		case p.Fixed:
		case !p.IsLinear:
			b.faults.Add(p.Name.Pos, "the lasso needs a linear model, but "+p.Name.Value+" is nonlinear",
				"hold it with fixed: true, or "+instead)
		case !math.IsInf(lower, -1) || !math.IsInf(upper, 1) || p.Prior != nil:
			b.faults.Add(p.Name.Pos, "the lasso cannot keep to the min, max or prior of "+p.Name.Value,
				"remove that, or "+instead)
		case !slices.Contains(candidates, p):
			for level := range p.Count() {
				if b.Reaches(p, level) {
					unpenalised++
				}
			}
		}
	}
	if unpenalised > b.Observations {
		b.faults.Add(at,
			fmt.Sprintf("there are more parameters outside among (%d) than observations (%d)",
				unpenalised, b.Observations), "add data, or add some of them to among")
	}
	if len(b.Start) > model.MostCoupled {
		b.faults.Add(at,
			fmt.Sprintf("the lasso would have to solve for %d parameter values together; the limit is %d",
				len(b.Start), model.MostCoupled), "merge levels, or fit them one by one with each")
	}
}

// Without binds the job anew with some candidates held at 0, and their orphans where
// values has them. It leaves m as it is.
func Without(m *model.Model, dropped, orphans []*model.Parameter, values []float64) (*model.Model, error) {
	job := *m.Job
	chosen := *m.Job.Select
	job.Select = &chosen
	job.Parameters = slices.Clone(job.Parameters)
	chosen.Dropped = make(map[string][]float64)
	for _, p := range slices.Concat(dropped, orphans) {
		chosen.Dropped[p.Name.Value] = make([]float64, p.Count())
		if slices.Contains(orphans, p) {
			copy(chosen.Dropped[p.Name.Value], values[p.First:])
		}
		// Held at an expression it stays a variable, so the formulas keep their columns and
		// every choice has the same observations.
		job.Parameters[slices.Index(m.Parameters, p)] = spec.Parameter{
			Name: p.Name, Per: p.Per, Unit: p.Unit, Fixed: true, StartExpr: &diag.Text{Value: "0", Pos: p.Name.Pos},
		}
		job.Intervals.Of = slices.DeleteFunc(slices.Clone(job.Intervals.Of), func(name diag.Text) bool {
			return m.ByName[dsl.Normalize(name.Value)] == p
		})
	}
	var sources []*frame.Source
	for _, ds := range m.Datasets {
		sources = append(sources, ds.Frame.Source())
	}
	return Bind(&job, sources)
}
