package data

import (
	"os"

	"github.com/fitscript/fitscript/internal/charset"
	"github.com/fitscript/fitscript/internal/diag"
)

// origin is enough to read a file again, so that messages can quote it
// although none of its bytes are kept.
type origin struct {
	path, name string
	encoding   string // as the job gave it
}

// pos returns the place of a line with its text, or of the file for line 0.
func (o origin) pos(number int) diag.Pos {
	return diag.Pos{File: o.name, Line: number, Source: o.quote(number)}
}

// quote returns the text of a line, or "" if it cannot be had.
func (o origin) quote(number int) string {
	if number == 0 {
		return ""
	}
	// Opening a pipe for a second time would wait for ever.
	if info, err := os.Stat(o.path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	s, err := o.open(windowSize)
	if err != nil {
		return ""
	}
	defer s.close()
	var window []byte
	first := 1
	for s.lines < number {
		first = s.lines + 1
		if window, err = s.next(window); err != nil || len(window) == 0 {
			return ""
		}
	}
	var text []byte
	for l := range linesOf(window, first) {
		if l.number > number {
			break
		}
		text = l.text
	}
	return string(charset.Mend(text))
}
