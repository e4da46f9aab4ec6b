package model

import (
	"cmp"
	"slices"
)

// SeriesEntry is an observation of a series: its place among them, its row, and its key for sorting.
type SeriesEntry struct {
	Index, Row int
	Key        float64
}

// Series is the segments of one series.
type Series struct {
	Responses []*Response // of each segment
	Segments  []*Segment
}

// SeriesOf returns the series of some segments of one response.
func SeriesOf(r *Response, segments ...*Segment) Series {
	return Series{slices.Repeat([]*Response{r}, len(segments)), segments}
}

// Sorted returns the observations in the order of a key.
func (s Series) Sorted(key func(r *Response, row, line int) float64) (entries []SeriesEntry) {
	for k, segment := range s.Segments {
		for i := range segment.Rows.Len() {
			row := segment.Rows.At(i)
			entries = append(entries, SeriesEntry{len(entries), row, key(s.Responses[k], row, segment.Line)})
		}
	}
	slices.SortStableFunc(entries, func(a, b SeriesEntry) int { return cmp.Compare(a.Key, b.Key) })
	return entries
}
