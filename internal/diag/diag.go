// Package diag reports faults in a user's files: where each is, what is wrong
// and what to try.
//
// A [Text] carries its place in the file through every stage, so that a fault found
// late still points at what the user wrote. A stage adds its faults to a [List] and
// goes on, so that one run shows them all. A fault with no position is given one
// by the caller that knows it, through [List.Merge].
//
// Whatever came from a user passes through [Printable] before it reaches a terminal.
package diag

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Pos is a place in a file. Line and Column count from 1, Column in
// characters; zero means unknown.
type Pos struct {
	File         string
	Line, Column int
	// Source is the text of the line, shown under the message.
	Source string
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	where := strconv.Itoa(p.Line)
	if p.Column > 0 {
		where += ":" + strconv.Itoa(p.Column)
	}
	if p.File == "" {
		return where
	}
	return p.File + ":" + where
}

// Text is a string from a file that remembers where its characters stood.
type Text struct {
	Value string
	Pos   Pos
	// Locate maps a character offset in Value to its place. It is nil when
	// Value stands in the file letter for letter, starting at Pos.
	Locate func(offset int) Pos
}

// At returns the place of the character at offset.
func (t Text) At(offset int) Pos {
	if t.Locate != nil {
		return t.Locate(offset)
	}
	p := t.Pos
	if p.Column > 0 {
		p.Column += offset
	}
	return p
}

// Slice returns the characters from offset from up to offset to.
func (t Text) Slice(from, to int) Text {
	return Text{
		Value:  string([]rune(t.Value)[from:to]),
		Pos:    t.At(from),
		Locate: func(offset int) Pos { return t.At(from + offset) },
	}
}

// Error is one fault in a user's input.
type Error struct {
	Pos     Pos
	Message string
	Hint    string
}

// New returns the fault at pos. The hint says what to try.
func New(pos Pos, message, hint string) *Error {
	return &Error{Pos: pos, Message: message, Hint: hint}
}

// Error gives the position and cause, then the source line and the hint.
func (e *Error) Error() string {
	var b strings.Builder
	if where := e.Pos.String(); where != "" {
		b.WriteString(Printable(where) + ": ")
	}
	b.WriteString(Printable(e.Message))
	if line, caret := excerpt(e.Pos); strings.TrimSpace(line) != "" {
		b.WriteString("\n    " + line)
		if caret >= 0 {
			b.WriteString("\n    " + strings.Repeat(" ", caret) + "^")
		}
	}
	if e.Hint != "" {
		b.WriteString("\n  hint: " + Printable(e.Hint))
	}
	return b.String()
}

// excerpt cuts a long line down to the part around the column.
func excerpt(p Pos) (line string, caret int) {
	const width = 120
	runes := []rune(Printable(p.Source))
	caret = min(p.Column-1, len(runes))
	if from := caret - width/2; len(runes) > width && from > 0 {
		runes = append([]rune("…"), runes[from:]...)
		caret -= from - 1
	}
	if len(runes) > width {
		runes = append(runes[:width], '…')
	}
	return string(runes), caret
}

// Printable replaces control characters, so that a user's text can neither drive
// the terminal nor reorder the line.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) ||
			r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			return ' '
		}
		return r
	}, s)
}

// List collects faults, so that one run shows them all.
type List []*Error

// Add records a fault unless the same one is among the first thousand, far more
// than are shown.
func (l *List) Add(pos Pos, message, hint string) {
	const compared = 1000
	e := Error{Pos: pos, Message: message, Hint: hint}
	if !slices.ContainsFunc((*l)[:min(len(*l), compared)], func(old *Error) bool { return *old == e }) {
		*l = append(*l, &e)
	}
}

// Merge records the faults in err, placing at pos any that has no position.
func (l *List) Merge(pos Pos, err error) {
	var many List
	var one *Error
	switch {
	case err == nil:
	case errors.As(err, &many):
		for _, e := range many {
			l.Merge(pos, e)
		}
	case errors.As(err, &one):
		if one.Pos != (Pos{}) {
			pos = one.Pos
		}
		l.Add(pos, one.Message, one.Hint)
	default:
		l.Add(pos, err.Error(), "")
	}
}

// Err returns the list as an error, or nil if it is empty.
func (l List) Err() error {
	if len(l) == 0 {
		return nil
	}
	return l
}

func (l List) Error() string {
	const most = 25 // later faults mostly follow from earlier ones
	var parts []string
	for _, e := range l[:min(len(l), most)] {
		parts = append(parts, e.Error())
	}
	if len(l) > most {
		parts = append(parts, fmt.Sprintf("and %d more errors", len(l)-most))
	}
	return strings.Join(parts, "\n")
}
