package data

import (
	"bytes"
	"slices"
	"unicode"

	"github.com/fitscript/fitscript/internal/read/data/xlsx"
)

// isSheetError reports whether text starts with what a spreadsheet writes for
// a failed formula, such as #N/A or #DIV/0!, or for a number too wide to show.
func isSheetError(text []byte) bool {
	if !hasPrefix(text, "#") {
		return false
	}
	end := bytes.IndexAny(text, ",;|\t ")
	if end < 0 {
		end = len(text)
	}
	code, rest := text[:end], text[end:]
	if len(code) > 2 && isHashes(code) {
		return len(rest) > 0 && rest[0] != ' ' && bytes.ContainsAny(rest, "0123456789")
	}
	return isErrorValue(code) || string(code) == xlsx.Uncalculated
}

func isHashes(cell []byte) bool { return len(cell) > 0 && len(bytes.Trim(cell, "#")) == 0 }

// isErrorValue reports whether a cell is the result of a failed formula. In
// every language most are capitals that end in ! or ?.
func isErrorValue(cell []byte) bool {
	switch {
	case len(cell) < 3:
		return false
	case cell[0] != '#':
		// LibreOffice numbers some of its errors.
		return len(cell) == len("Err:502") && hasPrefix(cell, "Err:") && countDigits(cell[4:]) == 3
	case string(cell) == xlsx.Uncalculated:
		return false
	}
	if last := cell[len(cell)-1]; last == '!' || last == '?' {
		return !bytes.ContainsFunc(cell, unicode.IsLower) && bytes.ContainsFunc(cell, unicode.IsUpper)
	}
	return slices.Contains([]string{
		"#N/A", "#NV", "#N/D", "#N/B", "#N/V", "#I/T", "#Н/Д",
		"#YOK", "#BRAK", "#HIÁNYZIK", "#NENÍ_K_DISPOZICI", "#Δ/Υ",
	}, string(cell))
}
