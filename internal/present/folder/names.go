package folder

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Names makes file names from a user's text. They are valid on Linux, macOS
// and Windows, and distinct even where letter case does not count. The zero
// value is ready to use.
type Names struct {
	taken map[string]bool
}

// New returns a name like stem+extension that it has not returned before.
func (n *Names) New(stem, extension string) string {
	if n.taken == nil {
		n.taken = map[string]bool{}
	}
	stem = safeStem(stem)
	name := stem + extension
	for i := 2; n.taken[fold(name)]; i++ {
		name = stem + "-" + strconv.Itoa(i) + extension
	}
	n.taken[fold(name)] = true
	return name
}

// fold goes through upper case so that σ and ς, or µ and μ, come out alike. Some file
// systems also take composed and decomposed accents for the same.
func fold(name string) string { return strings.ToLower(strings.ToUpper(norm.NFC.String(name))) }

func safeStem(text string) string {
	const mostBytes = 100 // well within the 255 that file systems allow a name
	var b strings.Builder
	for _, r := range text {
		if b.Len() >= mostBytes {
			break
		}
		if !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && (r != '-' || b.Len() == 0) {
			r = '_'
		}
		b.WriteRune(r)
	}
	if b.Len() == 0 || isDevice(b.String()) {
		return "_" + b.String()
	}
	return b.String()
}

// isDevice reports whether Windows reserves the stem, whatever its extension.
func isDevice(stem string) bool {
	switch strings.TrimRight(strings.ToUpper(stem), "0123456789") {
	case "CON", "PRN", "AUX", "NUL", "COM", "LPT":
		return true
	}
	return false
}
