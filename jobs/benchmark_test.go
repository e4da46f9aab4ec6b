package jobs_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// BenchmarkWorkloads runs the jobs that testdata/bench/run writes, for profiles.
func BenchmarkWorkloads(b *testing.B) {
	for _, name := range []string{"global", "dispersion", "curve"} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(os.TempDir(), "fitscript-bench-1", name+".yaml")
			if _, err := os.Stat(path); err != nil {
				b.Skip("run testdata/bench/run first, which writes the data")
			}
			job, err := jobs.Load(b.Context(), path, jobs.Options{})
			if err != nil {
				b.Fatal(err)
			}
			reportFitTime(b, job)
		})
	}
}

// reportFitTime reports the least time that a job's fit takes.
func reportFitTime(b *testing.B, job *jobs.Job) {
	b.ReportAllocs()
	least, iterations := math.Inf(1), 0
	for b.Loop() {
		result, err := job.Run(b.Context())
		if err != nil {
			b.Fatal(err)
		}
		least, iterations = min(least, result.FitTime.Seconds()), result.Report.Solver.Iterations
	}
	b.ReportMetric(1000*least, "least-fit-ms")
	b.ReportMetric(1000*least/float64(max(1, iterations)), "ms/iteration")
}

// BenchmarkPoisson compares Fisher scoring on 1000×200 counts with a weight for each cell.
func BenchmarkPoisson(b *testing.B) {
	const job = `
data: {grid: {t: {from: -1, to: 20, points: 1000}, wl: {from: 400, to: 600, points: 200}}}
model: y ~ a1*decay(t, k1, mu, s) + a2*decay(t, k2, mu, s) + a3*decay(t, k3, mu, s) + b
parameters:
  k1: 2
  k2: 0.5
  k3: 0.1
  mu: 0.05
  s: 0.15
  a1, a2, a3, b: {per: wl}
noise: {family: poisson}
simulate:
  values:
    {k1: 3, k2: 0.7, k3: 0.12, mu: 0, s: 0.1, b: 8,
     a1: "2000*gaussian(wl, 450, 40)", a2: "1200*gaussian(wl, 500, 40)", a3: "600*gaussian(wl, 550, 40)"}
`
	dir := b.TempDir()
	design, err := jobs.Read(b.Context(), strings.NewReader(job), "job.yaml", dir, jobs.Options{})
	if err == nil {
		err = design.WriteSimulated(b.Context(), filepath.Join(dir, "made"))
	}
	if err != nil {
		b.Fatal(err)
	}
	_, model, _ := strings.Cut(job, "}}}")
	model, _, _ = strings.Cut(model, "noise:")
	for _, noise := range []string{"weight: 1/(y + 1)", "family: poisson"} {
		b.Run(noise[:6], func(b *testing.B) {
			text := "data: {file: made/data.csv, axes: [t, wl], value: y}" + model + "noise: {" + noise + "}" + local
			job, err := jobs.Read(b.Context(), strings.NewReader(text), "job.yaml", dir, jobs.Options{})
			if err != nil {
				b.Fatal(err)
			}
			reportFitTime(b, job)
		})
	}
}
