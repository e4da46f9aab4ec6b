package outcome

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// addConditions reports each constraint and penalty over all its instances.
func (o *Outcome) addConditions() {
	e := o.fit.Estimate
	r := o.Report
	all := o.fit.Model.Conditions
	entry := make(map[*bind.Condition]int)
	for i, c := range all {
		switch {
		case c.IsPrior, c.IsInitial:
		case c.Kind == solver.Penalty:
			r.Penalties = append(r.Penalties, report.Penalty{Text: c.Name.Value})
			entry[c] = len(r.Penalties) - 1
		case i > 0 && sameSource(c.Name, all[i-1].Name): // a chain, as in a < b < c
			entry[c] = entry[all[i-1]]
		default:
			r.Constraints = append(r.Constraints, report.Constraint{Text: c.Name.Value, Met: true})
			entry[c] = len(r.Constraints) - 1
		}
	}
	for i, value := range e.Conditions {
		c, _ := o.fit.Problem.Condition(i)
		if c.IsPrior || c.IsInitial {
			continue
		}
		if c.Kind == solver.Penalty {
			p := &r.Penalties[entry[c]]
			p.Squares += value * value
			if p.Squares > 0 {
				p.Share = p.Squares / o.penalised()
			}
			continue
		}
		own := &r.Constraints[entry[c]]
		own.Instances++
		if e.Unmet[i] {
			own.Met = false
		} else if e.Active[i] {
			own.Active++
		}
	}
}

func sameSource(a, b diag.Text) bool { return a.Pos == b.Pos && a.Value == b.Value }

// infeasible names the constraints that are not met.
func (o *Outcome) infeasible() report.Warning {
	var unmet []string
	for i, is := range o.fit.Estimate.Unmet {
		if c, _ := o.fit.Problem.Condition(i); is {
			unmet = append(unmet, c.Name.Value+o.lineOf(c.Name))
		}
	}
	advice := "Check whether the constraints contradict each other or the bounds; " +
		"if not, start nearer to where they hold."
	if o.fit.Minimum.Status == solver.IterationLimit {
		advice = "The iterations ran out first: " +
			"allow more, or check whether the constraints contradict each other or the bounds."
	}
	return report.Warning{Code: report.Infeasible, Message: fmt.Sprintf(
		"The values shown do not meet %s, so they have no standard errors. %s",
		diag.Enumerate(slices.Compact(unmet), 12), advice)}
}

// lineOf words where a text stands, without a path, which a report must not depend on.
func (o *Outcome) lineOf(t diag.Text) string {
	switch {
	case t.Pos.Line == 0:
		return ""
	case o.fit.Model.Job.Inherits(t):
		return fmt.Sprintf(" (line %d of %s)", t.Pos.Line, filepath.Base(t.Pos.File))
	}
	return fmt.Sprintf(" (line %d)", t.Pos.Line)
}

// ties returns a test of whether active constraints join two parameters without
// levels, directly or through others.
func (o *Outcome) ties() func(a, b string) bool {
	e := o.fit.Estimate
	parent := make(map[int32]int32)
	root := func(q int32) int32 {
		for next, has := parent[q]; has; next, has = parent[q] {
			q = next
		}
		return q
	}
	for i, c := range o.fit.Problem.Conditions {
		if own, _ := o.fit.Problem.Condition(i); own.IsInitial {
			continue // it ties anchors to the parameters, and not these to each other
		}
		for k := 1; k < len(c.Parameters) && e.Active[i]; k++ {
			if a, b := root(c.Parameters[k]), root(c.Parameters[0]); a != b {
				parent[max(a, b)] = min(a, b)
			}
		}
	}
	class := make(map[string]int32)
	for _, p := range o.fit.Model.Parameters {
		class[p.Name.Value] = root(int32(p.First))
	}
	return func(a, b string) bool { return class[a] == class[b] }
}

// penalised returns the objective of which penalties are a share. One that is a
// logarithm has no natural 0, and the degrees of freedom stand for the data's part.
func (o *Outcome) penalised() float64 {
	e := o.fit.Estimate
	if o.fit.Model.Noise.Has(noise.NoOrigin) {
		return e.Penalty + float64(o.fit.DOF())*o.scale*o.scale
	}
	return e.RSS
}
