package jobs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// settings are the ways to fit that must not change the answer.
var settings = map[string]string{
	"default":            "starts: 1",
	"unseparated":        "starts: 1, separate: false",
	"gauss-newton":       "starts: 1, method: gauss-newton",
	"numeric":            "starts: 1, jacobian: numeric",
	"numeric everywhere": "starts: 1, jacobian: numeric, separate: false, method: gauss-newton",
}

// everything adds to the estimates the tests, singular values and fitted rows.
func everything(t *testing.T, result *jobs.Result) values {
	t.Helper()
	v := estimates(result.Report)
	for _, q := range result.Report.Parameters {
		v[q.Name+".t"], v[q.Name+".p"] = q.Estimates[0].T, q.Estimates[0].P
	}
	for _, s := range result.Report.SingularValues {
		for i := range s.Data {
			v[fmt.Sprint("singular.data.", i+1)], v[fmt.Sprint("singular.residual.", i+1)] = s.Data[i], s.Residual[i]
		}
	}
	rows := records(t, written(t, result)["fitted.csv"])
	for i, row := range rows {
		for j, cell := range row {
			v[fmt.Sprint(rows[0][j], ".", i)] = number(cell)
		}
	}
	return v
}

// The scripts beside the jobs made the expected values, with R and SciPy.
func TestReferenceValues(t *testing.T) {
	dir := filepath.Join("..", "testdata", "reference")
	paths, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no jobs in %s: %v", dir, err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		expected, err := os.ReadFile(strings.TrimSuffix(path, ".yaml") + ".txt")
		if err != nil {
			t.Fatal(err)
		}
		want := values{}
		for pair := range slices.Chunk(strings.Fields(string(expected)), 2) {
			want[pair[0]] = number(pair[1])
		}
		for name, setting := range settings {
			t.Run(filepath.Base(path)+"/"+name, func(t *testing.T) {
				job, err := jobs.Read(
					t.Context(),
					strings.NewReader(fmt.Sprintf("%sfit: {%s}", text, setting)),
					path,
					dir,
					jobs.Options{},
				)
				result := finish(t, job, err)
				if result.Report.Status != report.Converged {
					t.Error(result.Report.Solver.Reason)
				}
				agree(t, everything(t, result), want, 2e-6)
			})
		}
	}
}
