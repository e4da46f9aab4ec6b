package report

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// encoder writes indented JSON in the order that it is given, which
// encoding/json cannot do for keys chosen at run time. It collects output in
// pending, and leaves write errors to the bufio.Writer, which keeps the first.
type encoder struct {
	out     *bufio.Writer
	pending []byte
	depth   int
	// empty is set until the innermost list or object has a member.
	empty bool
}

// lineBreak is followed by two spaces for each of 16 levels, which is deeper than a report nests.
const lineBreak = "\n                                "

func newEncoder(w io.Writer) *encoder {
	return &encoder{out: bufio.NewWriterSize(w, 32<<10)}
}

func (e *encoder) finish() error {
	e.newline()
	_, _ = e.out.Write(e.pending)
	return e.out.Flush()
}

func (e *encoder) newline() {
	if len(e.pending) >= e.out.Size() {
		_, _ = e.out.Write(e.pending)
		e.pending = e.pending[:0]
	}
	e.pending = append(e.pending, lineBreak[:1+2*e.depth]...)
}

// item starts a member of a list.
func (e *encoder) item() *encoder {
	if !e.empty {
		e.pending = append(e.pending, ',')
	}
	e.empty = false
	e.newline()
	return e
}

// key starts a member of an object.
func (e *encoder) key(name string) *encoder {
	e.item().text(name)
	e.pending = append(e.pending, ": "...)
	return e
}

// plainKey is like key, for a name that needs no escapes.
func (e *encoder) plainKey(name string) {
	e.item()
	e.pending = append(append(append(e.pending, '"'), name...), '"', ':', ' ')
}

// open starts a list or an object.
func (e *encoder) open(bracket byte) {
	e.pending = append(e.pending, bracket)
	e.depth++
	e.empty = true
}

func (e *encoder) close(bracket byte) {
	e.depth--
	if !e.empty {
		e.newline()
	}
	e.empty = false
	e.pending = append(e.pending, bracket)
}

func (e *encoder) object(members func()) {
	e.open('{')
	members()
	e.close('}')
}

func (e *encoder) list(length int, member func(i int)) {
	e.open('[')
	for i := range length {
		e.item()
		member(i)
	}
	e.close(']')
}

func (e *encoder) text(s string) {
	if plain(s) {
		e.pending = append(append(append(e.pending, '"'), s...), '"')
		return
	}
	quoted, _ := json.Marshal(s) // A string always encodes.
	e.pending = append(e.pending, quoted...)
}

// escaped marks the printable characters that encoding/json escapes.
var escaped = [256]bool{'"': true, '\\': true, '<': true, '>': true, '&': true}

// plain reports whether encoding/json would leave s as it is.
func plain(s string) bool {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || escaped[c] {
			return false
		}
	}
	return true
}

func (e *encoder) integer(n int) {
	e.pending = strconv.AppendInt(e.pending, int64(n), 10)
}

func (e *encoder) boolean(b bool) { e.pending = strconv.AppendBool(e.pending, b) }

func (e *encoder) number(x float64) {
	if !finite(x) {
		e.pending = append(e.pending, "null"...)
		return
	}
	e.pending = decimal.Append(e.pending, x)
}

func (e *encoder) numbers(list []float64) {
	e.list(len(list), func(i int) { e.number(list[i]) })
}

// optionalText writes the member unless it is empty.
func (e *encoder) optionalText(name, s string) {
	if s != "" {
		e.key(name).text(s)
	}
}

// optionalNumber writes the member unless it is nil.
func (e *encoder) optionalNumber(name string, x *float64) {
	if x != nil {
		e.key(name).number(*x)
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
