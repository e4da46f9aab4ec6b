package pattern

import (
	"cmp"
	"slices"
)

// sortedRows lists the rows in order of a predictor, or returns nil if it rises or falls throughout.
// Ties are shuffled, since a file may list its replicates by size.
func sortedRows(x []float64) []int {
	rising, falling := 1, 1
	for rising < len(x) && x[rising] > x[rising-1] {
		rising++
	}
	for falling < len(x) && x[falling] < x[falling-1] {
		falling++
	}
	if max(rising, falling) >= len(x) {
		return nil
	}
	type entry struct {
		predictor float64
		row       int
	}
	entries := make([]entry, len(x))
	for i, v := range x {
		entries[i] = entry{v, i}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.predictor != b.predictor {
			return cmp.Compare(a.predictor, b.predictor)
		}
		return cmp.Compare(tieBreak(a.row), tieBreak(b.row))
	})
	rows := make([]int, len(x))
	for i, e := range entries {
		rows[i] = e.row
	}
	return rows
}

// tieBreak scrambles a row's number, as the generator SplitMix64 does its state.
func tieBreak(row int) uint64 {
	z := uint64(row+1) * 0x9e3779b97f4a7c15
	return (z ^ z>>29) * 0xbf58476d1ce4e5b9
}

// withoutExact removes from an order the rows whose residuals have no variance, and so hold only rounding error.
func withoutExact(order []int, variances []float64) []int {
	const none = 1e-9
	if slices.Min(variances) > none {
		return order
	}
	if order == nil {
		order = make([]int, len(variances))
		for i := range order {
			order[i] = i
		}
	}
	return slices.DeleteFunc(order, func(row int) bool { return !(variances[row] > none) })
}

// permuted returns the values in an order, without copying if that is nil.
func permuted(values []float64, order []int) []float64 {
	if order == nil {
		return values
	}
	result := make([]float64, len(order))
	for i, row := range order {
		result[i] = values[row]
	}
	return result
}

func permutedAll(vectors [][]float64, order []int) [][]float64 {
	if order == nil {
		return vectors
	}
	result := make([][]float64, len(vectors))
	for i, v := range vectors {
		result[i] = permuted(v, order)
	}
	return result
}
