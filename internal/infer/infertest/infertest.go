// Package infertest fits small jobs from text, for the tests of the packages that begin with a fit.
package infertest

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
)

// LineJob fits a straight line to LineData. R's lm gives a = 1, b = 2 and a residual standard error of 0.2.
const (
	LineJob  = "model: y ~ a + b*x\nparameters: {a: 0, b: 1}\n"
	LineData = "x,y\n1,2.9\n2,5.2\n3,6.8\n4,9.1\n5,11.2\n6,12.7\n7,15.1\n8,17.0\n"
)

// DecayJob fits the scheme A → B → nothing to DecayData.
const DecayJob = `kinetics: {time: t, steps: {A -> B: k1, B ->: k2}, initial: {A: 1}}
model: y ~ B
parameters: {k1: 1.8, k2: 0.6}
`

// DecayData returns B for k1 = 2 and k2 = 0.5, without noise, at the times 0, 0.5, ... 5.
func DecayData() string {
	csv := "t,y\n"
	for i := range 11 {
		t := float64(i) / 2
		csv += fmt.Sprintf("%g,%g\n", t, (math.Exp(-t/2)-math.Exp(-2*t))*4/3)
	}
	return csv
}

// Fit fits a job to the text of data.csv, which is the job's data unless it begins by giving them.
func Fit(t *testing.T, job, csv string) *fit.Fit {
	t.Helper()
	dir := t.TempDir()
	Must(t, os.WriteFile(filepath.Join(dir, "data.csv"), []byte(csv), 0o600))
	if !strings.HasPrefix(job, "data:") {
		job = "data: data.csv\n" + job
	}
	parsed, err := spec.Origin{Name: "job.yaml", Dir: dir}.Parse([]byte(job))
	Must(t, err)
	source, err := frame.Load(t.Context(), &parsed.Datasets[0].Data, dir, 1)
	Must(t, err)
	model, err := bind.Bind(parsed, []*frame.Source{source})
	Must(t, err)
	f, err := fit.Run(t.Context(), model, fit.Options{Threads: 1})
	Must(t, err)
	return f
}

// Fitted returns the fit to each response.
func Fitted(t *testing.T, f *fit.Fit) []*fit.Fitted {
	t.Helper()
	fitted, err := f.Fitted(t.Context())
	Must(t, err)
	return fitted
}

// Request loads the new rows that a job gives as a table.
func Request(t *testing.T, key string, rows *spec.NewData) newdata.Request {
	t.Helper()
	source, err := frame.Load(t.Context(), &rows.Data, "", 1)
	Must(t, err)
	return newdata.Request{NewData: rows, Source: source, Key: key}
}

// Must ends the test at an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near fails the test unless the numbers agree to six digits, or six decimals if they are small.
func Near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	const tolerance = 1e-6
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
