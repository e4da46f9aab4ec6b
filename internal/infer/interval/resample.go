package interval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/solver"
)

// Resamples are refits to resampled data.
type Resamples struct {
	// Centre is the fit whose data were resampled.
	Centre []float64
	// Estimates has an entry for each sample, which is nil if its refit failed.
	Estimates [][]float64
}

// Resample refits the samples with the given numbers. None depends on which others are fitted.
func Resample(ctx context.Context, f *fit.Fit, samples []int) (Resamples, error) {
	refitter, err := f.NewRefitter()
	if err != nil {
		return Resamples{}, err
	}
	resampler, err := refitter.Free.NewResampler(ctx, f.Estimate.Values, refitter.Options.Threads)
	if err != nil {
		return Resamples{}, err
	}
	all := make([][]float64, len(samples))
	errs := make([]error, len(samples))
	// The sampling error of a percentile is far larger than this.
	settings := solver.Settings{Tolerance: 1e-3, MaxIterations: refitter.MaxIterations}
	const progressEvery = 16
	var done atomic.Int64
	err = parallel.For(ctx, refitter.Options.Threads, len(samples), func(_, i int) {
		// Simulations number their streams from 0.
		rng := rand.New(rand.NewPCG(f.Model.Job.Fit.Seed.Or(1), ^uint64(samples[i])))
		var m solver.Minimum
		m, errs[i] = refitter.Fit(ctx, resampler.Draw(rng), settings)
		if m.Status.Converged() {
			all[i] = m.Values
		}
		if n := done.Add(1); refitter.Options.Progress != nil && n%progressEvery == 0 {
			refitter.Options.Progress(fmt.Sprintf("bootstrap: %d of %d samples fitted", n, len(samples)))
		}
	})
	return Resamples{f.Estimate.Values, all}, cmp.Or(err, cmp.Or(errs...))
}

// IsCentre reports whether a point is the fit, but for labels and another processor's rounding.
func IsCentre(f *fit.Fit, point []float64) bool {
	const standardErrors, relative = 0.01, 1e-9
	e := f.Estimate
	scale := f.Scale()
	if len(point) != len(e.Values) {
		return false
	}
	point = f.Aligned(&solver.Estimate{Values: point})
	for q, value := range e.Values {
		// What is pinned follows from the others, and what is not determined may be anywhere.
		if e.Errors[q] > 0 && math.Abs(point[q]-value) > standardErrors*scale*e.Errors[q]+relative*math.Abs(value) {
			return false
		}
	}
	return true
}

// bootstrapEstimates returns the estimates from all the job's samples, labelled as the fit's are, and
// leaves out the refits that fail. It takes over those fitted elsewhere or, given nil, fits them.
func bootstrapEstimates(ctx context.Context, f *fit.Fit, fitted [][]float64) (estimates [][]float64, err error) {
	if fitted == nil {
		samples := make([]int, f.Model.Job.Intervals.Samples)
		for i := range samples {
			samples[i] = i
		}
		all, err := Resample(ctx, f, samples)
		if err != nil {
			return nil, err
		}
		fitted = all.Estimates
	}
	for _, values := range fitted {
		if values != nil {
			estimates = append(estimates, f.Aligned(&solver.Estimate{Values: values}))
		}
	}
	return estimates, nil
}
