package main

import (
	"strings"
	"testing"
)

func TestImport(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "m.yml", "megacomplex: {m: {type: decay-parallel, compartments: [a], rates: [k]}}\ndataset: {d: {megacomplex: [m]}}\n")
	write(t, "p.yml", "- [k, 1]\n")
	write(t, "data #1.csv", "t,400,500\n0,8,16\n1,4,8\n2,2,4\n3,1,2\n")
	var job, errs strings.Builder
	if s := execute(t.Context(), []string{"import", "pyglotaran", "m.yml", "p.yml", "data #1.csv"}, nil, &job, &errs); s != done || errs.Len() > 0 {
		t.Fatalf("status %d: %s", s, &errs)
	}
	// The data halve at each step, so k is log 2.
	if s, report, errs := command(t.Context(), "run - --json", strings.NewReader(job.String())); s != done || !strings.Contains(report, "0.693147") {
		t.Errorf("status %d: %s%s", s, errs, report)
	}
	for line, want := range map[string]string{
		"import":                              "a data file for each dataset",
		"import timp m.yml p.yml d.csv":       `not "timp"`,
		"import pyglotaran m.yml p.yml d.csv": "d.csv: cannot read the file",
		"import pyglotaran m.yml p.yml d.nc":  "save_dataset",
		"import pyglotaran m.yml p.ods d.csv": "save it as CSV",
		"import pyglotaran p.yml m.yml d.csv": "the model must be a mapping",
	} {
		if s, out, errs := command(t.Context(), line, nil); s != badInput || out != "" || !strings.Contains(errs, want) {
			t.Errorf("%s: status %d, output %q, errors %q; want %q", line, s, out, errs, want)
		}
	}
}
