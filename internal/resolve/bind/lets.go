package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func (b jobBinder) parseLets(lets []spec.Let) []dsl.Definition {
	var definitions []dsl.Definition
	for _, l := range lets {
		if name := frame.Name(l.Name, &b.faults); b.ByName[name] != nil && len(l.Args) == 0 {
			b.faults.Add(l.Name.Pos, l.Name.Value+" is both a parameter and a name under let", "rename one of them")
		}
		for _, arg := range l.Args {
			frame.Name(arg, &b.faults)
		}
		body, err := dsl.Parse(l.Body)
		b.faults.Merge(l.Body.Pos, err)
		if err != nil {
			continue
		}
		d := dsl.Definition{Name: l.Name, Args: l.Args, Body: body}
		for _, v := range freeNames(d) {
			b.Mentioned[v.Value] = true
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
func (b jobBinder) checkLetNames() {
	known := slices.Concat(b.parameterNames(), []string{"pi", "π", "dataset", "fitted"})
	for _, s := range b.Schemes {
		known = append(known, s.States...)
	}
	for _, d := range b.Job.Derived {
		known = append(known, d.Name.Value)
	}
	var lets []dsl.Definition
	for i, ds := range b.Datasets {
		own := ds.Lets
		if i > 0 {
			own = own[len(b.lets):] // the job's come first in each
		}
		lets = append(lets, own...)
		known = append(known, ds.Frame.Source().Names()...)
		for _, l := range own {
			known = append(known, l.Name.Value)
		}
	}
	exact := make(map[string]bool)
	for _, name := range known {
		exact[name] = true
	}
	for _, l := range lets {
		for _, v := range freeNames(l) {
			matches := func(k string) bool { return strings.EqualFold(dsl.Normalize(k), v.Value) }
			if !exact[v.Value] && !slices.ContainsFunc(known, matches) {
				b.faults.Add(v.Pos, fmt.Sprintf("unknown name %q", v.Value),
					diag.Suggest(v.Value, "known names", known))
			}
		}
	}
}

// refuseUnusedLets refuses a dataset's definition that nothing uses. It is most likely a misspelt
// override, which leaves the job's value in force. The job itself may keep spare definitions.
func (b jobBinder) refuseUnusedLets() {
	for _, ds := range b.Datasets {
		for _, l := range ds.Lets[len(b.lets):] {
			name := dsl.Normalize(l.Name.Value)
			if b.Job.Uses(name) {
				continue
			}
			candidates := b.notOverridden(ds)
			// A base may define more than this job needs, so only an evident mistake there is refused.
			isCommon := slices.ContainsFunc(b.lets, defines(name, len(l.Args) > 0))
			if b.Job.Inherits(l.Name) && (isCommon || frame.Misspelt(name, candidates) == "") {
				continue
			}
			hint := "use it in the model, or remove it"
			if near := diag.Nearest(name, candidates); near != "" && !isCommon {
				hint = diag.DidYouMean(near)
			}
			message := fmt.Sprintf("%s, which the dataset %s defines, is used by no expression", l.Name.Value, ds.Name)
			b.faults.Add(l.Name.Pos, message, hint)
		}
	}
}

// notOverridden returns the job's definitions that are in use, and that a dataset leaves as they are.
func (b jobBinder) notOverridden(ds *model.Dataset) (names []string) {
	for _, l := range b.lets {
		name := dsl.Normalize(l.Name.Value)
		if b.Job.Uses(name) && !slices.ContainsFunc(ds.Lets[len(b.lets):], defines(name, len(l.Args) > 0)) {
			names = append(names, name)
		}
	}
	return names
}
