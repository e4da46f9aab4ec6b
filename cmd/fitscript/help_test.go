package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// The language keeps its table of functions to itself, so it is read from the source.
func TestEveryFunctionHasHelp(t *testing.T) {
	want := []string{"if"}
	for _, m := range regexp.MustCompile("\t\\{\"(\\w+)\", \"|FieldsSeq\\(`([^`]+)`").FindAllStringSubmatch(read(t, "../../dsl/builtins.go"), -1) {
		want = append(want, strings.Fields(m[1]+m[2])...)
	}
	if len(want) < 40 {
		t.Fatalf("found only %v", want)
	}
	for _, name := range want {
		if s, stdout, _ := command(t.Context(), "help "+name, nil); s != done || !like(stdout, "The function "+name+"\n…"+name+"…") {
			t.Errorf("%s: status %d\n%s", name, s, stdout)
		}
	}
}

// TestSchemaHasTheKeysOfAJob sees that these are all the keys.
func TestEveryKeyHasHelp(t *testing.T) {
	for _, key := range keyTopics() {
		if s, stdout, _ := command(t.Context(), "help "+key.name, nil); s != done || !strings.Contains(stdout, "The key "+key.name+"\n") {
			t.Errorf("%s: status %d\n%s", key.name, s, stdout)
		}
		if len(key.passage) == 0 {
			t.Errorf("docs/job-file.md says nothing of %s", key.name)
		}
	}
}

func TestHelpTranscripts(t *testing.T) {
	for line, want := range map[string]string{
		"--version":             "fitscript " + jobs.Version + "\n",
		"help":                  "Fit the model…verify…",
		"help noise":            "The key noise\n…Which noise model\n…",
		"help verify":           "Refit each job…--tolerance…",
		"help simulate":         "Simulate data…The key simulate\n…",
		"help min":              "The function min\n…The key parameters.min\n…",
		"help decay":            "…  decay(t, k)\n…  decay(t, k, center, sigma)\n…",
		"help convolve":         "…A fourth argument…",
		"help irf.center":       "The key kinetics.irf.center\n…",
		"help fit tolerance":    "The key fit.tolerance\n…Default: …",
		"help datasets.where":   "The key data.where\n…",
		"help functions":        "Functions\n…lgamma is log |Γ|…",
		"help keys":             "…  kinetics.irf.fwhm\n…",
		"help results":          "Commands and results\n…",
		"completion bash":       "# bash completion…",
		"completion powershell": "# powershell completion…",
	} {
		if s, stdout, stderr := command(t.Context(), line, nil); s != done || !like(stdout, want) {
			t.Errorf("%s: status %d\n%s%s", line, s, stdout, stderr)
		}
	}
	if s, _, stderr := command(t.Context(), "help gausian", nil); s != badInput || !like(stderr, `…did you mean "gaussian"?…`) {
		t.Errorf("status %d: %s", s, stderr)
	}
}

func TestCompletions(t *testing.T) {
	for line, want := range map[string][]string{
		"veri":                   {"verify", ":4"},
		"run a":                  {"yaml", "yml", ":8"},
		"compare a":              {"yaml", "yml", "json", ":8"},
		"verify --tol":           {"--tolerance", ":4"},
		"verify --out a":         {":16"},
		"run --set fit.max":      {"fit.max_iterations", ":6"},
		"schema r":               {"report", ":4"},
		"help decay_":            {"decay_cos", "decay_sin", ":4"},
		"inspect --delimiter ta": {"tab", "space", ":4"},
	} {
		if _, stdout, _ := command(t.Context(), "__completeNoDesc "+line, nil); !slices.Equal(strings.Fields(stdout), want) {
			t.Errorf("%s: got %q, want %q", line, stdout, want)
		}
	}
}
