package bind

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// checkIntervals refuses a method that does not suit the fit, and names that cannot be profiled.
func (b derivedBinder) checkIntervals() {
	given := &b.Job.Intervals
	refuse := func(what, hint string) {
		b.faults.Add(given.Pos, string(given.Method)+" intervals cannot be had with "+what, hint)
	}
	lacksSandwich := func(r *model.Response) bool { return r.Noise.Has(noise.NoSandwich) }
	switch {
	case given.Method == spec.Linear:
	case b.Job.Fit.Over != nil:
		refuse("a successive fit", "fit all levels at once")
	case given.Method == spec.Profile:
	case slices.ContainsFunc(b.Parameters, func(p *model.Parameter) bool { return p.Prior != nil }):
		refuse("a prior, whose uncertainty is not in the residuals", "use method: profile")
	case given.Method == spec.Sandwich && slices.ContainsFunc(b.Responses, lacksSandwich):
		refuse("this noise model", "use method: bootstrap")
	}
	var names []string
	for _, p := range b.Parameters {
		if !p.Fixed {
			names = append(names, dsl.Normalize(p.Name.Value))
		}
	}
	for _, d := range b.Derived {
		names = append(names, dsl.Normalize(d.Name.Value))
	}
	for _, name := range given.Of {
		if !slices.Contains(names, dsl.Normalize(name.Value)) {
			b.faults.Add(name.Pos, name.Value+" is neither a free parameter nor a derived value",
				diag.Suggest(name.Value, "names", names))
		}
	}
}
