package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// The clock is synctest's, so nothing here waits.
func TestProgressLine(t *testing.T) {
	for _, c := range []struct {
		name       string
		activities []string // each lasts 550 ms
		want       []string // the distinct lines drawn
	}{
		{"quick work shows nothing", []string{"reading"}, nil},
		{"a shorter line covers a longer", []string{"reading", "fitting", "end"}, []string{"1 s  fitting", "1 s  end    ", "1 s  end", "2 s  end", "        "}},
		{"the line is cut and made harmless", []string{"", "é\x1b[2Jabcdefghijklmnop"}, []string{"1 s  é [2Jabcde", "               "}},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var screen strings.Builder
				p := newProgress(&screen, 16, time.Second+time.Millisecond)
				for _, activity := range c.activities {
					p.set(activity)
					time.Sleep(550 * time.Millisecond)
				}
				p.stop()
				p.stop()
				if got := slices.Compact(strings.FieldsFunc(screen.String(), func(r rune) bool { return r == '\r' })); !slices.Equal(got, c.want) {
					t.Errorf("got %q, want %q", got, c.want)
				}
			})
		})
	}
}

func TestNoProgressInAFile(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	if p := startProgress(file); p != nil {
		p.stop()
		t.Error("a file would get a progress line")
	}
	if err := file.Close(); err != nil {
		t.Error(err)
	}
}
