package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Permute takes the order nearest the starts among those that fit as well. Under
// constraints no path of single trades need lead there, so plain, which has none,
// shows which parameters can trade values, and their orders are tried nearest first.
func (e *Equivalents) Permute(ctx context.Context, plain *Plain) error {
	const mostTried = 120 // all the orders of five
	classes, err := e.exchangeableClasses(ctx, plain)
	if err != nil {
		return err
	}
	exchangeable := slices.Concat(classes...)
	// The squares of the values are the same in every order, so only this differs.
	nearness := func(values []float64) (sum float64) {
		for i, q := range exchangeable {
			sum += values[i] * e.Model.Start[q]
		}
		return sum
	}
	present := make([]float64, len(exchangeable))
	for i, q := range exchangeable {
		present[i] = e.Values[q]
	}
	const rounding = 1e-12 // a sum of the same terms in another order is no nearer
	least := nearness(present)
	nearer := slices.DeleteFunc(orders(present, classes), func(order []float64) bool {
		return nearness(order) <= least+rounding*math.Abs(least)
	})
	slices.SortStableFunc(nearer, func(a, b []float64) int { return cmp.Compare(nearness(b), nearness(a)) })
	for _, order := range nearer[:min(len(nearer), mostTried)] {
		point := slices.Clone(e.Values)
		for i, q := range exchangeable {
			point[q] = order[i]
		}
		if HasBent(e.Model) {
			if err := plain.Start(ctx, point, func(*model.Parameter, int) bool { return true }); err != nil {
				return err
			}
		}
		if same, err := e.fitsAsWell(ctx, point); same || err != nil {
			e.Values = point
			e.Moved = true
			return err
		}
	}
	return nil
}

// exchangeableClasses returns the sets of unknowns with starts that can trade values.
func (e *Equivalents) exchangeableClasses(ctx context.Context, plain *Plain) (classes [][]int, err error) {
	own, err := plain.project(ctx, e.Values)
	if err != nil {
		return nil, err
	}
next:
	for _, q := range e.scalars() {
		if math.IsNaN(e.Model.Start[q]) {
			continue
		}
		for i, class := range classes {
			point := slices.Clone(e.Values)
			point[q], point[class[0]] = point[class[0]], point[q]
			rss, err := plain.project(ctx, point)
			if err != nil {
				return nil, err
			}
			if e.equal(rss, own) {
				classes[i] = append(class, q)
				continue next
			}
		}
		classes = append(classes, []int{q})
	}
	return classes, nil
}

// orders returns the rearrangements of values within each class, the classes
// lying end to end. Beyond some thousands, the later values stay where they are.
func orders(values []float64, classes [][]int) [][]float64 {
	const most = 5040 // all the orders of seven
	all := [][]float64{values}
	first := 0
	for _, class := range classes {
		for i := 1; i < len(class) && len(all)*(i+1) <= most; i++ {
			for _, order := range all {
				for j := range i {
					swapped := slices.Clone(order)
					swapped[first+i], swapped[first+j] = swapped[first+j], swapped[first+i]
					all = append(all, swapped)
				}
			}
		}
		first += len(class)
	}
	return all
}
