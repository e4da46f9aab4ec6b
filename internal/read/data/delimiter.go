package data

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// delimiters are the candidates, those least likely inside a cell first.
const delimiters = "\t;,| "

// splitLines settles the delimiter of lines and splits them by it.
func (r *reader) splitLines(lines []sampleLine) (byte, error) {
	delimiter := r.forced.delimiter
	if delimiter == 0 {
		delimiter = detectDelimiter(lines, r.forced.mark)
	}
	splitAll(lines, delimiter)
	for _, l := range lines {
		if len(l.cells) > maxColumns {
			return 0, diag.New(r.pos(l.number),
				fmt.Sprintf("this line has more than the limit of %d cells", maxColumns),
				"write the long axis down the file")
		}
	}
	return delimiter, nil
}

// detectDelimiter lets each line vote for the first candidate that splits it
// cleanly, with a weight that grows with its share of numbers.
func detectDelimiter(lines []sampleLine, mark byte) byte {
	var votes [len(delimiters)]float64
	var cells [][]byte
	for _, l := range lines {
		for i, d := range []byte(delimiters) {
			if d != whitespace && bytes.IndexByte(l.text, d) < 0 || d == mark && bytes.IndexByte(l.text, '"') < 0 {
				continue
			}
			cells = split(cells[:0], l.text, d)
			if share := numericShare(cells, d); share > 0 {
				if !hasKey(cells) || d != whitespace {
					votes[i] += share * share
				}
				break
			}
		}
	}
	most := slices.Max(votes[:])
	winner := delimiters[slices.Index(votes[:], most)]
	switch {
	case most == 0:
		// A table of labels alone has no numbers to go by.
		for _, d := range []byte(delimiters) {
			if bytes.IndexByte(lines[len(lines)-1].text, d) >= 0 {
				return d
			}
		}
		return whitespace
	case winner == '\t' && evenRows(lines, whitespace) > evenRows(lines, '\t'):
		return whitespace // the tabs only align the columns
	}
	return winner
}

// numericShare is the share of numbers and times among the cells that are not
// empty, or 0 if some cell shows that the delimiter is another.
func numericShare(cells [][]byte, delimiter byte) float64 {
	var numbers, texts float64
	for _, cell := range cells {
		switch k := kindOf(cell); {
		case k == missing:
		case delimiter != ';' && delimiter != whitespace && holdsSeveralCells(cell):
			return 0
		case k == number || isTime(cell):
			numbers++
		default:
			texts++
		}
	}
	if numbers == 0 {
		return 0
	}
	return numbers / (numbers + texts)
}

// holdsSeveralCells reports whether a cell is several numbers, or a number and a
// separator.
func holdsSeveralCells(cell []byte) bool {
	if last := cell[len(cell)-1]; last == ',' || last == ';' {
		return kindOf(cell[:len(cell)-1]) == number
	}
	if !bytes.ContainsAny(cell, " \t") {
		return false
	}
	for part := range bytes.FieldsFuncSeq(cell, func(r rune) bool { return r == ' ' || r == '\t' }) {
		if kindOf(part) != number {
			return false
		}
	}
	return true
}

// evenRows counts the lines of numbers alone that have the commonest width.
func evenRows(lines []sampleLine, delimiter byte) int {
	byWidth := map[int]int{}
	most := 0
	var cells [][]byte
	for _, l := range lines {
		cells = split(cells[:0], l.text, delimiter)
		if len(cells) > 1 && numericShare(cells, delimiter) == 1 {
			byWidth[len(cells)]++
			most = max(most, byWidth[len(cells)])
		}
	}
	return most
}
