package model

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Span returns the numbers of a response's observations: from from up to to.
func (r *Response) Span() (from, to int) {
	last := r.Segments[len(r.Segments)-1]
	return r.Segments[0].First, last.First + last.Rows.Len()
}

// Gather sets a response's part of a value for each observation.
func (r *Response) Gather(all []float64, v *frame.Values) {
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			all[s.First+i] = v.At(s.Rows.At(i), s.Line)
		}
	}
}

// Scatter returns a response's part of a value for each observation, over its whole frame,
// with NaN where there is no observation.
func (r *Response) Scatter(all []float64) []float64 {
	cells := r.Blank()
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			cells[s.Line*r.Frame.Rows+s.Rows.At(i)] = all[s.First+i]
		}
	}
	return cells
}

// Locate returns the response of an observation, and words for where it is.
func (m *Model) Locate(observation int) (*Response, string) {
	for _, r := range m.Responses {
		for _, s := range r.Segments {
			if i := observation - s.First; i < s.Rows.Len() {
				return r, r.Frame.Describe(s.Rows.At(i), s.Line)
			}
		}
	}
	panic("bind: there is no such observation")
}

// Counts is Scatter for observations, which turns shares back into counts.
func (r *Response) Counts(all []float64) []float64 {
	cells := r.Scatter(all)
	for at := 0; at < len(cells) && r.Trials != nil; at++ {
		if trials := r.Trials.At(at%r.Frame.Rows, at/r.Frame.Rows); trials == 0 {
			cells[at] = 0
		} else {
			cells[at] = math.Round(cells[at] * trials)
		}
	}
	return cells
}

// TrialsUseLeft reports whether a binomial's trials are computed from its count.
func (r *Response) TrialsUseLeft() bool {
	return r.Noise.Has(noise.GivenTrials) && slices.Contains(symbolic.Vars(r.TrialsFormula), r.Left)
}

// Blank returns NaN for each cell of the response's frame.
func (r *Response) Blank() []float64 {
	return slices.Repeat([]float64{math.NaN()}, r.Frame.Rows*r.Frame.Lines)
}

// ByLine returns the segments that have observations, line by line.
func (r *Response) ByLine() (lines [][]*Segment) {
	for _, s := range r.ObservedSegments() {
		if n := len(lines); n == 0 || lines[n-1][0].Line != s.Line {
			lines = append(lines, nil)
		}
		lines[len(lines)-1] = append(lines[len(lines)-1], s)
	}
	return lines
}

// ObservedSegments returns the segments that have observations.
func (r *Response) ObservedSegments() []*Segment {
	return slices.DeleteFunc(slices.Clone(r.Segments), func(s *Segment) bool { return s.Rows.Len() == 0 })
}

// ObservedCells yields the extreme observations of a response, and then some that are spread over the rest.
func (r *Response) ObservedCells(yield func(*Segment, int) bool) {
	const most = 2000
	for s, row := range r.ExtremeCells {
		if !yield(s, row) {
			return
		}
	}
	for _, s := range r.Segments {
		for i := 0; i < s.Rows.Len(); i += 1 + s.Rows.Len()*len(r.Segments)/most {
			if !yield(s, s.Rows.At(i)) {
				return
			}
		}
	}
}

// ExtremeCells yields the observations at which a column is least or greatest, in some segments spread over all.
func (r *Response) ExtremeCells(yield func(*Segment, int) bool) {
	const mostSegments = 64
	for i := 0; i < len(r.Segments); i += 1 + len(r.Segments)/mostSegments {
		s := r.Segments[i]
		if s.Rows.Len() == 0 {
			continue
		}
		for _, column := range r.RowColumns() {
			line := r.Frame.Eval(column).Line(s.Line)
			least, greatest := s.Rows.At(0), s.Rows.At(0)
			for k := range s.Rows.Len() {
				if row := s.Rows.At(k); line[row] < line[least] {
					least = row
				} else if line[row] > line[greatest] {
					greatest = row
				}
			}
			if !yield(s, greatest) || !yield(s, least) {
				return
			}
		}
	}
}
