package data

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// The first and last rows of a table are where lines of numbers that are no
// data turn up: numbered columns, counts, sums and means.

// longRun is how many numbers in order are too many to be a row of data by chance.
const longRun = 5

// takeNumberedHeader looks for a header in a first row whose first cell is a
// label or empty, such as that of a plate, and whose others are numbers.
func (t *tableTop) takeNumberedHeader() error {
	const fewestBelow = 3 // rows needed to judge what is unlike them
	l := t.lines[t.first]
	below := *t
	below.first++
	cells := trimEmpty(l.cells)
	if len(cells) < 3 || below.first == len(t.lines) || len(cells[0]) > 0 && (!t.labels[0] || t.timed) {
		return nil
	}
	values := valuesWithEitherMark(cells[1:])
	next := t.lines[below.first].cells
	if values == nil || len(next) < len(cells) || len(next[0]) == 0 {
		return nil
	}
	numbered := numbersColumns(values) && (len(values) >= longRun || len(cells[0]) == 0) &&
		!stepsByOne(valuesWithEitherMark(next[1:len(cells)]))
	unlike := len(t.lines)-below.first >= fewestBelow && isMonotonic(values) && below.namesColumnsByNumber(cells)
	switch {
	case numbered || unlike && (len(cells[0]) == 0 || t.hasSkip && t.first == 0):
		t.first = below.first
		t.names = l.cells
		t.headerLine = l.number
	case unlike:
		return diag.New(t.origin.pos(l.number),
			"the numbers on this line are unlike those below, so it could be a header or a row",
			fmt.Sprintf("if it is the header, give skip: %d; if it is a row, put a line of names above it", l.number-1))
	}
	return nil
}

// valuesWithEitherMark returns nil unless all the cells are numbers.
func valuesWithEitherMark(cells [][]byte) []float64 {
	values := make([]float64, len(cells))
	for i, cell := range cells {
		if kindOf(cell) != number {
			return nil
		}
		values[i] = valueWithEitherMark(cell)
	}
	return values
}

func stepsByOne(values []float64) bool {
	for i, v := range values {
		if v != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 1
}

// numbersColumns reports whether values count up from 0 or 1.
func numbersColumns(values []float64) bool {
	return stepsByOne(values) && (values[0] == 0 || values[0] == 1)
}

// isWholeRow reports whether every cell is bare digits.
func isWholeRow(cells [][]byte) bool {
	return !slices.ContainsFunc(trimEmpty(cells), func(cell []byte) bool {
		return len(cell) == 0 || countDigits(cell) < len(cell)
	})
}

// checkWholeFirstRow doubts a first row of whole numbers, with no header above
// it, that numbers the columns or counts the rows. If the second row is whole
// numbers too, only its values can set it apart.
func (r *reader) checkWholeFirstRow(t *Table, secondIsWhole bool) error {
	const fewest = 4 // a trend takes three rows below the first
	if t.Rows < fewest {
		return nil
	}
	var first []float64
	for _, c := range t.Columns {
		first = append(first, c.Numbers[0])
	}
	rows := float64(t.Rows - 1)
	width := float64(len(first))
	notSize := func(v float64) bool { return v != rows && (v == 0 || v != width && v != width-1) }
	sure := breaksTrend(t.Columns[0].Numbers)
	var what string
	switch {
	case numbersColumns(first):
		what = "number the columns"
		sure = sure || len(first) >= longRun && !secondIsWhole
	case slices.Contains(first, rows) && !slices.ContainsFunc(first, notSize):
		what = "count the rows"
		sure = sure || !secondIsWhole
	case first[0] == rows && sure:
		what = "count the rows"
	default:
		return nil
	}
	line := t.Line(0)
	settle := cmp.Or(r.reading.HeaderLine, line) - 1 // keeps a header in a comment
	if sure && (!r.opts.HasSkip || r.opts.Skip != settle) {
		return diag.New(t.Pos(0), fmt.Sprintf("this line seems to %s, and may not be data", what),
			fmt.Sprintf("%s; if it is a row, give skip: %d", skipHint(line), settle))
	}
	if sure || !secondIsWhole {
		r.reading.assume(fmt.Sprintf("line %d taken as data (give skip: %[1]d if it is there to %s)", line, what))
	}
	return nil
}

// breaksTrend reports whether the values after the first run one way, and the
// first is out of their order or far from them.
func breaksTrend(values []float64) bool {
	const (
		seen = 20 // values that show the trend
		far  = 10 // steps, more than a gap in an axis is likely to span
	)
	rest := values[1:min(len(values), seen)]
	step := rest[1] - rest[0]
	if step == 0 || !isMonotonic(rest) {
		return false
	}
	steps := (rest[0] - values[0]) / step
	return steps <= 0 || steps > far
}

// checkLastRows doubts the last few rows if they stand apart from the others.
func (r *reader) checkLastRows(t *Table, commentedOut int) error {
	const (
		most        = 3 // rows of statistics, such as sum, mean and deviation
		fewestAbove = 3 // rows worth summarising
	)
	row := int(t.index[len(t.index)-1].row)
	if row < fewestAbove || t.Rows-row > most {
		return nil
	}
	matches, others := 0, 0
	for _, c := range t.Columns {
		v := c.Numbers[row]
		above := summarize(c.Numbers[:row])
		switch {
		case math.IsNaN(v) || above.low == above.high && v == above.low:
		case isAbout(v, above.sum) || above.hasMean(v):
			matches++
		default:
			others++
		}
	}
	switch {
	case len(t.index)-1 > row/2: // the rows are all spaced out
	case matches > 0 && others == 0 && commentedOut == 0:
		return diag.New(t.Pos(row), "this row stands apart, and holds the sums or means of the rows above",
			"if it is no observation, put # before it; otherwise remove the gap above it")
	case len(t.index) == 2 && row == t.Rows-1 && commentedOut == 0:
		r.reading.assume(fmt.Sprintf("line %d taken as data although it stands apart", t.Line(row)))
	}
	return nil
}

// summary describes the values that are not missing.
type summary struct{ n, sum, low, high float64 }

func summarize(values []float64) summary {
	s := summary{low: math.Inf(1), high: math.Inf(-1)}
	for _, v := range values {
		if !math.IsNaN(v) {
			s.n++
			s.sum += v
			s.low = min(s.low, v)
			s.high = max(s.high, v)
		}
	}
	return s
}

// hasMean also measures by the range, as values that vary little are all about
// their mean.
func (s summary) hasMean(v float64) bool {
	const shareOfRange = 0.05
	mean := s.sum / s.n
	return isAbout(v, mean) && math.Abs(v-mean) < shareOfRange*(s.high-s.low)
}

// isAbout allows for the rounding of a statistic as it is shown.
func isAbout(shown, exact float64) bool {
	const threeDigits = 0.005 // the largest relative error of rounding to three digits
	return math.Abs(exact-shown) < threeDigits*math.Abs(exact)
}
