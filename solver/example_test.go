package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// saturation is the model a·(1 − exp(−kt)) at some times. The parameters are a and k.
type saturation []float64

func (times saturation) Columns(dst []float64, stride, _, from, to int, values []float64, slopes bool) {
	for i, t := range times[from:to] {
		left := math.Exp(-values[1] * t)
		dst[i] = 1 - left
		if slopes {
			dst[stride+i] = t * left
		}
	}
}

func (saturation) Coefficients(dst []float64, _, _ int, _ []float64) {
	for i := range dst {
		dst[i] = 1
	}
}

// This fits BoxBOD, from NIST's Statistical Reference Datasets.
func Example() {
	const a, k = 0, 1
	times, demand := saturation{1, 2, 3, 5, 7, 10}, []float64{109, 149, 149, 191, 213, 224}
	problem := &solver.Problem{
		Parameters: []solver.Parameter{
			a: {Min: math.Inf(-1), Max: math.Inf(1), Linear: true},
			k: {Min: 0, Max: math.Inf(1)},
		},
		Panels: []solver.Panel{{
			// The model is a times column 0, and its slope by k is a times column 1.
			Form: &solver.Form{
				Values:  []solver.Term{{Column: 0, Linear: a, By: solver.None}},
				Slopes:  []solver.Term{{Column: 1, Linear: a, By: k}},
				Columns: 2, ValueColumns: 1,
			},
			Traces: []solver.Trace{{Y: demand, Parameters: []int32{a, k}}},
		}},
		NewEvaluator: func() solver.Evaluator { return times },
	}

	ctx := context.Background()
	s, err := solver.New(problem, 0)
	if err != nil {
		log.Fatal(err)
	}
	minimum, err := s.Minimise(ctx, []float64{k: 1}, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	e, err := s.Estimate(ctx, minimum.Values)
	if err != nil {
		log.Fatal(err)
	}
	sigma := math.Sqrt(e.RSS / float64(problem.Observations()-e.Rank))
	fmt.Println("converged:", minimum.Status.Converged())
	fmt.Printf("a = %.2f ± %.2f\n", e.Values[a], sigma*e.Errors[a])
	fmt.Printf("k = %.4f ± %.4f\n", e.Values[k], sigma*e.Errors[k])
	// Output:
	// converged: true
	// a = 213.81 ± 12.35
	// k = 0.5472 ± 0.1046
}
