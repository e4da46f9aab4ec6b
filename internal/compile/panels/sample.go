package panels

import (
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// CompileSample is Compile, with projection, on about that many observations
// spread over the data. It has the same unknowns. Whole traces are left out only
// if no nonlinear parameter has levels.
func CompileSample(m *model.Model, observations int) (*Problem, error) {
	return compileWhole(m, true, sampler(m, observations))
}

func sampler(m *model.Model, observations int) func(*model.Response) []*model.Segment {
	const mostTraces, fewestRows = 16, 64
	keepTraces := slices.ContainsFunc(m.Parameters, func(p *model.Parameter) bool {
		return p.Grouping != nil && !p.Fixed && !p.IsLinear
	})
	share := observations / len(m.Responses)
	return func(r *model.Response) []*model.Segment {
		segments := r.ObservedSegments()
		// Short traces are cheap, so more of them stay.
		traces := max(mostTraces, share/max(1, segments[0].Rows.Len()))
		if !keepTraces && len(segments) > traces {
			all := segments
			segments = make([]*model.Segment, traces)
			for i := range segments {
				segments[i] = all[(2*i+1)*len(all)/(2*traces)]
			}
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
