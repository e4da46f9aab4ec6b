package bind

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Grouping is the distinct levels of some columns, sorted. Text is in order of
// first appearance. A nil Grouping has one level.
type Grouping struct {
	Columns []string
	// Levels holds the value of each column at each level; for text, its code.
	Levels [][]float64
	index  map[string]int
}

// Len returns the number of levels.
func (g *Grouping) Len() int {
	if g == nil {
		return 1
	}
	return len(g.Levels)
}

// find returns the level at which each column has the value that of gives, or −1.
func (g *Grouping) find(of func(column string) float64) int {
	if g == nil {
		return 0
	}
	key := make([]byte, 0, 32)
	for _, c := range g.Columns {
		key = appendKey(key, of(c))
	}
	if level, ok := g.index[string(key)]; ok {
		return level
	}
	return -1
}

// Value returns the value of one of g's columns at a level.
func (g *Grouping) Value(level int, column string) float64 {
	return g.Levels[level][slices.Index(g.Columns, column)]
}

// Within returns the level of coarser, whose columns are among g's, that a level
// of g lies in, or −1.
func (g *Grouping) Within(level int, coarser *Grouping) int {
	if g == coarser {
		return level
	}
	return coarser.find(func(column string) float64 { return g.Value(level, column) })
}

// Covers reports whether g has all the columns of other.
func (g *Grouping) Covers(other *Grouping) bool {
	isLacking := func(c string) bool { return !slices.Contains(g.Columns, c) }
	return other == nil || g != nil && !slices.ContainsFunc(other.Columns, isLacking)
}

// IsText reports whether a per column holds text.
func (m *Model) IsText(column string) bool { return m.textual[column] }

// LevelName writes a level for a message.
func (m *Model) LevelName(g *Grouping, level int) string {
	parts := make([]string, len(g.Columns))
	for i, v := range g.Levels[level] {
		parts[i] = strconv.FormatFloat(v, 'g', -1, 64)
		if m.textual[g.Columns[i]] {
			parts[i] = m.Labels.Texts()[int(v)]
		}
	}
	return strings.Join(parts, ", ")
}

func (r *Response) levelOf(g *Grouping, s *Segment) int {
	return g.find(func(column string) float64 { return r.dataset.per[column].values.At(s.at, s.Line) })
}

func (r *Response) dividedBy(columns []string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool { return !slices.Contains(r.per, r.dataset.per[name]) })
}

// grouping returns the levels that some columns have, over the responses that
// are divided by all of them.
func (m *Model) grouping(columns []string) *Grouping {
	if len(columns) == 0 {
		return nil
	}
	for _, g := range m.groupings {
		if slices.Equal(g.Columns, columns) {
			return g
		}
	}
	g := &Grouping{Columns: columns, index: make(map[string]int)}
	appearance := make(map[[2]float64]int)
	var key []byte
	keyOf := func(level []float64) []byte {
		key = key[:0]
		for _, v := range level {
			key = appendKey(key, v)
		}
		return key
	}
	level := make([]float64, len(columns))
	for _, r := range m.Responses {
		if !r.dividedBy(columns) {
			continue
		}
		for _, s := range r.Segments {
			for i, c := range columns {
				level[i] = r.dataset.per[c].values.At(s.at, s.Line)
				if label := [2]float64{float64(i), level[i]}; m.textual[c] && appearance[label] == 0 {
					appearance[label] = len(appearance) + 1
				}
			}
			if _, ok := g.index[string(keyOf(level))]; !ok {
				g.index[string(key)] = len(g.Levels)
				g.Levels = append(g.Levels, slices.Clone(level))
			}
		}
	}
	order := func(a, b []float64) int {
		for i, c := range columns {
			switch {
			case a[i] == b[i]:
			case m.textual[c]:
				return cmp.Compare(appearance[[2]float64{float64(i), a[i]}], appearance[[2]float64{float64(i), b[i]}])
			default:
				return cmp.Compare(a[i], b[i])
			}
		}
		return 0
	}
	if !slices.IsSortedFunc(g.Levels, order) {
		slices.SortFunc(g.Levels, order)
		for i, level := range g.Levels {
			g.index[string(keyOf(level))] = i
		}
	}
	m.groupings = append(m.groupings, g)
	return g
}

// Level returns a parameter's level in a segment, or −1 if the response has none of its.
func (r *Response) Level(p *Parameter, s *Segment) int {
	if !r.dividedBy(p.per) {
		return -1
	}
	return r.levelOf(p.Grouping, s)
}
