package data

import (
	"context"
	"errors"
	"os"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
)

// origin is enough to read a file again, so that messages can quote it
// although none of its bytes are kept.
type origin struct {
	path, name string
	opts       Options
}

// pos returns the place of a line with its text, or of the file for line 0.
func (o origin) pos(number int) diag.Pos {
	return diag.Pos{File: o.name, Line: number, Source: o.quote([]int{number})[0]}
}

// place gives the name of the file to a fault that has no position.
func (o origin) place(err error) error {
	if fault, ok := errors.AsType[*diag.Error](err); ok {
		return diag.New(o.pos(0), fault.Message, fault.Hint)
	}
	return err
}

// quote returns the text of lines in rising order, "" where it cannot be had.
func (o origin) quote(numbers []int) []string {
	texts := make([]string, len(numbers))
	if len(numbers) == 0 || numbers[0] == 0 {
		return texts
	}
	// Opening a pipe for a second time would wait for ever.
	if info, err := os.Stat(o.path); err != nil || !info.Mode().IsRegular() {
		return texts
	}
	s, err := o.open(context.Background(), windowSize)
	if err != nil {
		return texts
	}
	defer s.close()
	var window []byte
	for i := 0; i < len(numbers); {
		first := s.lines + 1
		window, err = s.next(window)
		if err != nil || len(window) == 0 {
			break
		}
		if s.lines < numbers[i] {
			continue
		}
		for l := range linesOf(window, first) {
			for ; i < len(numbers) && numbers[i] <= l.number+countLines(l.text); i++ {
				texts[i] = string(charset.Mend(l.text))
			}
		}
	}
	return texts
}
