package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestEachTranscripts(t *testing.T) {
	workspace(t)
	const means = "model: y ~ m\nparameters: [m]\n"
	var many strings.Builder
	many.WriteString("g,y\n")
	for g := range 300 {
		fmt.Fprintf(&many, "%d,%[1]d\n%[1]d,1\n%[1]d,NA\n", g)
	}
	for name, text := range map[string]string{
		"many.csv": many.String(), "many.yaml": "data: many.csv\neach: g\n" + means,
		"a[1]/runs/a.csv": "y\n1\n2\n", "a[1]/runs/b.csv": "y\n1\n2\n3\noops\n4\n", "a[1]/files.yaml": "data: runs/*.csv\neach: file\n" + means,
	} {
		write(t, name, text)
	}
	const warnings = "warning: g 0: 1 observation of y left out…Likewise g 1, 2, 3, 4, 5 and 294 more.\n"
	for _, c := range []struct {
		line           string
		status         status
		stdout, stderr string
	}{
		{"run many.yaml", 0, "…Results are in many.fit\n", warnings + "…"},
		{"verify many.yaml", 0, "many.yaml: verified\n", ""},
		{"verify many.yaml --set model=2*y~m", 1, "many.yaml: CHANGED…", ""},
		{"run many.yaml --json --set expect=m<149", 1, "…", "…expectation failed: g 298: m<149…Likewise g 299.\n"},
		{"explain many.yaml", 0, "…shown for g 0 alone, fit 1 of 300…", ""},
		{"compare many.yaml many.fit", 2, "", "…compare takes single fits…"},
		{"run a[1]/files.yaml", 1, "…", "error: file runs/b.csv: runs/b.csv:5: …\n"},
		{"verify a[1]/files.yaml", 1, "a[1]/files.yaml: FAILED…cause:  file runs/b.csv could not be fitted, as in the stored result\n", "…runs/b.csv:5: …"},
		{"check a[1]/files.yaml", 2, "", "runs/b.csv:5: …"},
		{"simulate a[1]/files.yaml", 2, "", "…cannot be simulated for each file…"},
	} {
		got, stdout, stderr := command(t.Context(), c.line, nil)
		if got != c.status || !like(stdout, c.stdout) || !like(stderr, c.stderr) || strings.Count(stderr, "\n") > 6 {
			t.Errorf("%s: status %d\n%.600s\n%.900s", c.line, got, stdout, stderr)
		}
	}
}
