// Package npy reads the arrays that numpy.save writes, in versions 1 to 3 of
// the format: numbers, truth values and text, in one or two dimensions, or
// records of them in one.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

// Layout says where the cells of an array lie in the bytes after its header.
type Layout struct {
	Rows, Columns int
	// Bytes is the length of the data.
	Bytes int64

	// fields has one entry for each column of records, and otherwise just one.
	fields      []Field
	isRecord    bool
	recordSize  int
	columnMajor bool
}

// ReadHeader reads up to the data. A fault is a *diag.Error with no position.
func ReadHeader(r io.Reader) (*Layout, error) {
	var start [len(Magic) + 6]byte
	const version, length = len(Magic), len(Magic) + 2
	if _, err := io.ReadFull(r, start[:length+2]); err != nil {
		return nil, damaged()
	}
	if start[version] > 1 {
		if _, err := io.ReadFull(r, start[length+2:]); err != nil {
			return nil, damaged()
		}
	}
	const longest = 1 << 20 // bytes of header; a damaged length must not claim gigabytes
	size := binary.LittleEndian.Uint32(start[length:])
	if start[version] < 1 || start[version] > 3 || size > longest {
		return nil, damaged()
	}
	header := make([]byte, size)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, damaged()
	}
	return parseHeader(string(charset.Mend(header)))
}

// parseHeader reads a Python dictionary such as
// {'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }.
func parseHeader(header string) (*Layout, error) {
	entry := func(key, value string) []string {
		return regexp.MustCompile(`['"]` + key + `['"]\s*:\s*` + value).FindStringSubmatch(header)
	}
	descr := entry("descr", `(['"][^'"]*['"]|\[.*\])`)
	order := entry("fortran_order", `(True|False)`)
	shape := entry("shape", `\(([^)]*)\)`)
	if descr == nil || order == nil || shape == nil {
		return nil, damaged()
	}
	l := &Layout{columnMajor: order[1] == "True", isRecord: descr[1][0] == '['}
	if err := l.parseFields(descr[1]); err != nil {
		return nil, err
	}
	var lengths []int
	for word := range strings.FieldsFuncSeq(shape[1], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.Atoi(word)
		if err != nil || n < 0 {
			return nil, damaged()
		}
		lengths = append(lengths, n)
	}
	switch {
	case len(lengths) == 1:
		l.Rows = lengths[0]
		l.Columns = len(l.fields)
	case len(lengths) == 2 && !l.isRecord:
		l.Rows = lengths[0]
		l.Columns = lengths[1]
	default:
		return nil, diag.New(diag.Pos{},
			fmt.Sprintf("the array has the shape (%s), which is neither a table nor a matrix", shape[1]),
			"save one or two dimensions of it, or records in one")
	}
	bytes := float64(l.Rows) * float64(l.recordSize)
	if !l.isRecord {
		bytes *= float64(l.Columns)
	}
	l.Bytes = int64(min(bytes, math.MaxInt64/2))
	return l, nil
}

func (l *Layout) parseFields(descr string) error {
	if !l.isRecord {
		return l.addField("", descr[1:len(descr)-1])
	}
	pair := regexp.MustCompile(`^\s*\(\s*(?:'([^']*)'|"([^"]*)")\s*,\s*['"]([^'"]*)['"]\s*\)\s*,?\s*`)
	for rest := descr[1 : len(descr)-1]; rest != ""; {
		found := pair.FindStringSubmatch(rest)
		if found == nil {
			return diag.New(diag.Pos{}, "the records of the array hold arrays or other records",
				"save one number or text in each field")
		}
		if err := l.addField(found[1]+found[2], found[3]); err != nil {
			return err
		}
		rest = rest[len(found[0]):]
	}
	return nil
}

func (l *Layout) addField(name, dtype string) error {
	f, err := parseField(dtype, l.isRecord && name == "")
	if err != nil {
		return err
	}
	f.Name = name
	f.offset = l.recordSize
	l.recordSize += f.size
	if f.kind != padding {
		l.fields = append(l.fields, f)
	}
	return nil
}

// Column returns the field that reads a column from the data.
func (l *Layout) Column(column int) Field {
	if l.isRecord {
		f := l.fields[column]
		f.stride = l.recordSize
		return f
	}
	f := l.fields[0]
	f.offset = column * f.size
	f.stride = l.Columns * f.size
	if l.columnMajor {
		f.offset = column * l.Rows * f.size
		f.stride = f.size
	}
	return f
}

func damaged() error {
	return diag.New(diag.Pos{}, "the header of this NumPy array is damaged or cut short", "copy or save it again")
}
