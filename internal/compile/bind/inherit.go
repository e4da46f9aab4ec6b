package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// outgrown returns the names of the inherited parameters that the fit no longer uses.
func (m *Model) outgrown() (names []string) {
	var used []*symbolic.Node
	for _, r := range m.Responses {
		used = append(used, r.fitted()...)
	}
	for _, c := range m.Conditions {
		if !c.IsPrior {
			used = append(used, m.inlined(c.Node))
		}
	}
	used = symbolic.Vars(used...)
	for _, p := range m.Parameters {
		name := dsl.Normalize(p.Name.Value)
		if m.Job.Inherits(p.Name) && p != m.Phi() &&
			(!m.named[name] || !p.Fixed && !slices.Contains(used, p.Node) && !m.namedByOwn(name)) {
			names = append(names, name)
		}
	}
	return names
}

// namedByOwn reports whether the job's own derived values or expectations name something.
func (m *Model) namedByOwn(name string) bool {
	texts := slices.Clone(m.Job.Expect)
	for _, d := range m.Job.Derived {
		texts = append(texts, d.Body)
	}
	return slices.ContainsFunc(texts, func(t diag.Text) bool {
		return !m.Job.Inherits(t) && mentions(t, []string{name}, nil)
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
