package jobs_test

import (
	"encoding/json"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

var null = math.NaN()

// example is a job whose answer can be worked out by hand.
type example struct {
	name, job string
	data      files
	want      values
	// warns has a part of the message for each code that must be raised, and "" for
	// each that must not.
	warns map[report.Code]string
}

func checkExamples(t *testing.T, examples []example) {
	for _, e := range examples {
		for name, setting := range settings {
			t.Run(e.name+"/"+name, func(t *testing.T) {
				result := run(t, e.job+"\nfit: {"+setting+"}", e.data)
				agree(t, estimates(result.Report), e.want, 1e-7)
				for code, part := range e.warns {
					if got := warning(result.Report, code); !strings.Contains(got, part) || part == "" && got != "" {
						t.Errorf("%s: got %q, want %q", code, got, part)
					}
				}
				if name == "default" && !json.Valid([]byte(written(t, result)["report.json"])) {
					t.Error("the report is not JSON")
				}
			})
		}
	}
}

var quiet = map[report.Code]string{report.NotIdentifiable: "", report.AtBound: "", report.Undefined: ""}

func TestLevels(t *testing.T) {
	checkExamples(t, []example{
		{name: "several columns", job: `
data: {table: {g: [b, b, a, a, b, b], n: [10, 10, 2, 2, 2, 2], y: [1, 3, 4, 6, 8, 10]}}
model: y ~ m + u
parameters:
  m: {per: [g, n]}
  u: {per: n, fixed: true, start: n/2}
derived: {total: sum(m), average: mean(m), top: m + u, ofB: sum(m*(g == "b"))}`,
			want: values{
				"m[b,10]":        -3,
				"m[a,2]":         4,
				"m[b,2]":         8,
				"m[b,2].stderr":  1,
				"u[10]":          5,
				"u[10].stderr":   null,
				"parameters":     3,
				"total":          9,
				"total.stderr":   math.Sqrt(3),
				"average":        3,
				"average.stderr": 1 / math.Sqrt(3),
				"top[b,10]":      2,
				"ofB":            5,
			}, warns: quiet},
		{name: "fixed by level", job: `
data: {table: {g: [p, p, q], n: [1, 2, 1], y: [3, 5, 7]}}
model: y ~ a*u
parameters:
  a:
  u: {per: [g, n], fixed: true, start: {"p, 1": 1.5, "p, 2.0": 2.5, "q,1": 3.5}}`, want: values{"a": 2, "u[p,2]": 2.5, "dof": 2}},
		{name: "starts choose the root", job: `
data: {table: {g: [1, 1, 2, 2, 3, 3], y: [0.9, 1.1, 0.9, 1.1, 0.9, 1.1]}}
let: {middle: 10*g}
model: y ~ (r - 5)^2/2 + 1/(s - middle)
parameters:
  r: {per: g, start: {1: 3, 2: 7, 3: 4.5}}
  s: {per: g, start: middle + step, fixed: true}
  step: {start: 2, fixed: true}`, want: values{"r[1]": 4, "r[2]": 6, "r[3]": 4, "s[3]": 32}},
		{name: "levels without observations", job: `
data: {table: {g: [1, 1, 2, 3, 4, 4, 5], w: [1, 1, 1, 0, 1, 1, 1], y: [1, 3, NA, 5, 6, 8, 9]}, where: g < 5}
model: y ~ m
noise: {weight: w}
parameters: {m: {per: g, min: 1}}
derived: {average: mean(m), twice: 2*m}`,
			want: values{
				"m[1]":         2,
				"m[2]":         null,
				"m[3]":         null,
				"m[4]":         7,
				"average":      4.5,
				"twice[3]":     null,
				"observations": 4,
				"dof":          2,
			}, warns: quiet},
		{name: "unused level that starts at a bound", job: `
data: {table: {g: [1, 1, 2], y: [1, 3, NA]}}
model: y ~ exp(m)
parameters: {m: {per: g, start: 0, min: 0}}`, want: values{"m[1]": math.Ln2, "m[2]": null}, warns: quiet},
		{name: "levels in a branch not taken", job: `
data: {table: {wl: [1, 2, 3, 4, 4], y: [1, 2, 3, 4, 6]}}
model: y ~ if(wl < 3, a, 0) + (wl >= 3)*exp(b)
parameters: {a: {per: wl}, b: {per: wl, start: 1}}
derived: {either: "if(wl < 3, a, exp(b))", total: sum(a)}`,
			want: values{
				"a[2]":      2,
				"a[3]":      null,
				"b[2]":      null,
				"either[1]": 1,
				"either[4]": 5,
				"total":     3,
				"dof":       1,
			}, warns: quiet},
		{name: "level with data but no slope", job: `
data: {table: {g: [1, 1, 2, 2], y: [1, 3, 1, 3]}}
model: y ~ exp(m)
parameters: {m: {per: g, start: {1: 0, 2: -2000}}}`,
			want: values{
				"m[1]":        math.Ln2,
				"m[2]":        -2000,
				"m[2].stderr": null,
			}, warns: map[report.Code]string{report.NotIdentifiable: "m have no effect on the fit at g = 2"}},
		{name: "bounds act level by level", job: `
data: {table: {g: [1, 1, 2, 2], y: [-1, -3, 1, 3]}}
model: y ~ m
parameters: {m: {per: g, min: 0}}`,
			want: values{
				"m[1]":        0,
				"m[1].stderr": null,
				"m[2]":        2,
				"dof":         3,
				"m[2].stderr": math.Sqrt2,
			}, warns: map[report.Code]string{report.AtBound: "(min 0) at g = 1"}},
		{name: "the two zeros are one level", job: `
data: {table: {g: [0, -0.0], y: [1, 3]}}
model: y ~ m
parameters: {m: {per: g}}`, want: values{"parameters": 1, "rss": 2}},
		{name: "text made by let", job: `
data: {table: {x: [1, 2, 3, 4], y: [1, 3, 5, 7]}}
let:
  side: if(x < 3, "low", "high")
model: y ~ m
parameters: {m: {per: side}}
derived: {rise: 'sum(if(side == "high", m, -m))'}`, want: values{"m[low]": 2, "m[high]": 6, "rise": 4}},
	})
}

func TestLevelOrder(t *testing.T) {
	r := run(t, `
data: {table: {g: [z, b, b, a, b], n: [1, 10, 9, 1, 10], y: [1, 2, 3, 4, 5]}, where: g != "z"}
model: y ~ m + (g == "a")
parameters: {m: {per: [g, n]}}`+local, nil).Report
	if got, want := keys(r.Parameters[0]), []string{"m[b,9]", "m[b,10]", "m[a,1]"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDatasets(t *testing.T) {
	checkExamples(t, []example{
		{name: "one sigma mapping for different responses", job: `
datasets:
  first: {table: {u: [1]}, model: u ~ m}
  second: {table: {v: [6]}, model: v ~ m}
noise: {sigma: {u: 1, v: 2}}
parameters: [m]`, want: values{"m": 2, "m.stderr": math.Sqrt(0.8), "chi2": 5}},
		{name: "weights in one dataset only", job: `
datasets:
  first: {table: {y: [1]}}
  second: {table: {y: [5]}, noise: {}}
model: y ~ m
noise: {weight: 3}
parameters: [m]`, want: values{"m": 2, "rss": 12}},
		{name: "per dataset and per own let", job: `
datasets:
  one: {table: {y: [1, 2]}, let: {T: 300}}
  two: {table: {y: [3, 4]}, let: {T: 280}}
  three: {table: {y: [5, 6]}, let: {T: 300}}
model: y ~ m + d*(dataset == "three")
parameters: {m: {per: T}, d: {per: dataset}}
derived: {scaled: m/T}`, want: values{"m[280]": 3.5, "m[300]": 1.5, "d[one]": null, "d[three]": 4, "scaled[300]": 0.005}, warns: quiet},
		{name: "no start for a dataset that needs none", job: `
datasets:
  one: {table: {y: [2, 2]}}
  blank: {table: {y: [0, 1]}, model: y ~ 0}
model: y ~ u*exp(k)
parameters:
  u: {per: dataset, fixed: true, start: {one: 2}}
  k: {per: dataset, start: {one: 1}}
derived: {total: sum(u)}`, want: values{"k[one]": 0, "k[blank]": null, "u[blank]": null, "total": 2}, warns: quiet},
		{name: "matrix beside table", job: `
datasets:
  map: {file: m.csv, axes: [t, wl], value: y}
  extra: {table: {wl: [500, 600], t: [1, 1], y: [7, 9]}}
model: y ~ a*t
parameters: {a: {per: wl}}`, data: files{"m.csv": ",500,400\n1,1,2\n2,2,4\n"}, want: values{"a[400]": 2, "a[500]": 2, "a[600]": 9}},
		{name: "text levels in another order", job: `
datasets:
  first: {table: {g: [p, q], y: [1, 10]}}
  second: {table: {g: [r, q, p], y: [5, 20, 3]}}
model: y ~ m
parameters: {m: {per: g}}`, want: values{"m[p]": 2, "m[q]": 15, "m[r]": 5}},
		{name: "texts that differ in case between datasets", job: `
datasets:
  first: {table: {g: [A, A], y: [1, 3]}}
  second: {table: {g: [a, a], y: [5, 7]}}
model: y ~ c + d*(g == "a")
parameters: [c, d]`, want: values{"c": 2, "d": 4}},
		{name: "levels for derived values from a later dataset", job: `
datasets:
  first: {table: {y: [1]}}
  second: {table: {g: [1, 2], y: [2, 3]}}
model: y ~ m
parameters: {m: {}, mass: {per: g, fixed: true, start: {1: 4, 2: 8}}}
derived: {specific: m/mass}`, want: values{"specific[1]": 0.5, "specific[2]": 0.25}},
		{name: "a missing response drops only itself", job: `
data: {table: {x: [1, 2, NA], u: [1, NA, 3], v: [2, 4, 6]}}
model: [u ~ a*x, log(v) ~ b]
parameters: [a, b]`, want: values{"a": 1, "b": math.Log(48) / 3, "observations": 4},
			warns: map[report.Code]string{
				report.DroppedObservations: "2 observations of u left out for a missing cell: row 2; row 3.",
			}},
	})
}

func TestColumnNames(t *testing.T) {
	const line = "\nmodel: y ~ a*t\nparameters: [a]"
	two := values{"a": 2}
	checkExamples(t, []example{
		{name: "case and spaces", job: "data: d.csv" + line, data: files{"d.csv": "\" T \",Y\n1,2\n2,4\n"}, want: two},
		{
			name: "exact before loose",
			job:  "data: d.csv" + line,
			data: files{"d.csv": "T,t,y\n7,1,2\n9,2,4\n"},
			want: two,
		},
		{
			name: "parameter before loose",
			job:  "data: d.csv" + line,
			data: files{"d.csv": "A,t,y\n7,1,2\n9,2,4\n"},
			want: two,
		},
		{
			name: "let before loose",
			job:  "data: d.csv\nlet: {t: T/10}" + line,
			data: files{"d.csv": "T,y\n10,2\n20,4\n"},
			want: two,
		},
		{
			name: "by position",
			job:  "data: {file: d.csv, columns: [y, _, t]}" + line,
			data: files{"d.csv": "2,0,1\n4,0,2\n"},
			want: two,
		},
		{
			name: "by header",
			job:  `data: {file: d.csv, columns: {t: "time (s)"}}` + line,
			data: files{"d.csv": "t,Time (s),y\n7,1,2\n9,2,4\n"},
			want: two,
		},
		{
			name: "exchanged",
			job:  "data: {file: d.csv, columns: {t: y, y: t}}" + line,
			data: files{"d.csv": "y,t\n1,2\n2,4\n"},
			want: two,
		},
		{
			name: "reading options",
			job:  `data: {file: d.csv, skip: 1, delimiter: ";", decimal: ",", encoding: latin1}` + line,
			data: files{"d.csv": "1;\xb5\nt;y\n1,500;3\n2,500;5\n"},
			want: two,
		},
		{
			name:  "unused columns may be anything",
			job:   "data: d.csv" + line,
			data:  files{"d.csv": "t,y,n,n\n1,2,,x\n2,4,oops,3\n"},
			want:  values{"a": 2, "observations": 2},
			warns: map[report.Code]string{report.DroppedObservations: ""},
		},
		{
			name: "Pi is not pi",
			job:  "data: d.csv\nmodel: Pi ~ a*pi\nparameters: [a]",
			data: files{"d.csv": "t,Pi\n1,2\n2,4\n"},
			want: values{"a": 3 / math.Pi},
		},
		{
			name: "a column pi is",
			job:  "data: d.csv\nmodel: y ~ a*pi\nparameters: [a]",
			data: files{"d.csv": "pi,y\n1,2\n2,4\n"},
			want: two,
		},
		{name: "Dataset is not dataset", job: "datasets: {one: d.csv}\nmodel: y ~ a\nparameters: {a: {per: dataset}}",
			data: files{"d.csv": "Dataset,y\n1,1\n2,3\n"}, want: values{"a[one]": 2}},
		{
			name: "two forms of mu",
			job:  "data: d.csv\nmodel: y ~ a*μ\nparameters: [a]",
			data: files{"d.csv": "µ,y\n1,2\n2,4\n"},
			want: two,
		},
	})
}

func TestRoles(t *testing.T) {
	data := curve(2, func(x, _ float64) float64 { return 1 + 2*math.Exp(-x) })
	for _, c := range []struct{ model, parameters, want string }{
		{"a*(exp(-k*x) + c)", "{c: 1, a: {}, k: 1}", "c nonlinear, a linear, k nonlinear"},
		{"a*(exp(-k*x) + c)", "{c: 1, a: 1, k: 1}", "c linear, a nonlinear, k nonlinear"},
		{"a*(exp(-k*x) + c)", "{c: 1, a: {start: 1, per: g}, k: 1}", "c nonlinear, a linear, k nonlinear"},
		{"a*(exp(-k*x) + c)", "{c: 1, a: {start: 1, linear: true}, k: 1}", "c nonlinear, a linear, k nonlinear"},
		{"(a - c)*exp(-k*x) + c", "{c: {}, a: {}, k: {start: 1, fixed: true}}", "c linear, a linear, k fixed"},
		{"a*exp(-x) + c", "{c: {start: 1, linear: false}, a: {start: 1, transform: log}}", "c nonlinear, a nonlinear"},
	} {
		var roles []string
		for _, q := range run(t, "data: d.csv\nmodel: y ~ "+c.model+"\nparameters: "+c.parameters+"\nfit: {starts: 1, separate: false}", data).Report.Parameters {
			roles = append(roles, q.Name+" "+string(q.Role))
		}
		if got := strings.Join(roles, ", "); got != c.want {
			t.Errorf("%s with %s: got %s, want %s", c.model, c.parameters, got, c.want)
		}
	}
}

func TestSettingsTakeEffect(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return 2*math.Exp(-x) + 0.05*math.Sin(9*x) })
	fit := func(setting string) *report.Report {
		job, err := read(
			t,
			"title: Decay\ndata: d.csv\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {}, k: {start: 4, unit: 1/s}}\nfit: {starts: 1, "+setting+"}",
			data,
			0,
		)
		return finish(t, job, err).Report
	}
	plain := fit("")
	if plain.Title != "Decay" || plain.Parameters[1].Unit != "1/s" {
		t.Errorf("title %q, unit %q", plain.Title, plain.Parameters[1].Unit)
	}
	if r := fit("max_iterations: 1"); r.Status != report.NotConverged || r.Solver.Iterations != 1 ||
		r.Statistics.RSS <= plain.Statistics.RSS {
		t.Errorf("max_iterations: %s, %+v", r.Status, r.Solver)
	}
	if r := fit("tolerance: 0.1"); r.Status != report.Converged || r.Solver.Iterations >= plain.Solver.Iterations {
		t.Errorf("tolerance: %+v, and %+v without", r.Solver, plain.Solver)
	}
	if s := fit("method: gauss-newton, jacobian: numeric").Solver; s.Method != "gauss-newton" ||
		s.Jacobian != "numeric" {
		t.Errorf("method and jacobian: %+v", s)
	}
}

// Each level's deviation depends on every level, which must not be stored for each.
func TestSumOfDeviationsOverManyLevels(t *testing.T) {
	const n = 2000
	var b strings.Builder
	b.WriteString("g,y\n")
	for g := range n {
		fmt.Fprintf(&b, "%d,%d\n", g, g)
	}
	job, err := read(
		t,
		"data: d.csv\nmodel: y ~ a\nnoise: {sigma: 1}\nparameters: {a: {per: g}}\nderived: {squares: sum((a - mean(a))^2)}"+local,
		files{"d.csv": b.String()},
		0,
	)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	result := finish(t, job, err)
	runtime.ReadMemStats(&after)
	const squares = n * (n*n - 1) / 12
	agree(t, estimates(result.Report), values{"squares": squares, "squares.stderr": 2 * math.Sqrt(squares)}, 1e-9)
	if used := after.TotalAlloc - before.TotalAlloc; used > 16*n*n {
		t.Errorf("%d MB were allocated", used>>20)
	}
}
