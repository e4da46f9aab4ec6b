package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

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
func (f *Fit) Resample(ctx context.Context, samples []int) (Resamples, error) {
	model, err := f.objective().whole()
	if err != nil {
		return Resamples{}, err
	}
	resampler, err := model.NewResampler(ctx, f.Estimate.Values, f.options.Threads)
	if err != nil {
		return Resamples{}, err
	}
	all := make([][]float64, len(samples))
	errs := make([]error, len(samples))
	// The sampling error of a percentile is far larger than this.
	settings := solver.Settings{Tolerance: 1e-3, MaxIterations: f.settings.MaxIterations}
	var done atomic.Int64
	err = parallel.For(ctx, f.options.Threads, len(samples), func(_, i int) {
		// Simulations number their streams from 0.
		rng := rand.New(rand.NewPCG(f.Model.Job.Fit.Seed.Or(1), ^uint64(samples[i])))
		var m solver.Minimum
		m, errs[i] = f.refit(ctx, resampler.Draw(rng), f.Estimate.Values, settings, false, 1)
		if m.Status.Converged() {
			all[i] = m.Values
		}
		if n := done.Add(1); f.options.Progress != nil && n%16 == 0 {
			f.options.Progress(fmt.Sprintf("bootstrap: %d of %d samples fitted", n, len(samples)))
		}
	})
	return Resamples{f.Estimate.Values, all}, cmp.Or(err, cmp.Or(errs...))
}

// IsCentre reports whether a point is this fit, but for labels and another processor's rounding.
func (f *Fit) IsCentre(point []float64) bool {
	const standardErrors, relative = 0.01, 1e-9
	e := f.Estimate
	scale := f.Scale()
	if len(point) != len(e.Values) {
		return false
	}
	point = slices.Clone(point)
	f.labeller().approach(point, e.Values, e.Errors)
	for q, value := range e.Values {
		// What is pinned follows from the others, and what is not determined may be anywhere.
		if e.Errors[q] > 0 && math.Abs(point[q]-value) > standardErrors*scale*e.Errors[q]+relative*math.Abs(value) {
			return false
		}
	}
	return true
}

// Bootstrap returns the estimates from all the job's samples, labelled as the fit's are, and
// leaves out the refits that fail. It takes over those fitted elsewhere or, given nil, fits them.
func (f *Fit) Bootstrap(ctx context.Context, fitted [][]float64) (estimates [][]float64, err error) {
	if fitted == nil {
		samples := make([]int, f.Model.Job.Intervals.Samples)
		for i := range samples {
			samples[i] = i
		}
		all, err := f.Resample(ctx, samples)
		if err != nil {
			return nil, err
		}
		fitted = all.Estimates
	}
	for _, values := range fitted {
		if values != nil {
			f.labeller().approach(values, f.Estimate.Values, f.Estimate.Errors)
			estimates = append(estimates, values)
		}
	}
	return estimates, nil
}

// sandwich makes the errors those that hold whatever the variances are.
func (f *Fit) sandwich(ctx context.Context) error {
	scale := f.Scale()
	if !(scale > 0) {
		return nil
	}
	// Other solutions may have used the solver since.
	if err := f.assess(ctx, &f.Solution); err != nil {
		return err
	}
	return f.Estimate.Sandwich(ctx, scale*scale)
}
