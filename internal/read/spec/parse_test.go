package spec

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/fitscript/fitscript/internal/diag"
)

const everything = `version: 1
title: Two runs
datasets:
  cold: cold.csv
  warm:
    file: warm.txt
    columns: [_, t, _, y]
    skip: 010
    encoding: latin1
    delimiter: tab
    decimal: ","
    let: {T: 300}
    noise: {weight: 1/y}
  map: {file: map.ascii, axes: [t, wl], value: y, where: t > 0}
  named: {file: n.csv, columns: {t: "Time (s)"}, noise: {}}
  inline:
    table: {t: [0, 010, .nan], y: [no, ~, "a b"]}
    model: [y ~ a, t ~ b]
let:
  band( x, m ): exp(-(x-m)^2)
model: >
  y ~ a*exp(-k*t)
  + b
parameters:
  a,  b: {per: [wl, dataset], min: 0, linear: true}
  k: {start: 1e-1, max: .inf, transform: log, unit: 1/s}
  on: −2
  g: {per: state, start: {treated: 1, 2: 3}}
  h: log(2)/5
  c: {start: 0, fixed: true}
  d:
noise: {sigma: {y: 0.1}, responses: pooled}
derived: {tau: 1/k}
fit: {method: gauss-newton, jacobian: numeric, separate: false, starts: 3, max_iterations: 1e3, tolerance: 1e-9, seed: 7}
`

func words(texts ...diag.Text) string {
	var values []string
	for _, t := range texts {
		values = append(values, t.Value)
	}
	return strings.Join(values, "|")
}

func TestEveryKey(t *testing.T) {
	job, err := Origin{Name: "j", Dir: "."}.Parse([]byte(everything))
	if err != nil {
		t.Fatal(err)
	}
	d, p, fit := job.Datasets, job.Parameters, job.Fit
	for i, c := range [][2]string{
		{fmt.Sprintln(job.Title, job.Lone, len(d), len(p)), "Two runs false 5 8"},
		{words(d[0].Name, *d[0].File), "cold|cold.csv"},
		{words(d[1].Columns...), "_|t|_|y"},
		{fmt.Sprintf("%d %s %q %q", d[1].Skip.Value, d[1].Encoding.Value, d[1].Delimiter.Value, d[1].Decimal.Value), `10 latin1 '\t' ','`},
		{words(d[1].Let[0].Name, d[1].Let[0].Body, *d[1].Noise.Weight), "T|300|1/y"},
		{words(d[2].Matrix.Axes[0], d[2].Matrix.Axes[1], d[2].Matrix.Value, *d[2].Where), "t|wl|y|t > 0"},
		{words(d[3].Headers[0].Name, d[3].Headers[0].Text), "t|Time (s)"},
		{fmt.Sprintln(d[0].Noise == nil, d[3].Noise == nil), "true false"},
		{words(append(d[4].Table[0].Cells, d[4].Table[1].Cells...)...), "0|010|nan|no||a b"},
		{words(d[4].Model...), "y ~ a|t ~ b"},
		{words(append(job.Let[0].Args, job.Let[0].Name)...), "x|m|band"},
		{job.Let[0].Args[1].Pos.String(), "j:20:12"},
		{fmt.Sprintln(words(job.Model...), job.Model[0].At(18)), "y ~ a*exp(-k*t) + b j:23:5"},
		{fmt.Sprintln(p[1].Name.Value, p[1].Name.Pos, words(p[1].Per...), p[1].Min.Or(9), p[1].Linear.Or(false)), "b j:25:7 wl|dataset 0 true"},
		{fmt.Sprintln(p[2].Start.Value, p[2].Max.Value == math.Inf(1), p[2].Log, p[2].Unit), "0.1 true true 1/s"},
		{fmt.Sprintln(p[3].Name.Value, p[3].Start.Value), "on -2"},
		{fmt.Sprintln(p[4].StartLevels[1].Level.Value, p[4].StartLevels[1].Start.Value), "2 3"},
		{fmt.Sprintln(p[5].StartExpr.Value, p[6].Fixed, p[7].Start == nil), "log(2)/5 true true"},
		{words(job.Noise.Sigmas[0].Name, job.Noise.Sigmas[0].Body, job.Derived[0].Name, job.Derived[0].Body), "y|0.1|tau|1/k"},
		{fmt.Sprintln(fit.Method, fit.NumericJacobian, fit.Separate.Or(true)), "gauss-newton true false"},
		{fmt.Sprintln(fit.Starts.Value, fit.MaxIterations.Value, fit.Tolerance.Value, fit.Seed.Value), "3 1000 1e-09 7"},
	} {
		if got := strings.TrimSpace(c[0]); got != c[1] {
			t.Errorf("check %d: got %q, want %q", i, got, c[1])
		}
	}
}

func TestLoneDataSavedByNotepad(t *testing.T) {
	var source []byte
	for _, unit := range utf16.Encode([]rune("\ufeffdata: a.csv\r\nmodel: y ~ a + τ\r\nparameters: [a, τ]\r\n")) {
		source = append(source, byte(unit), byte(unit>>8))
	}
	job, err := Origin{Name: "j", Dir: "."}.Parse(source)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(job.Lone, " ", words(job.Datasets[0].Name, job.Parameters[1].Name), " ", job.Parameters[1].Name.Pos, " ", job.Fit.Method)
	if want := "true data|τ j:3:17 levenberg-marquardt"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// Each line is completed to a job, of which it is the first line.
var refused = []struct {
	line   string
	column int
	words  string
}{
	{"version: 2\nnovelty: ! 1", 10, "version"},
	{"modle: y ~ x", 1, `"model"`},
	{"where: x > 1", 1, "key of data"},
	{"odes: {time: t}", 1, "no rates"},
	{"odes: {rates: {A: -A}}", 1, "time"},
	{"odes: {time: t, rates: {A: -A}, diffusion: {}}", 33, "names no state"},
	{"odes: {time: t, rates: {A: -A}, initials: {A: 1}}", 33, `"initial"`},
	{"fit: {shooting: single}", 17, "needs odes"},
	{"fit: {shooting: single}\nkinetics: {time: t, steps: {A -> B: k}, initial: {A: 1}}", 17, "needs odes"},
	{"fit: {shooting: multple}\nodes: {time: t, rates: {A: -A}}", 17, "multiple"},
	{"fit: {shooting: multiple, method: successive, over: x}\nodes: {time: t, rates: {A: -A}}", 17, "successive"},
	{"kinetics: {irf: {center: 0, sigma: 1}, time: t, steps: {2 A -> B: k}, initial: {A: 1}}", 26, "first order"},
	{"intervalls: {}", 1, `"intervals"`},
	{"title: [draft]", 8, "quotes"},
	{"model:", 1, "no value"},
	{"model: []", 8, "empty"},
	{"model: {y: a*x}", 8, "RESPONSE ~"},
	{"model: “y ~ x”", 8, "straight"},
	{"let: {u: [x]}", 10, "quotes"},
	{"let: {u: '0,5'}", 11, "0.5"},
	{"let: {'f(x, x)': 1}", 13, "twice"},
	{"let: {f(x): 1, f: 2}", 16, "twice"},
	{"let: {f(x)y: 1}", 7, "neither"},
	{"let: {f(): 1}", 9, "missing"},
	{"derived: [a]", 10, "mapping"},
	{"data: [a.csv, b.csv]", 7, "datasets"},
	{`data: "C:\temp"`, 8, "single quotes"},
	{"data: {where: x}", 1, "no source"},
	{"data: {fiel: a}", 8, `"file"`},
	{"data: {grid: {}}", 8, "has no axes"},
	{"data: {file: a, model: y ~ x}", 17, "top level"},
	{"data: {file: a, table: {x: [1]}}", 17, "together"},
	{"data: {skip: 1, table: {x: [1]}}", 8, "together"},
	{"data: {file: a, columns: [x], axes: [t, w], value: v}", 17, "together"},
	{"data: {file: a, axes: [t, w]}", 17, "needs"},
	{"data: {file: a, value: v}", 17, "needs"},
	{"data: {file: a, axes: [t], value: v}", 23, "two axes"},
	{"data: {file: a, axes: [t, w], value: t}", 38, "twice"},
	{"data: {file: a, columns: [x, x]}", 30, "twice"},
	{"data: {file: a, skip: -1}", 23, "whole number"},
	{"data: {file: a, delimiter: ab}", 28, "one character"},
	{"data: {file: a, decimal: ';'}", 27, "quotes"},
	{"data: {table: {}}", 8, "no columns"},
	{"data: {table: {x: 1}}", 16, "list"},
	{"data: {table: {x: [1, [2]]}}", 16, "row 2"},
	{"data: {table: {x: [1], y: [1, 2]}}", 24, "2 against 1"},
	{"data: {table: {x: [0,5, 1,5], y: [1,2, 3,4]}}", 20, "decimal commas"},
	{"datasets: {}", 1, "empty"},
	{"datasets: {a: a.csv}\ndata: b.csv", 1, "together"},
	{"model: y ~ x\ndatasets: {a: {file: a, model: y ~ 1}}", 1, "never used"},
	{"parameters: [a, b, a]", 20, "twice"},
	{"parameters: a b", 13, "commas"},
	{"parameters: k:1", 13, "space"},
	{"parameters: {a, b: {per: x}}", 14, `"a, b"`},
	{"parameters: {k: [1, 2]}", 17, "list"},
	{"parameters: {k: {mni: 0}}", 18, `"min"`},
	{"parameters: {k: {min: 0x10}}", 23, "not a number"},
	{"parameters: {k: {min: nan}}", 23, "not a number"},
	{"parameters: {k: {min: inf}}", 23, "infinite"},
	{"parameters: {k: {min: 2, max: 1}}", 23, "above its max"},
	{"parameters: {k: {start: 0, min: 1}}", 25, "below its min"},
	{"parameters: {k: {start: {a: 2}, max: 1, per: g}}", 29, "above its max"},
	{"parameters: {k: {start: {a: 2}}}", 18, "no per"},
	{"parameters: {k: 1e999}", 17, "finite"},
	{"parameters: {k: {fixed: true}}", 18, "no start"},
	{"parameters: {k: {fixed: yes}}", 25, "true or false"},
	{"parameters: {k: {start: 0, transform: log}}", 25, "logarithm"},
	{"parameters: {k: {max: 0, transform: log}}", 23, "positive"},
	{"parameters: {k: {linear: true, transform: log}}", 26, "nonlinear"},
	{"parameters: {k: {per: [g, g]}}", 27, "twice"},
	{"noise: {sigma: 1, weight: 1}", 19, "together"},
	{"noise: {sigma: 0}", 16, "above 0"},
	{"fit: starts:5", 6, "space"},
	{"fit: {method: gauss_newton}", 15, `"gauss-newton"`},
	{"fit: {starts: 1.5}", 15, "whole number"},
	{"fit: {tolerance: 0}", 18, "between"},
	{"fit: {seed: -1}", 13, "whole number"},
}

func complete(line string) []byte {
	if !strings.HasPrefix(line, "data") && !strings.Contains(line, "\ndata") {
		line += "\ndata: a.csv"
	}
	if !strings.HasPrefix(line, "mod") {
		line += "\nmodel: y ~ x"
	}
	return []byte(line)
}

func faultsOf(source []byte) diag.List {
	var faults diag.List
	_, err := Origin{Name: "j", Dir: "."}.Parse(source)
	errors.As(err, &faults)
	return faults
}

func TestRefusals(t *testing.T) {
	for _, c := range refused {
		faults := faultsOf(complete(c.line))
		if len(faults) != 1 || faults[0].Pos.String() != fmt.Sprint("j:1:", c.column) || !strings.Contains(faults[0].Message+faults[0].Hint, c.words) {
			t.Errorf("%s: want one fault in column %d with %q, got\n%v", c.line, c.column, c.words, faults)
		}
	}
}

func TestFaultsOfTheWhole(t *testing.T) {
	for _, c := range [][2]string{
		{"# nothing\n", "1: the job is empty"},
		{"x,y\n1,2\n", "1: this is not a job file"},
		{"model: y ~ x", "1: the job has no data"},
		{"# \xc4\xe0\xe7\xe8\ntitle: 5 \xb0C\ndata: \xc4\xe0\xe7\xe8", "3: the job is not in UTF-8, and its code page cannot be told"},
		{"data: a", "1: the job has no model"},
		{"datasets:\n  a: {file: a, model: y ~ x}\n  b: b", `3: dataset "b" has no model`},
		{"fit: {x: 1}\ndata: a\ndata: b\nz: 1", `1: unknown key "x"; 3: "data" is given twice; 4: unknown key "z"`},
	} {
		var got []string
		for _, fault := range faultsOf([]byte(c[0])) {
			got = append(got, fmt.Sprint(fault.Pos.Line, ": ", fault.Message))
		}
		if strings.Join(got, "; ") != c[1] {
			t.Errorf("%q: got %q, want %q", c[0], got, c[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(everything))
	f.Add([]byte("data: &d {file: \"a\\x41\\\n b\"}\nmodel: |\n  y ~ 'x'\nfit: {<<: *d}\n? a\n: [b, {c\n"))
	for _, c := range refused {
		f.Add(complete(c.line))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		job, err := Origin{Name: "j", Dir: "."}.Parse(source)
		if err != nil {
			var faults diag.List
			if !errors.As(err, &faults) || faults.Error() == "" {
				t.Fatalf("the error is not a list of faults: %v", err)
			}
			return
		}
		for _, d := range job.Datasets {
			if (d.File == nil) == (d.Table == nil) || d.Model == nil && job.Model == nil {
				t.Fatalf("incomplete dataset %+v", d)
			}
		}
		for _, line := range job.Model {
			for offset, r := range []rune(line.Value) {
				pos := line.At(offset)
				if written := []rune(pos.Source + " ")[pos.Column-1]; r > ' ' && written != r && written != '\\' {
					t.Fatalf("%q of the model is placed on %q", r, written)
				}
			}
		}
	})
}
