package jobs_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

const eachDecay = "model: y ~ a*exp(-k*x)\nparameters: {a: {}, k: 0.5}\n"

// interleaved has three decays, whose rows take turns, with text in s and two halves in h.
func interleaved() files {
	random := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	b.WriteString("g,s,h,x,y\n")
	for row := range 60 {
		g, x := 3-row%3, float64(row/3)/4
		fmt.Fprintf(
			&b,
			"%d,%s,%d,%g,%.4f\n",
			g,
			[]string{"", "one", `"t,wo"`, "3"}[g],
			row/3%2,
			x,
			50*math.Exp(-0.2*float64(g)*x)+random.NormFloat64()/3,
		)
	}
	return files{"d.csv": b.String()}
}

func fitNames(r *report.Report) string {
	var names []string
	for _, f := range r.Fits {
		names = append(names, f.Name)
	}
	return strings.Join(names, " ")
}

// runUnchecked fits a job that may have bad groups.
func runUnchecked(t *testing.T, text string, data files, threads int) *jobs.Result {
	t.Helper()
	job, err := read(t, text, data, threads)
	if err != nil {
		t.Fatal(err)
	}
	result, err := job.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// coef(summary(nlme::nlsList(rate ~ V*conc/(K + conc) | state, Puromycin, c(V = 200, K = 0.1), pool = FALSE)))
func TestEachAgreesWithNlsList(t *testing.T) {
	r := run(t, `
data:
  table:
    conc: [0.02, 0.02, 0.06, 0.06, 0.11, 0.11, 0.22, 0.22, 0.56, 0.56, 1.1, 1.1, 0.02, 0.02, 0.06, 0.06, 0.11, 0.11, 0.22, 0.22, 0.56, 0.56, 1.1]
    rate: [76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200, 67, 51, 84, 86, 98, 115, 131, 124, 144, 158, 160]
    state: [`+strings.Repeat("treated, ", 12)+strings.Repeat("untreated, ", 11)+`]
model: rate ~ V*conc/(K + conc)
parameters: {V: {}, K: 0.1}
each: state`, nil).Report
	if fitNames(r) != "treated untreated" {
		t.Fatalf("fits: %s", fitNames(r))
	}
	agree(
		t,
		estimates(r.Fits[0].Report),
		values{"V": 212.68374, "V.stderr": 6.9471551, "K": 0.064121282, "K.stderr": 0.0082809495},
		1e-5,
	)
	agree(
		t,
		estimates(r.Fits[1].Report),
		values{"V": 160.28005, "V.stderr": 6.4802454, "K": 0.047708185, "K.stderr": 0.0077818752},
		1e-5,
	)
}

func TestEachIsAFitWithWhere(t *testing.T) {
	data := interleaved()
	var covariance strings.Builder
	for i := range 60 {
		for j := range 60 {
			fmt.Fprintf(&covariance, "%g ", math.Pow(0.8, math.Abs(float64(i-j)))*math.Sqrt(float64((1+i)*(1+j))))
		}
		covariance.WriteString("\n")
	}
	data["c.txt"] = covariance.String()
	data["m.csv"] = "0,1,2,3,4\n0,9.1,8.2,7.1,6.3\n1,5.2,4.1,3.9,3.1\n2,2.6,2.2,1.7,1.6\n3,1.5,0.9,NA,0.7\n4,0.7,0.6,0.5,0.3\n"
	const table, matrix = "file: d.csv", "file: m.csv, axes: [x, w], value: y"
	for _, c := range []struct{ name, data, each, second, job, names string }{
		{"numbers", table, "g", "g == 2", eachDecay, "1 2 3"},
		{"text", table, "s", `s == "t,wo"`, eachDecay, "3 t,wo one"},
		{"text in the model", table, "g", "g == 2", "model: y ~ a*exp(-k*x) + (s == \"3\")\nparameters: {a: {}, k: 0.5}\n", "1 2 3"},
		{"let", table, "late", "x > 2", eachDecay + "let: {late: x > 2}\n", "0 1"},
		{"per", table, "g", "g == 2", strings.Replace(eachDecay, "{}", "{per: h}", 1), "1 2 3"},
		{"covariance", table, "g", "g == 2", eachDecay + "noise: {covariance: c.txt}\n", "1 2 3"},
		{"ar1", table, "g", "g == 2", eachDecay + "noise: {ar1: x}\n", "1 2 3"},
		{"constraint", table, "g", "g == 2", eachDecay + "constraints: [k >= 0.45]\n", "1 2 3"},
		{"profile", table, "g", "g == 2", eachDecay + "intervals: {method: profile}\n", "1 2 3"},
		{"kinetics", table, "g", "g == 2", "kinetics: {time: x, steps: {A -> B: k}, initial: {A: 1}}\nmodel: y ~ a*A\nparameters: {a: {}, k: 0.5}\n", "1 2 3"},
		{"second axis", matrix, "w", "w == 2", eachDecay, "1 2 3 4"},
		{"first axis", matrix, "x", "x == 1", "model: y ~ a + b*w\nparameters: [a, b]\n", "0 1 2 3 4"},
		{"bands", matrix, "band", "w > 2", strings.Replace(eachDecay, "{}", "{per: w}", 1) + "let: {band: w > 2}\n", "0 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			result := run(t, "data: {"+c.data+"}\neach: "+c.each+"\n"+c.job, data)
			r := result.Report
			if fitNames(r) != c.names || written(t, result)["fitted.csv"] == "" {
				t.Fatalf("fits: %s", fitNames(r))
			}
			alone := run(t, "data: {"+c.data+", where: '"+c.second+"'}\n"+c.job, data).Report
			agree(t, estimates(r.Fits[1].Report), estimates(alone), 1e-5)
		})
	}
}

func TestEachKeepsBadGroupsApart(t *testing.T) {
	data := files{"d.csv": "g,y\n2,1\n1,1\n# a remark\n2,3\n1,2\n,5\n1,6\n3,4\n3,oops\n4,1\n4,inf\n5,9\n2,NA\n"}
	result := runUnchecked(t, "data: {file: d.csv, where: g != 5}\nmodel: y ~ m\nparameters: [m]\neach: g", data, 0)
	r := result.Report
	if fitNames(r) != "1 2 3 4" || r.Status != report.NotConverged {
		t.Fatalf("%s: %s", r.Status, fitNames(r))
	}
	agree(t, estimates(r.Fits[0].Report), values{"m": 3, "m.stderr": math.Sqrt(7.0 / 3)}, 1e-12)
	for got, want := range map[string]string{
		r.Fits[2].Error: `d.csv:10: "oops" is not a number (row 8 of`,
		r.Fits[3].Error: "in row 10 (d.csv:12)",
		warning(r.Fits[1].Report, report.DroppedObservations): "row 12 (d.csv:14)",
	} {
		if !strings.Contains(got, want) || strings.Contains(got, "job.yaml") {
			t.Errorf("%q lacks %q, or names the job", got, want)
		}
	}
	var rows []string
	for _, line := range records(t, written(t, result)["fitted.csv"]) {
		rows = append(rows, strings.Join(line[:3], ":"))
	}
	if got := strings.Join(rows, " "); got != "g:row:data 1:2:1 1:4:2 1:6:6 2:1:1 2:3:3" {
		t.Errorf("fitted.csv: %s", got)
	}
	r = runUnchecked(t, "data: d.csv\nmodel: y ~ m\nparameters: [m]\neach: g", data, 0).Report
	if got := warning(r, report.DroppedObservations); !strings.Contains(got, "row 5 (d.csv:7)") {
		t.Errorf("the missing level gives %q", got)
	}
}

func TestEachMatrixIsPutTogether(t *testing.T) {
	data := files{"m.csv": "0,10,20\n1,1,4\n2,3,NA\n3,8,6\n"}
	for each, want := range map[string][]float64{"w": {4, 5, 4, math.NaN(), 4, 5}, "x": {2.5, 2.5, 3, math.NaN(), 7, 7}} {
		folder := written(
			t,
			run(t, "data: {file: m.csv, axes: [x, w], value: y}\nmodel: y ~ m\nparameters: [m]\neach: "+each, data),
		)
		fitted, residuals := records(t, folder["fitted.csv"]), records(t, folder["fitted-residual.csv"])
		for i, y := range []float64{1, 4, 3, math.NaN(), 8, 6} {
			agree(
				t,
				values{"fit": number(fitted[1+i/2][1+i%2]), "residual": number(residuals[1+i/2][1+i%2])},
				values{"fit": want[i], "residual": y - want[i]},
				1e-12,
			)
		}
	}
}

func TestEachOverDatasets(t *testing.T) {
	const sets = `
datasets:
  p: {table: {g: [1, 2, 2], y: [1, 2, 6]}}
  q: {table: {g: [3, 2, 3], y: [10, 7, 20]}, model: y ~ m + if(dataset == "p", 1, 0)}
  r: {table: {g: [4, 4], y: [1, 2]}, model: y ~ n}
model: y ~ m
parameters: [m, n]
derived: {twice: 2*n}
`
	text := strings.Replace(sets, `y ~ m + if(dataset == "p", 1, 0)`, `'y ~ m + if(dataset == "p", 1, 0)'`, 1)
	for each, want := range map[string][]values{
		"dataset": {{"m": 3}, {"m": 37.0 / 3}, {"n": 1.5, "twice": 3}},
		"g":       {{"m": 1}, {"m": 5}, {"m": 15}, {"n": 1.5}},
	} {
		result := run(t, text+"each: "+each, nil)
		for i, v := range want {
			agree(t, estimates(result.Report.Fits[i].Report), v, 1e-12)
		}
		var rows []string
		for _, line := range records(t, written(t, result)["fitted.csv"]) {
			rows = append(rows, strings.Join(line[:3], ""))
		}
		if got := strings.Join(rows, " "); each == "g" && got != "gdatasetrow 1p1 2p2 2p3 2q2 3q1 3q3 4r1 4r2" {
			t.Errorf("fitted.csv: %s", got)
		}
	}
}

func TestEachFile(t *testing.T) {
	data := files{"b.csv": "y\n4\n6\n", "a.csv": "y\n1\n2\n6\n", "c.csv": "", "d.csv": "z\n1\n2\n", ".e.csv": "y\n1\n"}
	r := runUnchecked(t, "data: '*.csv'\nmodel: y ~ m\nparameters: [m]\neach: file", data, 0).Report
	if fitNames(r) != "a.csv b.csv c.csv d.csv" || r.Fits[2].Report != nil ||
		!strings.Contains(r.Fits[3].Error, `"y"`) {
		t.Fatalf("%+v", r.Fits)
	}
	agree(t, estimates(r.Fits[1].Report), values{"m": 5, "m.stderr": 1}, 1e-12)
	if from := r.Provenance.Data; len(from) != 4 || from[1].File != "b.csv" || from[1].SHA256 == from[0].SHA256 {
		t.Errorf("provenance: %+v", from)
	}
	r = run(
		t,
		"data: a[1].csv\nmodel: y ~ m\nparameters: [m]\neach: file",
		files{"a[1].csv": "file,y\nu,1\nv,2\nu,3\nv,4\n"},
	).Report
	if fitNames(r) != "u v" {
		t.Errorf("the column called file gives %s", fitNames(r))
	}
}

func TestEachSharesNewRows(t *testing.T) {
	const job = "data: {table: {g: [1, 1, 1, 2, 2, 2], x: [1, 2, 3, 1, 2, 3], y: [1.1, 1.95, 3, 2.2, 3.9, 6]}}\nmodel: y ~ b*x\nparameters: [b]\neach: g\n"
	result := run(
		t,
		job+"predict: {table: {g: [2, 9, 1], x: [1.5, 2, 2.5]}}\ncalibrate: {data: {table: {y: [2.5]}}, unknown: [x]}",
		nil,
	)
	for i, want := range []values{{"row": 3, "value": 2.5, "x": 2.5}, {"row": 1, "value": 3, "x": 1.25}} {
		r := result.Report.Fits[i].Report
		if len(r.Predictions) != 1 || len(r.Calibration) != 1 {
			t.Fatalf("%+v, %+v", r.Predictions, r.Calibration)
		}
		agree(
			t,
			values{
				"row":   float64(r.Predictions[0].Row),
				"value": r.Predictions[0].Value,
				"x":     r.Calibration[0].Unknowns[0].Number,
			},
			want,
			1e-7,
		)
	}
	if got := warning(result.Report, report.DroppedObservations); !strings.Contains(
		got,
		"to predict left out for want of a fit at that level: row 2. Check those cells of g; the levels are 1 and 2.",
	) {
		t.Errorf("the row without a fit gives %q", got)
	}
	if lines := records(t, written(t, result)["predictions.csv"]); len(lines) != 3 ||
		!slices.Equal(lines[1][:2], []string{"1", "3"}) {
		t.Errorf("predictions.csv: %q", lines)
	}
}

func TestEachRefusals(t *testing.T) {
	data := interleaved()
	data["f.txt"], data["c.dat"], data["m.mat"] = "file,x,y\n1,1,1\n", "1 0\n0 1\n", "0,1,2\n1,1,2\n2,3,4\n"
	for text, want := range map[string]string{
		"data: d.csv\neach: gg":                                   `unknown name "gg"`,
		"data: d.csv\neach: k":                                    "cannot depend on the parameter k",
		"data: d.csv\neach: g + 1":                                "cannot be a name",
		"data: d.csv\neach: g\nderived: {z: kk}":                  `unknown name "kk"`,
		"data: {file: d.csv, where: g > 5}\neach: g":              "no level is left",
		"data: d.csv\neach: file":                                 "needs a pattern",
		"data: d.csv\neach: dataset":                              "needs datasets",
		"data: '*.csv'":                                           "needs each: file",
		"data: '*.tsv'\neach: file":                               "no file matches",
		"data: '*.txt'\neach: file":                               "could mean every file",
		"datasets: {p: '*.csv', q: '*.csv'}\neach: file":          "only one dataset",
		"data: d.csv\neach: g\nnoise: {covariance: c.dat}":        "is 2×2, but the data have 60 rows",
		"data: d.csv\neach: g\nsimulate: {replicates: 9}":         "cannot be combined with each",
		"data: {file: m.mat, axes: [x, w], value: y}\neach: y":    "both axes",
		"datasets: {p: {table: {dataset: [1]}}}\neach: dataset":   "could mean every dataset",
		"data: d.csv\neach: g\nnoise: {sigma: x - 1}\ntitle: all": "(in g 1; likewise 2 and 3)",
	} {
		job, err := read(t, eachDecay+text, data, 0)
		checked := err
		if err == nil {
			checked = job.Check(t.Context())
			_, err = job.Run(t.Context())
		}
		if strings.Count(fmt.Sprint(err), want) != 1 || strings.Count(fmt.Sprint(checked), want) != 1 {
			t.Errorf("%s\ngives %v\nand %v\nwant once %q", text, err, checked, want)
		}
	}
}

func TestEachDoesNotDependOnThreads(t *testing.T) {
	const job = "data: {grid: {x: [0, 1, 2, 3, 4], g: {from: 1, to: 150, points: 150}}}\neach: g\nsimulate: {values: {a: 2, k: 0.4}, sigma: 0.05}\n" + eachDecay
	one, many := runUnchecked(t, job, nil, 1), runUnchecked(t, job, nil, 5)
	if len(one.Report.Fits) != 150 || !maps.Equal(written(t, one), written(t, many)) {
		t.Errorf("%d fits, or the files differ", len(one.Report.Fits))
	}
}

func BenchmarkEach(b *testing.B) {
	const fits, points = 200, 256
	random, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	for i := range fits * points {
		x := 12 * float64(i%points) / points
		y := 2*math.Exp(-3*x) + 1.5*math.Exp(-0.4*x) + 0.1 + random.NormFloat64()/100
		columns["g"], columns["x"], columns["y"] = append(
			columns["g"],
			float64(i/points),
		), append(
			columns["x"],
			x,
		), append(
			columns["y"],
			y,
		)
	}
	const text = "data: d\neach: g\nmodel: y ~ a1*exp(-k1*x) + a2*exp(-k2*x) + c\nparameters: {a1: 1, k1: 2, a2: 1, k2: 0.2, c: 0}"
	job, err := jobs.Read(
		b.Context(),
		strings.NewReader(text),
		"job.yaml",
		"",
		jobs.Options{Tables: map[string]map[string][]float64{"d": columns}},
	)
	for err == nil && b.Loop() {
		_, err = job.Run(b.Context())
	}
	if err != nil {
		b.Fatal(err)
	}
}
