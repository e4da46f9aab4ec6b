package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Residuals are the weighted residuals of one segment.
type Residuals struct {
	Segment *model.Segment
	Values  []float64
}

// along returns them with the value of a predictor at each.
func (r Residuals) along(predictor *frame.Values) pattern.Trace {
	t := pattern.Trace{Residuals: r.Values}
	if predictor.Domain&frame.AlongRows != 0 {
		t.Predictor = r.Segment.Rows.Gather(predictor.Line(r.Segment.Line))
	}
	return t
}

// Suggests reports whether residuals hold something that a term of the model could be moved to:
// a bump, if it has positions, or a tone, if it has waves. Tests of correlation miss a narrow bump in
// a long record, and a tone that turns many times between observations.
func (s *Structure) Suggests(residuals func(*model.Response) []Residuals) bool {
	// Noise passes for a tone about this often.
	const suggestive = 0.01
	for _, f := range s.formulas {
		if f.positions == nil && f.waves == nil {
			continue
		}
		own := residuals(f.response)
		if f.bumps(own) != nil {
			return true
		}
		for _, w := range f.distinctWaves() {
			if t := f.tonesOf(w, own); t != nil && t.p < suggestive {
				return true
			}
		}
	}
	return false
}

// bump is a stretch of a segment whose residuals share a sign beyond chance.
type bump struct {
	pattern.Bump
	segment *model.Segment
}

// bumps returns the most striking ones, the greatest first.
func (f *formula) bumps(residuals []Residuals) (found []bump) {
	const most = 4
	if f.positions == nil {
		return nil
	}
	column := f.firstPredictor()
	if column < 0 {
		return nil
	}
	predictor := f.response.Frame.Eval(f.nodes[column].Node)
	total := 0
	for _, r := range residuals {
		total += len(r.Values)
	}
	for _, r := range residuals {
		for _, b := range pattern.Bumps(r.along(predictor), total, most) {
			found = append(found, bump{b, r.Segment})
		}
	}
	slices.SortStableFunc(found, func(a, b bump) int { return cmp.Compare(b.Squares, a.Squares) })
	return found[:min(len(found), most)]
}

// cells returns some observations spread over a bump.
func (b bump) cells() []cell {
	const most = 32
	count := min(len(b.Around), most)
	cells := make([]cell, count)
	for i := range cells {
		cells[i] = cell{b.segment.Rows.At(b.Around[i*(len(b.Around)-1)/max(1, count-1)]), b.segment.Line}
	}
	return cells
}

// tones are the frequencies that stand out along the axis of some waves, in cycles over the axis's range.
type tones struct {
	axis int
	// byLevel has those at each level of the waves' parameters, the strongest first.
	byLevel [][]float64
	// p is about the probability that noise has as strong a one.
	p float64
	// work is what it took to find them.
	work Work
}

// distinctWaves returns one wave for each axis and grouping.
func (f *formula) distinctWaves() (waves []wave) {
	for _, w := range f.waves {
		isAlike := func(old wave) bool {
			return f.sameAxis(old.axis, w.axis) && old.finest().Grouping == w.finest().Grouping
		}
		if !slices.ContainsFunc(waves, isAlike) {
			waves = append(waves, w)
		}
	}
	return waves
}

// sameAxis reports whether two nodes are equal but for a constant factor.
func (f *formula) sameAxis(a, b int) bool {
	bare := func(i int) int {
		for f.nodes[i].Op() == symbolic.Mul && f.nodes[f.nodes[i].args[0]].Op() == symbolic.Const {
			i = f.nodes[i].args[1]
		}
		return i
	}
	return a >= 0 && bare(a) == bare(b)
}

// finest returns the parameter of a wave that has most levels.
func (w wave) finest() *model.Parameter { return finestOf(w.parameters) }

// tonesOf returns the peaks of the periodogram of some residuals along a wave's axis, or nil if there are none.
func (f *formula) tonesOf(w wave, residuals []Residuals) *tones {
	// The traces of one level share a frequency, so a few of the strongest show it.
	const mostPooled = 8
	const workOfPoint Work = 6e-8
	least := math.Inf(1)
	greatest := math.Inf(-1)
	for _, probe := range f.ends {
		place := w.places.At(f.probes[probe].row, f.probes[probe].line)
		least = min(least, place)
		greatest = max(greatest, place)
	}
	finest := w.finest()
	traces := make([][]pattern.Trace, finest.Count())
	for _, r := range residuals {
		if t := r.along(w.places); t.Predictor != nil {
			level := f.response.LevelIn(finest, r.Segment)
			traces[level] = append(traces[level], t)
		}
	}
	t := &tones{axis: w.axis, byLevel: make([][]float64, len(traces)), p: 1}
	for level, own := range traces {
		g := pattern.NewPeriodogram(pattern.Strongest(own, mostPooled), w.step)
		for _, frequency := range g.Peaks {
			t.byLevel[level] = append(t.byLevel[level], frequency*(greatest-least))
		}
		t.p = min(t.p, g.P*float64(len(traces)))
		t.work += workOfPoint * Work(g.Points)
	}
	if t.work == 0 {
		return nil
	}
	return t
}
