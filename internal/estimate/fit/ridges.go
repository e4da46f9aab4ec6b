package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Ridge is a set of unknowns that can change together without changing the fit.
type Ridge struct {
	Unknowns []int
	// Points are other values of all unknowns that fit as well. There may be none.
	Points [][]float64
}

// Prober lets a diagnosis explore the objective about a solution, by short refits.
type Prober struct{ fit *Fit }

// Prober returns one for the fit's present solution.
func (f *Fit) Prober() Prober { return Prober{f} }

// Budget returns how many unknowns may be examined.
func (p Prober) Budget() int { return p.fit.probes() }

// Hold refits from some values with one unknown held, and returns the rise in variances, which may be +Inf.
func (p Prober) Hold(
	ctx context.Context, from []float64, unknown int, value float64,
) (rise float64, values []float64, err error) {
	return p.fit.holding(ctx, from, unknown, value)
}

// Step returns a sizeable change of an unknown, turned round if two of them would cross a bound.
func (p Prober) Step(unknown int) float64 {
	const parts = 4 // of its size, so that two steps keep its sign
	f := p.fit
	e := f.Estimate
	step := e.Values[unknown] / parts
	if step == 0 {
		step = f.dataNorm() / e.Sizes[unknown] / parts
	}
	bounds := f.projected.Parameters[unknown]
	end := e.Values[unknown] + 2*step
	if end > bounds.Max || end < bounds.Min {
		step = -step
	}
	return step
}

// probes returns how many unknowns may be examined by refitting.
func (f *Fit) probes() int {
	const budget = 1e9
	return int(max(1, min(budget/f.solver.Cost(), 12)))
}

// holding refits with one unknown held at a value, starting the others at from.
// It returns the rise in the sum of squares, in variances, and +Inf if the model
// is not finite or the value out of bounds.
func (f *Fit) holding(
	ctx context.Context, from []float64, unknown int, value float64,
) (rise float64, values []float64, err error) {
	if p := f.projected.Parameters[unknown]; !(value >= p.Min && value <= p.Max) ||
		math.IsInf(value, 0) || p.Log && value <= 0 {
		return math.Inf(1), nil, nil
	}
	model := &noise.Model{Mean: f.projected.Source(), Pilot: f.projected.Source()}
	if f.NoiseModel != nil {
		model = f.NoiseModel.Model
	}
	values = slices.Clone(from)
	values[unknown] = value
	settings := solver.Settings{MaxIterations: 10 * f.probes()}
	if f.NoiseModel == nil {
		const farAbove = 100 // variances, beyond which no caller asks how far
		settings.Ceiling = f.Estimate.RSS + farAbove*f.variance(f.Solution)
	}
	m, err := f.refit(ctx, model.Holding(values, unknown), values, settings, true, f.options.Threads)
	if m.Values == nil {
		return math.Inf(1), nil, err
	}
	return f.rise(m, f.variance(f.Solution)), m.Values, err
}

// dataNorm returns the norm of the observations, weighted as far as a scale needs.
func (f *Fit) dataNorm() (norm float64) {
	for _, panel := range f.Problem.Panels {
		weight := 1.0
		if panel.Weights != nil {
			weight = kernel.Norm(panel.Weights) / math.Sqrt(float64(len(panel.Weights)))
		}
		for _, trace := range panel.Traces {
			norm = math.Hypot(norm, weight*trace.Weight*kernel.Norm(trace.Y))
		}
	}
	return norm
}

// returnAlongRidge moves a solution that lies far out on a ridge back along it, if that shows more unknowns to
// be redundant. Far out, one parameter's movement dwarfs the others', and those then seem to be determined.
func (f *Fit) returnAlongRidge(ctx context.Context) error {
	// A step of a hundredfold is free if it costs under a millionth of a variance.
	const factor, mostSteps, free = 100, 8, 1e-6
	if f.determined || !f.Minimum.Status.Converged() {
		return nil
	}
	tried := 0
	for q, p := range f.nonlinear {
		if f.Estimate.States[q] != solver.Redundant || !f.mayHaveRunOff(q, p) || tried == f.probes() {
			continue
		}
		tried++
		values := f.Estimate.Values
		for step := 0; step < mostSteps; step++ {
			rise, next, err := f.holding(ctx, values, q, values[q]/factor)
			if err != nil {
				return err
			}
			if !(math.Abs(rise) <= free) {
				break
			}
			values = next
		}
		if err := f.takeIfMoreRedundant(ctx, values); err != nil {
			return err
		}
	}
	return nil
}

func (f *Fit) takeIfMoreRedundant(ctx context.Context, values []float64) error {
	if slices.Equal(values, f.Estimate.Values) {
		return nil
	}
	s := f.Solution
	s.Minimum.Values = values
	if err := f.assess(ctx, &s); err != nil {
		return unlessUndefined(err)
	}
	if s.Estimate.Rank == f.Estimate.Rank && countRedundant(s.Estimate) > countRedundant(f.Estimate) {
		f.Solution = s
	}
	return nil
}

func countRedundant(e *solver.Estimate) (count int) {
	for _, state := range e.States {
		if state == solver.Redundant {
			count++
		}
	}
	return count
}
