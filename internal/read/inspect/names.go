package inspect

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data"
)

// chooseColumns returns a predictor and a response, or only a response if a
// line cannot be fitted. It passes over row names, and constants while it can.
func (f *File) chooseColumns() ([]int, error) {
	t := f.Table
	var varying, constant []int
	var fault error = diag.New(diag.Pos{File: f.Path},
		"no column holds only finite numbers, so there is nothing to fit",
		"fitscript inspect shows how the file is read")
	for i, c := range slices.Backward(t.Columns) {
		values := c.Numbers
		switch {
		case c.Times != nil:
			values = c.Times
		case c.TextCells > 0 || c.Infinite || c.Missing == t.Rows:
			continue
		}
		first := values[slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) })]
		if slices.ContainsFunc(values, func(v float64) bool { return v < first || v > first }) && 2*c.Missing < t.Rows {
			varying = append(varying, i)
		} else {
			constant = append(constant, i)
		}
	}
	slices.Reverse(varying)
	if len(varying) > 2 && varying[0] == 0 && countsRows(t.Columns[0]) &&
		(t.Columns[0].Header == "") != (t.Columns[1].Header == "") {
		varying = varying[1:]
	}
	isNamedY := func(i int) bool { return t.Columns[i].Header == "y" }
	if y := slices.IndexFunc(varying, isNamedY); y >= 0 && len(varying) > 1 {
		response := varying[y]
		varying = slices.Insert(slices.Delete(varying, y, y+1), 1, response)
	}
	if len(varying) > 1 && t.Rows >= fewestForLine {
		if y := slices.IndexFunc(varying[1:], func(i int) bool { return t.Columns[i].Times == nil }); y >= 0 {
			return []int{varying[0], varying[1+y]}, nil
		}
	}
	if all := slices.Concat(constant, varying); len(all) > 0 {
		return all[len(all)-1:], nil
	}
	if i := slices.IndexFunc(t.Columns, isFaultyNumeric); i >= 0 {
		fault = errors.Join(fault, f.textError(t.Columns[i]))
	}
	return nil, fault
}

// isFaultyNumeric reports whether a column seems meant as numbers, but cannot serve so.
func isFaultyNumeric(c *data.Column) bool {
	return extentOf(c).kind == "mixed" || c.DoubtfulTimes() || c.DoubtfulMark()
}

// textError says why a column is no numbers, with the flag that may settle it.
func (f *File) textError(c *data.Column) *diag.Error {
	_, err := f.Table.TextError(c)
	if c.DoubtfulMark() {
		err.Hint += "; here, with --decimal . or --decimal ,"
	}
	return err
}

func countsRows(c *data.Column) bool { return c.Numbers[1]-c.Numbers[0] == 1 }

// nameColumns gives every column a name of its own, and says whether they must
// be given by position, since headers cannot tell the chosen columns apart.
func nameColumns(columns []*data.Column, chosen []int) (names []string, byPosition bool) {
	names = make([]string, len(columns))
	taken := map[string]bool{}
	headers := map[string]bool{}
	for i, c := range columns {
		header := dsl.Normalize(c.Header)
		byPosition = byPosition || header == "" || headers[header]
		headers[header] = true
		if dsl.IsName(c.Header) && !taken[strings.ToLower(header)] {
			names[i] = uniqueName(c.Header, taken)
		}
	}
	for i, c := range columns {
		if names[i] != "" {
			continue
		}
		name := wordsOf(c.Header)
		if role := slices.Index(chosen, i); name == "" && role >= 0 {
			name = []string{"x", "y"}[role+2-len(chosen)]
		} else if name == "" {
			name = fmt.Sprint("c", i+1)
		}
		names[i] = uniqueName(name, taken)
	}
	return names, byPosition
}

// wordsOf makes a name of a header without its unit, or returns "".
func wordsOf(header string) string {
	if unit := strings.IndexAny(header, "([/"); unit > 0 {
		header = header[:unit]
	}
	words := strings.FieldsFunc(dsl.Normalize(header), func(r rune) bool { return r == '_' || !dsl.InName(r) })
	const mostWords = 3 // a name has to be typed
	name := strings.Join(words[:min(len(words), mostWords)], "_")
	if name != "" && !dsl.IsName(name) {
		return "c" + name
	}
	return name
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool)
	for _, name := range names {
		set[strings.ToLower(dsl.Normalize(name))] = true
	}
	return set
}

// uniqueName takes a name, numbered if it is taken already in either case.
func uniqueName(name string, taken map[string]bool) string {
	free := name
	// Past the first few, numbering from the count keeps many like headers from
	// taking quadratic time.
	const firstFew = 10
	for n := 2; taken[strings.ToLower(dsl.Normalize(free))]; n++ {
		if n == firstFew {
			n += len(taken)
		}
		free = fmt.Sprint(name, "_", n)
	}
	taken[strings.ToLower(dsl.Normalize(free))] = true
	return free
}
