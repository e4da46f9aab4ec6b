package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

func ExampleLoad() {
	ctx := context.Background()
	job, err := jobs.Load(ctx, "../examples/curve/puromycin.yaml", jobs.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := job.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	k := result.Report.Parameters[1]
	fmt.Printf("%s: %s = %.4f ± %.4f\n", result.Report.Status, k.Name, k.Estimates[0].Value, k.Estimates[0].Stderr)
	// Output: converged: K = 0.0580 ± 0.0059
}

// A formula is fitted to slices by naming them as a table. This is R's BOD data.
func ExampleRead_slices() {
	const text = `
data: bod
model: demand ~ a*(1 - exp(-k*days))
parameters: [a, k]
`
	options := jobs.Options{Tables: map[string]map[string][]float64{"bod": {
		"days":   {1, 2, 3, 4, 5, 7},
		"demand": {8.3, 10.3, 19, 16, 15.6, 19.8},
	}}}
	ctx := context.Background()
	job, err := jobs.Read(ctx, strings.NewReader(text), "bod", ".", options)
	if err != nil {
		log.Fatal(err)
	}
	result, err := job.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range result.Report.Parameters {
		fmt.Printf("%s = %.3f ± %.3f\n", p.Name, p.Estimates[0].Value, p.Estimates[0].Stderr)
	}
	// Output:
	// a = 19.143 ± 2.496
	// k = 0.531 ± 0.203
}

func ExampleJob_Run_cancelled() {
	job, err := jobs.Load(context.Background(), "../examples/global/spectra.yaml", jobs.Options{})
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_, err = job.Run(ctx)
	fmt.Println(errors.Is(err, context.Canceled))
	// Output: true
}

func TestOneJobOnManyGoroutines(t *testing.T) {
	x, y := []float64{0, 1, 2, 3, 4}, []float64{16, 8, math.NaN(), 2, 1}
	job, err := jobs.Read(
		t.Context(),
		strings.NewReader("data: mine\nmodel: y ~ a*exp(-k*x)\nparameters: [a, k]"),
		"job",
		".",
		jobs.Options{Tables: map[string]map[string][]float64{"mine": {"x": x, "y": y}}},
	)
	if err != nil {
		t.Fatal(err)
	}
	var all sync.WaitGroup
	for range 6 {
		all.Go(func() {
			result, err := job.Run(t.Context())
			if err != nil {
				t.Error(err)
				return
			}
			agree(t, estimates(result.Report), values{"k": math.Ln2, "observations": 4}, 1e-9)
		})
	}
	all.Wait()
}
