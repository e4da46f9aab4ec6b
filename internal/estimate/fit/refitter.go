package fit

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Quantity is an unknown or, if Derived is set, a level of that.
type Quantity struct {
	Unknown int
	Derived *model.Derived
	Level   int
	// Stderr is NaN at a bound.
	Value, Stderr float64
}

// Refitter fits variants of a finished fit's model, for inference. Several goroutines may call its Fit
// and Compare, which use one thread each.
type Refitter struct {
	// Free is the model with its noise, from which the variants are made.
	Free *noise.Model
	// Options and MaxIterations are those of the fit.
	Options       Options
	MaxIterations int

	fit *Fit
}

// NewRefitter returns one for the fit's present solution.
func (f *Fit) NewRefitter() (*Refitter, error) {
	free, err := f.objective().whole()
	if err != nil {
		return nil, err
	}
	return &Refitter{Free: free, Options: f.options, MaxIterations: f.settings.MaxIterations, fit: f}, nil
}

// Fit minimises a variant with other data, from the estimates.
func (r *Refitter) Fit(ctx context.Context, m *noise.Model, settings solver.Settings) (solver.Minimum, error) {
	return r.fit.refit(ctx, m, r.fit.Estimate.Values, settings, false, 1)
}

// Compare minimises a variant with the same data, and returns by how many variances it is worse than the
// fit. That is +Inf if it is undefined or infeasible.
func (r *Refitter) Compare(
	ctx context.Context, m *noise.Model, start []float64, settings solver.Settings,
) (minimum solver.Minimum, rise float64, err error) {
	minimum, err = r.fit.refit(ctx, m, start, settings, true, 1)
	if minimum.Status == solver.Infeasible {
		minimum.RSS = math.Inf(1)
	}
	scale := r.fit.Scale()
	return minimum, r.fit.rise(minimum, scale*scale), err
}

// Constrainable returns the model compiled so that a constraint can hold a derived value.
func (r *Refitter) Constrainable(d *model.Derived) (*noise.Model, error) {
	m := r.fit.Model
	n, err := noisemodel.Compile(m, r.fit.projected, m.NonlinearWhenHeld(d)...)
	if err != nil {
		return nil, err
	}
	return n.Model, nil
}

// DesignError returns an unknown's error in the linear model of the links, or 0 unless the model is a GLM.
func (s *Separation) DesignError(unknown int) float64 {
	if s.design == nil {
		return 0
	}
	return s.design.Errors[unknown]
}

// UnsaturatedStart returns a start with an unknown at a value and no mean at the edge of its range, or nil.
func (s *Separation) UnsaturatedStart(ctx context.Context, unknown int, value float64) ([]float64, error) {
	if s.linear == nil {
		return nil, nil
	}
	return solveLinks(ctx, s.linear, map[int]float64{unknown: value}, 1)
}
