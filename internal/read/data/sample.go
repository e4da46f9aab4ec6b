package data

import (
	"context"
	"slices"
)

// sample is the top of a file, from which its layout is detected.
type sample struct {
	// text is all that has been read, of which lines covers the start.
	text  []byte
	lines []sampleLine
	// records are the comments of the form ##NAME=value.
	records []line
}

// sampleLine is a line that is neither blank nor a comment.
type sampleLine struct {
	line
	// apart says that a blank line comes between this line and the one before.
	apart bool
	// remark is the last comment between them, without its marker.
	remark line
	cells  [][]byte
}

func takeSample(ctx context.Context, src *source, skip int) (sample, error) {
	var s sample
	var pending sampleLine
	spent := 0
	for len(s.text) < sampleReach {
		first := src.lines + 1
		window, err := src.next(nil)
		if err != nil || len(window) == 0 {
			return s, err
		}
		if err := ctx.Err(); err != nil {
			return s, err
		}
		base := 0
		if len(s.lines) == 0 {
			s.text = window
		} else {
			base = len(s.text)
			s.text = slices.Concat(s.text, window)
		}
		for l := range linesOf(window, first) {
			remark, isComment := comment(l.text)
			switch {
			case l.number <= skip:
			case isComment:
				if isRecord(l.text) && len(s.records) < sampleLines {
					s.records = append(s.records, l)
				}
				if !isRuler(remark) {
					pending.remark = line{text: remark, number: l.number}
				}
			case isBlank(l.text):
				pending.apart = true
			default:
				pending.line = line{l.text, l.number, base + l.offset}
				s.lines = append(s.lines, pending)
				pending = sampleLine{}
				spent += min(len(l.text), sampleBytes/minSampleLines)
				if spent >= sampleBytes || len(s.lines) == sampleLines {
					return s, nil
				}
			}
		}
	}
	return s, nil
}

// splitAll fills in the cells of lines.
func splitAll(lines []sampleLine, delimiter byte) {
	var cells [][]byte
	for i := range lines {
		cells = split(cells[:0], lines[i].text, delimiter)
		lines[i].cells = slices.Clone(cells)
	}
}
