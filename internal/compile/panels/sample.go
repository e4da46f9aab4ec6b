package panels

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// CompileSample is Compile, with projection, on about that many observations
// spread over the data. It has the same unknowns. Whole traces are left out only
// if no nonlinear parameter has levels.
func CompileSample(m *model.Model, observations int) (*Problem, error) {
	p, err := compileWhole(m, true, sampler(m, observations))
	if err == nil && p.Conditions != nil {
		p.dropVoidConditions()
	}
	return p, err
}

// dropVoidConditions leaves out those on a level whose traces the sample lacks. That level is free to meet
// them, so they would say nothing, and finding so among bounds takes many times longer than a fit.
func (p *Problem) dropVoidConditions() {
	sampled := make([]bool, len(p.Parameters))
	for _, panel := range p.Panels {
		for _, trace := range panel.Traces {
			for _, q := range trace.Parameters {
				sampled[q] = true
			}
		}
	}
	lacking := make([]bool, len(p.Parameters))
	for _, own := range p.model.Parameters {
		for level := 0; own.Grouping != nil && !own.Fixed && level < own.Count(); level++ {
			lacking[own.First+level] = !sampled[own.First+level] && p.model.Reaches(own, level)
		}
	}
	kept := 0
	for i, c := range p.Conditions {
		if !slices.ContainsFunc(c.Parameters, func(q int32) bool { return lacking[q] }) {
			p.Conditions[kept] = c
			p.conditions[kept] = p.conditions[i]
			kept++
		}
	}
	p.Conditions = p.Conditions[:kept]
	p.conditions = p.conditions[:kept]
	if kept == 0 {
		p.Conditions = nil
	}
}

func sampler(m *model.Model, observations int) func(*model.Response) []*model.Segment {
	const fewestRows = 64
	keepTraces := slices.ContainsFunc(m.Parameters, func(p *model.Parameter) bool {
		return p.Grouping != nil && !p.Fixed && !p.IsLinear
	})
	share := observations / len(m.Responses)
	choice := traceChoice{model: m, share: share, kept: make(map[groupingLevel]bool)}
	// The longest traces can spare the most, so they choose.
	for _, r := range slices.SortedStableFunc(slices.Values(m.Responses), byLongerTraces) {
		choice.of(r)
	}
	return func(r *model.Response) []*model.Segment {
		segments := r.ObservedSegments()
		if !keepTraces {
			segments = choice.of(r)
		}
		thinned := make(map[*model.Rows]*model.Rows)
		for i, s := range segments {
			if thinned[s.Rows] == nil {
				thinned[s.Rows] = thin(s.Rows, max(fewestRows, share/len(segments), 8*len(m.Parameters)))
			}
			own := *s
			own.Rows = thinned[s.Rows]
			segments[i] = &own
		}
		return segments
	}
}

func byLongerTraces(a, b *model.Response) int {
	return cmp.Compare(b.ObservedSegments()[0].Rows.Len(), a.ObservedSegments()[0].Rows.Len())
}

// traceChoice picks the traces of a sample. Responses that share a level keep or lose it together, or the
// sample would unlink them.
type traceChoice struct {
	model *model.Model
	// share is about how many observations each response keeps.
	share int
	kept  map[groupingLevel]bool
}

type groupingLevel struct {
	grouping *model.Grouping
	level    int
}

// of returns some segments of a response, evenly spread unless another response has chosen first.
func (c traceChoice) of(r *model.Response) (chosen []*model.Segment) {
	const mostTraces = 16
	all := r.ObservedSegments()
	// Short traces are cheap, so more of them stay.
	traces := min(len(all), max(mostTraces, c.share/max(1, all[0].Rows.Len())))
	isSpread := make([]bool, len(all))
	for i := range traces {
		isSpread[(2*i+1)*len(all)/(2*traces)] = true
	}
	grouping := c.groupingOf(r, len(all))
	for i, s := range all {
		keep := isSpread[i]
		if grouping != nil {
			key := groupingLevel{grouping, r.LevelOf(grouping, s)}
			if decided, known := c.kept[key]; known {
				keep = decided
			}
			c.kept[key] = keep
		}
		if keep {
			chosen = append(chosen, s)
		}
	}
	if chosen == nil {
		return all[:1]
	}
	return chosen
}

// groupingOf returns one that has a level for each of a response's segments, or nil.
func (c traceChoice) groupingOf(r *model.Response, segments int) *model.Grouping {
	for _, p := range c.model.Parameters {
		g := p.Grouping
		if g != nil && !p.Fixed && g.Len() >= segments && r.DividedBy(g.Columns) {
			return g
		}
	}
	return nil
}

// thin returns at most count rows, one from each equal stretch. Its place in the
// stretch is arbitrary, so that no frequency is aliased.
func thin(r *model.Rows, count int) *model.Rows {
	n := r.Len()
	if n <= count {
		return r
	}
	thinned := new(model.Rows)
	jitter := rand.New(rand.NewPCG(1, 1))
	for i := range count {
		from := i * n / count
		to := (i + 1) * n / count
		thinned.Add(r.At(from + jitter.IntN(to-from)))
	}
	return thinned
}
