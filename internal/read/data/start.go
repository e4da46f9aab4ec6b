package data

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// tableTop works out where the rows of a table start and what names them.
type tableTop struct {
	shape
	origin  origin
	hasSkip bool
	lines   []sampleLine
	// first indexes the first row in lines.
	first      int
	names      [][]byte
	headerLine int
	assumed    []string
}

// findTableTop works upwards from the typical rows.
func (r *reader) findTableTop(delimiter byte) (*tableTop, error) {
	t := &tableTop{origin: r.origin, hasSkip: r.opts.HasSkip, lines: r.sample.lines}
	t.shape, t.first = typicalShape(t.lines, delimiter)
	if t.first < 0 {
		return t, t.takeLabelsOnly(delimiter)
	}
	t.allowForHeader()
	if err := t.extendRowsUpwards(); err != nil {
		return nil, err
	}
	if err := t.checkFirstComments(); err != nil {
		return nil, err
	}
	if t.headerLine == 0 {
		if err := t.findHeader(); err != nil {
			return nil, err
		}
	}
	if t.headerLine == 0 {
		if err := t.takeNumberedHeader(); err != nil {
			return nil, err
		}
	}
	if err := t.checkTitles(); err != nil {
		return nil, err
	}
	t.named = max(t.named, len(trimEmpty(t.names)))
	return t, nil
}

// takeLabelsOnly accepts a table with no numbers if it is a plain rectangle.
func (t *tableTop) takeLabelsOnly(delimiter byte) error {
	header := t.lines[0]
	width := len(header.cells)
	if len(t.lines) == 1 || slices.ContainsFunc(t.lines, func(l sampleLine) bool { return len(l.cells) != width }) {
		return noNumbersError(t.origin, t.lines)
	}
	t.shape = shape{
		delimiter: delimiter,
		numeric:   make([]bool, width),
		labels:    slices.Repeat([]bool{true}, width),
		minCells:  width,
		named:     width,
	}
	t.first = 1
	t.names = header.cells
	t.headerLine = header.number
	return nil
}

func noNumbersError(o origin, lines []sampleLine) error {
	return diag.New(o.pos(lines[len(lines)-1].number), "there are no rows of numbers down to this line",
		"check that the export succeeded; otherwise name the separator with delimiter, or pass over a long "+
			"preamble with skip")
}

// allowForHeader lets rows fill the columns that a header names, although the
// typical row leaves them off.
func (t *tableTop) allowForHeader() {
	if t.delimiter == whitespace {
		return
	}
	for i := t.first - 1; i >= 0; i-- {
		if l := t.lines[i]; tallyOf(l.cells, t.numeric).numberLike() == 0 {
			if i < t.first-1 {
				t.named = max(t.named, len(trimEmpty(t.namesIn(l.text))))
			}
			return
		}
	}
}

// extendRowsUpwards moves first up over every line that has the numbers of a row.
func (t *tableTop) extendRowsUpwards() error {
	top := t.first
	for ; top > 0 && t.isRow(t.lines[top-1].cells) && !isUnderline(t.lines[top-1].text); top-- {
		cells := t.lines[top-1].cells
		seen := tallyOf(cells, t.numeric)
		if seen[word] == 0 && (seen.numberLike() > 0 || !t.labels[0] || t.isHeaded(top-1)) {
			t.first = top - 1
		} else if seen[number] == 0 && !t.isRowWithoutNumbers(top-1) {
			break
		}
	}

	// The lines from top to first mix words and numbers. They are rows with
	// slips, or settings such as "Points,256", or a header such as "t,420,460".
	mixed := t.lines[top:t.first]
	switch apart := t.lines[t.first].apart; {
	case len(mixed) == 0:
	case t.isHeaded(top) && (len(mixed) == 1 || !apart):
		t.first = top
	case len(mixed) > 1 && t.areSettings(mixed):
	case t.namesColumnsByNumber(mixed[0].cells):
		t.first = top + 1
		t.names = mixed[0].cells
		t.headerLine = mixed[0].number
	default:
		return diag.New(t.origin.pos(mixed[0].number),
			"this line mixes words and numbers, so it could be a header or a row with a slip",
			"correct the row; "+skipHint(mixed[0].number)+" and name the columns with columns")
	}
	return nil
}

// isHeaded reports whether a header stands over the line at index i.
func (t *tableTop) isHeaded(i int) bool {
	i = t.above(i)
	if i < 0 {
		return false
	}
	names := t.namesIn(t.lines[i].text)
	return t.distinctNames(names) >= min(2, t.named) && !isKey(names[0])
}

// above returns the index of the nearest line over i that is no ruler, or -1.
func (t *tableTop) above(i int) int {
	i--
	for i >= 0 && isRuler(t.lines[i].text) {
		i--
	}
	return i
}

// isRowWithoutNumbers reports whether a line with no number is a row all the same,
// rather than the header or a row of units.
func (t *tableTop) isRowWithoutNumbers(i int) bool {
	cells := t.lines[i].cells
	if t.timed && kindOf(cells[0]) == word && !bytes.ContainsAny(cells[0][:1], "0123456789") {
		return isTime(cells[0])
	}
	if i > 0 && !t.lines[i].apart && t.isCleanRow(t.lines[i-1].cells) {
		return true
	}
	if t.isHeaded(i) && t.lacksValues(cells) {
		return true
	}
	for c, cell := range cells[:min(len(cells), len(t.labels))] {
		sameLabel := func(l sampleLine) bool { return c < len(l.cells) && bytes.Equal(l.cells[c], cell) }
		if t.labels[c] && slices.ContainsFunc(t.lines[t.first:], sameLabel) || isSheetError(cell) {
			return true
		}
	}
	return countTrue(t.numeric) == 1 && t.isHeaded(i) && !t.lines[i].apart && !areUnits(cells) &&
		t.distinctNames(t.namesIn(t.lines[t.above(i)].text)) == t.named
}

// lacksValues reports whether a line says, where a number belongs, that none
// could be measured. Limits such as <0.1 may also name classes, so they count
// only if no name stands beside them.
func (t *tableTop) lacksValues(cells [][]byte) bool {
	limits, names := 0, 0
	for c, cell := range cells {
		switch {
		case !t.isNumeric(c) || isMissing(cell):
		case isUndetected(cell):
			return true
		case len(cell) > 1 && (cell[0] == '<' || cell[0] == '>') && kindOf(trim(cell[1:])) == number:
			limits++
		default:
			names++
		}
	}
	return limits > 0 && names == 0
}

// areSettings reports whether each line has its own word where the first
// column of numbers should be, and one value.
func (t *tableTop) areSettings(lines []sampleLine) bool {
	seen := map[string]bool{}
	for _, l := range lines {
		if kindOf(l.cells[0]) != word || len(trimEmpty(l.cells)) != 2 || seen[string(l.cells[0])] {
			return false
		}
		seen[string(l.cells[0])] = true
	}
	return true
}

// namesColumnsByNumber reports whether the numbers among cells are unlike the
// values beneath them: all far off or, if they are many and run one way as
// wavelengths do, off at one end.
func (t *tableTop) namesColumnsByNumber(cells [][]byte) bool {
	// The margin is wide, as the first row of a steep decay is well above the rest.
	const farSpreads = 20
	var values []float64
	var columns []int
	for c, cell := range cells {
		switch k := kindOf(cell); {
		case k == damaged || isSheetError(cell):
			return false
		case k == number:
			values = append(values, valueWithEitherMark(cell))
			columns = append(columns, c)
		}
	}
	isOff := func(i int, spreads float64) bool {
		low, high := t.rangeOf(columns[i])
		spread := high - low
		if spread == 0 {
			spread = max(math.Abs(high), 1)
		}
		return values[i] > high+spreads*spread || values[i] < low-spreads*spread
	}
	if len(values) >= longRun {
		return isMonotonic(values) && (isOff(0, 1) || isOff(len(values)-1, 1))
	}
	for i := range values {
		if !isOff(i, farSpreads) {
			return false
		}
	}
	return len(values) > 0
}

func (t *tableTop) rangeOf(column int) (low, high float64) {
	low = math.Inf(1)
	high = math.Inf(-1)
	for _, l := range t.lines[t.first:] {
		if column < len(l.cells) && kindOf(l.cells[column]) == number {
			v := valueWithEitherMark(l.cells[column])
			low = min(low, v)
			high = max(high, v)
		}
	}
	return low, high
}

// valueWithEitherMark reads a number whose decimal mark is not yet known.
func valueWithEitherMark(cell []byte) float64 {
	if value, how := parseNumber(cell, '.'); how != noNumber && how != ambiguousGroup {
		return value
	}
	value, _ := parseNumber(cell, ',')
	return value
}

// isMonotonic reports whether values rise or fall, as those of an axis do.
func isMonotonic(values []float64) bool {
	if len(values) < 2 {
		return true
	}
	reversed := slices.Clone(values)
	slices.Reverse(reversed)
	return values[0] != values[len(values)-1] && (slices.IsSorted(values) || slices.IsSorted(reversed))
}

// checkTitles makes sure that no row hides among the lines above the table.
func (t *tableTop) checkTitles() error {
	nearest := t.above(t.first)
	start := t.lines[t.first].number
	if t.headerLine > 0 {
		start = t.headerLine
	}
	isHeaderAgain := func(l sampleLine) bool {
		return l.number < t.headerLine && slices.EqualFunc(l.cells, t.names, bytes.Equal)
	}
	// Over a table of rows such as "A,1", a paragraph may set "Points,256".
	maySet := t.headerLine > 0 && t.labels[0] && t.named == 2 && !slices.ContainsFunc(t.lines[:t.first], isHeaderAgain)
	apart := false
	for i := t.first - 1; i >= 0; i-- {
		l := t.lines[i]
		apart = apart || l.number < t.headerLine && t.lines[i+1].apart
		switch {
		case l.number == t.headerLine || maySet && apart:
		case i == nearest && l.number > t.headerLine && !t.isRow(l.cells) && t.resemblesRow(l.text, l.cells):
			return t.widthError(t.origin.pos(l.number), l.cells, skipHint(l.number))
		case t.isCleanRow(l.cells) && !isKey(l.cells[0]):
			return diag.New(t.origin.pos(l.number),
				"this line looks like a row of the table, but text parts it from the rows below",
				fmt.Sprintf("put # before the text between them; if the table starts on line %d, give skip: %d",
					start, start-1))
		}
	}
	return nil
}
