package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
)

// findRidges sorts the redundant unknowns into sets that move together, by holding
// each elsewhere and refitting. Those it cannot place make up a last set.
func findRidges(ctx context.Context, f *fit.Fit, redundant []int) (ridges []fit.Ridge, err error) {
	budget := f.Prober().Budget()
	for _, q := range redundant[max(0, len(redundant)-budget):] {
		ridge, err := followRidge(ctx, f, q, redundant)
		if err != nil {
			return nil, err
		}
		if len(ridge.Unknowns) < 2 {
			continue
		}
		ridges = slices.DeleteFunc(ridges, func(old fit.Ridge) bool {
			touches := slices.ContainsFunc(old.Unknowns, func(other int) bool {
				return slices.Contains(ridge.Unknowns, other)
			})
			if touches {
				union := slices.Compact(slices.Sorted(slices.Values(slices.Concat(old.Unknowns, ridge.Unknowns))))
				ridge = fit.Ridge{Unknowns: union, Points: slices.Concat(old.Points, ridge.Points)}
			}
			return touches
		})
		ridges = append(ridges, ridge)
	}
	slices.SortFunc(ridges, func(a, b fit.Ridge) int { return a.Unknowns[0] - b.Unknowns[0] })
	rest := slices.DeleteFunc(slices.Clone(redundant), func(q int) bool {
		return slices.ContainsFunc(ridges, func(r fit.Ridge) bool {
			_, in := slices.BinarySearch(r.Unknowns, q)
			return in
		})
	})
	switch {
	case len(redundant) > budget && len(rest) > 0:
		return []fit.Ridge{{Unknowns: redundant}}, nil
	case len(rest) > 0:
		ridges = append(ridges, fit.Ridge{Unknowns: rest})
	}
	return ridges, nil
}

// followRidge takes two steps along the ridge in the direction of one unknown.
func followRidge(ctx context.Context, f *fit.Fit, unknown int, redundant []int) (ridge fit.Ridge, err error) {
	const (
		flat  = 1e-4 // a rise that no test could detect
		still = 1e-5 // a move, relative to the step, that is only the error of the refit
	)
	e := f.Estimate
	prober := f.Prober()
	step := prober.Step(unknown)
	for values := e.Values; len(ridge.Points) < 2; ridge.Points = append(ridge.Points, values) {
		var rise float64
		rise, values, err = prober.Hold(ctx, values, unknown, values[unknown]+step)
		if math.Abs(rise) > flat || err != nil {
			return fit.Ridge{}, err
		}
	}
	for _, q := range redundant {
		if math.Abs(ridge.Points[0][q]-e.Values[q])*e.Sizes[q] > still*math.Abs(step)*e.Sizes[unknown] {
			ridge.Unknowns = append(ridge.Unknowns, q)
		}
	}
	return ridge, nil
}
