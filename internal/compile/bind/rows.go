package bind

import "slices"

// span is the rows from from up to to.
type span struct{ from, to int }

// Rows is an ascending set of rows. It is a range until a gap makes it a list.
type Rows struct {
	span
	list []int32
}

// Len returns the number of rows.
func (r *Rows) Len() int {
	if r.list != nil {
		return len(r.list)
	}
	return r.to - r.from
}

// At returns row number i of the set.
func (r *Rows) At(i int) int {
	if r.list != nil {
		return int(r.list[i])
	}
	return r.from + i
}

func (r *Rows) add(row int) {
	switch {
	case r.list != nil:
		r.list = append(r.list, int32(row))
	case r.from == r.to:
		r.span = span{row, row + 1}
	case row == r.to:
		r.to++
	default:
		for i := r.from; i < r.to; i++ {
			r.list = append(r.list, int32(i))
		}
		r.list = append(r.list, int32(row))
	}
}

// Gather returns the set's values from a line, without copying if it is a range.
func (r *Rows) Gather(line []float64) []float64 {
	if r.list == nil {
		return line[r.from:r.to]
	}
	values := make([]float64, len(r.list))
	for i, row := range r.list {
		values[i] = line[row]
	}
	return values
}

func (r *Rows) equal(other *Rows) bool {
	if r.list == nil && other.list == nil {
		return r.span == other.span
	}
	return slices.Equal(r.list, other.list)
}
