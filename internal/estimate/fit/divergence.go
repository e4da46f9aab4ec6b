package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Divergence is an unknown whose best value is at infinity or, for one on a
// logarithmic scale, at 0.
type Divergence struct {
	Unknown int
	ToZero  bool
}

// Diverging returns the unknowns that have run off: going further costs nothing,
// while coming back costs something, which it would not along a mere ridge.
func (f *Fit) Diverging(ctx context.Context) (found []Divergence, err error) {
	if f.determined || f.ranOut() {
		return nil, nil
	}
	var suspects []Divergence
	for q, p := range f.nonlinear {
		if !f.mayHaveRunOff(q, p) {
			continue
		}
		suspects = append(suspects, Divergence{Unknown: q})
		if len(suspects) > f.probes() {
			break
		}
		d, escapes, err := escapeTest{f, q}.escapesEitherWay(ctx, p)
		if err != nil {
			return nil, err
		}
		if escapes {
			found = append(found, d)
		}
	}
	if found == nil {
		found, err = f.cancelling(ctx)
		if err != nil {
			return nil, err
		}
	}
	if found == nil && f.saturated(f.Solution) != nil {
		return f.separated(ctx)
	}
	if found == nil && f.Minimum.Status == solver.AtPrecisionLimit {
		// Rounding error has spoilt the refits, but only a fit that runs off ends so.
		return suspects, nil
	}
	return found, nil
}

// mayHaveRunOff reports whether an unknown is worth refits to find out.
func (f *Fit) mayHaveRunOff(unknown int, p *model.Parameter) bool {
	e := f.Estimate
	value := e.Values[unknown]
	if p == f.Model.Phi() || value == 0 || f.Bilinear.IsFactor(p) {
		return false
	}
	switch state := e.States[unknown]; {
	case state != solver.Determined && f.Minimum.Status == solver.AtWall:
		return false // its derivative may only have overflowed
	case state == solver.Redundant:
		return true
	case state == solver.Inert:
		return f.Model.Reaches(p, unknown-p.First)
	}
	stoppedShort := !f.Minimum.Status.Converged() || f.Minimum.Status == solver.AtPrecisionLimit
	return f.criterion.basin(f.Solution).Vague(unknown) ||
		stoppedShort && e.Errors[unknown]*math.Sqrt(f.variance(f.Solution)) > math.Abs(value)
}

// escapeTest finds by refits whether one unknown of a fit has run off.
type escapeTest struct {
	fit     *Fit
	unknown int
}

// escapesEitherWay tries the unknown towards infinity and, on a logarithmic scale, towards 0.
func (e escapeTest) escapesEitherWay(ctx context.Context, p *model.Parameter) (Divergence, bool, error) {
	// What has shrunk to under this share of its start is near 0, where doubling it is free too.
	const shrunk = 1e-3
	f := e.fit
	if !(math.Abs(f.Estimate.Values[e.unknown]) < shrunk*math.Abs(f.Model.Start[e.unknown])) {
		escapes, err := e.escapes(ctx, 2)
		if escapes || err != nil {
			return Divergence{Unknown: e.unknown}, escapes, err
		}
	}
	if !p.Log {
		return Divergence{}, false, nil
	}
	escapes, err := e.escapes(ctx, 0.5)
	return Divergence{Unknown: e.unknown, ToZero: true}, escapes, err
}

// escapes reports whether multiplying the unknown by outward costs nothing, while dividing it does in the end.
func (e escapeTest) escapes(ctx context.Context, outward float64) (bool, error) {
	// These are in variances.
	const free, costly = 1e-6, 1e-3
	const mostSteps, shortStride, longestStride = 30, 0.5, 8
	f := e.fit
	values := f.Estimate.Values
	rise, beyond, err := f.holding(ctx, values, e.unknown, values[e.unknown]*outward)
	// A value may have run all the way to where the model overflows.
	if isWall := beyond == nil && f.Minimum.Status == solver.AtWall; rise > free && !isWall || err != nil {
		return false, err
	}
	// A long stride may lose a ridge, so only a short one can show a cost.
	stride := 1.0
	lengthen := true
	for range mostSteps {
		rise, next, err := f.holding(ctx, values, e.unknown, values[e.unknown]/math.Pow(outward, stride))
		switch {
		case err != nil || rise < -costly || next == nil && stride <= shortStride:
			return false, err
		case rise > costly && stride <= shortStride:
			isRidge, err := e.isEndOfRidge(ctx, values)
			return !isRidge, err
		case rise > costly:
			stride /= 2
			lengthen = false
		case lengthen:
			values = next
			stride = min(2*stride, longestStride)
		default:
			values = next
		}
	}
	return false, nil
}

// isEndOfRidge reports whether the unknown is still redundant at values from which moving it further in costs.
// One that had run off would have its effect back by then, and the rank would have risen.
func (e escapeTest) isEndOfRidge(ctx context.Context, values []float64) (bool, error) {
	f := e.fit
	if f.Estimate.States[e.unknown] != solver.Redundant {
		return false, nil
	}
	s := Solution{Minimum: solver.Minimum{Values: slices.Clone(values)}}
	if err := f.assess(ctx, &s); err != nil {
		return false, unlessUndefined(err)
	}
	return s.Estimate.Rank <= f.Estimate.Rank, nil
}

// Escape is the way by which some unknowns run off.
type Escape struct {
	// Ridge has all the unknowns that move along it, and points on the way back.
	Ridge
	// Growing and Vanishing are those whose size rises without limit, and falls to 0.
	Growing, Vanishing []int
}

// Follow goes some steps back along the way by which an unknown has run off, to see what moves with it.
// It returns nothing if those steps are not free.
func (f *Fit) Follow(ctx context.Context, d Divergence) (way Escape, err error) {
	// Over the steps the unknown changes eightfold. A power of it below a fifth is not told from a drift.
	const steps, nearlyFree, leastPower = 3, 1e-2, 0.2
	inward := 0.5
	if d.ToZero {
		inward = 2
	}
	values := f.Estimate.Values
	for range steps {
		var rise float64
		rise, values, err = f.holding(ctx, values, d.Unknown, values[d.Unknown]*inward)
		if !(rise < nearlyFree) || err != nil {
			return Escape{}, err
		}
		way.Points = append(way.Points, values)
	}
	for q, v := range f.Estimate.Values {
		switch power := math.Log2(v/values[q]) / steps; {
		case power > leastPower:
			way.Growing = append(way.Growing, q)
		case power < -leastPower:
			way.Vanishing = append(way.Vanishing, q)
		default:
			continue
		}
		way.Unknowns = append(way.Unknowns, q)
	}
	return way, nil
}

// cancelling returns the linear unknowns whose terms dwarf the data and are not
// determined, as happens when two terms merge into a derivative of one.
func (f *Fit) cancelling(ctx context.Context) (found []Divergence, err error) {
	const dwarfs = 100
	e := f.Estimate
	sigma := math.Sqrt(f.variance(f.Solution))
	data, err := f.criterion.weightedDataNorm(ctx, f)
	if err != nil {
		return nil, err
	}
	for q, p := range f.projected.Parameters {
		size := math.Abs(e.Values[q])
		if p.Linear && size*e.Sizes[q] > dwarfs*data && !(sigma*e.Errors[q] < size) {
			found = append(found, Divergence{Unknown: q})
		}
	}
	return found, nil
}

// separated returns the saturated unknowns if they can grow together at no cost, but not shrink.
func (f *Fit) separated(ctx context.Context) ([]Divergence, error) {
	const free, costly = 1e-6, 1e-2 // rises, in units of the variance
	suspects := f.saturated(f.Solution)
	var rises [2]float64
	for i, factor := range []float64{1.5, 1e-3} {
		values := slices.Clone(f.Estimate.Values)
		for _, s := range suspects {
			values[s.Unknown] *= factor
		}
		cost, err := f.minimiser.Cost(ctx, values)
		if err != nil {
			return nil, err
		}
		rises[i] = (cost - f.Noise.Cost) / f.variance(f.Solution)
	}
	if rises[0] < free && rises[1] > costly {
		return suspects, nil
	}
	return nil, nil
}
