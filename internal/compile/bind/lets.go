package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

func (m *Model) parseLets(lets []spec.Let) []dsl.Definition {
	var definitions []dsl.Definition
	for _, l := range lets {
		if name := frame.Name(l.Name, &m.faults); m.byName[name] != nil && len(l.Args) == 0 {
			m.faults.Add(l.Name.Pos, l.Name.Value+" is both a parameter and a name under let", "rename one of them")
		}
		for _, arg := range l.Args {
			frame.Name(arg, &m.faults)
		}
		body, err := dsl.Parse(l.Body)
		m.faults.Merge(l.Body.Pos, err)
		if err != nil {
			continue
		}
		d := dsl.Definition{Name: l.Name, Args: l.Args, Body: body}
		for _, v := range freeNames(d) {
			m.named[v.Value] = true
		}
		definitions = append(definitions, d)
	}
	return definitions
}

// freeNames returns the variables in a definition that are not its arguments.
func freeNames(d dsl.Definition) []diag.Text {
	variables, _ := d.Body.Names()
	return slices.DeleteFunc(variables, func(v diag.Text) bool {
		return slices.ContainsFunc(d.Args, func(arg diag.Text) bool { return dsl.Normalize(arg.Value) == v.Value })
	})
}

// checkLetNames looks for unknown names in the definitions that nothing uses,
// and which therefore were not expanded.
func (m *Model) checkLetNames() {
	known := slices.Concat(m.parameterNames(), m.States, []string{"pi", "π", "dataset", "fitted"})
	for _, d := range m.Job.Derived {
		known = append(known, d.Name.Value)
	}
	for _, ds := range m.datasets {
		known = append(known, ds.frame.Source().Names()...)
		for _, l := range ds.lets {
			known = append(known, l.Name.Value)
		}
	}
	for _, ds := range m.datasets {
		for _, l := range ds.lets {
			for _, v := range freeNames(l) {
				matches := func(k string) bool { return strings.EqualFold(dsl.Normalize(k), v.Value) }
				if !slices.ContainsFunc(known, matches) {
					m.faults.Add(v.Pos, fmt.Sprintf("unknown name %q", v.Value),
						diag.Suggest(v.Value, "known names", known))
				}
			}
		}
	}
}

// refuseUnusedLets refuses a dataset's definition that nothing uses. It is most likely a misspelt
// override, which leaves the job's value in force. The job itself may keep spare definitions.
func (m *Model) refuseUnusedLets() {
	for _, ds := range m.datasets {
		for _, l := range ds.lets[len(m.lets):] {
			name := dsl.Normalize(l.Name.Value)
			if m.Job.Uses(name) {
				continue
			}
			candidates := m.notOverridden(ds)
			// A base may define more than this job needs, so only an evident slip there is refused.
			isCommon := slices.ContainsFunc(m.lets, defines(name, len(l.Args) > 0))
			if m.Job.Inherits(l.Name) && (isCommon || frame.Misspelt(name, candidates) == "") {
				continue
			}
			hint := "use it in the model, or remove it"
			if near := diag.Nearest(name, candidates); near != "" && !isCommon {
				hint = diag.DidYouMean(near)
			}
			message := fmt.Sprintf("%s, which the dataset %s defines, is used by no expression", l.Name.Value, ds.name)
			m.faults.Add(l.Name.Pos, message, hint)
		}
	}
}

// notOverridden returns the job's definitions that are in use, and that a dataset leaves as they are.
func (m *Model) notOverridden(ds *dataset) (names []string) {
	for _, l := range m.lets {
		name := dsl.Normalize(l.Name.Value)
		if m.Job.Uses(name) && !slices.ContainsFunc(ds.lets[len(m.lets):], defines(name, len(l.Args) > 0)) {
			names = append(names, name)
		}
	}
	return names
}
