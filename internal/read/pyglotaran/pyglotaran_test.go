package pyglotaran_test

import (
	"cmp"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/read/pyglotaran"
	"github.com/fitscript/fitscript/internal/read/spec"
)

const (
	model = `megacomplex:
  m: {type: decay, k_matrix: [km]}
k_matrix:
  km:
    matrix:
      (b, a): k.1
      (b, b): k.2
initial_concentration:
  j: {compartments: [a, b], parameters: [j.1, j.2]}
irf:
  g: {type: gaussian, center: g.c, width: g.w}
dataset:
  d: {megacomplex: [m], initial_concentration: j, irf: g}
`
	parameters = `k:
  - 2
  - 0.5
j: [1, 0, {vary: false}]
g: [[c, 0], [w, 0.1]]
`
	matrix = "t,400,450,500,550\n-1,0,0,0,0\n0,1,2,3,4\n1,2,3,4,5\n2,1,1,2,2\n"
)

// variant is the files above with one replacement, written "old => new", or one addition.
type variant struct {
	model, parameters, data string
	// table, if set, is the parameter file as CSV.
	table string
}

func change(text, how string) string {
	if old, with, replaces := strings.Cut(how, " => "); replaces {
		return strings.Replace(text, old, with, 1)
	}
	return text + how
}

func (v variant) translate(t *testing.T) (string, error) {
	t.Helper()
	parameterFile := "p.yml"
	if v.table != "" {
		parameterFile = "p.csv"
	}
	for name, text := range map[string]string{
		"m.yml": change(model, v.model), parameterFile: cmp.Or(v.table, change(parameters, v.parameters)), "d.csv": change(matrix, v.data),
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return pyglotaran.Translate(t.Context(), "m.yml", parameterFile, []string{"d.csv"}, pyglotaran.Options{Threads: 1})
}

func expression(python string) variant {
	return variant{parameters: "- 0.5 => - [{expr: '" + python + "'}]"}
}

func TestTranslations(t *testing.T) {
	t.Chdir(t.TempDir())
	const area = "clp_penalties: [{source: a, target: b, parameter: j.1, weight: 2, target_intervals: [[0, 900]], source_intervals: "
	for _, c := range []struct {
		variant
		want string
	}{
		{variant{}, "  steps:\n    a -> b: k_1\n    b ->: k_2\n"},
		{variant{}, "# Parameters that the job does not need: j.1 and j.2.\n"},
		{variant{model: "irf: g} => irf: g, label: d, scale: null, group: default, force_index_dependent: false}"}, "model: psi ~ sas_a*a + sas_b*b\n"},
		{variant{model: "j.1, j.2 => j.1, j.1"}, "total: 2*j_1\n"},
		{variant{model: "j.1, j.2 => j.1, j.1"}, "# The chain m starts as j says."},
		{variant{model: "type: decay, k_matrix: [km] => type: decay-parallel, compartments: [t, 2 b, or], rates: [k.1, k.2, g.w]"}, "sas_t*t_2 + sas_2_b*p2_b + sas_or*por\n"},
		{variant{model: "clp_constraints: [{type: zero, target: a}]"}, "model: psi ~ sas_b*b\n"},
		{variant{model: "clp_constraints: [{type: zero, target: a, interval: []}]"}, "the constraint on a (m.yml:14)"},
		{variant{model: "constraints: [{type: only, compartment: a, interval: [.inf, 460]}]"}, "sas_a: if(not(wl >= 460), 0, sas_a_free)\n"},
		{variant{model: "clp_relations: [{source: a, target: b, parameter: j.1}]"}, "sas_b: j_1*sas_a\n"},
		{variant{model: "clp_relations: [{source: c, target: b, parameter: j.1}]"}, "the relation for b (m.yml:14)"},
		{variant{model: "weights: [{datasets: [d], value: 0.1}]"}, "{weight: 0.1^2}\n"},
		{variant{model: "weights: [{datasets: [d], value: 3, global_interval: [600, 700]}]"}, "weight: if(550 <= wl <= 700, 3, 1)^2\n"},
		{variant{model: "weights: [{datasets: [e], value: 2}]"}, "the weight of the unknown dataset e (m.yml:14)"},
		{variant{model: "relations: [{source: a, target: b, parameter: j.1}, {source: a, target: b, parameter: g.w}]"}, "sas_b: g_w*sas_a\n"},
		{variant{model: "[m] => [m], megacomplex_scale: [g.w, g.c]"}, "model: psi ~ g_w*(sas_a*a + sas_b*b)\n"},
		{variant{model: "k_matrix:\n =>   stale: {type: decay, k_matrix: [gone]}\nk_matrix:\n"}, "a -> b: k_1\n"},
		{variant{model: "(b, b) => (a, b)"}, "a <-> b: [k_1, k_2]\n"},
		{variant{model: area + "[[0, 10]]}]"}, "- 2*(sum(if(wl == 400, sas_a, 0)) - j_1*sum(sas_b))\n"},
		{variant{model: area + "[[551, 600]]}]"}, "the penalty on b (m.yml:14)"},
		{variant{parameters: "- 2 => - [2, {non_negative: true, min: 0, maximum: 1e3}]"}, "k_1: {start: 2, max: 1000, transform: log}\n"},
		{variant{parameters: "- 2 => - [2, {vary: false, min: 3}]"}, "k_1: {start: 2, fixed: true}\n"},
		{expression("-$k.1**-2+1.E-7*.5"), "k_2: -k_1^-2 + 1e-07*0.5\n"},
		{expression("arctan2($k.1,pi)-e"), "k_2: atan2(k_1, pi) - exp(1)\n"},
		{variant{table: "\ufefflabel, value, non-negative\r\nk.1, 2, TRUE\r\n\r\nk.2,1\r\nj.1,1\r\nj.2,0\r\ng.c,0\r\ng.w,1\r\n"}, "k_1: {start: 2, transform: log}\n"},
	} {
		job, err := c.translate(t)
		if err == nil {
			_, err = spec.Origin{Name: "job.yaml", Dir: "."}.Parse([]byte(job))
		}
		if err != nil || !strings.Contains(job, c.want) {
			t.Errorf("%+v: want %q, got %v\n%s", c.variant, c.want, err, job)
		}
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	const decay = "type: decay, k_matrix: [km] => "
	for _, c := range []struct {
		variant
		place, cause string
	}{
		{variant{model: "weighting: []"}, "m.yml:14:1", `unknown key "weighting"`},
		{variant{model: "library: {}"}, "m.yml:14:1", "follows pyglotaran 0.7"},
		{variant{model: model + " => "}, "m.yml:1:1", "has no dataset"},
		{variant{model: "type: decay => type: plug-in"}, "m.yml:2:13", `megacomplex m has the type "plug-in"`},
		{variant{model: "type: decay,  => "}, "m.yml:2:3", "megacomplex m has no type"},
		{variant{model: "type: decay => type: decay, dimension: pixel"}, "m.yml:2:31", `dimension "pixel"`},
		{variant{model: "[km] => [kn]"}, "m.yml:2:31", `the k_matrix "kn"`},
		{variant{model: decay + "type: decay-parallel, compartments: [a, b], rates: [k.1]"}, "m.yml:2", "a list of 2, not 1"},
		{variant{model: decay + "type: decay-parallel, compartments: [a, a], rates: [k.1, k.2]"}, "m.yml:2", "has a twice"},
		{variant{model: decay + "type: coherent-artifact, order: 4"}, "m.yml:2", `order "4"`},
		{variant{model: decay + "type: clp-guide, target: a"}, "m.yml:13:3", "one row of data"},
		{variant{model: "(b, a) => b a"}, "m.yml:6:7", "not a pair"},
		{variant{model: "(b, b) => (b,a)"}, "m.yml:7:7", "twice"},
		{variant{model: "(b, b) => (c, b)"}, "m.yml:7", "compartment c is not in initial_concentration j"},
		{variant{model: "k.2 => k.22"}, "m.yml:7:15", "did you mean k.2?"},
		{variant{model: "j.1, j.2 => j.2, j.2"}, "m.yml:9:3", "which is 0"},
		{variant{model: "j.2] => j.2], exclude_from_normalize: [c]"}, "m.yml:9", "excludes c"},
		{variant{model: "g.w => g.w, dispersion_center: g.c"}, "m.yml:11", `irf g has the unknown key "dispersion_center"`},
		{variant{model: "gaussian => spectral-gaussian, center_dispersion: [g.c]"}, "m.yml:11:3", "no dispersion_center"},
		{variant{model: "g.w => g.w, backsweep: yes"}, "m.yml:11", "true or false"},
		{variant{model: "g.w => g.w, backsweep: true"}, "m.yml:11:3", "no backsweep_period"},
		{variant{model: "g.w => g.w, backsweep: true, backsweep_period: k.1"}, "m.yml:11", "cannot be fitted"},
		{variant{model: "g.w => g.w, shift: [g.c]"}, "m.yml:11", "4 wavelengths"},
		{variant{model: ", irf: g => "}, "m.yml:13:3", "negative times and no irf"},
		{variant{model: "initial_concentration: j,  => "}, "m.yml:13:3", "has no initial_concentration"},
		{variant{model: "[m] => [m], global_megacomplex: [m]"}, "m.yml:13:3", "wrong dimension"},
		{variant{model: "  e: {megacomplex: [m]}"}, "m.yml:13:3", "d and e"},
		{variant{model: "clp_constraints: [{type: zero, target: a}, {type: zero, target: b}]"}, "m.yml:13:3", "0 everywhere"},
		{variant{model: "clp_constraints: [{type: zero, target: a, interval: [1, 2, 3]}]"}, "m.yml:14", "pairs of numbers"},
		{variant{model: "relations: [{source: a, target: b, parameter: j.1}, {source: b, target: a, parameter: j.1}]"}, "m.yml:14", "itself the target"},
		{variant{model: "relations: [{source: a, target: b, parameter: j.1}, {source: b, target: b, parameter: j.1}]"}, "m.yml:14", "overlaps"},
		{variant{model: "weights: [{datasets: [d], value: 2, global_interval: [1, 2]}]", data: "400 => 600"}, "m.yml:14", "does not ascend"},
		{variant{parameters: "- 2 => - [1, 2]"}, "p.yml:2:9", "needs quotes"},
		{variant{parameters: "- 2 => - ['2', 2]"}, "p.yml:3:5", "k.2 is given twice"},
		{variant{parameters: "- 2 => - ['1']"}, "p.yml:2", "k.1 has no finite value"},
		{variant{parameters: "- 2 => - [2, {fixed: true}]"}, "p.yml:2:10", `k.1 has the unknown key "fixed"`},
		{variant{parameters: "- 2 => - [2, {max: 1}]"}, "p.yml:2", "outside its bounds"},
		{variant{parameters: "- 2 => - [0, {non-negative: true}]"}, "p.yml:2", "starts at 0"},
		{variant{parameters: "{vary: false} => {vary: false}, {min: 0}"}, "p.yml:4", "already has default options"},
		{variant{parameters: "x: 1"}, "p.yml:6:4", "must be a list"},
		{expression("$k.1^2"), "p.yml:3:18", `uses "^"`},
		{expression("$k.1//2"), "p.yml:3:18", `uses "//"`},
		{expression("k.1"), "p.yml:3:14", `uses "k.1"`},
		{expression("2 3"), "p.yml:3:16", "operator is missing"},
		{expression("log($k.1, 2)"), "p.yml:3:14", "k.2 cannot be translated"},
		{expression("2*$k.2"), "p.yml:3:16", "depends on itself"},
		{variant{table: "label,value,colour\n"}, "p.csv:1:13", `unknown key "colour"`},
		{variant{table: "label,value\nk.1,fast\n"}, "p.csv:2:5", "must be a number"},
		{variant{table: "label,expr\nk.1,max(1,2)\n"}, "p.csv:2:11", "more cells"},
		{variant{table: "label,value\nk.1,\"2\n"}, "p.csv:2", "cannot be divided"},
	} {
		_, err := c.translate(t)
		if err == nil || !strings.Contains(err.Error(), c.place+":") || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%+v: want %s at %s, got %v", c.variant, c.cause, c.place, err)
		}
	}
}

// A file with a slip in it gives an error that names a file, or a job that parses.
func TestSlips(t *testing.T) {
	t.Chdir(t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	slip := func(text string) string {
		words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \n,:[]{}", r) })
		with := append([]string{"", "[]", "{}", "null", "''", "[[1]]", "{a: 1}", "-1"}, words...)
		return words[random.IntN(len(words))] + " => " + with[random.IntN(len(with))]
	}
	for range 500 {
		for _, v := range []variant{{model: slip(model)}, {parameters: slip(parameters)}} {
			job, err := v.translate(t)
			if err == nil {
				_, err = spec.Origin{Name: "job.yaml", Dir: "."}.Parse([]byte(job))
			}
			if err != nil && !strings.HasPrefix(err.Error(), "m.yml:") && !strings.HasPrefix(err.Error(), "p.yml:") {
				t.Errorf("%+v: %v", v, err)
			}
		}
	}
}

func TestGuideOfNothingIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct{ target, more, want string }{
		{"b", "", ""},
		{"B", "", "Did you mean b?"},
		{"c", "clp_relations: [{source: a, target: c, parameter: j.1}]", ""},
		{"b", "dataset_groups: {default: {link_clp: false}}", "guides nothing"},
	} {
		guided := change(model,
			"k_matrix:\n =>   gd: {type: clp-guide, dimension: time, target: "+c.target+"}\nk_matrix:\n")
		for name, text := range map[string]string{
			"m.yml": guided + "  guide: {megacomplex: [gd]}\n" + c.more,
			"p.yml": parameters, "d.csv": matrix, "g.csv": "t,400,450,500,550\n0,1,2,3,4\n",
		} {
			if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		job, err := pyglotaran.Translate(t.Context(), "m.yml", "p.yml", []string{"d.csv", "g.csv"},
			pyglotaran.Options{Threads: 1})
		job = strings.ReplaceAll(job, "\n# ", " ")
		if err != nil || !strings.Contains(job, c.want) || c.want == "" && strings.Contains(job, "guides nothing") {
			t.Errorf("%+v: %v\n%s", c, err, job)
		}
	}
}
