package data

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// shape is what the rows of a file have in common.
type shape struct {
	delimiter byte
	// numeric marks the columns in which the typical row has a number, and
	// labels those in which it has text. Both are as long as that row.
	numeric, labels []bool
	// minCells is the number of cells that every row must have, and named the
	// number that any row may fill.
	minCells, named int
	// timed says that the rows start with a date or time, which is no label.
	timed bool
}

// typicalShape groups lines by their width and by which cells are text. It
// returns the shape of the group that is richest in numbers and the first line
// of that group's longest run, or -1 if no line has a number.
func typicalShape(lines []sampleLine, delimiter byte) (shape, int) {
	// A long preamble of "name: value" lines must not outweigh a short table.
	const settingsDiscount = 100
	type group struct {
		shape
		weight            float64
		runStart, longest int
	}
	groups := map[string]*group{}
	var best, previous *group
	var pattern []byte
	var kinds []kind
	run := 0
	for i, l := range lines {
		pattern = pattern[:0]
		kinds = kinds[:0]
		var seen tally
		for _, cell := range l.cells {
			k := kindOf(cell)
			seen[k]++
			kinds = append(kinds, k)
			pattern = append(pattern, "nntt"[k]) // missing and number are alike, and so are damaged and word
		}
		if seen[number] == 0 {
			previous = nil
			continue
		}
		g := groups[string(pattern)]
		if g == nil {
			g = &group{shape: shape{
				delimiter: delimiter,
				numeric:   make([]bool, len(kinds)),
				labels:    make([]bool, len(kinds)),
			}}
			groups[string(pattern)] = g
		}
		g.include(kinds)
		weight := float64(seen[number]) * float64(seen[number]) / float64(len(kinds)-seen[missing])
		if hasKey(l.cells) {
			weight /= settingsDiscount
		}
		g.weight += weight
		if g != previous {
			previous = g
			run = 0
		}
		run++
		if run >= g.longest {
			g.runStart = i + 1 - run
			g.longest = run
		}
		if best == nil || g.weight >= best.weight {
			best = g
		}
	}
	if best == nil {
		return shape{}, -1
	}
	best.timed = isTime(lines[best.runStart].cells[0])
	return best.shape, best.runStart
}

func (s *shape) include(kinds []kind) {
	for c, k := range kinds {
		if k == missing {
			continue
		}
		s.named = max(s.named, c+1)
		if k == number {
			s.numeric[c] = true
			s.minCells = max(s.minCells, c+1)
		} else {
			s.labels[c] = true
		}
	}
}

// numericShape is the shape of rows of width numbers.
func numericShape(width int, delimiter byte) shape {
	return shape{
		delimiter: delimiter,
		numeric:   slices.Repeat([]bool{true}, width),
		labels:    make([]bool, width),
		minCells:  width,
		named:     width,
	}
}

// width is the number of columns to store.
func (s *shape) width() int { return max(len(s.numeric), s.named) }

func (s *shape) isNumeric(column int) bool { return column < len(s.numeric) && s.numeric[column] }

// fits reports whether there are as many cells as a row has.
func (s *shape) fits(cells [][]byte) bool {
	return len(cells) >= max(s.minCells, s.width()-maxAbsent) &&
		(len(cells) == len(s.numeric) || len(trimEmpty(cells)) <= s.named)
}

// tally counts cells by kind.
type tally [word + 1]int

func (t tally) numberLike() int { return t[number] + t[damaged] }

// tallyOf counts the cells in the marked columns.
func tallyOf(cells [][]byte, columns []bool) tally {
	var t tally
	for c, cell := range cells[:min(len(cells), len(columns))] {
		if columns[c] {
			t[kindOf(cell)]++
		}
	}
	return t
}

// isNote reports whether a line's first cell announces a note or statistics.
func (s *shape) isNote(cells [][]byte) bool {
	return len(cells) > 0 && (!s.labels[0] || s.timed) && (isKey(cells[0]) || isSummary(cells[0]))
}

// isRow reports whether a line below the header is a row, be it with text
// where numbers belong.
func (s *shape) isRow(cells [][]byte) bool {
	if !s.fits(cells) || s.isNote(cells) {
		return false
	}
	t := tallyOf(cells, s.numeric)
	switch {
	case t[word]+t[damaged] == 0:
		return true
	case len(cells) < len(s.numeric) && slices.Contains(s.labels[len(cells):], true):
		return false // a separator was lost, and a label has moved up
	case t.numberLike() > 0 || slices.ContainsFunc(cells, isSheetError):
		return true
	}
	labels := tallyOf(cells, s.labels)
	return labels[missing] == 0 && labels != tally{}
}

// isCleanRow reports whether a row has numbers, and no words in their place.
func (s *shape) isCleanRow(cells [][]byte) bool {
	seen := tallyOf(cells, s.numeric)
	return seen[word] == 0 && seen.numberLike() > 0 && s.isRow(cells)
}

// resemblesRow reports whether a line that is no row might be one that has
// lost or gained a cell, or has another delimiter.
func (s *shape) resemblesRow(text []byte, cells [][]byte) bool {
	if s.isNote(cells) {
		return false
	}
	seen := tallyOf(cells, s.numeric)
	if len(trimEmpty(cells)) > 1 && seen[word] == 0 && seen.numberLike() > 0 && !isKey(cells[0]) {
		return true
	}
	var t tally
	for token := range bytes.FieldsFuncSeq(text, func(r rune) bool {
		return r <= ' ' || r == ',' || r == ';' || r == '|' || r == '"'
	}) {
		if t.numberLike() == 0 && (isKey(token) || string(token) == "=") {
			return false
		}
		t[kindOf(token)]++
	}
	labels := countTrue(s.labels)
	tokens := t[missing] + t.numberLike() + t[word]
	if t.numberLike() > t[word] || t.numberLike() == countTrue(s.numeric) && t[word] == labels {
		return true
	}
	// Rows with labels have words of their own, to which a number may be stuck.
	return labels > 0 && s.named-1 <= tokens && tokens <= s.named+1 && showsMeasurement(text)
}

// showsMeasurement reports whether text starts with a number or has a fraction.
func showsMeasurement(text []byte) bool {
	if _, n := scanFloat(trim(text), '.'); n > 0 {
		return true
	}
	for i := 2; i < len(text); i++ {
		if text[i-1] == '.' && isDigit(text[i-2]) && isDigit(text[i]) {
			return true
		}
	}
	return false
}

// isData reports whether a line among notes or titles is a row or may be one.
// A word and a number, as in "Points,256", are not enough.
func (s *shape) isData(text []byte, cells [][]byte) bool {
	if s.resemblesRow(text, cells) {
		return true
	}
	return s.isRow(cells) && tallyOf(cells, s.numeric).numberLike() > 0 && (s.labels[0] || kindOf(cells[0]) != word)
}

// widthError is the error for a row that does not fit.
func (s *shape) widthError(pos diag.Pos, cells [][]byte, orElse string) error {
	have := len(cells)
	if have > s.named {
		have = max(len(trimEmpty(cells)), s.named)
	}
	return diag.New(pos, fmt.Sprintf("this row has %s, but the others have %d", diag.Count(have, "cell"), s.named),
		fmt.Sprintf("look for a lost or extra separator (delimiter: %s is in use) and write NA for a missing value; %s",
			dialect{delimiter: s.delimiter}.delimiterName(), orElse))
}

func countTrue(flags []bool) int {
	n := 0
	for _, f := range flags {
		if f {
			n++
		}
	}
	return n
}

// skipHint says how to pass over everything down to a line.
func skipHint(number int) string {
	return fmt.Sprintf("if the data start below this line, give skip: %d", number)
}
