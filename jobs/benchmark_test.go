package jobs_test

import (
	"math"
	"os"
	"path/filepath"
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
	least := math.Inf(1)
	for b.Loop() {
		result, err := job.Run(b.Context())
		if err != nil {
			b.Fatal(err)
		}
		least = min(least, result.FitTime.Seconds())
	}
	b.ReportMetric(1000*least, "least-fit-ms")
}
