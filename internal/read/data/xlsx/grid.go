package xlsx

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
)

// cellRef is a row and a column, both from 1.
type cellRef struct{ row, column int32 }

func (p cellRef) compare(q cellRef) int {
	return cmp.Or(cmp.Compare(p.row, q.row), cmp.Compare(p.column, q.column))
}

// parseCellRef reads a name such as B7.
func parseCellRef(name string) (cellRef, error) {
	const maxLetters = 3 // the last column is XFD
	var p cellRef
	letters := 0
	for ; letters < min(len(name), maxLetters) && name[letters]-'A' < 26; letters++ {
		p.column = 26*p.column + int32(name[letters]-'A') + 1
	}
	row, err := strconv.Atoi(name[letters:])
	if err != nil || letters == 0 || row < 1 || row > maxCells {
		return p, damaged(fmt.Errorf("%.20q is no cell", name))
	}
	p.row = int32(row)
	return p, nil
}

type cell struct {
	cellRef
	content
}

// merge is a cell that reaches down to a later row.
type merge struct {
	cellRef
	lastRow int32
}

// grid is the cells of a sheet that are not empty.
type grid struct {
	cells  []cell
	merges []merge
	// covered counts the cells below those that are merged.
	covered int
}

func (g *grid) addMerge(span string) error {
	from, to, isSpan := strings.Cut(span, ":")
	if !isSpan {
		return nil
	}
	first, err := parseCellRef(from)
	if err != nil {
		return err
	}
	last, err := parseCellRef(to)
	if err != nil || last.row <= first.row {
		return err
	}
	g.merges = append(g.merges, merge{first, last.row})
	g.covered += int(last.row - first.row)
	if g.covered > maxCovered {
		return tooLarge(fmt.Sprintf("the sheet has more than the limit of %d million merged cells",
			maxCovered/1_000_000))
	}
	return nil
}

// rows yields the cells of each row that has any.
func (g *grid) rows() iter.Seq[[]cell] {
	return func(yield func([]cell) bool) {
		for rest := g.cells; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].row == rest[0].row {
				n++
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// hasRowsOfNumbers tells a sheet of data from a cover or a list of settings: it
// has three rows in succession with two numbers each, or ten with one.
func (g *grid) hasRowsOfNumbers() bool {
	const enoughPairs, enoughSingles = 3, 10
	pairs, singles := 0, 0
	for row := range g.rows() {
		numbers := 0
		for _, c := range row {
			if c.isNumber {
				numbers++
			}
		}
		pairs++
		singles++
		if numbers < 2 {
			pairs = 0
		}
		if numbers == 0 {
			singles = 0
		}
		if pairs == enoughPairs || singles == enoughSingles {
			return true
		}
	}
	return false
}

// arrange sorts the cells, and repeats each merged one in the rows that it spans.
func (g *grid) arrange() {
	byRef := func(a, b cell) int { return a.compare(b.cellRef) }
	if !slices.IsSortedFunc(g.cells, byRef) {
		slices.SortStableFunc(g.cells, byRef)
	}
	written := g.cells
	for _, m := range g.merges {
		if i, found := slices.BinarySearchFunc(written, cell{cellRef: m.cellRef}, byRef); found {
			for row := m.row + 1; row <= m.lastRow; row++ {
				g.cells = append(g.cells, cell{cellRef{row, m.column}, written[i].content})
			}
		}
	}
	if len(g.cells) > len(written) {
		slices.SortStableFunc(g.cells, byRef)
	}
	g.cells = slices.CompactFunc(g.cells, func(a, b cell) bool { return a.cellRef == b.cellRef })
}

// render writes rows of equal length, without the margin to the left of the
// table. A title that stands alone in the margin moves into the first column.
func (g *grid) render(contents []byte) ([]byte, error) {
	g.arrange()
	if len(g.cells) == 0 {
		return nil, nil
	}
	left := int32(math.MaxInt32)
	right := int32(0)
	size := 0
	for row := range g.rows() {
		if len(row) > 1 {
			left = min(left, row[0].column)
		}
		right = max(right, row[len(row)-1].column)
		for _, c := range row {
			size += int(c.to - c.from)
		}
	}
	left = min(left, right) // a single column has no row of two cells
	width := int(right-left) + 1
	height := int(g.cells[len(g.cells)-1].row)
	if width*height > maxCells {
		return nil, errTooManyCells()
	}
	if size > maxTextBytes {
		return nil, errTooMuchText()
	}

	text := make([]byte, 0, size+width*height)
	line := int32(1)
	for row := range g.rows() {
		for ; line < row[0].row; line++ {
			text = append(text, '\n')
		}
		column := left
		for _, c := range row {
			for ; column < c.column; column++ {
				text = append(text, '\t')
			}
			text = append(text, contents[c.from:c.to]...)
		}
		for ; column < right; column++ {
			text = append(text, '\t')
		}
	}
	return append(text, '\n'), nil
}
