package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Parameters per both axes of a matrix make each cell a segment. What is done for each segment must then
// be about as cheap as reading a number.

// areCells reports whether several per columns leave each segment one observation.
func areCells(r *model.Response, segments []*model.Segment) bool {
	isLonger := func(s *model.Segment) bool { return s.Rows.Len() != 1 }
	return len(r.PerColumns) > 1 && len(segments) > 1 && r.Axis == nil && r.Moving == nil &&
		!slices.ContainsFunc(segments, isLonger)
}

// weightOf returns the weight of a segment's trace. A cell's is all there, so that cells share a panel.
func (a *arranger) weightOf(s *model.Segment) float64 {
	if a.cells {
		return a.r.Multiplier(s.Rows.At(0), s.Line)
	}
	return a.r.Weighting.Multiplier(a.r.Weighting.ByLine.At(0, s.Line))
}

// levelMemo has the level of a grouping in each row or in each line, plus 1, or 0 until it is known.
type levelMemo struct {
	grouping *model.Grouping
	domain   frame.Domain
	levels   []int32
}

// levelOf is [model.Response.LevelOf], but looks each row or line of cells up only once.
func (a *arranger) levelOf(g *model.Grouping, s *model.Segment) int {
	if !a.cells || g == nil {
		return a.r.LevelOf(g, s)
	}
	memo := a.memoOf(g)
	at := s.Line
	switch memo.domain {
	case frame.AlongBoth:
		return a.r.LevelOf(g, s)
	case frame.AlongRows:
		at = s.At
	}
	if memo.levels[at] == 0 {
		memo.levels[at] = int32(1 + a.r.LevelOf(g, s))
	}
	return int(memo.levels[at]) - 1
}

func (a *arranger) memoOf(g *model.Grouping) *levelMemo {
	for _, memo := range a.memos {
		if memo.grouping == g {
			return memo
		}
	}
	memo := &levelMemo{grouping: g, levels: make([]int32, max(a.r.Frame.Rows, a.r.Frame.Lines))}
	for _, column := range g.Columns {
		memo.domain |= a.r.Dataset.Per[column].Values.Domain
	}
	a.memos = append(a.memos, memo)
	return memo
}

// takeUnknowns returns room for those of one trace, from an array that serves them all.
func (a *arranger) takeUnknowns() []int32 {
	n := len(a.form.parameters)
	if len(a.unknowns) < n {
		a.unknowns = make([]int32, n*len(a.segments))
	}
	taken := a.unknowns[:n:n]
	a.unknowns = a.unknowns[n:]
	return taken
}

// reserve gives a new panel room for all the cells, if nothing can part them.
func (a *arranger) reserve(at int) {
	if a.cells && !slices.Contains(a.form.inColumns, true) {
		a.Panels[at].Traces = slices.Grow(a.Panels[at].Traces, len(a.segments))
		a.panels[at].segments = slices.Grow(a.panels[at].segments, len(a.segments))
		a.panels[at].constants = slices.Grow(a.panels[at].constants, len(a.segments)*len(a.constants))
	}
}

// traceIndex finds the trace of a segment: by the number of its first observation if segments are cells.
type traceIndex struct {
	bySegment map[*model.Segment]recast.Ref
	byCell    []recast.Ref
}

func (p *Problem) newTraceIndex() traceIndex {
	if !p.Sparse || p.traces() != p.model.Observations {
		return traceIndex{bySegment: p.Refs()}
	}
	refs := make([]recast.Ref, p.model.Observations)
	for i, own := range p.panels {
		for t, s := range own.segments {
			refs[s.First] = recast.Ref{Panel: i, Trace: t}
		}
	}
	return traceIndex{byCell: refs}
}

func (x traceIndex) find(s *model.Segment) (ref recast.Ref, observed bool) {
	if x.byCell != nil && s.Rows.Len() > 0 {
		return x.byCell[s.First], true
	}
	ref, observed = x.bySegment[s]
	return ref, observed
}

func (p *Problem) traces() (count int) {
	for _, own := range p.panels {
		count += len(own.segments)
	}
	return count
}
