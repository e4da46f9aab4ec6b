package data

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// array returns a file that NumPy wrote, by testdata/arrays/make.py.
func array(tb testing.TB, name string) string {
	tb.Helper()
	stored, err := os.ReadFile(filepath.Join("testdata", "arrays", name+".npy"))
	if err != nil {
		tb.Fatal(err)
	}
	return string(stored)
}

func TestArrays(t *testing.T) {
	cases := []readCase{{name: "matrix", text: array(t, "matrix"), opts: withAxes, want: "[0 1] [400 410 420] [1 4 2 NaN 3 6]"}}
	for names, want := range map[string]string{
		"u1 big-u2 little-u4 big-u8 fortran":                              "[1 3 5] [2 4 100]",
		"i1 little-i2 big-i4 little-i8 little-f2 big-f4 little-f4 big-f8": "[-1 -3 -5] [-2 -4 -100]",
		"vector":  "[0.1 NaN -Inf]",
		"half":    "[5.960464477539063e-08 65504 +Inf NaN]",
		"truth":   "[1 0]",
		"records": `n[1 2] τ[0.5 1.5] g["Käse" "b"] h["a" "cd"]`,
	} {
		for name := range strings.FieldsSeq(names) {
			cases = append(cases, readCase{name: name, text: array(t, name), want: want})
		}
	}
	checkReads(t, cases)

	vector := array(t, "vector")
	checkRefusals(t, []refusal{
		{name: "three dimensions", text: array(t, "cube"), says: "(2, 2, 2)"},
		{name: "complex", text: array(t, "complex"), says: "imaginary"},
		{name: "empty", text: array(t, "empty"), says: "empty"},
		{name: "no axes", text: array(t, "bare"), opts: withAxes, says: "numpy.block"},
		{name: "vector as a matrix", text: vector, opts: withAxes, says: "not a matrix"},
		{name: "cut short", text: vector[:len(vector)-1], says: "cut short"},
		{name: "two arrays", text: vector + vector, says: "goes on"},
		{name: "skip", text: vector, opts: Options{HasSkip: true}, says: "skip does not apply"},
	})
}
