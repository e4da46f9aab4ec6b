package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/solver"
)

// Divergence is an unknown whose best value is at infinity or, for one on a
// logarithmic scale, at 0.
type Divergence struct {
	Unknown int
	ToZero  bool
}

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
func (f *Fit) holding(ctx context.Context, from []float64, unknown int, value float64) (rise float64, values []float64, err error) {
	if p := f.projected.Parameters[unknown]; !(value >= p.Min && value <= p.Max) || math.IsInf(value, 0) || p.Log && value <= 0 {
		return math.Inf(1), nil, nil
	}
	model := &noise.Model{Mean: f.projected.Source(), Pilot: f.projected.Source()}
	if f.NoiseModel != nil {
		model = f.NoiseModel.Model
	}
	values = slices.Clone(from)
	values[unknown] = value
	m, err := f.refit(ctx, model.Holding(values, unknown), values, solver.Settings{MaxIterations: 10 * f.probes()}, true, f.options.Threads)
	if m.Values == nil {
		return math.Inf(1), nil, err
	}
	return f.rise(m, f.variance(f.Solution)), m.Values, err
}

// Diverging returns the unknowns that have run off: going further costs nothing,
// while coming back costs something, which it would not along a mere ridge.
func (f *Fit) Diverging(ctx context.Context) (found []Divergence, err error) {
	if f.sound {
		return nil, nil
	}
	e, tried := f.Estimate, 0
	for q, p := range f.nonlinear {
		suspect := e.States[q] == solver.Redundant || e.States[q] == solver.Inert && f.Model.Reaches(p, q-p.First) ||
			f.basin(f.Solution).Vague(q) || !f.Minimum.Status.Converged() && e.Errors[q]*math.Sqrt(f.variance(f.Solution)) > math.Abs(e.Values[q])
		if !suspect || p == f.Model.Phi() || e.Values[q] == 0 || f.Minimum.Status == solver.IterationLimit && f.settings.MaxIterations > 0 {
			continue
		}
		// A ridge may end on one side, but what is still near its start has not run off.
		if travelled := math.Abs(math.Log10(e.Values[q] / f.Model.Start[q])); e.States[q] == solver.Redundant && travelled < 2 {
			continue
		}
		if tried++; tried > f.probes() {
			break
		}
		for _, outward := range []float64{2, 0.5} {
			if outward < 1 && !p.Log {
				break
			}
			escapes, err := f.escapes(ctx, q, outward)
			if err != nil {
				return nil, err
			}
			if escapes {
				found = append(found, Divergence{q, outward < 1})
				break
			}
		}
	}
	if found == nil && f.Noise == nil {
		found = f.cancelling()
	}
	if found == nil && f.saturated(f.Solution) != nil {
		return f.separated(ctx)
	}
	return found, nil
}

func (f *Fit) escapes(ctx context.Context, unknown int, outward float64) (bool, error) {
	const free, costly, mostSteps = 1e-6, 1e-3, 30
	values := f.Estimate.Values
	if rise, _, err := f.holding(ctx, values, unknown, values[unknown]*outward); rise > free || err != nil {
		return false, err
	}
	// A long stride may lose a ridge, so only a short one can show a cost.
	stride, lengthen := 1.0, true
	for range mostSteps {
		rise, next, err := f.holding(ctx, values, unknown, values[unknown]/math.Pow(outward, stride))
		switch {
		case err != nil || rise < -costly || next == nil && stride <= 0.5:
			return false, err
		case rise > costly && stride <= 0.5:
			return true, nil
		case rise > costly:
			stride, lengthen = stride/2, false
		case lengthen:
			values, stride = next, min(2*stride, 8)
		default:
			values = next
		}
	}
	return false, nil
}

// cancelling returns the linear unknowns whose terms dwarf the data and are not
// determined, as happens when two terms merge into a derivative of one.
func (f *Fit) cancelling() (found []Divergence) {
	e, data, sigma := f.Estimate, f.dataNorm(), math.Sqrt(f.variance(f.Solution))
	for q, p := range f.projected.Parameters {
		if size := math.Abs(e.Values[q]); p.Linear && size*e.Sizes[q] > 100*data && !(sigma*e.Errors[q] < size) {
			found = append(found, Divergence{Unknown: q})
		}
	}
	return found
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
			touches := slices.ContainsFunc(old.Unknowns, func(other int) bool { return slices.Contains(ridge.Unknowns, other) })
			if touches {
				ridge = Ridge{slices.Compact(slices.Sorted(slices.Values(slices.Concat(old.Unknowns, ridge.Unknowns)))), slices.Concat(old.Points, ridge.Points)}
			}
			return touches
		})
		ridges = append(ridges, ridge)
	}
	slices.SortFunc(ridges, func(a, b Ridge) int { return a.Unknowns[0] - b.Unknowns[0] })
	rest := slices.DeleteFunc(slices.Clone(redundant), func(q int) bool {
		return slices.ContainsFunc(ridges, func(r Ridge) bool { _, in := slices.BinarySearch(r.Unknowns, q); return in })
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
		if rise, values, err = f.holding(ctx, values, unknown, values[unknown]+step); math.Abs(rise) > 1e-4 || err != nil {
			return Ridge{}, err
		}
	}
	for _, q := range redundant {
		if math.Abs(ridge.Points[0][q]-e.Values[q])*e.Sizes[q] > 1e-5*math.Abs(step)*e.Sizes[unknown] {
			ridge.Unknowns = append(ridge.Unknowns, q)
		}
	}
	return ridge, nil
}
