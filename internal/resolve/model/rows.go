package model

import (
	"slices"
)

// Span is the rows from from up to to.
type Span struct{ From, To int }

// Rows is an ascending set of rows. It is a range until a gap makes it a list.
type Rows struct {
	Span
	list []int32
}

// Len returns the number of rows.
func (r *Rows) Len() int {
	if r.list != nil {
		return len(r.list)
	}
	return r.To - r.From
}

// At returns row number i of the set.
func (r *Rows) At(i int) int {
	if r.list != nil {
		return int(r.list[i])
	}
	return r.From + i
}

// Add adds a row after all the others.
func (r *Rows) Add(row int) {
	switch {
	case r.list != nil:
		r.list = append(r.list, int32(row))
	case r.From == r.To:
		r.Span = Span{row, row + 1}
	case row == r.To:
		r.To++
	default:
		for i := r.From; i < r.To; i++ {
			r.list = append(r.list, int32(i))
		}
		r.list = append(r.list, int32(row))
	}
}

// Gather returns the set's values from a line, without copying if it is a range.
func (r *Rows) Gather(line []float64) []float64 {
	if r.list == nil {
		return line[r.From:r.To]
	}
	values := make([]float64, len(r.list))
	for i, row := range r.list {
		values[i] = line[row]
	}
	return values
}

// Equal reports whether two sets that were built alike have the same rows.
func (r *Rows) Equal(other *Rows) bool {
	if r.list == nil && other.list == nil {
		return r.Span == other.Span
	}
	return slices.Equal(r.list, other.list)
}
