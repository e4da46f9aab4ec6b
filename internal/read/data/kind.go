package data

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/read/charset"
)

// kind is what a cell appears to be before the decimal mark is known.
type kind uint8

const (
	missing kind = iota
	number
	damaged // nearly a number: 1.l, <0.5, 3s
	word
)

func kindOf(cell []byte) kind {
	if isMissing(cell) {
		return missing
	}
	if _, how := parseNumber(cell, '.'); how != noNumber {
		return number
	}
	if _, how := parseNumber(cell, ','); how != noNumber {
		return number
	}
	if isDamaged(cell) {
		return damaged
	}
	return word
}

func isMissing(cell []byte) bool {
	if len(cell) >= 4 && (cell[0] == '-' || cell[0] == '+') && (len(cell) == 4 || cell[3] == '#') {
		cell = cell[1:] // C prints the sign of a NaN
	}
	if len(cell) > 3 && cell[2] == '#' && cell[0] == '1' {
		// Microsoft's C library pads these with zeros, as it would a fraction.
		return hasPrefix(cell[3:], "IND") || hasPrefix(cell[3:], "QNAN") || hasPrefix(cell[3:], "SNAN")
	}
	return len(cell) == 0 || string(cell) == "NA" || isDashes(cell) ||
		len(cell) == 3 && bytes.EqualFold(cell, []byte("nan")) || isErrorValue(cell)
}

// isDashes reports whether a cell is missing among numbers, but a label among
// labels such as ++ and +-.
func isDashes(cell []byte) bool { return string(cell) == "--" }

// isUndetected reports whether a cell says that a value was out of range.
func isUndetected(cell []byte) bool {
	return string(cell) == "ND" || isAmong(cell, "n.d.", "n.d", "bdl", "b.d.l.", "<lod", "<loq", "<dl", "ovrflw")
}

// isDamaged tells a mistyped number from a name (y1, 2theta), a unit (1/s) and
// a date or time.
func isDamaged(cell []byte) bool {
	var digits, letters, dashes int
	var fraction, named bool
	for i, r := range string(cell) {
		switch {
		case unicode.IsDigit(r):
			digits++
			fraction = fraction || i > 1 && (cell[i-1] == '.' || cell[i-1] == ',') && isDigit(cell[i-2])
		case r == ':' || r == '/' || r == '^' || r == '=' || r == '[':
			return false
		case r == '-' && i > 0 && isDigit(cell[i-1]):
			dashes++
		case unicode.IsLetter(r) && (len(cell) < 3 || !strings.ContainsRune("Ool", r)):
			letters++
			named = named || digits == 0
		}
	}
	if digits == 0 || dashes > 1 || isDottedDate(cell) {
		return false
	}
	// One letter may be a slip or a unit; after a fraction, which no name has, two may.
	return !named && letters <= 1 || fraction && letters <= 2
}

func isDottedDate(cell []byte) bool {
	return len(cell) == len("31.12.2000") && cell[2] == '.' && cell[5] == '.' && countDigits(cell[6:]) == 4
}

// isKey reports whether a cell opens a note of the form "name: value".
func isKey(cell []byte) bool {
	if len(cell) < 2 || isDigit(cell[0]) || cell[0] == '-' {
		return false
	}
	last := cell[len(cell)-1]
	return last == ':' || last == '=' || bytes.Contains(cell, []byte(": "))
}

// hasKey reports whether a line is a note of the form "name: value", whose name
// spaces may have parted into a few cells.
func hasKey(cells [][]byte) bool {
	const maxNameWords = 4
	return slices.ContainsFunc(cells[:min(len(cells), maxNameWords)], isKey)
}

// isTotal reports whether a cell labels a row of sums.
func isTotal(cell []byte) bool {
	return isAmong(cell, "total", "totals", "grand total", "sum", "summe", "gesamt",
		"gesamtergebnis", "somme", "total général", "suma", "total general")
}

// isSummary reports whether a cell labels a row of statistics of those above.
func isSummary(cell []byte) bool {
	return isTotal(cell) || isAmong(cell, "mean", "average", "avg", "median", "sd", "std", "stdev",
		"mittelwert", "durchschnitt", "standardabweichung", "stabw", "moyenne", "médiane", "écart-type", "écart type",
		"media", "promedio", "mediana", "desviación estándar", "desviación típica")
}

// isAmong reports whether a cell is one of the words, in either case.
func isAmong(cell []byte, words ...string) bool {
	if len(cell) == 0 || isDigit(cell[0]) {
		return false // every row of a dated table comes here
	}
	cell = charset.Mend(cell)
	return slices.ContainsFunc(words, func(w string) bool { return bytes.EqualFold(cell, []byte(w)) })
}

// isUnderline tells a ruler of dashes from a row of missing values.
func isUnderline(text []byte) bool { return bytes.IndexByte(text, '-') >= 0 && isRuler(text) }

// isRuler reports whether a line only underlines a header.
func isRuler(text []byte) bool {
	return len(bytes.Trim(text, "-=_+*|:~,; \t")) == 0
}
