package bind

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Observations are numbered response after response, and segment after segment.

// Span returns the numbers of a response's observations: from from up to to.
func (r *Response) Span() (from, to int) {
	last := r.Segments[len(r.Segments)-1]
	return r.Segments[0].first, last.first + last.Rows.Len()
}

// Gather sets a response's part of a value for each observation.
func (r *Response) Gather(all []float64, v *frame.Values) {
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			all[s.first+i] = v.At(s.Rows.At(i), s.Line)
		}
	}
}

// Scatter returns a response's part of a value for each observation, over its whole frame,
// with NaN where there is no observation.
func (r *Response) Scatter(all []float64) []float64 {
	cells := r.blank()
	for _, s := range r.Segments {
		for i := range s.Rows.Len() {
			cells[s.Line*r.Frame.Rows+s.Rows.At(i)] = all[s.first+i]
		}
	}
	return cells
}

// Locate returns the response of an observation, and words for where it is.
func (m *Model) Locate(observation int) (*Response, string) {
	for _, r := range m.Responses {
		for _, s := range r.Segments {
			if i := observation - s.first; i < s.Rows.Len() {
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
	return r.Noise.Has(noise.GivenTrials) && slices.Contains(symbolic.Vars(r.trials), r.Left)
}
