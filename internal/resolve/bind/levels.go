package bind

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// grouping returns the levels that some columns have, over the responses that
// are divided by all of them.
func (b levelBinder) grouping(columns []string) *model.Grouping {
	if len(columns) == 0 {
		return nil
	}
	for _, g := range b.groupings {
		if slices.Equal(g.Columns, columns) {
			return g
		}
	}
	g := &model.Grouping{Columns: columns, Index: make(map[string]int)}
	appearance := make(map[[2]float64]int)
	var key []byte
	keyOf := func(level []float64) []byte {
		key = key[:0]
		for _, v := range level {
			key = model.AppendKey(key, v)
		}
		return key
	}
	level := make([]float64, len(columns))
	for _, r := range b.Responses {
		if !r.DividedBy(columns) {
			continue
		}
		for _, s := range r.Segments {
			for i, c := range columns {
				level[i] = r.Dataset.Per[c].Values.At(s.At, s.Line)
				if label := [2]float64{float64(i), level[i]}; b.Textual[c] && appearance[label] == 0 {
					appearance[label] = len(appearance) + 1
				}
			}
			if _, ok := g.Index[string(keyOf(level))]; !ok {
				g.Index[string(key)] = len(g.Levels)
				g.Levels = append(g.Levels, slices.Clone(level))
			}
		}
	}
	order := func(x, y []float64) int {
		for i, c := range columns {
			switch {
			case x[i] == y[i]:
			case b.Textual[c]:
				return cmp.Compare(appearance[[2]float64{float64(i), x[i]}], appearance[[2]float64{float64(i), y[i]}])
			default:
				return cmp.Compare(x[i], y[i])
			}
		}
		return 0
	}
	if !slices.IsSortedFunc(g.Levels, order) {
		slices.SortFunc(g.Levels, order)
		for i, level := range g.Levels {
			g.Index[string(keyOf(level))] = i
		}
	}
	b.groupings = append(b.groupings, g)
	return g
}
