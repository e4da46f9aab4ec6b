package wald

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// Components returns the variance components, or nil without random effects.
func (w *Estimator) Components() *noise.Components {
	if w.Fit.Noise == nil {
		return nil
	}
	return w.Fit.Noise.Components
}

// dofOf returns the degrees of freedom of a standard error, given how to have it from an estimate.
func (w *Estimator) dofOf(unitError func(*solver.Estimate) float64) float64 {
	c := w.Components()
	if c == nil {
		return w.Fit.ScaleDOF()
	}
	return min(c.DOF(unitError(w.Fit.Estimate), unitError), w.Fit.ScaleDOF())
}

// criticalOf returns the half width of the interval of such an error.
func (w *Estimator) criticalOf(unitError func(*solver.Estimate) float64) float64 {
	if w.Components() == nil {
		return w.Critical
	}
	// Steps of half a per cent in the degrees of freedom suffice, and let many levels share a quantile.
	const stepsPerLog = 200
	dof := math.Exp(math.Round(stepsPerLog*math.Log(w.dofOf(unitError))) / stepsPerLog)
	return distribution.Critical(w.Fit.Model.Job.Intervals.Outside(), dof)
}

// CriticalAt returns the half widths of the intervals of the mean at a site, and of a new observation there.
// That of a new level rests on the same few levels as its mean does.
func (w *Estimator) CriticalAt(s *newdata.Site) (ofMean, ofNew float64) {
	if w.Components() == nil {
		return w.Critical, w.Critical
	}
	l := s.Linearise()
	ofMean = w.criticalOf(func(e *solver.Estimate) float64 { return e.Propagate(l.Unknowns, l.Derivatives) })
	if len(s.NewLevels) > 0 {
		return ofMean, ofMean
	}
	return ofMean, w.Critical
}

func errorOf(unknown int) func(*solver.Estimate) float64 {
	return func(e *solver.Estimate) float64 { return e.Errors[unknown] }
}

// effectSD returns the standard deviation of a random effect. Its interval is symmetric in the logarithm.
func (w *Estimator) effectSD(p *model.Parameter) *report.Estimate {
	c := w.Components()
	effect := slices.Index(w.Fit.Model.Effects(), p)
	var note report.Note
	if c.Deviations[effect] == 0 {
		note = report.NoteAtBound
	}
	e := w.Estimate(c.Deviations[effect], c.Errors[effect], note)
	factor := math.Exp(distribution.Critical(w.Fit.Model.Job.Intervals.Outside(), math.Inf(1)) * e.Stderr / e.Value)
	e.T = math.NaN()
	e.Interval = [2]float64{e.Value / factor, e.Value * factor}
	return &e
}
