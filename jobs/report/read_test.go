package report

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// whole has every section.
func whole() *Report {
	r, s := sample(), spectrum(3)
	r.Parameters = append(r.Parameters, s)
	r.Statistics.Chi2, r.Statistics.Chi2P = new(2.5), new(math.NaN())
	table := Table{s.Per, s.Levels, []Column{{"B", s.Estimates}, {"A", s.Estimates}}}
	single := Table{Columns: []Column{{"center", s.Estimates[:1]}}}
	r.Kinetics = []Kinetics{{Dataset: "data", Lifetimes: table, Amplitudes: table, Spectra: []Spectra{{"y", SpeciesAssociated, table, table}}, Dispersion: single, Notes: []string{"<none>"}}}
	r.Constraints = []Constraint{{"a >= 0", 12, 3, true}, {"k == 1", 1, 0, false}}
	r.Penalties = []Penalty{{"a - b", 0.5, math.NaN()}}
	r.Expectations = []Expectation{{"k > 0", true, ""}, {"k < 0", false, "k = 2"}}
	r.Simulation = &Simulation{math.MaxUint64, 10, 1}
	r.Study = []Studied{{Name: "τ", Spreads: []Spread{{1, 2, 3, 4, 0.5, math.NaN()}}}, {"ε", s.Per, s.Levels, make([]Spread, 3)}}
	return r
}

func loaded(t *testing.T, text string) (*Report, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "report.json"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(dir)
}

func TestLoad(t *testing.T) {
	want := written(t, whole().WriteJSON)
	for name, text := range map[string]string{
		"as written":     want,
		"from Windows":   "\ufeff" + strings.ReplaceAll(want, "\n", "\r\n"),
		"unknown fields": regexp.MustCompile(`"(status|rss|value|code|kind|method|seed|dataset)":`).ReplaceAllString(want, `"later": {"a": [1, null]}, $0`),
	} {
		r, err := loaded(t, text)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := written(t, r.WriteJSON); got != want {
			t.Errorf("%s: got\n%s", name, got)
		}
	}
}

func TestLoadInfersNotes(t *testing.T) {
	r, err := loaded(t, written(t, sample().WriteJSON))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := written(t, r.WriteSummary), written(t, sample().WriteSummary); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestLoadRefusesDamage(t *testing.T) {
	text := written(t, whole().WriteJSON)
	edit := func(from, to string) string { return strings.Replace(text, from, to, 1) }
	for damaged, want := range map[string]string{
		"":                 "report.json:1: the report is damaged",
		text[:len(text)/2]: "unexpected end",
		"[1]":              "the document is not an object",
		"{}":               "version is missing",
		edit(`  "status"`, "<<<<<<< HEAD\n\"status\""): "report.json:4: the report is damaged",
		edit(`"version": 1`, `"version": 2`):           "version 2 is not supported",
		edit(`"value": 3`, `"value": "3"`):             "parameters.τ.value is not a number",
		edit(`"dof": 5`, `"dof": 5.5`):                 "statistics.dof is not a whole number",
		edit("212.5,", ""):                             "parameters.A.value has 1 entries in place of 2",
		edit(`"対照"`, "1"):                              "parameters.A.levels is not text",
		edit(`"simulation"`, `"other"`):                "simulation is missing",
	} {
		if _, err := loaded(t, damaged); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
