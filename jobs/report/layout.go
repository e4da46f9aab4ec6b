package report

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/fitscript/fitscript/internal/diag"
)

// row is one line of the table of estimates.
type row struct {
	name, value, stderr, interval, unit, prior string
	// remark stands in place of the numbers, and sets no column's width.
	remark string
}

// layOut aligns rows, an empty one giving an empty line.
func layOut(rows []row) string {
	var name, value, stderr, interval, unit int
	for _, r := range rows {
		name = max(name, cells(r.name))
		value = max(value, cells(r.value))
		stderr = max(stderr, cells(r.stderr))
		interval = max(interval, cells(r.interval))
		unit = max(unit, cells(r.unit))
	}
	var b strings.Builder
	for _, r := range rows {
		line := r.name + padding(r.name, name+2)
		if r.remark != "" {
			line += r.remark
		} else {
			line += padding(r.value, value) + r.value + " " +
				r.stderr + padding(r.stderr, stderr+2) +
				r.interval + padding(r.interval, interval+2) + r.unit + padding(r.unit, unit+min(unit, 1)*2) + r.prior
		}
		writeLine(&b, line)
	}
	return b.String()
}

func writeLine(b *strings.Builder, line string) {
	b.WriteString(strings.TrimRight(diag.Printable(line), " ") + "\n")
}

func padding(s string, to int) string { return strings.Repeat(" ", to-cells(s)) }

// cells returns the width of s on a terminal.
func cells(s string) int {
	n := 0
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
