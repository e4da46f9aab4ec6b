package outcome

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// lineariser returns one at the estimates.
func (o *Outcome) lineariser() *bind.Lineariser {
	e := o.fit.Estimate
	return o.fit.Model.NewLineariser(bind.Point{
		Values: e.Values, Unused: o.isUnused, Smoothing: o.fit.NoiseModel.Smoothing(e),
		Bounded: func(p *bind.Parameter, level int) bool { return e.States[p.First+level] == solver.AtBound },
	})
}

// propagate gives a function of the estimates its error, by the delta method.
func (o *Outcome) propagate(l *bind.Linearised) report.Estimate {
	switch {
	case l.Unused:
		return o.estimate(math.NaN(), math.NaN(), report.NoteUnused)
	case !kernel.Finite(l.Value):
		return o.estimate(math.NaN(), math.NaN(), "")
	}
	unitError := o.fit.Estimate.Propagate(l.Unknowns, l.Slopes)
	if l.Scatter > 0 {
		unitError = math.Hypot(unitError, l.Scatter/o.scale)
	}
	if unitError == 0 && l.Bounded {
		return o.estimate(l.Value, math.NaN(), report.NoteAtBound)
	}
	e := o.estimate(l.Value, unitError, "")
	if e.Stderr > 0 && o.components() != nil {
		margin := e.Stderr * o.criticalOf(func(shaken *solver.Estimate) float64 {
			return shaken.Propagate(l.Unknowns, l.Slopes)
		})
		e.Interval = [2]float64{e.Value - margin, e.Value + margin}
	}
	return e
}

func (o *Outcome) derived(ctx context.Context) (quantities []report.Quantity, err error) {
	if o.fit.Model.Derived == nil {
		return nil, nil
	}
	z := o.lineariser()
	for _, d := range o.fit.Model.Derived {
		q := o.quantity(d.Name.Value, d.Grouping)
		for level := 0; level < len(q.Estimates) && ctx.Err() == nil; level++ {
			q.Estimates[level] = o.propagate(z.Level(d, level))
		}
		quantities = append(quantities, q)
	}
	return quantities, ctx.Err()
}
