package data

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// findHeader picks the names from the lines of text stacked over the rows or,
// failing that, from the last comment.
func (t *tableTop) findHeader() error {
	var stack []sampleLine // upwards, with names for cells
	i := t.above(t.first)
	for ; i >= 0; i = t.above(i) {
		l := t.lines[i]
		l.cells = t.namesIn(l.text)
		if l.cells == nil {
			break
		}
		stack = append(stack, l)
		if l.apart {
			break
		}
	}
	// A paragraph of settings that ends in words is no header.
	if len(stack) > 1 && t.lines[t.first].apart && i >= 0 && !stack[len(stack)-1].apart &&
		t.isRow(t.lines[i].cells) {
		stack = nil
	}

	if len(stack) > 1 && t.lacksValues(stack[0].cells) {
		return diag.New(t.origin.pos(stack[0].number),
			"this line has no number, so it could be a header or a row without values",
			fmt.Sprintf("if it is a row, write NA for each missing value or put # before it; if it is the header, "+
				"give skip: %d", stack[0].number-1))
	}
	if len(stack) > 0 {
		chosen := stack[0]
		for _, upper := range stack[1:] {
			if !t.outranks(upper, chosen) {
				break
			}
			chosen = upper
		}
		if top := stack[len(stack)-1]; t.hasSkip && top.number == t.lines[0].number {
			chosen = top
		}
		if t.distinctNames(chosen.cells) >= min(2, t.named) || len(trimEmpty(chosen.cells)) >= t.minCells {
			t.names = chosen.cells
			t.headerLine = chosen.number
			return nil
		}
	}
	remark := t.lines[t.first].remark
	if names := t.namesInRemark(remark.text); names != nil {
		t.names = names
		t.headerLine = remark.number
		return nil
	}
	return t.checkSplitDecimals()
}

// outranks reports whether the upper of two lines of text is the better header.
func (t *tableTop) outranks(upper, lower sampleLine) bool {
	if len(trimEmpty(upper.cells)) > max(t.width(), len(lower.cells)) || isKey(upper.cells[0]) {
		return false
	}
	distinct := t.distinctNames(upper.cells)
	return distinct > t.distinctNames(lower.cells) ||
		distinct >= min(2, t.named) && areUnits(lower.cells) && (!areUnits(upper.cells) || distinct >= t.named)
}

func (t *tableTop) distinctNames(names [][]byte) int {
	seen := map[string]bool{"": true}
	for _, name := range names[:min(len(names), t.width())] {
		seen[string(name)] = true
	}
	return len(seen) - 1
}

// namesIn returns a line as one name for each column, or nil if it cannot be.
func (t *tableTop) namesIn(text []byte) [][]byte {
	names := split(nil, text, t.delimiter)
	if len(names) < t.named && t.resemblesRow(text, names) {
		return nil
	}
	if t.delimiter == whitespace && len(names) != t.named {
		names = regroupNames(text, names, t.named)
	}
	if len(names) == t.named-1 && len(names) > 0 && t.hasRowNames() {
		names = slices.Insert(names, 0, nil)
	}
	if t.delimiter == whitespace && len(names) != t.named ||
		len(names) < t.minCells || len(trimEmpty(names)) > len(t.numeric)+maxAbsent {
		return nil
	}
	if seen := tallyOf(names, t.numeric); seen[number] > 0 || seen[word] == 0 && seen[damaged] > 0 {
		return nil
	}
	return names
}

// namesInRemark reads a header that is written as a comment.
func (t *tableTop) namesInRemark(text []byte) [][]byte {
	names := t.namesIn(text)
	if names == nil && t.delimiter != whitespace {
		names = split(nil, text, whitespace) // "# t y" over tabs or commas
	}
	if len(trimEmpty(names)) != t.named || isKey(names[0]) || tallyOf(names, t.numeric).numberLike() > 0 {
		return nil
	}
	return names
}

// regroupNames tries to make width names of words that spaces have parted.
func regroupNames(text []byte, words [][]byte, width int) [][]byte {
	if len(words) == width+1 && isKey(words[0]) {
		return words[1:]
	}
	var wide, withUnits [][]byte
	for name := range bytes.SplitSeq(bytes.ReplaceAll(text, []byte("\t"), []byte("  ")), []byte("  ")) {
		name = trim(name)
		if len(name) > 0 {
			wide = append(wide, name)
		}
	}
	if len(wide) == width {
		return wide
	}
	for _, w := range words {
		if last := len(withUnits) - 1; last >= 0 && isBracketed(w) {
			withUnits[last] = append(append(slices.Clip(withUnits[last]), ' '), w...)
		} else {
			withUnits = append(withUnits, w)
		}
	}
	return withUnits
}

// hasRowNames reports whether the first column may be R's row names, which
// have no header.
func (t *tableTop) hasRowNames() bool {
	first := t.lines[t.first]
	// With commas, a count from 1 may also be the whole part of 1,5 and 2,5.
	counts := t.delimiter != ','
	for i, l := range t.lines[t.first:min(len(t.lines), t.first+3)] {
		counts = counts && len(l.cells) > 0 && string(l.cells[0]) == strconv.Itoa(i+1)
	}
	return counts || t.labels[0] || hasPrefix(first.text, `"`)
}

// checkSplitDecimals refuses "t,y" over "0,5,1,25", where commas do two jobs.
func (t *tableTop) checkSplitDecimals() error {
	i := t.above(t.first)
	if i < 0 || t.delimiter != ',' || t.lines[t.first].apart {
		return nil
	}
	l := t.lines[i]
	names := len(trimEmpty(l.cells))
	hasPoint := func(row sampleLine) bool { return bytes.IndexByte(row.text, '.') >= 0 }
	if names < 2 || names >= t.minCells || tallyOf(l.cells, t.numeric)[number] > 0 ||
		slices.ContainsFunc(t.lines[t.first:], hasPoint) {
		return nil
	}
	return diag.New(t.origin.pos(l.number),
		fmt.Sprintf("this header has %s, but the rows have %d cells", diag.Count(names, "name"), t.named),
		"if commas are decimal marks too, export with semicolons or tabs; "+skipHint(l.number))
}

// areUnits reports whether at least half of the cells look like units.
func areUnits(cells [][]byte) bool {
	units := 0
	for _, cell := range cells {
		if isUnit(cell) {
			units++
		}
	}
	return 2*units >= len(cells)
}

func isBracketed(cell []byte) bool {
	n := len(cell)
	return n > 1 && (cell[0] == '(' && cell[n-1] == ')' || cell[0] == '[' && cell[n-1] == ']')
}

func isUnit(cell []byte) bool {
	const (
		symbols = " s m g l L M K V A W J N F H T Pa Hz eV mol bar Ohm ohm Ω OD rad "
		words   = " - sec min h hr d day days year years deg degC au a.u. arb. counts cps ppm ppb rpm cm-1 unit units "
	)
	text := cellText(cell)
	if text == "" || isBracketed(cell) || strings.ContainsAny(text, "/%°^") ||
		strings.Contains(words, " "+strings.ToLower(text)+" ") {
		return true
	}
	for _, prefix := range []string{"", "f", "p", "n", "µ", "μ", "u", "m", "c", "k", "M", "G"} {
		symbol, ok := strings.CutPrefix(text, prefix)
		if ok && symbol != "" && strings.Contains(symbols, " "+symbol+" ") {
			return true
		}
	}
	return false
}
