package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"github.com/fitscript/fitscript/jobs/report"
)

// validator returns a check of JSON text against what a command prints, after some replacements.
func validator(t *testing.T, line string, replacements ...string) func(text string) error {
	t.Helper()
	_, text, _ := command(t.Context(), line, nil)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(strings.NewReplacer(replacements...).Replace(text)))
	compiler := jsonschema.NewCompiler()
	if err == nil {
		err = compiler.AddResource("schema.json", document)
	}
	if err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("schema.json")
	return func(text string) error {
		instance, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		if err != nil {
			return err
		}
		return schema.Validate(instance)
	}
}

// asJSON returns a job as an editor sees it.
func asJSON(t *testing.T, job string) string {
	t.Helper()
	var root yaml.Node
	if err := yaml.Unmarshal([]byte(job), &root); err != nil {
		t.Fatal(err)
	}
	var convert func(n *yaml.Node) string
	convert = func(n *yaml.Node) string {
		var parts []string
		for i, child := range n.Content {
			if n.Kind != yaml.MappingNode {
				parts = append(parts, convert(child))
			} else if i%2 == 1 {
				key, _ := json.Marshal(n.Content[i-1].Value)
				parts = append(parts, string(key)+":"+convert(child))
			}
		}
		switch tag := n.ShortTag(); {
		case n.Kind == yaml.AliasNode:
			return convert(n.Alias)
		case n.Kind == yaml.MappingNode:
			return "{" + strings.Join(parts, ",") + "}"
		case n.Kind == yaml.SequenceNode:
			return "[" + strings.Join(parts, ",") + "]"
		case tag == "!!null":
			return "null"
		case tag != "!!str" && json.Valid([]byte(n.Value)):
			return n.Value
		}
		text, _ := json.Marshal(n.Value)
		return string(text)
	}
	return convert(root.Content[0])
}

// Each job that is accepted must fit the schema, and its report must fit the
// other and read back to the same bytes. An example must also verify against it.
func TestJobsAndTheirReports(t *testing.T) {
	validJob := validator(t, "schema")
	// The published schema admits later fields; here each must be described.
	validReport := validator(t, "schema report", `"type": "object", "required"`, `"type": "object", "additionalProperties": false, "required"`,
		`"title": "fitscript report",`, `"additionalProperties": false,`)
	for name, pattern := range map[string]string{"examples": "../../examples/*/*.yaml", "cases": "../../../shared/cases/*/*.yaml"} {
		t.Run(name, func(t *testing.T) {
			paths, _ := filepath.Glob(pattern)
			if name == "cases" && (paths == nil || testing.Short()) {
				t.Skip("the shared cases are absent, or the run is short")
			}
			accepted := 0
			for _, path := range paths {
				s, text, _ := command(t.Context(), "run --json "+path, nil)
				if s == badInput {
					continue
				}
				accepted++
				if job := read(t, path); !strings.ContainsRune(job, 0) && utf8.ValidString(job) {
					if err := validJob(asJSON(t, job)); err != nil {
						t.Errorf("%s: %v", path, err)
					}
				}
				if err := validReport(text); err != nil {
					t.Errorf("the report of %s: %v", path, err)
				}
				readsBack(t, path, text, name == "examples")
			}
			if t.Logf("%d of %d jobs are accepted", accepted, len(paths)); accepted == 0 {
				t.Error("no job ran")
			}
		})
	}
}

func readsBack(t *testing.T, job, text string, verify bool) {
	t.Helper()
	stored := filepath.Join(t.TempDir(), "report.json")
	if err := os.WriteFile(stored, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var again strings.Builder
	r, err := report.Load(stored)
	if err == nil {
		err = r.WriteJSON(&again)
	}
	if err != nil || again.String() != text {
		t.Errorf("the report of %s does not read back: %v", job, err)
	}
	if !verify {
		return
	}
	var out strings.Builder
	if s := execute(t.Context(), []string{"verify", job, "--out", stored}, nil, &out, &out); s != done {
		t.Error(out.String())
	}
}

func TestSchemaRefusesBadJobs(t *testing.T) {
	valid := validator(t, "schema job")
	const sound = "data: {table: {y: [1, 2]}}\nmodel: y ~ m\nparameters: {m: {min: -inf}}\n"
	if err := valid(asJSON(t, sound)); err != nil {
		t.Fatal(err)
	}
	bad := []string{"[1]", strings.Replace(sound, "y ~ m", "m", 1), strings.Replace(sound, "{table", "{file: d.csv, table", 1), strings.Replace(sound, "[1, 2]", "3", 1)}
	for _, setting := range []string{"min: [0]", "begin: 1", "fixed: 1", "transform: sqrt", "per: []", "start: [1, 2]"} {
		bad = append(bad, strings.Replace(sound, "min: -inf", setting, 1))
	}
	for _, line := range []string{
		"version: 2", "modle: y ~ m", "datasets: {a: d.csv}", "noise: {sigma: 1, weight: 1}", "fit: {method: newton}", "fit: {starts: 0}",
		"fit: {tolerance: 2}", "derived: [m]", "kinetics: {steps: {A: k}}", "kinetics: {irf: {width: 1}}", "simulate: {replicates: 1.5}", "expect: []",
	} {
		bad = append(bad, sound+line)
	}
	for _, job := range bad {
		if s, _, _ := command(t.Context(), "check -", strings.NewReader(job)); s != badInput || valid(asJSON(t, job)) == nil {
			t.Errorf("status %d, and the schema says %v:\n%s", s, valid(asJSON(t, job)), job)
		}
	}
}

// The hint on a key or word that resembles none lists those that are accepted.
func TestSchemaHasTheKeysOfAJob(t *testing.T) {
	var root struct {
		keyed
		Definitions map[string]keyed `json:"$defs"`
	}
	_, text, _ := command(t.Context(), "schema", nil)
	if err := json.Unmarshal([]byte(text), &root); err != nil {
		t.Fatal(err)
	}
	fit, defined := root.Properties["fit"], root.Definitions
	for place, schema := range map[string]keyed{
		"%s: 1": root.keyed, "fit: {%s: 1}": fit, "kinetics: {%s: 1}": defined["kinetics"], "simulate: {%s: 1}": root.Properties["simulate"],
		"data: {%s: 1}": defined["data"], "datasets: {a: {%s: 1}}": defined["dataset"], "data: {grid: {t: {%s: 1}}}": defined["axis"],
		"parameters: {a: {%s: 1}}": defined["parameter"], "noise: {%s: 1}": defined["noise"], "kinetics: {irf: {%s: 1}}": defined["pulse"],
		"fit: {method: %s}": fit.Properties["method"], "fit: {jacobian: %s}": fit.Properties["jacobian"],
		"parameters: {a: {transform: %s}}":  defined["parameter"].Properties["transform"],
		"parameters: {a: {prior: {%s: 1}}}": defined["parameter"].Properties["prior"],
		"fit: {order: %s}":                  fit.Properties["order"],
		"noise: {family: %s}":               defined["noise"].Properties["family"],
		"noise: {loss: %s}":                 defined["noise"].Properties["loss"],
		"noise: {responses: %s}":            defined["noise"].Properties["responses"],
		"data: {grid: {t: {spacing: %s}}}":  defined["axis"].Properties["spacing"],
	} {
		_, _, stderr := command(t.Context(), "check -", strings.NewReader(fmt.Sprintf(place, "qqqqqqqq")))
		hint := regexp.MustCompile(`hint: the (?:keys of .*? are|choices are:) (.*)`).FindStringSubmatch(stderr)
		if hint == nil {
			t.Fatalf("%s: %s", place, stderr)
		}
		accepted, described := strings.Fields(strings.NewReplacer(",", "", " and ", " ").Replace(hint[1])), []string{}
		for key := range schema.Properties {
			described = append(described, key)
		}
		for _, word := range schema.Enum {
			described = append(described, strings.Trim(string(word), `"`))
		}
		slices.Sort(accepted)
		if slices.Sort(described); !slices.Equal(accepted, described) {
			t.Errorf("%s: a job takes %v, and docs/job.schema.json has %v", place, accepted, described)
		}
	}
}

type keyed struct {
	Properties map[string]keyed
	Enum       []json.RawMessage
}
