package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// The kinds of NumPy's array interface.
const (
	boolean  = 'b'
	signed   = 'i'
	unsigned = 'u'
	float    = 'f'
	ascii    = 'S'
	unicode  = 'U'
	padding  = 'V'
)

// Field reads the cells of one column.
type Field struct {
	// Name is empty except in records.
	Name string

	kind                 byte
	order                binary.ByteOrder
	size, offset, stride int
}

// parseField reads a type such as <f8.
func parseField(dtype string, mayPad bool) (Field, error) {
	f := Field{order: binary.LittleEndian}
	if strings.HasPrefix(dtype, ">") {
		f.order = binary.BigEndian
	}
	if code := strings.TrimLeft(dtype, "<>|="); code != "" {
		f.kind = code[0]
		f.size, _ = strconv.Atoi(code[1:]) // 0 is refused below
	}
	const longestText = 1 << 16
	whole := f.size == 1 || f.size == 2 || f.size == 4 || f.size == 8
	switch f.kind {
	case boolean, signed, unsigned, float:
		if whole && (f.kind != float || f.size > 1) {
			return f, nil
		}
	case ascii, unicode, padding:
		if 0 < f.size && f.size <= longestText && (f.kind != padding || mayPad) {
			if f.kind == unicode {
				f.size *= 4 // UTF-32
			}
			return f, nil
		}
	}
	hint := "convert it with astype(float) before saving it"
	switch f.kind {
	case 'c':
		hint = "save the real and imaginary parts as columns of their own"
	case 'M', 'm':
		hint = `save elapsed time as numbers, as in (t - t[0]) / numpy.timedelta64(1, "s")`
	}
	return f, diag.New(diag.Pos{}, fmt.Sprintf("the array has the type %q, which fitscript does not read", dtype), hint)
}

// IsText reports whether the cells are for Text to read, and not Number.
func (f *Field) IsText() bool { return f.kind == ascii || f.kind == unicode }

// Number returns the value in a row of data.
func (f *Field) Number(data []byte, row int) float64 {
	cell := data[f.offset+row*f.stride:]
	var bits uint64
	switch f.size {
	case 1:
		bits = uint64(cell[0])
	case 2:
		bits = uint64(f.order.Uint16(cell))
	case 4:
		bits = uint64(f.order.Uint32(cell))
	default:
		bits = f.order.Uint64(cell)
	}
	switch unused := 64 - 8*f.size; {
	case f.kind == signed:
		return float64(int64(bits<<unused) >> unused)
	case f.kind != float:
		return float64(bits)
	case f.size == 2:
		return fromFloat16(bits)
	case f.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// fromFloat16 converts an IEEE 754 binary16.
func fromFloat16(bits uint64) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> 10 & 31)
	fraction := float64(bits & 1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Text returns the text in a row of data.
func (f *Field) Text(data []byte, row int) string {
	cell := data[f.offset+row*f.stride:][:f.size]
	if f.kind == ascii {
		return string(bytes.TrimRight(cell, "\x00"))
	}
	var text strings.Builder
	for ; len(cell) > 0 && f.order.Uint32(cell) != 0; cell = cell[4:] {
		text.WriteRune(rune(f.order.Uint32(cell)))
	}
	return text.String()
}
