package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// outgrown returns the names of the inherited parameters that the fit no longer uses.
func (b jobBinder) outgrown() (names []string) {
	if !slices.ContainsFunc(b.Parameters, func(p *model.Parameter) bool { return b.Job.Inherits(p.Name) }) {
		return nil
	}
	var used []*symbolic.Node
	for _, r := range b.Responses {
		used = append(used, r.FittedFormulas()...)
	}
	for _, c := range b.Conditions {
		if !c.IsPrior {
			used = append(used, b.Inlined(c.Node))
		}
	}
	used = symbolic.Vars(used...)
	for _, p := range b.Parameters {
		name := dsl.Normalize(p.Name.Value)
		if b.Job.Inherits(p.Name) && p != b.Phi() &&
			(!b.Mentioned[name] || !p.Fixed && !slices.Contains(used, p.Node) && !b.namedByOwn(name)) {
			names = append(names, name)
		}
	}
	return names
}

// namedByOwn reports whether the job's own derived values or expectations name something.
func (b jobBinder) namedByOwn(name string) bool {
	texts := slices.Clone(b.Job.Expect)
	for _, d := range b.Job.Derived {
		texts = append(texts, d.Body)
	}
	return slices.ContainsFunc(texts, func(t diag.Text) bool {
		return !b.Job.Inherits(t) && mentions(t, []string{name}, nil)
	})
}

// mentions reports whether an expression uses any of the names, other than as an argument.
func mentions(text diag.Text, names []string, arguments []diag.Text) bool {
	e, err := dsl.Parse(text)
	if err != nil {
		return false
	}
	variables, functions := e.Names()
	return slices.ContainsFunc(append(variables, functions...), func(use diag.Text) bool {
		isArgument := func(a diag.Text) bool { return dsl.Normalize(a.Value) == use.Value }
		return slices.Contains(names, use.Value) && !slices.ContainsFunc(arguments, isArgument)
	})
}

// without returns a copy of a job that lacks some parameters, and whatever it has
// inherited that needs them.
func without(job *spec.Job, names []string) *spec.Job {
	own := *job
	isGone := func(p spec.Parameter) bool { return slices.Contains(names, dsl.Normalize(p.Name.Value)) }
	own.Parameters = slices.DeleteFunc(slices.Clone(job.Parameters), isGone)
	if job.Simulate != nil {
		simulate := *job.Simulate
		simulate.Values = slices.DeleteFunc(slices.Clone(simulate.Values), isGone)
		own.Simulate = &simulate
	}
	own.Datasets = slices.Clone(job.Datasets)
	goes := func(name, body diag.Text, arguments []diag.Text) bool {
		gone := job.Inherits(name) && mentions(body, names, arguments)
		if gone {
			names = append(names, dsl.Normalize(name.Value))
		}
		return gone
	}
	lets := func(all []spec.Let) []spec.Let {
		return slices.DeleteFunc(slices.Clone(all), func(l spec.Let) bool { return goes(l.Name, l.Body, l.Args) })
	}
	for count := 0; count < len(names); {
		count = len(names)
		own.Let = lets(own.Let)
		for i := range own.Datasets {
			own.Datasets[i].Let = lets(own.Datasets[i].Let)
		}
		own.Derived = slices.DeleteFunc(slices.Clone(own.Derived), func(d spec.Definition) bool {
			return goes(d.Name, d.Body, nil)
		})
	}
	return &own
}
