package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Many terms drawn at random overlap, and the iteration then merges them into pairs that cancel. Giving
// each a stretch of the data to itself starts them apart.

// layout gives each position of a formula a window of the data, and the term to draw in it.
type layout struct {
	terms   [][]*model.Parameter
	windows []*space
}

// layouts returns ways to divide the data among a formula's positions: around the maxima of the observations,
// around their minima, into equally many observations, and into equal areas above the least.
func (s *space) layouts(f *formula) (layouts []layout) {
	const fewestTerms, fewestProbes = 3, 4
	column := f.firstPredictor()
	count := len(f.positions)
	if column < 0 || count < fewestTerms || len(f.probes) < fewestProbes*count {
		return nil
	}
	places := f.response.Frame.Eval(f.nodes[column].Node)
	cells := slices.Clone(f.probes)
	slices.SortStableFunc(cells, func(a, b cell) int {
		return cmp.Compare(places.At(a.row, a.line), places.At(b.row, b.line))
	})
	heights := make([]float64, len(cells))
	for i, c := range cells {
		heights[i] = f.response.Observed.At(c.row, c.line)
	}
	kernel.AddScalar(heights, heights, -slices.Min(heights))
	depths := make([]float64, len(cells))
	kernel.MulScalar(depths, heights, -1)
	terms := f.positionTerms()
	for _, spans := range [][]pattern.Span{
		pattern.Summits(heights, count),
		pattern.Summits(depths, count),
		pattern.Shares(slices.Repeat([]float64{1}, len(cells)), count),
		pattern.Shares(heights, count),
	} {
		// People number their peaks from the left, and bound them accordingly.
		slices.SortFunc(spans, func(a, b pattern.Span) int { return a.From - b.From })
		own := layout{terms: terms}
		for _, span := range spans {
			own.windows = append(own.windows, s.using(f.within(cells[span.From:span.To])))
		}
		if own.windows != nil {
			layouts = append(layouts, own)
		}
	}
	return layouts
}

// startInWindows draws each term within its window, and then improves them one by one.
func (s *Search) startInWindows(ctx context.Context, w *worker, l layout) (Candidate, error) {
	const sweeps = 10
	defer func() { w.space = s.space }()
	w.fromStart(w.best, 0)
	for i, term := range l.terms {
		w.space = l.windows[i]
		w.redraw(w.best, term, allLevels)
	}
	least := math.Inf(1)
	for k := 0; k < sweeps*len(l.terms) && s.mayContinue(w); k++ {
		i := k % len(l.terms)
		copy(w.point, w.best)
		w.space = l.windows[i]
		w.redraw(w.point, l.terms[i], allLevels)
		rss, err := s.judge(ctx, w, false)
		if err != nil {
			return Candidate{}, err
		}
		if rss <= least {
			least = rss
			w.point, w.best = w.best, w.point
		}
	}
	return s.refine(ctx, w, w.best)
}
