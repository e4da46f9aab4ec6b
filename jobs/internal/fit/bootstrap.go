package fit

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/solver"
)

// Bootstrap returns the estimates from so many sets of resampled data, labelled as the fit's
// are. It leaves out the refits that fail.
func (f *Fit) Bootstrap(ctx context.Context, samples int) (estimates [][]float64, err error) {
	model, err := f.whole()
	if err != nil {
		return nil, err
	}
	resampler, err := model.NewResampler(ctx, f.Estimate.Values, f.options.Threads)
	if err != nil {
		return nil, err
	}
	all, errs := make([][]float64, samples), make([]error, samples)
	// The sampling error of a percentile is far larger than this.
	settings := solver.Settings{Tolerance: 1e-3, MaxIterations: f.settings.MaxIterations}
	var done atomic.Int64
	err = parallel.For(ctx, f.options.Threads, samples, func(_, i int) {
		// Simulations number their streams from 0.
		rng := rand.New(rand.NewPCG(f.Model.Job.Fit.Seed.Or(1), ^uint64(i)))
		var m solver.Minimum
		if m, errs[i] = f.refit(ctx, resampler.Draw(rng), f.Estimate.Values, settings, false, 1); m.Status.Converged() {
			all[i] = m.Values
		}
		if n := done.Add(1); f.options.Progress != nil && n%16 == 0 {
			f.options.Progress(fmt.Sprintf("bootstrap: %d of %d samples fitted", n, samples))
		}
	})
	for _, values := range all {
		if values != nil {
			f.labeller().approach(values, f.Estimate.Values, f.Estimate.Errors)
			estimates = append(estimates, values)
		}
	}
	return estimates, cmp.Or(err, cmp.Or(errs...))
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
