package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

var (
	// ErrStart means that the start has the wrong length or lies outside its bounds.
	ErrStart = errors.New("solver: the start does not fit the parameters and their bounds")

	// ErrNotFinite means that the model, a condition or a derivative is not finite at
	// the start. The usual cause is a start outside the domain of a logarithm or a root.
	ErrNotFinite = errors.New("solver: the model is not finite at the start")

	// ErrData means that an observation or a row's weight is not finite. A missing
	// observation is to be left out of its trace.
	ErrData = errors.New("solver: the data are not finite")

	errIncomplete    = errors.New("solver: a problem needs panels and an evaluator")
	errNoConditioner = errors.New("solver: a problem with conditions needs a conditioner")
)

// mostColumns is beyond any form whose triangle fits in memory.
const mostColumns = 1 << 16

func (p *Problem) validate() error {
	if p == nil || len(p.Panels) == 0 || p.NewEvaluator == nil {
		return errIncomplete
	}
	if !(p.ValueError >= 0 && p.ValueError < 1) {
		return fmt.Errorf("solver: ValueError is %v, and must be from 0 to below 1", p.ValueError)
	}
	if !(p.SlopeError >= 0 && p.SlopeError < 1) {
		return fmt.Errorf("solver: SlopeError is %v, and must be from 0 to below 1", p.SlopeError)
	}
	for i, q := range p.Parameters {
		switch {
		case !(q.Min <= q.Max) || math.IsInf(q.Min, 1) || math.IsInf(q.Max, -1):
			return fmt.Errorf("solver: parameter %d has no finite value from %v to %v", i, q.Min, q.Max)
		case q.Log && (q.Linear || q.Max <= 0):
			return fmt.Errorf("solver: parameter %d is logarithmic, but linear or never positive", i)
		}
	}
	for i := range p.Panels {
		if err := p.validatePanel(&p.Panels[i]); err != nil {
			return fmt.Errorf("solver: panel %d: %w", i, err)
		}
	}
	return p.validateConditions()
}

func (p *Problem) validateConditions() error {
	if len(p.Conditions) == 0 {
		return nil
	}
	if p.NewConditioner == nil {
		return errNoConditioner
	}
	listedBy := make([]int, len(p.Parameters))
	for i, c := range p.Conditions {
		if c.Kind > Inequality {
			return fmt.Errorf("solver: condition %d is of no known kind", i)
		}
		for _, q := range c.Parameters {
			switch {
			case q < 0 || int(q) >= len(p.Parameters):
				return fmt.Errorf("solver: condition %d: there is no parameter %d", i, q)
			case listedBy[q] == i+1:
				return fmt.Errorf("solver: condition %d lists parameter %d twice", i, q)
			}
			listedBy[q] = i + 1
		}
	}
	return nil
}

func (p *Problem) validatePanel(panel *Panel) error {
	if panel.Form == nil || panel.rows() == 0 {
		return errors.New("it needs a form and observations")
	}
	if panel.Weights != nil && len(panel.Weights) != panel.rows() {
		return fmt.Errorf("it has %d weights for %d rows", len(panel.Weights), panel.rows())
	}
	if err := panel.Form.validate(); err != nil {
		return err
	}
	sameRole := func(a, b int32) bool { return p.Parameters[a].Linear == p.Parameters[b].Linear }
	for i := range panel.Traces {
		trace := &panel.Traces[i]
		err := p.validateTrace(panel, trace)
		// A form may have hundreds of terms, which suit every trace that has the first one's roles.
		if err == nil && (i == 0 || !slices.EqualFunc(trace.Parameters, panel.Traces[0].Parameters, sameRole)) {
			err = p.validateTerms(panel.Form, trace.Parameters)
		}
		if err != nil {
			return fmt.Errorf("trace %d: %w", i, err)
		}
	}
	return nil
}

func (f *Form) validate() error {
	if f.ValueColumns < 0 || f.ValueColumns > f.Columns || f.Columns > mostColumns {
		return fmt.Errorf("its form needs 0 ≤ ValueColumns ≤ Columns ≤ %d", mostColumns)
	}
	for _, t := range f.Values {
		if t.Column < 0 || t.Column >= f.ValueColumns || t.Linear < None || t.By != None {
			return fmt.Errorf("value %+v does not fit its form", t)
		}
	}
	for _, t := range f.Slopes {
		if t.Column < 0 || t.Column >= f.Columns || t.Linear < None || t.By < 0 {
			return fmt.Errorf("slope %+v does not fit its form", t)
		}
	}
	return nil
}

func (p *Problem) validateTrace(panel *Panel, trace *Trace) error {
	switch {
	case len(trace.Y) != panel.rows():
		return fmt.Errorf("it has %d rows, and the first has %d", len(trace.Y), panel.rows())
	case trace.Group < 0:
		return errors.New("its group is negative")
	case trace.Weight < 0 || !kernel.Finite(trace.Weight):
		return errors.New("its weight is negative or not finite")
	}
	for _, q := range trace.Parameters {
		if q < 0 || int(q) >= len(p.Parameters) {
			return fmt.Errorf("there is no parameter %d", q)
		}
	}
	return nil
}

func (p *Problem) validateTerms(form *Form, own []int32) error {
	for _, terms := range [][]Term{form.Values, form.Slopes} {
		for _, t := range terms {
			switch {
			case max(t.Linear, t.By) >= len(own):
				return fmt.Errorf("it has too few parameters for term %+v", t)
			case t.Linear != None && !p.Parameters[own[t.Linear]].Linear:
				return fmt.Errorf("a term is multiplied by parameter %d, which is not linear", own[t.Linear])
			case t.By != None && p.Parameters[own[t.By]].Linear:
				return fmt.Errorf("a term is a slope by parameter %d, which is linear", own[t.By])
			}
		}
	}
	return nil
}

func (s *Settings) validate() error {
	if s.Method > GaussNewton || s.MaxIterations < 0 || !(s.Tolerance >= 0) {
		return errors.New("solver: the method is unknown, or a limit is negative or NaN")
	}
	return nil
}

func (p *Problem) checkStart(start []float64) error {
	for i, q := range p.Parameters {
		if v := start[i]; !q.Linear && (!kernel.Finite(v) || v < q.Min || v > q.Max || q.Log && v <= 0) {
			return ErrStart
		}
	}
	return nil
}

// whyNotFinite blames the data or the model for a failed evaluation. Checking the
// data only now spares every other fit a pass over them.
func (p *Problem) whyNotFinite() error {
	notFinite := func(v float64) bool { return !kernel.Finite(v) }
	for i, panel := range p.Panels {
		if row := slices.IndexFunc(panel.Weights, notFinite); row >= 0 {
			return fmt.Errorf("%w: panel %d, weight %d", ErrData, i, row)
		}
		for j, trace := range panel.Traces {
			if row := slices.IndexFunc(trace.Y, notFinite); row >= 0 {
				return fmt.Errorf("%w: panel %d, trace %d, row %d", ErrData, i, j, row)
			}
		}
	}
	return ErrNotFinite
}
