// Package recast makes problems for the solver out of others: with other weights,
// with their rows mixed, or with rows added. It is how methods other than plain least
// squares become clients of the one solver. It also evaluates a problem's model.
//
// What is recast keeps its terms, so linear parameters are still projected out.
package recast

import (
	"cmp"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Indexed is a problem whose observations are numbered from 0, those of a trace in a
// row. Those with the same observations share the numbers, however they are arranged.
type Indexed struct {
	*solver.Problem
	// First has, for each panel, the number of each trace's first observation.
	First [][]int
}

// Ref names a trace.
type Ref struct{ Panel, Trace int }

// Traces yields every trace.
func (s Indexed) Traces(yield func(Ref) bool) {
	for i := range s.Panels {
		for t := range s.Panels[i].Traces {
			if !yield(Ref{i, t}) {
				return
			}
		}
	}
}

// At returns a trace.
func (s Indexed) At(r Ref) *solver.Trace { return &s.Panels[r.Panel].Traces[r.Trace] }

// Span returns the numbers of a trace's observations: from from up to to.
func (s Indexed) Span(r Ref) (from, to int) {
	from = s.First[r.Panel][r.Trace]
	return from, from + len(s.At(r).Y)
}

// Of returns a trace's part of a value for each observation.
func (s Indexed) Of(r Ref, all []float64) []float64 {
	from, to := s.Span(r)
	return all[from:to:to]
}

// Observed returns each observation, and what multiplies its residual.
func (s Indexed) Observed() (y, multipliers []float64) {
	n := s.Observations()
	y = make([]float64, n)
	multipliers = make([]float64, n)
	for r := range s.Traces {
		copy(s.Of(r, y), s.At(r).Y)
		weight := cmp.Or(s.At(r).Weight, 1)
		if rows := s.Panels[r.Panel].Weights; rows == nil {
			kernel.Fill(s.Of(r, multipliers), weight)
		} else {
			kernel.MulScalar(s.Of(r, multipliers), rows, weight)
		}
	}
	return y, multipliers
}

func grow(space *[]float64, n int) []float64 {
	if len(*space) < n {
		*space = make([]float64, n)
	}
	return (*space)[:n]
}

// With returns the source with other observations.
func (s Indexed) With(y []float64) Indexed {
	p := *s.Problem
	p.Panels = slices.Clone(p.Panels)
	for i := range p.Panels {
		p.Panels[i].Traces = slices.Clone(p.Panels[i].Traces)
		for t := range p.Panels[i].Traces {
			p.Panels[i].Traces[t].Y = s.Of(Ref{i, t}, y)
		}
	}
	return Indexed{&p, s.First}
}
