package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/docs"
)

func TestExamplesVerify(t *testing.T) {
	paths, err := filepath.Glob("../../examples/*/*.yaml")
	if err != nil || paths == nil {
		t.Fatalf("no examples: %v", err)
	}
	for _, path := range paths {
		if s, stdout, stderr := command(t.Context(), "verify "+path, nil); s != 0 || !strings.Contains(stdout, "verified") {
			t.Errorf("status %d\n%s%s", s, stdout, stderr)
		}
		if !strings.Contains(read(t, strings.TrimSuffix(path, ".yaml")+".fit/report.json"), `"holds": true`) {
			t.Errorf("%s expects nothing", path)
		}
	}
}

// The tutorial's estimates and F test are those of R's nls and anova.
func TestTutorial(t *testing.T) {
	page, err := docs.Files.ReadFile("tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	data := read(t, "../../examples/curve/puromycin.csv")
	t.Chdir(t.TempDir())
	write(t, "puromycin.csv", data)
	blocks := regexp.MustCompile("(?s)```(yaml\n# |console\n\\$ fitscript )([^\n]*)\n(.*?)```").
		FindAllStringSubmatch(strings.ReplaceAll(string(page), "\r", ""), -1)
	if len(blocks) < 6 {
		t.Fatalf("found only %d jobs and commands", len(blocks))
	}
	for _, block := range blocks {
		line, body := block[2], block[3]
		if strings.HasPrefix(block[1], "yaml") {
			write(t, line, body)
		} else if s, stdout, stderr := command(t.Context(), line, nil); s != 0 || !like(stdout, strings.ReplaceAll(body, "…\n", "…")) {
			t.Errorf("%s has the status %d, and prints\n%s%s\nwant\n%s", line, s, stdout, stderr, body)
		}
	}
}
