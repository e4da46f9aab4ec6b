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
	m, err := f.refit(ctx, model.Holding(values, unknown), values,
		solver.Settings{MaxIterations: 10 * f.probes()}, true, f.options.Threads)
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

// Ridges sorts the redundant unknowns into sets that move together, by holding
// each elsewhere and refitting. Those it cannot place make up a last set.
func (f *Fit) Ridges(ctx context.Context, redundant []int) (ridges []Ridge, err error) {
	for _, q := range redundant[max(0, len(redundant)-f.probes()):] {
		ridge, err := f.follow(ctx, q, redundant)
		if err != nil {
			return nil, err
		}
		if len(ridge.Unknowns) < 2 {
			continue
		}
		ridges = slices.DeleteFunc(ridges, func(old Ridge) bool {
			touches := slices.ContainsFunc(old.Unknowns, func(other int) bool {
				return slices.Contains(ridge.Unknowns, other)
			})
			if touches {
				union := slices.Compact(slices.Sorted(slices.Values(slices.Concat(old.Unknowns, ridge.Unknowns))))
				ridge = Ridge{union, slices.Concat(old.Points, ridge.Points)}
			}
			return touches
		})
		ridges = append(ridges, ridge)
	}
	slices.SortFunc(ridges, func(a, b Ridge) int { return a.Unknowns[0] - b.Unknowns[0] })
	rest := slices.DeleteFunc(slices.Clone(redundant), func(q int) bool {
		return slices.ContainsFunc(ridges, func(r Ridge) bool {
			_, in := slices.BinarySearch(r.Unknowns, q)
			return in
		})
	})
	switch {
	case len(redundant) > f.probes() && len(rest) > 0:
		return []Ridge{{Unknowns: redundant}}, nil
	case len(rest) > 0:
		ridges = append(ridges, Ridge{Unknowns: rest})
	}
	return ridges, nil
}

// follow takes two steps along the ridge in the direction of one unknown.
func (f *Fit) follow(ctx context.Context, unknown int, redundant []int) (ridge Ridge, err error) {
	const (
		flat  = 1e-4 // a rise that no test could detect
		still = 1e-5 // a move, relative to the step, that is only the error of the refit
	)
	e := f.Estimate
	step := e.Values[unknown] / 4
	if step == 0 {
		step = f.dataNorm() / e.Sizes[unknown] / 4
	}
	if p := f.projected.Parameters[unknown]; e.Values[unknown]+2*step > p.Max || e.Values[unknown]+2*step < p.Min {
		step = -step
	}
	for values := e.Values; len(ridge.Points) < 2; ridge.Points = append(ridge.Points, values) {
		var rise float64
		rise, values, err = f.holding(ctx, values, unknown, values[unknown]+step)
		if math.Abs(rise) > flat || err != nil {
			return Ridge{}, err
		}
	}
	for _, q := range redundant {
		if math.Abs(ridge.Points[0][q]-e.Values[q])*e.Sizes[q] > still*math.Abs(step)*e.Sizes[unknown] {
			ridge.Unknowns = append(ridge.Unknowns, q)
		}
	}
	return ridge, nil
}

// returnAlongRidge moves a solution that lies far out on a ridge back along it, if that shows more unknowns to
// be redundant. Far out, one parameter's movement dwarfs the others', and those then seem to be determined.
func (f *Fit) returnAlongRidge(ctx context.Context) error {
	// A step of a hundredfold is free if it costs under a millionth of a variance.
	const factor, mostSteps, free = 100, 8, 1e-6
	if f.sound || !f.Minimum.Status.Converged() {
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
