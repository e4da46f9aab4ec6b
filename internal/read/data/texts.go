package data

import (
	"bytes"
	"math"
)

// cellTexts holds some cells of a column as they were written: listed one by
// one or, once compacted, as codes for a run of rows.
type cellTexts struct {
	base  int // added to rows
	rows  []int32
	cells []byte // each followed by \n

	first    int
	codes    []uint8
	distinct [][]byte
}

func (t *cellTexts) add(row int, cell []byte) {
	t.rows = append(t.rows, int32(row))
	t.cells = append(append(t.cells, cell...), '\n')
}

// compact keeps one byte for each row, if the rows have no gaps and few
// distinct cells, as a column of labels has.
func (t *cellTexts) compact() {
	n := len(t.rows)
	if int(t.rows[n-1]-t.rows[0]) != n-1 {
		return
	}
	small := cellTexts{first: int(t.rows[0]), codes: make([]uint8, 0, n)}
	known := map[string]uint8{}
	few := t.each(func(_ int, cell []byte) bool {
		code, ok := known[string(cell)]
		if !ok {
			if len(known) > min(n/4, math.MaxUint8) {
				return false
			}
			code = uint8(len(known))
			known[string(cell)] = code
			small.distinct = append(small.distinct, bytes.Clone(cell))
		}
		small.codes = append(small.codes, code)
		return true
	})
	if few {
		*t = small
	}
}

// each yields the rows with their cells, and reports whether it reached the end.
func (t *cellTexts) each(yield func(row int, cell []byte) bool) bool {
	for i, code := range t.codes {
		if !yield(t.base+t.first+i, t.distinct[code]) {
			return false
		}
	}
	rest := t.cells
	for _, row := range t.rows {
		end := bytes.IndexByte(rest, '\n')
		if !yield(t.base+int(row), rest[:end]) {
			return false
		}
		rest = rest[end+1:]
	}
	return true
}

// last returns the last row that was added, and its cell.
func (t *cellTexts) last() (row int, cell []byte) {
	t.each(func(r int, c []byte) bool {
		row = r
		cell = c
		return true
	})
	return row, cell
}
