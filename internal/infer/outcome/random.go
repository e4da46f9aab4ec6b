package outcome

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// components is nil without random effects.
func (o *Outcome) components() *noise.Components {
	if o.fit.Noise == nil {
		return nil
	}
	return o.fit.Noise.Components
}

// dofOf returns the degrees of freedom of a standard error, given how to have it from an estimate.
func (o *Outcome) dofOf(unitError func(*solver.Estimate) float64) float64 {
	c := o.components()
	if c == nil {
		return o.fit.ScaleDOF()
	}
	return min(c.DOF(unitError(o.fit.Estimate), unitError), o.fit.ScaleDOF())
}

// criticalOf returns the half width of the interval of such an error.
func (o *Outcome) criticalOf(unitError func(*solver.Estimate) float64) float64 {
	if o.components() == nil {
		return o.critical
	}
	// Two or three digits of the degrees of freedom suffice, and let many levels share a quantile.
	dof := math.Exp(math.Round(200*math.Log(o.dofOf(unitError))) / 200)
	return distribution.Critical(o.fit.Model.Job.Intervals.Outside(), dof)
}

// criticalAt returns the half widths of the intervals of the mean at a site, and of a new observation there.
// That of a new level rests on the same few levels as its mean does.
func (o *Outcome) criticalAt(s *bind.Site) (ofMean, ofNew float64) {
	if o.components() == nil {
		return o.critical, o.critical
	}
	l := s.Linearise()
	ofMean = o.criticalOf(func(e *solver.Estimate) float64 { return e.Propagate(l.Unknowns, l.Slopes) })
	if len(s.NewLevels) > 0 {
		return ofMean, ofMean
	}
	return ofMean, o.critical
}

func errorOf(unknown int) func(*solver.Estimate) float64 {
	return func(e *solver.Estimate) float64 { return e.Errors[unknown] }
}

// deviation returns the standard deviation of a random effect. Its interval is symmetric in the logarithm.
func (o *Outcome) deviation(p *bind.Parameter) *report.Estimate {
	c := o.components()
	effect := slices.Index(o.fit.Model.Effects(), p)
	var note report.Note
	if c.Deviations[effect] == 0 {
		note = report.NoteAtBound
	}
	e := o.estimate(c.Deviations[effect], c.Errors[effect], note)
	factor := math.Exp(distribution.Critical(o.fit.Model.Job.Intervals.Outside(), math.Inf(1)) * e.Stderr / e.Value)
	e.T = math.NaN()
	e.Interval = [2]float64{e.Value / factor, e.Value * factor}
	return &e
}

// effectWarnings speaks of the variances that are 0, or not determined.
func (o *Outcome) effectWarnings() (warnings []report.Warning) {
	if o.components() != nil && o.fit.Exact() && !o.fit.Model.KnownScale() {
		warnings = append(warnings, report.Warning{
			Code: report.Undefined,
			Message: "The model and its random effects fit the data exactly, " +
				"so the likelihood is unbounded, and sigma and the errors that rest on it stand for 0. " +
				"Give noise.sigma for errors that mean something.",
		})
	}
	for _, q := range o.Report.Parameters {
		switch {
		case q.SD == nil:
		case q.SD.Note == report.NoteAtBound:
			warnings = append(warnings, report.Warning{
				Code:       report.AtBound,
				Parameters: []string{q.Name},
				Message: fmt.Sprintf(
					"The standard deviation of %s is at its bound (0): "+
						"the levels differ by no more than noise would make them. "+
						"The other estimates and errors are those of the model without %[1]s.", q.Name),
			})
		case q.SD.Note == report.NoteUndetermined:
			warnings = append(warnings, report.Warning{
				Code:       report.NotIdentifiable,
				Parameters: []string{q.Name},
				Message: fmt.Sprintf(
					"The data cannot tell the variance of %s from another or from the noise, "+
						"so its value is arbitrary. "+
						"Each level needs several observations, and no other parameter may stand for the same levels.",
					q.Name),
			})
		}
	}
	return warnings
}
