package bind

import (
	"math/rand/v2"
	"slices"
)

// CompileSample is Compile, with projection, on about that many observations
// spread over the data. It has the same unknowns. Whole traces are left out only
// if no nonlinear parameter has levels.
func (m *Model) CompileSample(observations int) (*Problem, error) {
	return m.compileWhole(true, m.sampler(observations))
}

func (m *Model) sampler(observations int) func(*Response) []*Segment {
	const mostTraces, fewestRows = 16, 64
	keepTraces := slices.ContainsFunc(m.Parameters, func(p *Parameter) bool {
		return p.Grouping != nil && !p.Fixed && !p.IsLinear
	})
	share := observations / len(m.Responses)
	return func(r *Response) []*Segment {
		segments := r.observed()
		// Short traces are cheap, so more of them stay.
		traces := max(mostTraces, share/max(1, segments[0].Rows.Len()))
		if !keepTraces && len(segments) > traces {
			all := segments
			segments = make([]*Segment, traces)
			for i := range segments {
				segments[i] = all[(2*i+1)*len(all)/(2*traces)]
			}
		}
		thinned := make(map[*Rows]*Rows)
		for i, s := range segments {
			if thinned[s.Rows] == nil {
				thinned[s.Rows] = s.Rows.thin(max(fewestRows, share/len(segments), 8*len(m.Parameters)))
			}
			own := *s
			own.Rows = thinned[s.Rows]
			segments[i] = &own
		}
		return segments
	}
}

// observed returns the segments that have observations.
func (r *Response) observed() []*Segment {
	return slices.DeleteFunc(slices.Clone(r.Segments), func(s *Segment) bool { return s.Rows.Len() == 0 })
}

// thin returns at most count rows, one from each equal stretch. Its place in the
// stretch is arbitrary, so that no frequency is aliased.
func (r *Rows) thin(count int) *Rows {
	n := r.Len()
	if n <= count {
		return r
	}
	thinned := new(Rows)
	jitter := rand.New(rand.NewPCG(1, 1))
	for i := range count {
		from := i * n / count
		to := (i + 1) * n / count
		thinned.add(r.At(from + jitter.IntN(to-from)))
	}
	return thinned
}
