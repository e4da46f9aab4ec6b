package wald

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// Parameters returns the estimates of the model's parameters, in its order.
func (w *Estimator) Parameters() []report.Quantity {
	all := slices.Grow([]report.Quantity(nil), len(w.Fit.Model.Parameters))
	for _, p := range w.Fit.Model.Parameters {
		all = append(all, w.parameter(p))
	}
	return all
}

// AddPValues tests against 0 those of [Estimator.Parameters] that are free and have no levels.
func (w *Estimator) AddPValues(parameters []report.Quantity) {
	for i, p := range w.Fit.Model.Parameters {
		if p.Grouping == nil && !p.Fixed {
			e := &parameters[i].Estimates[0]
			e.P = distribution.TwoSided(e.T, w.dofOf(errorOf(p.First)))
		}
	}
}

// parameter returns the estimates of all levels. Under transform: log, intervals are symmetric in the logarithm.
func (w *Estimator) parameter(p *model.Parameter) report.Quantity {
	q := naming.Quantity(w.Fit.Model, p.Name.Value, p.Grouping)
	e := w.Fit.Estimate
	q.Unit = p.Unit
	q.Role = report.Nonlinear
	if p.Prior != nil {
		q.Prior = &report.Prior{Mean: p.Prior.Mean, SD: p.Prior.SD}
	}
	switch {
	case p.IsRandom():
		q.Role = report.Random
		q.SD = w.effectSD(p)
	case w.Fit.Model.IsDropped(p):
		q.Role = report.Dropped
	case p.IsLinear:
		q.Role = report.Linear
	case p.Fixed:
		q.Role = report.Fixed
	}
	for level := range q.Estimates {
		at := p.First + level
		one := &q.Estimates[level]
		switch {
		case w.Fit.Model.IsOrphan(p):
			*one = w.Estimate(math.NaN(), math.NaN(), report.NoteDropped)
		case w.IsUnused(p, level):
			*one = w.Estimate(math.NaN(), math.NaN(), report.NoteUnused)
		case w.isLeftOut(p, level):
			*one = w.Estimate(0, math.NaN(), report.NoteDropped)
		case p.Fixed:
			*one = w.Estimate(p.Values[level], math.NaN(), report.NoteFixed)
		case e.States[at] == solver.AtBound:
			*one = w.Estimate(e.Values[at], math.NaN(), report.NoteAtBound)
		default:
			*one = w.Estimate(e.Values[at], e.Errors[at], "")
		}
		critical := w.Critical
		if one.Stderr > 0 {
			critical = w.criticalOf(errorOf(at))
		}
		one.Interval = [2]float64{one.Value - critical*one.Stderr, one.Value + critical*one.Stderr}
		if p.Log {
			factor := math.Exp(critical * one.Stderr / one.Value)
			one.Interval = [2]float64{one.Value / factor, one.Value * factor}
		}
		if lower, upper := p.Bounds(); p == w.Fit.Model.Phi() {
			one.Interval = [2]float64{max(lower, one.Interval[0]), min(one.Interval[1], upper)}
		}
	}
	return q
}

// IsUnused reports whether an unknown is a level on which nothing depends. A
// nonlinear one that has observations, but a derivative of 0 at its present value, is not.
func (w *Estimator) IsUnused(p *model.Parameter, level int) bool {
	switch {
	case w.Fit.Model.IsDropped(p):
		return w.Fit.Model.IsOrphan(p) || p.Grouping != nil && w.Fit.Model.IsIdle(p, level)
	case p.Grouping == nil:
		return false
	case p.Fixed:
		return w.Fit.Model.IsIdle(p, level)
	}
	state := w.Fit.Estimate.States[p.First+level]
	if w.Fit.IsShrunk() {
		return !w.Fit.Model.Reaches(p, level)
	}
	return state == solver.Inert && p.IsLinear && !w.hasLostEffect(p.Grouping, level) ||
		(state == solver.Inert || state == solver.AtBound) && !w.Fit.Model.Reaches(p, level)
}

// hasLostEffect reports whether a nonlinear parameter has lost all effect at a level
// that it can affect, as the centre of a peak does far from the data.
func (w *Estimator) hasLostEffect(g *model.Grouping, level int) bool {
	return slices.ContainsFunc(w.Fit.Model.Parameters, func(p *model.Parameter) bool {
		return p.Grouping == g && !p.Fixed && !p.IsLinear &&
			w.Fit.Estimate.States[p.First+level] == solver.Inert && w.Fit.Model.Reaches(p, level)
	})
}

// isLeftOut reports whether a selection has set a level to 0. The lasso chooses level by level.
func (w *Estimator) isLeftOut(p *model.Parameter, level int) bool {
	return w.Fit.Model.IsDropped(p) || w.Fit.IsShrunk() && !p.Fixed &&
		w.Fit.Estimate.Values[p.First+level] == 0 && slices.Contains(w.Fit.Model.Candidates(), p)
}

// Correlation returns that of the free parameters without levels.
func (w *Estimator) Correlation() (c report.Correlation) {
	var scalars []int
	for _, p := range w.Fit.Model.Parameters {
		if !p.Fixed && p.Grouping == nil && !w.Fit.IsShrunk() {
			scalars = append(scalars, p.First)
			c.Names = append(c.Names, p.Name.Value)
		}
	}
	c.Matrix = w.Fit.Estimate.Correlation(scalars)
	if !w.feasible {
		for _, row := range c.Matrix {
			kernel.Fill(row, math.NaN())
		}
	}
	return c
}
