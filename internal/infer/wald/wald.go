// Package wald gives standard errors, intervals and tests from the linear approximation at a minimum:
// Bates and Watts, Nonlinear Regression Analysis and Its Applications (1988), section 2.3.
//
// The solver supplies the covariance C of the estimates for noise of unit variance. With s the scale of
// the noise, a function with gradient g has the standard error s·√(gᵀCg), by the delta method, and its
// interval reaches a quantile of Student's t times that to either side. With random effects each error has
// degrees of freedom of its own, by Satterthwaite's approximation.
//
// A number that cannot have an error gets NaN, and a [report.Note] that says why.
package wald

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// Estimator gives errors and intervals to the estimates of a fit, and to functions of them.
type Estimator struct {
	Fit *fit.Fit
	// Scale is the standard deviation of a weighted residual, and NaN if there are no errors to give.
	Scale float64
	// Critical is the half width of an interval, in standard errors.
	Critical float64

	feasible bool
}

// New returns the estimator of a fit. One that is not feasible, as it breaks a constraint, has no errors.
func New(f *fit.Fit, feasible bool) *Estimator {
	w := &Estimator{
		Fit:      f,
		Scale:    f.Scale(),
		Critical: distribution.Critical(f.Model.Job.Intervals.Outside(), f.ScaleDOF()),
		feasible: feasible,
	}
	if f.IsShrunk() {
		w.Scale = math.NaN()
	}
	return w
}

// Estimate makes a value and its error for unit variance into an estimate.
func (w *Estimator) Estimate(value, unitError float64, note report.Note) report.Estimate {
	stderr := unitError * w.Scale
	if note == "" && !w.feasible {
		stderr = math.NaN()
		note = report.NoteInfeasible
	}
	if note == "" && w.Fit.IsShrunk() {
		note = report.NoteShrunk
	}
	if note == "" && math.IsNaN(stderr) {
		note = report.NoteUndetermined
	}
	return report.Estimate{
		Value: value, Stderr: stderr, T: value / stderr, P: math.NaN(), Note: note,
		Interval: [2]float64{value - w.Critical*stderr, value + w.Critical*stderr},
	}
}

// Lineariser returns one at the estimates.
func (w *Estimator) Lineariser() *linearise.Lineariser {
	e := w.Fit.Estimate
	return linearise.New(w.Fit.Model, linearise.Point{
		Values: e.Values, Unused: w.IsUnused, Smoothing: w.Fit.NoiseModel.Smoothing(e),
		Bounded: func(p *model.Parameter, level int) bool { return e.States[p.First+level] == solver.AtBound },
	})
}

// Propagate gives a function of the estimates its error, by the delta method.
func (w *Estimator) Propagate(l *linearise.Linearised) report.Estimate {
	switch {
	case l.Unused:
		return w.Estimate(math.NaN(), math.NaN(), report.NoteUnused)
	case !kernel.Finite(l.Value):
		return w.Estimate(math.NaN(), math.NaN(), "")
	}
	unitError := w.Fit.Estimate.Propagate(l.Unknowns, l.Derivatives)
	if l.Scatter > 0 {
		unitError = math.Hypot(unitError, l.Scatter/w.Scale)
	}
	if unitError == 0 && l.Bounded {
		return w.Estimate(l.Value, math.NaN(), report.NoteAtBound)
	}
	e := w.Estimate(l.Value, unitError, "")
	if e.Stderr > 0 && w.Components() != nil {
		margin := e.Stderr * w.criticalOf(func(perturbed *solver.Estimate) float64 {
			return perturbed.Propagate(l.Unknowns, l.Derivatives)
		})
		e.Interval = [2]float64{e.Value - margin, e.Value + margin}
	}
	return e
}

// Derived returns the values that the job derives from the parameters.
func (w *Estimator) Derived(ctx context.Context) (quantities []report.Quantity, err error) {
	if w.Fit.Model.Derived == nil {
		return nil, nil
	}
	z := w.Lineariser()
	for _, d := range w.Fit.Model.Derived {
		q := naming.Quantity(w.Fit.Model, d.Name.Value, d.Grouping)
		for level := 0; level < len(q.Estimates) && ctx.Err() == nil; level++ {
			q.Estimates[level] = w.Propagate(z.Level(d, level))
		}
		quantities = append(quantities, q)
	}
	return quantities, ctx.Err()
}
