package data

import (
	"os"
	"runtime"
	"strings"
	"testing"
)

// Each file is small or sparse, and claims far more than it holds.
func TestRefusalsPastALimitTakeLittleMemory(t *testing.T) {
	const memoryCap = 128 << 20
	huge := func(start string) string {
		path := write(t, start)
		if err := os.Truncate(path, maxTextBytes+1); err != nil {
			t.Fatal(err)
		}
		return path
	}
	shaped := func(shape string) string {
		return write(t, strings.Replace(array(t, "vector"), "(3,), }"+strings.Repeat(" ", len(shape)-4), shape+", }", 1))
	}
	sheet := func(xml string) string { return write(t, sheetXML(t, "", xml)) }
	long := `<c r="A1" t="str"><v>` + strings.Repeat("a", 30_000) + `</v></c>`
	for says, path := range map[string]string{
		"limit of 2 GB":                   huge("x,y\n1,2\n"),
		"longer than the limit of 8 MB":   write(t, strings.Repeat("1", maxLineBytes+windowSize)),
		"limit of 250000 cells":           write(t, strings.Repeat("1,", maxColumns+1)),
		"limit of 250 million cells":      shaped("(999999999999999999, 1000)"),
		"limit of 250000 columns":         shaped("(1, 999999999)"),
		"ends before its array does":      shaped("(200000000,)"),
		"larger than the limit of 200 MB": huge("PK\x03\x04"),
		"limit of 100 times its size":     sheet(strings.Repeat(" ", 17<<20)),
		"longer than the limit of 1 MB":   sheet("<v>" + strings.Repeat("1", 2<<20) + "</v>"),
		"limit of 20 million cells":       sheet(`<c r="A1"><v>1</v></c><c r="B1"><v>1</v></c><c r="XFD1048576"><v>1</v></c>`),
		"limit of 2 million merged cells": sheet(strings.Repeat(`<mergeCell ref="A1:A1048576"/>`, 1000)),
		"limit of 400 MB of text":         sheet(long + `<mergeCell ref="A1:A20000"/>`),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(t.Context(), path, "f", Options{})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), says) || used > memoryCap {
			t.Errorf("got %v after allocating %d bytes, want %q", err, used, says)
		}
	}
}
