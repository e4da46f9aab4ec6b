package jobs_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func TestOddJobs(t *testing.T) {
	const (
		three  = "data: {table: {x: [1, 2, 3], y: [2, 4, 9]}}\n"
		matrix = "data: {file: m.csv, axes: [t, wl], value: y}\n"
	)
	checkExamples(t, []example{
		{
			name:  "one observation",
			job:   "data: {table: {y: [3]}}\nmodel: y ~ exp(a)\nparameters: {a: 0}\nderived: {b: 2*a}",
			want:  values{"a": math.Log(3), "a.stderr": null, "b.stderr": null, "sigma": null, "dof": 0},
			warns: map[report.Code]string{report.Undefined: "as many parameters as observations"},
		},
		{
			name: "one observation of known sigma",
			job:  "data: {table: {y: [3]}}\nmodel: y ~ 2*a\nparameters: [a]\nnoise: {sigma: 0.5}",
			want: values{
				"a":        1.5,
				"a.stderr": 0.25,
				"chi2_p":   null,
			},
			warns: map[report.Code]string{report.Undefined: "as many parameters as observations"},
		},
		{
			name: "no parameters",
			job:  three + "model: y ~ 2*x\nderived: {four: 2 + 2}",
			want: values{"rss": 9, "dof": 3, "four": 4},
		},
		{
			name:  "all fixed",
			job:   three + "model: y ~ a*x\nparameters: {a: {start: 6/3, fixed: true}}",
			want:  values{"rss": 9, "a": 2, "a.stderr": null},
			warns: quiet,
		},
		{name: "constant", job: three + "model: y ~ 0", want: values{"rss": 101, "parameters": 0}},
		{
			name: "mean",
			job:  three + "model: y ~ m\nparameters: [m]",
			want: values{"m": 5, "m.stderr": math.Sqrt(13.0 / 3), "r_squared": 0},
		},
		{
			name: "zeros",
			job:  "data: {table: {x: [1, 2, 3], y: [0, 0, 0]}}\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {}, k: 1}",
			want: values{
				"a":        0,
				"k.stderr": null,
			},
			warns: map[report.Code]string{report.NotIdentifiable: "k have no effect", report.Undefined: "exactly"},
		},
		{
			name: "equal bounds",
			job:  three + "model: y ~ a*x^b\nparameters: {a: {min: 2, max: 2}, b: {start: 1, min: 1, max: 1}}",
			want: values{"rss": 9, "dof": 3},
		},
		{
			name: "logarithm at a bound",
			job:  three + "model: y ~ a*x\nparameters: {a: {start: 1, max: 2, transform: log}}",
			want: values{
				"a":        2,
				"a.stderr": null,
				"a.lower":  null,
			},
			warns: map[report.Code]string{report.AtBound: "max 2"},
		},
		{name: "parameter that cancels", job: three + "model: y ~ m + 0*k\nparameters: {m: {}, k: 1}",
			want: values{
				"m":        5,
				"k.stderr": null,
				"dof":      2,
			}, warns: map[report.Code]string{report.NotIdentifiable: "k have no effect"}},
		{
			name: "only a sum is determined",
			job:  three + "model: y ~ a + b\nparameters: [a, b]\nderived: {both: a + b, gap: a - b}",
			want: values{
				"a.stderr":    null,
				"both":        5,
				"both.stderr": math.Sqrt(13.0 / 3),
				"gap.stderr":  null,
				"parameters":  1,
			},
			warns: map[report.Code]string{
				report.NotIdentifiable: "a and b can change together",
				report.Undefined:       "gap has no standard error",
			},
		},
		{name: "derived value undefined", job: three + "model: y ~ m\nparameters: [m]\nderived: {root: sqrt(-m)}",
			want: values{"root": null}, warns: map[report.Code]string{report.Undefined: "root is not finite"}},
		{
			name: "undefined in the branch not taken",
			job:  three + "model: y ~ if(x > 1, a*log(x - 1), b)\nparameters: [a, b]",
			want: values{"a": 9 / math.Ln2, "b": 2},
		},
		{
			name: "undefined where left out",
			job:  "data: {table: {x: [0, 1, 1, -1], y: [inf, 1, 3, 0]}, where: x >= 0}\nmodel: y ~ a/x\nnoise: {weight: x}\nparameters: [a]",
			want: values{"a": 2},
		},
		{
			name: "convolved constant",
			job:  "data: {table: {t: [0, 1, 2], g: [1, 3, 0], y: [1, 4, 4]}}\nmodel: y ~ convolve(a, g, t)\nparameters: [a]",
			want: values{"a": 4},
		},
		{
			name: "matrix of one row",
			job:  matrix + "model: y ~ a*wl\nparameters: {a: {per: t}}",
			data: files{"m.csv": ",1,2,3\n5,2,4,6\n"},
			want: values{"a[5]": 2, "dof": 2},
		},
		{
			name: "matrix of one column",
			job:  matrix + "model: y ~ a*t\nparameters: {a: {per: wl}}",
			data: files{"m.csv": ",5\n1,2\n2,4\n3,6\n"},
			want: values{"a[5]": 2, "dof": 2},
		},
		{
			name: "matrix of one cell",
			job:  matrix + "model: y ~ a*t*wl\nparameters: [a]",
			data: files{"m.csv": ",5\n2,20\n"},
			want: values{"a": 2, "dof": 0},
		},
		{name: "repeated axis values", job: matrix + "model: y ~ a\nparameters: {a: {per: [t, wl]}}",
			data: files{
				"m.csv": ",5,6,5\n1,1,2,3\n2,4,5,6\n1,7,8,9\n",
			}, want: values{"a[1,5]": 5, "a[2,5]": 5, "a[1,6]": 5, "parameters": 4}},
		{
			name: "matrix with an empty column",
			job:  matrix + "model: y ~ a\nparameters: {a: {per: wl}}",
			data: files{"m.csv": ",4,5,6\n1,1,NA,3\n2,3,NA,5\n"},
			want: values{
				"a[4]": 2,
				"a[5]": null,
				"a[6]": 4,
			},
			warns: map[report.Code]string{report.DroppedObservations: "row 1 (t = 1, wl = 5, m.csv)"},
		},
	})
}
