package jobs_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
)

const (
	table      = "data: {table: {t: [0, 1, 2, 3], g: [p, p, q, q], y: [4, 2, 1, 0]}}\n"
	onMatrix   = "data: {file: m.csv, axes: [t, wl], value: y}\n"
	override   = "datasets: {one: d.csv, two: {file: d.csv, let: {u: f(own), own: 1, f(x): 2*x}}}\nlet: {u: 1, w: 3*u, f(x): x}\nmodel: y ~ a*u\n"
	perDataset = "parameters: {a: {per: dataset}}\n"
	constant   = "\nmodel: y ~ a\nparameters: [a]"
)

var faultyFiles = files{
	"d.csv":     "t,y\n0,4\n1,2\n2,1\n",
	"bare.csv":  "0,4\n1,2\n2,1\n",
	"twice.csv": "t,Y,y ,t\n0,4,1,1\n1,2,1,1\n",
	"text.csv":  "t,y\n0,4\n1,2\n2,l\n3,1\n",
	"units.csv": "t (s),S (mM),Rate 1\n0,4,1\n1,2,1\n",
	"wide.csv":  "t,400,500\n0,4,3\n1,2,1\n",
	"m.csv":     ",400,500\n0,4,3\n1,2,-1\n2,1,1\n",
	"g.ascii":   "a\nb\nTime explicit\nIntervalnr 2\n0 1\n400 4 2\n500 3 1\n",
}

// fault is an error that a job must raise: a part of its message and of its hint.
type fault struct{ message, hint string }

// refusals holds jobs in which ‸ marks the place of each fault, in the order of the list.
var refusals = []struct {
	job    string
	faults []fault
}{
	// Files and columns.
	{"data: ‸e.csv" + constant, []fault{{"e.csv does not exist", `did you mean "d.csv"?`}}},
	{"data: ‸." + constant, []fault{{"cannot read .", "name a file"}}},
	{"data: ‸bare.csv" + constant, []fault{{"has no header", "columns: [t, y]"}}},
	{"data: ‸g.ascii" + constant, []fault{{"holds a matrix", "axes: [t, wl]"}}},
	{
		"data: {file: d.csv, columns: [t, y, ‸z]}" + constant,
		[]fault{{"3 columns are named, but d.csv has 2", "it was read as"}},
	},
	{"data: {file: d.csv, columns: [t, ‸2y]}" + constant, []fault{{`"2y" cannot be a name`, "starts with a letter"}}},
	{
		"data: {file: d.csv, columns: {u: ‸time}}" + constant,
		[]fault{{`no column headed "time"`, "the headers are t and y"}},
	},
	{"data: {file: d.csv, columns: {u: t, v: ‸t}}" + constant, []fault{{"already called u", "under let"}}},
	{
		"data: {file: twice.csv, columns: {u: ‸t}}" + constant,
		[]fault{{`2 columns of twice.csv are headed "t"`, "by position"}},
	},
	{
		"data: twice.csv\nmodel: Y ~ a*‸t\nparameters: [a]",
		[]fault{{`2 columns of twice.csv answer to "t"`, "by position"}},
	},
	{
		"data: {file: d.csv, columns: [t, Y]}\nmodel: ‸y ~ a\nparameters: [a]",
		[]fault{{`unknown name "y"`, `did you mean "Y"?`}},
	},
	{"data: {file: m.csv, axes: [µ, ‸μ], value: y}" + constant, []fault{{"in two spellings", "a name of its own"}}},
	{
		"data: d.csv\nmodel: y ~ a*exp(-t/‸T)\nparameters: [a]",
		[]fault{{`t and T would both mean the column "t"`, "declare it"}},
	},
	{"data: {table: {y: [1, ‸2b]}}" + constant, []fault{{`"2b" in row 2 of the column y is not a number`, "write NA"}}},
	{
		"datasets: {one: ‸x.txt, two: ‸bare.csv}" + constant,
		[]fault{{"does not exist", "relative to"}, {"no header", "by position"}},
	},

	// Names.
	{
		table + "model: y ~ a*exp(-‸kk*t)\nparameters: {a: {}, k: 1}",
		[]fault{{`unknown name "kk"`, `did you mean "k"?`}},
	},
	{
		table + "model: y ~ a\nparameters: [a, ‸b, ‸c]",
		[]fault{{"b is used by no expression", "remove it"}, {"c is used by no", "remove it"}},
	},
	{table + "model: y ~ t\nparameters: [‸t]", []fault{{"both a parameter and a column", "rename"}}},
	{table + "model: y ~ µ\nparameters: [µ, ‸μ]", []fault{{"declared twice", "keep one"}}},
	{table + "let: {‸a: 1}" + constant, []fault{{"both a parameter and a name under let", "rename"}}},
	{table + "let: {‸t: 1}" + constant, []fault{{"both a name under let and a column", "another name"}}},
	{table + "let: {‸u: v, v: u}" + constant, []fault{{"u -> v -> u", "write one of them"}}},
	{table + "let: {spare: 2*‸tt}" + constant, []fault{{`unknown name "tt"`, `did you mean "t"?`}}},
	{table + "model: y ~ a*(g == ‸\"P\")\nparameters: [a]", []fault{{`no cell holds "P"`, `did you mean "p"?`}}},
	{table + "model: y ~ a*(‸\"P\" == g)\nparameters: [a]", []fault{{`no cell holds "P"`, `did you mean "p"?`}}},
	{
		"datasets: {one: d.csv, two: d.csv}\nmodel: y ~ a*(dataset == ‸\"Two\")\nparameters: [a]",
		[]fault{{`no cell holds "Two"`, `did you mean "two"?`}},
	},
	{
		"datasets: {first: d.csv, second: d.csv}\nmodel: y ~ a*(dataset == ‸\"secnd\")\nparameters: [a]",
		[]fault{{`"secnd" never has that value`, `did you mean "second"?`}},
	},
	{
		"datasets: {one: d.csv, two: d.csv}\nlet: {is(x): x != dataset}\nmodel: y ~ a*is(‸\"third\")\nparameters: [a]",
		[]fault{{"never has that value", "one and two"}},
	},
	{
		override + perDataset + "derived: {b: sum(a*(dataset == ‸\"tow\"))}",
		[]fault{{"never has that value", `did you mean "two"?`}},
	},
	{
		"data: units.csv\nmodel: ‸rate_1 ~ a*‸S\nparameters: [a]",
		[]fault{{`"rate_1"`, `columns: {rate_1: "Rate 1"}`}, {`"S"`, `columns: {S: "S (mM)"}`}},
	},
	{
		"data: units.csv\nmodel: ‸speed ~ a\nparameters: [a]",
		[]fault{{`"speed"`, `(t (s), S (mM) and Rate 1), write {file: units.csv, columns: {speed: `}},
	},
	{
		"datasets: {one: d.csv, two: wide.csv}\nmodel: ‸y ~ a\nparameters: [a]",
		[]fault{{`"y"`, "wide.csv (dataset two) are numbers; if it is a matrix, name its axes"}},
	},
	{
		"datasets: {one: d.csv, two: {table: {z: [1]}}}\nmodel: ‸y ~ a\nparameters: [a]",
		[]fault{{`"y"`, "the dataset two has no such column, only z"}},
	},
	{table + "model: y ~ a*(g == ‸p)\nparameters: [a]", []fault{{`unknown name "p"`, `quotation marks: "p"`}}},
	{
		table + "model: y ~ a\nparameters: {a: {per: g}}\nderived: {b: sum(a*(g == ‸q))}",
		[]fault{{`unknown name "q"`, `quotation marks: "q"`}},
	},

	// Models and where.
	{
		table + "model: ‸y - a ~ t\nparameters: [a]",
		[]fault{{"left side of a model cannot depend on the parameter a", "right side"}},
	},
	{table + "model: ‸1 ~ a*t\nparameters: [a]", []fault{{"uses no column", "what was measured"}}},
	{table + "model: [y ~ a, ‸y ~ a*t]\nparameters: [a]", []fault{{"y has two models", "one line for each response"}}},
	{onMatrix + "model: ‸t ~ a\nparameters: [a]", []fault{{"does not use the cells", "value key"}}},
	{table + "model: ‸log(y) ~ a\nparameters: [a]", []fault{{"log(y) is -Inf in row 4", "where"}}},
	{
		onMatrix + "model: ‸sqrt(y) ~ a\nparameters: {a: {per: t}}",
		[]fault{{"NaN in row 2 (t = 1, wl = 500, m.csv)", "where"}},
	},
	{"data: {file: d.csv, where: ‸t > a}" + constant, []fault{{"where cannot depend on the parameter a", "if()"}}},
	{
		"data: {file: d.csv, where: t > 9}\nmodel: ‸y ~ a\nparameters: [a]",
		[]fault{{"no observation is left of y", "check where"}},
	},
	{
		"datasets: {one: d.csv, two: {table: {y: [NA]}}}\nmodel: ‸y ~ a\nparameters: [a]",
		[]fault{{"left of y in the dataset two", "missing cells"}},
	},
	{
		table + "model: y ~ ‸a + b*t\nparameters: {a: {per: t}, b: {}}",
		[]fault{{"4 observations for 5 free parameters", "fixed: true"}},
	},
	{
		table + "model: y ~ exp(k*t)\nparameters: {k: {start: 1, linear: ‸true}}",
		[]fault{{"not linear in k", "remove linear"}},
	},

	// Noise.
	{table + "noise: {sigma: ‸y}" + constant, []fault{{"sigma is 0 in row 4", "floor"}}},
	{
		"data: d.csv\nnoise: {weight: ‸1 - t}" + constant,
		[]fault{{"weight is -1 in row 3 (d.csv:4)", "correct the expression"}},
	},
	{
		table + "noise: {weight: ‸a}" + constant,
		[]fault{{"a weight cannot depend on the parameter a", "use variance or sigma"}},
	},
	{
		table + "noise: {weight: ‸1/fitted}" + constant,
		[]fault{{"a weight cannot depend on fitted", "use variance or sigma"}},
	},
	{table + "noise: {sigma: {‸yy: 1}}" + constant, []fault{{"yy is not a response", `did you mean "y"?`}}},
	{
		table + "noise: {sigma: {y: 1, ‸t: 1}}" + constant,
		[]fault{{"t is not a response, nor a column that the model uses", "y"}},
	},
	{
		table + "noise: {sigma: {y: 1, ‸2*y: 1}}\nmodel: 2*y ~ a\nparameters: [a]",
		[]fault{{"given twice for 2*y", "keep one"}},
	},
	{
		table + "noise: {sigma: {y: ‸1}}\nmodel: [y ~ a, t ~ a]\nparameters: [a]",
		[]fault{{"sigma is given here, but not for t", "every response"}},
	},
	{
		"datasets: {one: d.csv, two: {file: d.csv, noise: {sigma: ‸1}}}" + constant,
		[]fault{{"not for y in the dataset one", "use weight"}},
	},
	{table + "noise: {sigma: 5‸%}" + constant, []fault{{"'%' cannot be used", "0.05*abs(y)"}}},

	// Levels and starts.
	{
		table + "model: y ~ a\nparameters: {a: {per: g, max: ‸{p: 9}}}",
		[]fault{{`"max" cannot differ by level`, "a parameter of its own"}},
	},
	{
		table + "model: y ~ a\nparameters: {a: {per: g, start: 1, fixed: ‸{p: true}}}",
		[]fault{{`"fixed" cannot differ by level`, "if(g =="}},
	},
	{
		override + "parameters: {a: {per: dataset, fixed: true, start: ‸w}}",
		[]fault{{"u, which the dataset two defines anew", "define u once"}},
	},
	{table + "model: y ~ a\nparameters: {a: {per: ‸gg}}", []fault{{`unknown name "gg"`, `did you mean "g"?`}}},
	{
		table + "model: y ~ a*k\nparameters: {a: {per: ‸k}, k: {start: 1, fixed: true}}",
		[]fault{{"per cannot depend on the parameter k", "name a column"}},
	},
	{
		table + "let: {u: k*t}\nmodel: y ~ a + u\nparameters: {a: {per: ‸u}, k: 1}",
		[]fault{{"per cannot depend on the parameter k", "name a column"}},
	},
	{
		table + "let: {u: 1/t}\nmodel: y ~ ‸a\nparameters: {a: {per: u}}",
		[]fault{{"the level u is +Inf in row 1", "where"}},
	},
	{
		"datasets: {one: {table: {g: [1], y: [1]}}, two: {table: {g: [p], y: [1]}}}\nmodel: y ~ a\nparameters: {a: {per: ‸g}}",
		[]fault{{"text in one dataset and numbers in another", "mistyped"}},
	},
	{
		table + "model: y ~ exp(k)\nparameters: {k: {per: g, start: {p: 1, q: 1, ‸r: 1}}}",
		[]fault{{"g has no level r", "the levels are p and q"}},
	},
	{
		"data: d.csv\nmodel: y ~ exp(k)\nparameters: {k: {per: t, start: {0: 1, 1: 1, 2: 1, ‸2.0: 3}}}",
		[]fault{{"two starts at the level 2.0", "keep one"}},
	},
	{
		table + "model: y ~ k\nparameters: {‸k: {per: g, fixed: true, start: {p: 1}}}",
		[]fault{{"no value at the level q", "every level"}},
	},
	{
		table + "model: y ~ exp(k)\nparameters: {k: {per: t, start: ‸t, max: 2}}",
		[]fault{{"the start of k is 3 at 3", "between min and max"}},
	},
	{
		table + "model: y ~ a*exp(k)\nparameters: {a: {}, k: ‸2*a}",
		[]fault{{"the start of k cannot depend on a", "per columns"}},
	},
	{table + "model: y ~ exp(k)\nparameters: {k: 2*‸t}", []fault{{"the column t has no single value", "named by per"}}},

	// Derived values.
	{override + perDataset + "derived: {b: ‸a*u, c: ‸sum(a*w), d: ‸f(a)}", []fault{
		{
			"u, which the dataset two defines anew",
			`if(dataset == "two"`,
		}, {"depends on u", "define u once"}, {"depends on f", "define f once"},
	}},
	{override + perDataset + "derived: {b: u, c: ‸a*b}", []fault{{"depends on u", "define u once"}}},
	{
		override + perDataset + "derived: {b: a*‸own}",
		[]fault{{`unknown name "own"`, "only the dataset two defines it"}},
	},
	{
		table + "model: y ~ a\nparameters: {a: {per: g}}\nderived:\n b: 2*a‸[p]",
		[]fault{{"cannot be picked", `sum(a*(g == "p"))`}},
	},
	{
		table + "model: y ~ a\nparameters: {a: {per: [g, t]}}\nderived:\n b: 2*a\n c: b‸[q, 2]",
		[]fault{{"cannot be picked", `sum(b*(g == "q" and t == 2))`}},
	},
	{table + "derived: {‸a: 1}" + constant, []fault{{"already taken", "name of its own"}}},
	{table + "derived: {b: a*‸t}" + constant, []fault{{"the column t has no single value", "put a number"}}},
	{table + "derived: {b: ‸sum(a)}" + constant, []fault{{"its argument has none", "with per"}}},
	{table + "derived: {b: ‸c, c: a}" + constant, []fault{{`unknown name "c"`, "known names"}}},
	{"datasets: {one: {table: {g: [1], y: [1]}, model: y ~ a}, two: {table: {h: [1], y: [1]}, model: y ~ b}}\n" +
		"parameters: {a: {per: g}, b: {per: h}}\nderived: {‸c: a*b}", []fault{{"varies with g and h", "sum()"}}},

	// Convolution.
	{
		"data: {table: {t: [0, 0.1, 0.3, 0.4, 0.5, 0.7], y: [1, 1, 1, 1, 1, 1]}}\nmodel: y ~ ‸convolve(a, y, t)\nparameters: [a]",
		[]fault{{"even steps", "rounding to 0.1 is too coarse for steps of 0.14"}},
	},
	{
		"data: {table: {t: [0, 0.03, 0.05, 0.11, 0.14, 0.16], y: [1, 1, 1, 1, 1, 1]}}\nmodel: y ~ ‸convolve(a, y, t)\nparameters: [a]",
		[]fault{{"does not at row 4", "keep every row"}},
	},
	{
		"data: {table: {t: [0, 1, 2, 5], y: [1, 1, 1, 1]}}\nmodel: y ~ ‸convolve(a, y, t)\nparameters: [a]",
		[]fault{{"even steps, which it does not at row 4", "with where"}},
	},
	{
		"data: {table: {t: [0, 1], g: [1, NA], y: [1, 1]}}\nmodel: y ~ ‸convolve(a, g, t)\nparameters: [a]",
		[]fault{{"g is missing in row 2", "write 0"}},
	},
	{
		"data: {table: {t: [0, 1], g: [1, -1], y: [1, 1]}}\nmodel: y ~ ‸convolve(a, g, t)\nparameters: [a]",
		[]fault{{"adds up to 0", "second argument"}},
	},
	{
		table + "model: y ~ convolve(a, y, t)\nparameters: {a: {per: ‸g}}",
		[]fault{{"g changes within a series, at row 3", "one value"}},
	},
	{
		onMatrix + "let: {u: y > 0}\nmodel: y ~ convolve(a, t, t)\nparameters: {a: {per: ‸u}}",
		[]fault{{"u changes within a series, at row 2 (t = 1, wl = 500", "one value"}},
	},
	{
		table + "model: y ~ ‸convolve(a, y, t) + convolve(a, y, 2*t)\nparameters: [a]",
		[]fault{{"two different columns", "same third argument"}},
	},
	{onMatrix + "model: y ~ ‸convolve(a, t, t + wl)\nparameters: [a]", []fault{{"along one axis", "time axis"}}},
	{
		onMatrix + "model: y ~ ‸convolve(a, wl, t)\nparameters: [a]",
		[]fault{{"does not vary along its axis", "second and third"}},
	},
	{table + "model: ‸convolve(y, y, t) ~ a\nparameters: [a]", []fault{{"cannot use convolve", "right side"}}},

	// The start.
	{
		table + "model: y ~ a + b*‸log(t)\nparameters: [a, b]",
		[]fault{{"for any values of the free parameters: log(0) is -Inf in row 1", "with if()"}},
	},
	{table + "model: y ~ a*‸log(t/k)\nparameters: {a: {}, k: 1}", []fault{{"for any values", "with if()"}}},
	{
		table + "model: y ~ log(k) + k‸/t\nparameters: {k: -1}",
		[]fault{{"for any values of the free parameters: (-1)/(0)", "with if()"}},
	},
	{
		table + "model: y ~ exp(k*‸sqrt(t - 1))\nparameters: {k: 1}",
		[]fault{{"for any values of the free parameters: sqrt(-1)", "with if()"}},
	},
	{table + "model: y ~ exp(k*‸log(t))\nparameters: {k: -1}", []fault{{"at the start", "choose a start"}}},
	{
		table + "model: y ~ a*‸log(k - t)\nparameters: {a: {}, k: 1.5}",
		[]fault{{"log(-0.5) is NaN in row 3", "choose a start"}},
	},
	{
		table + "let: {u: 1‸/(t - k)}\nmodel: y ~ a*u\nparameters: {a: {}, k: 1}",
		[]fault{{"(1)/(0) is +Inf in row 2", "choose a start"}},
	},
	{
		table + "model: y ~ if(t < 2, log(2 - t), ‸sqrt(k))\nparameters: {k: -1}",
		[]fault{{"sqrt(-1) is NaN in row 3", "choose a start"}},
	},
	{
		table + "model: y ~ ‸log(k)*t\nparameters: {k: {per: g, start: {p: 1, q: -1}}}",
		[]fault{{"log(-1) is NaN in row 3", "choose a start"}},
	},
	{table + "model: y ~ t*sqrt(k)\nparameters: {‸k: 0}", []fault{{"derivative of the model by k", "a little away"}}},
	{table + "model: y ~ ‸exp(k*t)\nparameters: {k: 200}", []fault{{"overflows", "nearer the data"}}},

	// One run shows the faults of every part.
	{
		"data: {file: d.csv, where: ‸u > 0}\nmodel: y ~ a*‸epx(t) + ‸v\nnoise: {sigma: ‸s}\nparameters: {a: {per: t}}\nderived: {b: t*‸w, c: sum(b), d: ‸z}",
		[]fault{{`"u"`, ""}, {`"epx"`, `"exp"`}, {`"v"`, ""}, {`"s"`, ""}, {`"w"`, ""}, {`"z"`, ""}},
	},
	{
		table + "parameters: {k: {start: 1, linear: ‸true}}\nmodel: [‸log(y) ~ exp(k), ‸1/t ~ k]",
		[]fault{{"not linear", ""}, {"row 4", ""}, {"row 1", ""}},
	},
}

// unmark removes the marks from a job, and returns where they stood.
func unmark(job string) (text string, places []string) {
	for i, line := range strings.Split(job, "\n") {
		column := 1
		for _, r := range line {
			if r == '‸' {
				places = append(places, fmt.Sprintf("job.yaml:%d:%d", i+1, column))
			} else {
				column++
			}
		}
	}
	return strings.ReplaceAll(job, "‸", ""), places
}

// refusal returns the faults of a job, which Check and Run must agree on.
func refusal(t *testing.T, text string, data files) (faults diag.List) {
	t.Helper()
	job, err := read(t, text, data, 0)
	if err == nil {
		err = job.Check(t.Context())
		if _, ran := job.Run(t.Context()); fmt.Sprint(ran) != fmt.Sprint(err) {
			t.Errorf("Check gives %v, but Run %v", err, ran)
		}
	}
	faults.Merge(diag.Pos{}, err)
	return faults
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		t.Run(c.faults[0].message, func(t *testing.T) {
			text, places := unmark(c.job)
			got := refusal(t, text+local, faultyFiles)
			if len(got) != len(c.faults) {
				t.Fatalf("want %d faults in\n%s\ngot\n%v", len(c.faults), text, got)
			}
			for i, want := range c.faults {
				e := got[i]
				if e.Pos.String() != places[i] || e.Pos.Source == "" || e.Hint == "" ||
					!strings.Contains(e.Message, want.message) ||
					!strings.Contains(e.Hint, want.hint) {
					t.Errorf("want %s: %q, got\n%v", places[i], want, e)
				}
			}
		})
	}
}

func TestTextInDataFileNamesItsLine(t *testing.T) {
	got := refusal(t, "data: text.csv"+constant, faultyFiles)
	if len(got) != 1 || got[0].Pos.File != "text.csv" || got[0].Pos.Line != 4 ||
		!strings.Contains(got[0].Message, "row 3") {
		t.Errorf("got %v", got)
	}
}

func TestTooManyCoupledParameters(t *testing.T) {
	var b strings.Builder
	b.WriteString("g,h,y\n")
	for i := range 3 * 3100 {
		fmt.Fprintf(&b, "%d,%d,1\n", i/3, i%3100)
	}
	got := refusal(
		t,
		"data: d.csv\nmodel: y ~ a + b\nparameters: {a: {per: g}, b: {per: h}}",
		files{"d.csv": b.String()},
	)
	if len(got) != 1 || got[0].Pos.Line != 2 || !strings.Contains(got[0].Message, "solved for together") {
		t.Errorf("got %v", got)
	}
}

func TestUnreadableJob(t *testing.T) {
	for _, path := range []string{filepath.Join(t.TempDir(), "absent.yaml"), t.TempDir()} {
		if _, err := jobs.Load(t.Context(), path, jobs.Options{}); !strings.HasPrefix(
			fmt.Sprint(err),
			path+": cannot read the job",
		) {
			t.Errorf("got %v", err)
		}
	}
}
