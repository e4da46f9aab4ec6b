package summary

import (
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// Conditions reports each constraint and penalty over all its instances.
func Conditions(f *fit.Fit) (constraints []report.Constraint, penalties []report.Penalty) {
	e := f.Estimate
	all := f.Model.Conditions
	entry := make(map[*model.Condition]int)
	for i, c := range all {
		switch {
		case c.IsPrior, c.IsInitial:
		case c.Kind == solver.Penalty:
			penalties = append(penalties, report.Penalty{Text: c.Name.Value})
			entry[c] = len(penalties) - 1
		case i > 0 && sameSource(c.Name, all[i-1].Name): // a chain, as in a < b < c
			entry[c] = entry[all[i-1]]
		default:
			constraints = append(constraints, report.Constraint{Text: c.Name.Value, Met: true})
			entry[c] = len(constraints) - 1
		}
	}
	for i, value := range e.Conditions {
		c, _ := f.Problem.Condition(i)
		if c.IsPrior || c.IsInitial {
			continue
		}
		if c.Kind == solver.Penalty {
			p := &penalties[entry[c]]
			p.Squares += value * value
			if p.Squares > 0 {
				p.Share = p.Squares / penalisedObjective(f)
			}
			continue
		}
		own := &constraints[entry[c]]
		own.Instances++
		if e.Unmet[i] {
			own.Met = false
		} else if e.Active[i] {
			own.Active++
		}
	}
	return constraints, penalties
}

func sameSource(a, b diag.Text) bool { return a.Pos == b.Pos && a.Value == b.Value }

// penalisedObjective returns the objective of which penalties are a share. One that is a
// logarithm has no natural 0, and the degrees of freedom stand for the data's part.
func penalisedObjective(f *fit.Fit) float64 {
	e := f.Estimate
	if f.Model.Noise.Has(noise.NoOrigin) {
		scale := f.Scale()
		return e.Penalty + float64(f.DOF())*scale*scale
	}
	return e.RSS
}
