package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

func ExampleRead() {
	const text = `
data:
  table: {t: [0, 1, 2, 3], y: [8.1, 3.9, 2.1, 0.9]}
model: y ~ a*exp(-k*t)
parameters: {a: {}, k: 1}`
	ctx := context.Background()
	job, err := jobs.Read(ctx, strings.NewReader(text), "decay.yaml", ".", jobs.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	result, err := job.Run(ctx)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, p := range result.Report.Parameters {
		fmt.Printf("%s = %.1f (%s)\n", p.Name, p.Estimates[0].Value, p.Role)
	}
	// Output:
	// a = 8.1 (linear)
	// k = 0.7 (nonlinear)
}

func TestJobRunsConcurrently(t *testing.T) {
	// Levels along the rows make each run turn the matrix.
	job, err := read(t, `
datasets:
  map: {file: m.csv, axes: [t, wl], value: y}
  list: {table: {t: [1, 2], wl: [1, 1], g: [p, q], y: [3, 4]}, where: g == "p"}
model: y ~ a*exp(-k*wl)
parameters: {a: {per: t}, k: 0.5}`, files{"m.csv": ",1,2,3\n1,4,2,1\n2,9,4,2\n"}, 0)
	want := estimates(finish(t, job, err).Report)
	var running sync.WaitGroup
	for range 4 {
		running.Go(func() {
			if result, err := job.Run(t.Context()); err != nil {
				t.Error(err)
			} else {
				agree(t, estimates(result.Report), want, 0)
			}
		})
	}
	running.Wait()
}

// Cancelling at any step ends the work with the context's error, and leaves
// earlier results as they were.
func TestCancellation(t *testing.T) {
	dir := t.TempDir()
	out, data := filepath.Join(
		dir,
		"out",
	), curve(
		1,
		func(x, _ float64) float64 { return math.Exp(-x) + 0.01*math.Sin(9*x) },
	)
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "d.csv"), []byte(data["d.csv"]), 0o600), run(t, table+constant, nil).Write(t.Context(), out)); err != nil {
		t.Fatal(err)
	}
	before := contents(t, out)
	for _, step := range []string{"reading", "fitting", "fitting: iteration 2", "examining", "writing"} {
		ctx, cancel := context.WithCancel(t.Context())
		job, err := jobs.Read(
			ctx,
			strings.NewReader("data: d.csv\nmodel: y ~ exp(-k*x)\nparameters: {k: 3}"+local),
			"job.yaml",
			dir,
			jobs.Options{
				Progress: func(activity string) {
					if strings.HasPrefix(activity, step) {
						cancel()
					}
				},
			},
		)
		var result *jobs.Result
		if err == nil {
			result, err = job.Run(ctx)
		}
		if err == nil {
			err = result.Write(ctx, out)
		}
		if cancel(); !errors.Is(err, context.Canceled) || !maps.Equal(contents(t, out), before) {
			t.Errorf("cancelled while %s: error %v, folder %v", step, err, contents(t, out))
		}
	}
}
