package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// BenchmarkEffects fits five observations at each level.
func BenchmarkEffects(b *testing.B) {
	for _, levels := range []int{1e3, 1e4, 1e5} {
		rng, dir := rand.New(rand.NewPCG(1, 2)), b.TempDir()
		var table strings.Builder
		table.WriteString("g,x,line,decay\n")
		for g := range levels {
			u := rng.NormFloat64()
			for x := range 5 {
				fmt.Fprintf(
					&table,
					"%d,%d,%g,%g\n",
					g,
					x,
					float64(x)+2*u+rng.NormFloat64(),
					(5+u)*math.Exp(-0.7*float64(x))+0.1*rng.NormFloat64(),
				)
			}
		}
		if err := os.WriteFile(filepath.Join(dir, "d.csv"), []byte(table.String()), 0o600); err != nil {
			b.Fatal(err)
		}
		for _, model := range []string{"line ~ a + u + k*x", "decay ~ (a + u)*exp(-k*x)"} {
			b.Run(fmt.Sprint(strings.Fields(model)[0], "/", levels), func(b *testing.B) {
				text := "data: d.csv\nparameters: {a: , k: 1, u: {per: g, random: true}}\nmodel: " + model
				job, err := jobs.Read(b.Context(), strings.NewReader(text), "job.yaml", dir, jobs.Options{})
				if err != nil {
					b.Fatal(err)
				}
				reportFitTime(b, job)
			})
		}
	}
}
