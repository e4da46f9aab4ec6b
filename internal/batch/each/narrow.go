package each

import (
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// narrowed returns a copy of a job with some of its datasets. It lacks the parameters that
// only the others use, and what is said of those alone.
func narrowed(job *spec.Job, present []bool) *spec.Job {
	own := *job
	own.Datasets = nil
	var used, others []string
	for i, d := range job.Datasets {
		names := reach(slices.Concat(job.Let, d.Let), formulas(job, i))
		if !present[i] {
			others = append(others, names...)
			continue
		}
		definesDataset := func(l spec.Let) bool { return l.Name.Value == byDataset }
		// The built-in name could be compared only with the datasets that are present.
		if slices.Contains(names, byDataset) && !slices.ContainsFunc(slices.Concat(job.Let, d.Let), definesDataset) {
			d.Let = append(slices.Clip(d.Let), spec.Let{
				Name: diag.Text{Value: byDataset, Pos: d.Name.Pos},
				Body: diag.Text{Value: strconv.Quote(d.Name.Value), Pos: d.Name.Pos},
			})
		}
		own.Datasets = append(own.Datasets, d)
		used = append(used, names...)
	}
	var gone, kept []string
	own.Parameters = slices.DeleteFunc(slices.Clone(job.Parameters), func(p spec.Parameter) bool {
		name := dsl.Normalize(p.Name.Value)
		if slices.Contains(others, name) && !slices.Contains(used, name) {
			gone = append(gone, name)
			if p.IsRandom() {
				own.Fit.CriterionPos = diag.Pos{} // It has its effect in the other fits.
			}
			return true
		}
		if !p.Fixed {
			kept = append(kept, name)
		}
		return false
	})
	definitions := slices.Clone(job.Let)
	for _, d := range job.Derived {
		definitions = append(definitions, spec.Let{Name: d.Name, Body: d.Body})
	}
	mentions := func(text diag.Text, names []string) bool {
		return slices.ContainsFunc(reach(definitions, []diag.Text{text}), func(name string) bool {
			return slices.Contains(names, name)
		})
	}
	// What ties a parameter of this fit to one of another stays, and is refused.
	isForeign := func(text diag.Text) bool { return mentions(text, gone) && !mentions(text, kept) }
	own.Let = slices.DeleteFunc(slices.Clone(job.Let), func(l spec.Let) bool { return mentions(l.Name, gone) })
	own.Derived = slices.DeleteFunc(slices.Clone(job.Derived), func(d spec.Definition) bool {
		return isForeign(d.Body)
	})
	for _, texts := range []*[]diag.Text{&own.Constraints, &own.Penalties, &own.Expect} {
		*texts = slices.DeleteFunc(slices.Clone(*texts), isForeign)
	}
	own.Intervals.Of = slices.DeleteFunc(slices.Clone(job.Intervals.Of), isForeign)
	if job.Select != nil {
		own.Select = new(*job.Select)
		own.Select.Among = slices.DeleteFunc(slices.Clone(job.Select.Among), isForeign)
	}
	return &own
}

// formulas returns the model lines of a dataset, its where and the expressions of its noise and scheme.
func formulas(job *spec.Job, dataset int) []diag.Text {
	d := &job.Datasets[dataset]
	noise := job.NoiseOf(dataset)
	texts := slices.Clone(d.Model)
	if texts == nil {
		texts = slices.Clone(job.Model)
	}
	for _, text := range []*diag.Text{d.Where, noise.Sigma, noise.Weight, noise.Argument, noise.Trials} {
		if text != nil {
			texts = append(texts, *text)
		}
	}
	for _, s := range noise.Sigmas {
		texts = append(texts, s.Body)
	}
	return append(texts, job.SchemeOf(dataset).Expressions()...)
}

// reach returns the names in some expressions or model lines, and in the definitions that
// they lead to. A text that does not parse has none; binding says what is wrong with it.
func reach(lets []spec.Let, texts []diag.Text) (names []string) {
	var visit func(text diag.Text, arguments []diag.Text)
	visit = func(text diag.Text, arguments []diag.Text) {
		var parts []*dsl.Expr
		if e, err := dsl.Parse(text); err == nil {
			parts = append(parts, e)
		} else if left, right, err := dsl.ParseModel(text); err == nil {
			parts = append(parts, left, right)
		}
		for _, e := range parts {
			variables, functions := e.Names()
			for _, use := range slices.Concat(variables, functions) {
				isUsed := func(a diag.Text) bool { return dsl.Normalize(a.Value) == use.Value }
				if slices.Contains(names, use.Value) || slices.ContainsFunc(arguments, isUsed) {
					continue
				}
				names = append(names, use.Value)
				for _, l := range lets {
					if dsl.Normalize(l.Name.Value) == use.Value {
						visit(l.Body, l.Args)
					}
				}
			}
		}
	}
	for _, text := range texts {
		visit(text, nil)
	}
	return names
}
