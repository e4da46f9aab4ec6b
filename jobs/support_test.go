package jobs_test

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// files maps the names of data files to their contents.
type files map[string]string

// values holds the numbers of a report by key: "rss", "k", "k.stderr", "a[400].lower",
// and "a~k" for a correlation. NaN is null.
type values map[string]float64

// local keeps a job to the one fit from its start.
const local = "\nfit: {starts: 1}\n"

func read(t *testing.T, job string, data files, threads int) (*jobs.Job, error) {
	t.Helper()
	dir := ""
	if data != nil {
		dir = t.TempDir()
	}
	for name, text := range data {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return jobs.Read(
		t.Context(),
		strings.NewReader(strings.TrimPrefix(job, "\n")),
		"job.yaml",
		dir,
		jobs.Options{Threads: threads},
	)
}

func finish(t *testing.T, job *jobs.Job, err error) *jobs.Result {
	t.Helper()
	if err == nil {
		err = job.Check(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	result, err := job.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// run fits a job that must converge.
func run(t *testing.T, text string, data files) *jobs.Result {
	t.Helper()
	job, err := read(t, text, data, 0)
	result := finish(t, job, err)
	if result.Report.Status != report.Converged {
		t.Errorf("not converged: %s\n%s", result.Report.Solver.Reason, text)
	}
	return result
}

// written returns the files of a result folder.
func written(t *testing.T, result *jobs.Result) files {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	if err := result.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	return contents(t, dir)
}

func contents(t *testing.T, dir string) files {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	found := files{}
	for _, e := range entries {
		text, err := os.ReadFile(filepath.Join(dir, e.Name()))
		if err != nil {
			t.Fatal(err)
		}
		found[e.Name()] = string(text)
	}
	return found
}

func records(t *testing.T, text string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("not a table (%v): %q", err, text)
	}
	return rows
}

func number(cell string) float64 {
	if x, err := strconv.ParseFloat(cell, 64); err == nil {
		return x
	}
	return math.NaN()
}

// keys returns the key of each of a quantity's estimates.
func keys(q report.Quantity) []string {
	if q.Per == nil {
		return []string{q.Name}
	}
	names := make([]string, len(q.Estimates))
	for i := range names {
		var parts []string
		for _, column := range q.Levels {
			if column.Texts != nil {
				parts = append(parts, column.Texts[i])
			} else {
				parts = append(parts, fmt.Sprint(column.Numbers[i]))
			}
		}
		names[i] = q.Name + "[" + strings.Join(parts, ",") + "]"
	}
	return names
}

// estimates returns what any two equivalent jobs must agree on.
func estimates(r *report.Report) values {
	s := r.Statistics
	v := values{
		"observations": float64(s.Observations), "parameters": float64(s.Parameters), "dof": float64(s.DOF),
		"rss": s.RSS, "sigma": s.Sigma, "log_likelihood": s.LogLikelihood, "aic": s.AIC, "bic": s.BIC,
	}
	for key, x := range map[string]*float64{"chi2": s.Chi2, "chi2_p": s.Chi2P, "r_squared": s.RSquared} {
		if x != nil {
			v[key] = *x
		}
	}
	for _, q := range slices.Concat(r.Parameters, r.Derived) {
		for i, key := range keys(q) {
			e := q.Estimates[i]
			v[key], v[key+".stderr"], v[key+".lower"], v[key+".upper"] = e.Value, e.Stderr, e.Interval[0], e.Interval[1]
		}
	}
	for i, a := range r.Correlation.Names {
		for j, b := range r.Correlation.Names {
			v[a+"~"+b] = r.Correlation.Matrix[i][j]
		}
	}
	return v
}

// agree checks each wanted value to a relative tolerance, or absolutely if it is
// 0. Estimates and correlations may pass through 0, and have a scale of their own.
func agree(t *testing.T, got, want values, tolerance float64) {
	t.Helper()
	for _, key := range slices.Sorted(maps.Keys(want)) {
		x, found := got[key]
		scale := math.Abs(want[key])
		if stderr := want[strings.TrimSuffix(strings.TrimSuffix(key, ".lower"), ".upper")+".stderr"]; stderr > scale {
			scale = stderr
		}
		if scale == 0 || strings.Contains(key, "~") {
			scale = 1
		}
		switch {
		case !found:
			t.Errorf("there is no %s", key)
		case x == want[key], math.IsNaN(x) && math.IsNaN(want[key]):
		case !(math.Abs(x-want[key]) <= tolerance*scale):
			t.Errorf("%s = %.12g, want %.12g", key, x, want[key])
		}
	}
}

// warning returns the messages of the warnings with a code.
func warning(r *report.Report, code report.Code) string {
	var messages []string
	for _, w := range r.Warnings {
		if w.Code == code {
			messages = append(messages, w.Message)
		}
	}
	return strings.Join(messages, "\n")
}

// curve returns the table of f, which has the columns x and y, at x = 0, 0.25, … 9.75
// for each of the levels g = 1, 2, … groups.
func curve(groups int, f func(x, g float64) float64) files {
	var b strings.Builder
	b.WriteString("g,x,y\n")
	for g := 1; g <= groups; g++ {
		for i := range 40 {
			fmt.Fprintf(&b, "%d,%g,%g\n", g, float64(i)/4, f(float64(i)/4, float64(g)))
		}
	}
	return files{"d.csv": b.String()}
}

// codes lists those of a report's warnings.
func codes(r *report.Report) (all []report.Code) {
	for _, w := range r.Warnings {
		all = append(all, w.Code)
	}
	return all
}
