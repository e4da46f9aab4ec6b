package jobs_test

import (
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
			b.ReportAllocs()
			fitting := 0.0
			for b.Loop() {
				result, err := job.Run(b.Context())
				if err != nil {
					b.Fatal(err)
				}
				fitting += result.FitTime.Seconds()
			}
			b.ReportMetric(1000*fitting/float64(b.N), "fit-ms/op")
		})
	}
}
