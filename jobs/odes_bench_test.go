package jobs_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// BenchmarkEquations runs the jobs that testdata/bench/odes writes, for profiles.
func BenchmarkEquations(b *testing.B) {
	for _, name := range []string{"fitzhugh", "robertson"} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(os.TempDir(), "fitscript-bench-odes", name+".yaml")
			if _, err := os.Stat(path); err != nil {
				b.Skip("run testdata/bench/odes first, which writes the data")
			}
			job, err := jobs.Load(b.Context(), path, jobs.Options{})
			if err != nil {
				b.Fatal(err)
			}
			reportFitTime(b, job)
		})
	}
}
