package data

import (
	"bytes"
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
}

// findTableTop works upwards from the typical rows.
func (r *reader) findTableTop(delimiter byte) (*tableTop, error) {
	t := &tableTop{origin: r.origin, hasSkip: r.opts.HasSkip, lines: r.sample.lines}
	if t.shape, t.first = typicalShape(t.lines, delimiter); t.first < 0 {
		return t, t.takeLabelsOnly(delimiter)
	}
	if err := t.climbRows(); err != nil {
		return nil, err
	}
	if t.headerLine == 0 {
		if err := t.findHeader(); err != nil {
			return nil, err
		}
	}
	if err := t.checkTitles(); err != nil {
		return nil, err
	}
	t.named = max(t.named, len(filled(t.names)))
	return t, nil
}

// takeLabelsOnly accepts a table with no numbers if it is a plain rectangle.
func (t *tableTop) takeLabelsOnly(delimiter byte) error {
	header := t.lines[0]
	width := len(header.cells)
	if len(t.lines) == 1 || slices.ContainsFunc(t.lines, func(l sampleLine) bool { return len(l.cells) != width }) {
		return noNumbersError(t.origin, t.lines)
	}
	t.shape = shape{delimiter, make([]bool, width), slices.Repeat([]bool{true}, width), width, width}
	t.first, t.names, t.headerLine = 1, header.cells, header.number
	return nil
}

func noNumbersError(o origin, lines []sampleLine) error {
	return diag.New(o.pos(lines[len(lines)-1].number), "there are no rows of numbers down to this line",
		"check that the export succeeded; otherwise name the separator with delimiter, or pass over a long preamble with skip")
}

// climbRows moves first up over every line that has the numbers of a row.
func (t *tableTop) climbRows() error {
	top := t.first
	for ; top > 0 && t.isRow(t.lines[top-1].cells); top-- {
		cells := t.lines[top-1].cells
		seen := tallyOf(cells, t.numeric)
		if seen[word] == 0 && (seen.numberLike() > 0 || !t.labels[0] || t.isHeaded(top-1)) {
			t.first = top - 1
		} else if seen[number] == 0 && !t.isWordyRow(top-1) {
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
		t.first, t.names, t.headerLine = top+1, mixed[0].cells, mixed[0].number
	default:
		return diag.New(t.origin.pos(mixed[0].number), "this line mixes words and numbers, so it could be a header or a row with a slip",
			"correct the row; "+skipHint(mixed[0].number)+" and name the columns with columns")
	}
	return nil
}

// isHeaded reports whether a header stands over the line at index i.
func (t *tableTop) isHeaded(i int) bool {
	if i = t.above(i); i < 0 {
		return false
	}
	names := t.namesIn(t.lines[i].text)
	return t.distinctNames(names) >= min(2, t.named) && !isKey(names[0])
}

// above returns the index of the nearest line over i that is no ruler, or -1.
func (t *tableTop) above(i int) int {
	for i--; i >= 0 && isRuler(t.lines[i].text); {
		i--
	}
	return i
}

// isWordyRow reports whether a line with no number is a row all the same,
// rather than the header or a row of units.
func (t *tableTop) isWordyRow(i int) bool {
	cells := t.lines[i].cells
	if !t.isHeaded(i) {
		return false
	}
	for c, cell := range cells[:min(len(cells), len(t.labels))] {
		sameLabel := func(l sampleLine) bool { return c < len(l.cells) && bytes.Equal(l.cells[c], cell) }
		if t.labels[c] && slices.ContainsFunc(t.lines[t.first:], sameLabel) || hasPrefix(cell, "#") && isSheetError(cell) {
			return true
		}
	}
	return countTrue(t.numeric) == 1 && !t.lines[i].apart && !areUnits(cells) &&
		t.distinctNames(t.namesIn(t.lines[t.above(i)].text)) == t.named
}

// areSettings reports whether each line has its own word where the first
// column of numbers should be, and one value.
func (t *tableTop) areSettings(lines []sampleLine) bool {
	seen := map[string]bool{}
	for _, l := range lines {
		if kindOf(l.cells[0]) != word || len(filled(l.cells)) != 2 || seen[string(l.cells[0])] {
			return false
		}
		seen[string(l.cells[0])] = true
	}
	return true
}

// namesColumnsByNumber reports whether the numbers among cells run one way, as
// wavelengths do, and are many or lie far from the values beneath them.
func (t *tableTop) namesColumnsByNumber(cells [][]byte) bool {
	const many = 5
	var values []float64
	far := true
	for c, cell := range cells {
		switch kindOf(cell) {
		case damaged:
			return false
		case number:
			value := roughValue(cell)
			values = append(values, value)
			far = far && len(values) < many && t.isFarFromColumn(value, c)
		}
	}
	return far || len(values) >= many && runsOneWay(values)
}

func (t *tableTop) isFarFromColumn(value float64, column int) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, l := range t.lines[t.first:] {
		if column < len(l.cells) && kindOf(l.cells[column]) == number {
			v := roughValue(l.cells[column])
			low, high = min(low, v), max(high, v)
		}
	}
	// The first row of a steep decay lies well above the rest.
	margin := 10 * max(math.Abs(low), math.Abs(high))
	return math.Abs(value) > margin || math.Abs(value) >= 1 && low > 0 && value < low-10*(high-low) && high > low
}

// roughValue reads a number whose decimal mark is not yet known.
func roughValue(cell []byte) float64 {
	if value, how := parseNumber(cell, '.'); how != noNumber && how != loneGroup {
		return value
	}
	value, _ := parseNumber(cell, ',')
	return value
}

// runsOneWay reports whether values rise or fall, as those of an axis do.
func runsOneWay(values []float64) bool {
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
	for i := nearest; i >= 0; i-- {
		l := t.lines[i]
		switch {
		case l.number == t.headerLine:
		case i == nearest && l.number > t.headerLine && !t.fits(l.cells) && t.resemblesRow(l.text, l.cells):
			return t.widthError(t.origin.pos(l.number), l.cells, skipHint(l.number))
		case t.headerLine > 0 && t.labels[0] && !slices.EqualFunc(l.cells, t.names, bytes.Equal):
			// Over the header of rows such as "A,1", the line "Points,256" is a setting.
		case t.isRow(l.cells) && t.isData(l.text, l.cells) && (t.labels[0] || kindOf(l.cells[0]) != word),
			t.labels[0] && slices.EqualFunc(l.cells, t.names, bytes.Equal) && t.isData(t.lines[i+1].text, t.lines[i+1].cells):
			return t.splitTableError(l)
		}
	}
	return nil
}

func (t *tableTop) splitTableError(stray sampleLine) error {
	return diag.New(t.origin.pos(stray.number), "this line looks like part of the table, but text parts it from the rows below",
		"put # before the text between them; "+skipHint(stray.number))
}
