package data

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// A Glotaran (TIMP) file has two lines of free text, "Time explicit" or
// "Wavelength explicit", "Intervalnr N", the N values of that axis, and then a
// row for each value of the other axis: the value and N numbers.

// keywords returns the words of a short line, in lower case.
func keywords(text []byte) []string {
	const longest = 100 // spares splitting rows of data
	text = bytes.TrimRight(text, ",; \t")
	if len(text) > longest {
		return nil
	}
	return strings.FieldsFunc(strings.ToLower(string(text)), func(r rune) bool {
		return r <= ' ' || strings.ContainsRune(`,;:="`, r)
	})
}

func glotaranFormat(text []byte) Format {
	switch strings.Join(keywords(text), " ") {
	case "time explicit":
		return TimeExplicit
	case "wavelength explicit":
		return WavelengthExplicit
	}
	return ""
}

func isIntervalLine(text []byte) bool {
	words := keywords(text)
	return len(words) > 0 && words[0] == "intervalnr"
}

func endsGlotaranData(text []byte) bool {
	return slices.Equal(keywords(text), []string{"integrated", "fluorescence"})
}

// glotaranKeyword returns the index of the line that names a Glotaran layout,
// or should, or -1. One of the two keyword lines is enough, so that a slip in
// the other cannot let the file pass for a plain matrix with its axes swapped.
func (s sample) glotaranKeyword() int {
	const reach = 20 // lines; the keywords belong on the third and fourth
	lines := s.lines[:min(len(s.lines), reach)]
	if i := slices.IndexFunc(lines, func(l sampleLine) bool { return isIntervalLine(l.text) }); i >= 0 {
		return max(i-1, 0)
	}
	return slices.IndexFunc(lines, func(l sampleLine) bool { return glotaranFormat(l.text) != "" })
}

func (r *reader) readGlotaran(ctx context.Context, keyword int) (*Matrix, error) {
	format, n, err := r.glotaranHeader(r.sample.lines[keyword:])
	if err != nil {
		return nil, err
	}
	lines := r.sample.lines[keyword+2:]
	delimiter, err := r.splitLines(lines)
	if err != nil {
		return nil, err
	}
	l := &layout{
		shape:       numericShape(1+n, delimiter),
		numbers:     r.detectNumbers(lines, delimiter),
		numbersOnly: true,
		wraps:       true,
	}
	across, used, err := r.glotaranAxis(lines, n, &l.numbers)
	if err != nil {
		return nil, err
	}
	r.reading = newReading(format, l.numbers.dialect, lines[0].number, 0)

	b, err := r.scanBody(ctx, l, lines[used].line)
	if err != nil {
		return nil, err
	}
	m := &Matrix{origin: r.origin, firstAcross: format == TimeExplicit}
	if m.lineStarts, err = r.joinWrappedRows(b, n); err != nil {
		return nil, err
	}
	return m, m.fill(ctx, r.opts.Threads, b, across)
}

// glotaranHeader reads the two keyword lines, and checks that more follow.
func (r *reader) glotaranHeader(lines []sampleLine) (format Format, n int, err error) {
	format = glotaranFormat(lines[0].text)
	if format == "" {
		return "", 0, diag.New(r.pos(lines[0].number), "the layout of this Glotaran file is not named",
			`the line before Intervalnr must be "Time explicit" or "Wavelength explicit"`)
	}
	if len(lines) < 3 {
		return "", 0, diag.New(r.pos(lines[len(lines)-1].number), "the file ends before its data",
			"check that the export succeeded")
	}
	if words := keywords(lines[1].text); len(words) == 2 && isIntervalLine(lines[1].text) {
		if n, err := strconv.Atoi(words[1]); err == nil && 0 < n && n < maxColumns {
			return format, n, nil
		}
	}
	return "", 0, diag.New(r.pos(lines[1].number), "this line should give the length of the axis below",
		fmt.Sprintf(`write "Intervalnr N", with N from 1 to %d`, maxColumns-1))
}

// glotaranAxis reads n axis values, and returns the number of lines they use.
func (r *reader) glotaranAxis(lines []sampleLine, n int, format *numberFormat) (axis []float64, used int, err error) {
	for ; len(axis) < n && used < len(lines); used++ {
		cells := trimEmpty(lines[used].cells)
		if used == 0 && len(cells) > 0 && len(cells[0]) == 0 {
			cells = cells[1:]
		}
		// Unless the axis wraps, the first row is longer than it.
		if used > 0 && len(axis)+len(cells) > n {
			break
		}
		values, err := r.parseAxis(cells, lines[used].number, format)
		if err != nil {
			return nil, 0, err
		}
		axis = append(axis, values...)
	}
	switch {
	case len(axis) != n:
		return nil, 0, diag.New(r.pos(lines[0].number),
			fmt.Sprintf("the axis has %s, but Intervalnr is %d", diag.Count(len(axis), "value"), n),
			"correct Intervalnr or the axis")
	case used == len(lines):
		return nil, 0, diag.New(r.pos(lines[used-1].number), "there are no rows of data below this line",
			"check that the export succeeded")
	}
	return axis, used, nil
}

// joinWrappedRows checks that every row has n values and ends with a line. It
// returns the number of cells before each line, or nil if no row wraps.
func (r *reader) joinWrappedRows(b *body, n int) ([]int32, error) {
	width := 1 + n
	if b.cells == b.rows*width {
		return nil, nil
	}
	starts := make([]int32, 0, b.rows)
	var cells, rowStart int
	short := func() error {
		return diag.New(r.pos(b.index.line(rowStart)),
			fmt.Sprintf("the row that starts here has %s after its axis value, but Intervalnr is %d",
				diag.Count(cells%width-1, "number"), n),
			"the file may be cut short; write NaN for a missing value")
	}
	for _, p := range b.pieces {
		for _, length := range p.lengths {
			if cells%width == 0 {
				rowStart = len(starts)
			}
			if cells%width+int(length) > width {
				return nil, short()
			}
			starts = append(starts, int32(cells))
			cells += int(length)
		}
	}
	if cells%width != 0 {
		return nil, short()
	}
	return starts, nil
}
