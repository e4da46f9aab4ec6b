package spec

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// Criterion is the likelihood by which random effects are fitted.
type Criterion string

// The criteria.
const (
	REML Criterion = "reml"
	ML   Criterion = "ml"
)

// IsRandom reports whether the parameter is a random effect.
func (p *Parameter) IsRandom() bool { return p.Random.Or(false) }

// checkRandom refuses the settings that a random effect cannot have.
func (p *parser) checkRandom(name string, par Parameter, f fields) {
	if !par.IsRandom() {
		return
	}
	if !f.has("per") && !f.partial {
		p.fault(par.Random.Pos, fmt.Sprintf("%q is random, but has no per", name),
			"add per:, the column over whose levels it varies")
	}
	for _, key := range []string{"start", "min", "max", "transform", "prior"} {
		if f.has(key) && (key != "start" || !par.Fixed) {
			p.fault(f.get(key).Key.Pos, fmt.Sprintf("%q is random, and so cannot have %q", name, key),
				"a random effect is normal about 0: give its mean a parameter of its own, as in (a + "+name+")")
		}
	}
	if par.Fixed {
		p.fault(f.get("fixed").Key.Pos, fmt.Sprintf("%q cannot be both random and fixed", name),
			"remove fixed to estimate how it varies, or remove random and give it a start at which to hold it")
	}
	if !par.Linear.Or(true) {
		p.fault(par.Linear.Pos, fmt.Sprintf("%q is random, and so must be linear", name), "remove one of the two")
	}
}

// checkEffects refuses what a job cannot ask for with random effects, or without them.
func (p *parser) checkEffects(job *Job) {
	at := slices.IndexFunc(job.Parameters, func(par Parameter) bool { return par.IsRandom() })
	if at < 0 {
		if job.Fit.CriterionPos != (diag.Pos{}) {
			p.fault(job.Fit.CriterionPos, `"criterion" needs a parameter with random: true`, "remove it")
		}
		return
	}
	refuse := func(what, hint string) {
		p.fault(job.Parameters[at].Random.Pos, "random effects cannot be used together with "+what, hint)
	}
	switch method := job.Intervals.Method; {
	case job.Fit.Method == Successive:
		refuse("a successive fit", "fit all levels at once; the cost is linear in their number")
	case !job.Fit.Separate.Or(true):
		refuse("separate: false", "they are integrated out, so remove it")
	case method == Bootstrap || method == Sandwich:
		refuse(string(method)+" intervals, which take the residuals to be independent", "use method: profile")
	case job.Calibrate != nil:
		refuse("calibrate", "remove random, and calibrate within a level")
	case job.Simulate != nil:
		refuse("simulate", "remove random, and give each level its true value as a start")
	}
}
