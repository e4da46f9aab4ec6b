package data

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
)

func write(tb testing.TB, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "data")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// read reads text as the file f, and checks that tiny windows change nothing.
func read(t *testing.T, text string, opts Options) (*File, error) {
	t.Helper()
	path := write(t, text)
	file, err := Read(t.Context(), path, "f", opts)
	again, errAgain := readInWindows(t.Context(), path, "f", opts, 7)
	if (err == nil) != (errAgain == nil) || err == nil && (describe(file) != describe(again) || file.SHA256 != again.SHA256) {
		t.Errorf("%q: tiny windows give %s, %v\nin place of %s, %v", text, describe(again), errAgain, describe(file), err)
	}
	return file, err
}

func mustRead(t *testing.T, text string, opts Options) *File {
	t.Helper()
	file, err := read(t, text, opts)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// describe writes a table as "x[1 2] g[a b]", and a matrix as its axes and values.
func describe(f *File) string {
	switch {
	case f == nil:
		return "nothing"
	case f.Matrix != nil:
		return fmt.Sprint(f.Matrix.First, f.Matrix.Second, f.Matrix.Values)
	}
	var columns []string
	for _, c := range f.Table.Columns {
		columns = append(columns, describeColumn(c))
	}
	return strings.Join(columns, " ")
}

func describeColumn(c *Column) string {
	if c.TextCells == 0 {
		return fmt.Sprint(c.Header, c.Numbers)
	}
	codes, labels := c.Labels()
	cells := make([]string, len(codes))
	for row, code := range codes {
		if cells[row] = "NaN"; code >= 0 {
			cells[row] = labels[code]
		}
	}
	return fmt.Sprintf("%s%q", c.Header, cells)
}

type readCase struct {
	name, text, want string
	opts             Options
}

func checkReads(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := describe(mustRead(t, c.text, c.opts)); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

type refusal struct {
	name, text string
	line       int
	says       string
	opts       Options
}

func checkRefusals(t *testing.T, cases []refusal) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			file, err := read(t, c.text, c.opts)
			fault, ok := errors.AsType[*diag.Error](err)
			if !ok {
				t.Fatalf("got %s, %v; want a refusal", describe(file), err)
			}
			if fault.Pos.Line != c.line || !strings.Contains(fault.Error(), c.says) || fault.Hint == "" {
				t.Errorf("got %v\nwant line %d, %q and a hint", fault, c.line, c.says)
			}
		})
	}
}
